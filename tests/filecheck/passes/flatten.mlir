// RUN: gidnet-opt %s --qcirc-flatten | filecheck %s

// CHECK-NOT: @turn
func.func private @turn(%q: !qcirc.qubit, %k: i32) -> !qcirc.qubit {
  %t = arith.sitofp %k : i32 to f64
  %q1 = qcirc.gate "rx"(%t) %q
  func.return %q1 : !qcirc.qubit
}

// The counter becomes a constant angle. A loop without constant bounds stays, and its call is opened.
// CHECK-LABEL: @main
// CHECK-NEXT: [[ONE:%.*]] = arith.constant 1.000000e+00 : f64
// CHECK-NEXT: [[TWO:%.*]] = arith.constant 2.000000e+00 : f64
// CHECK:      qcirc.gate "rx"([[ONE]])
// CHECK-NEXT: qcirc.gate "rx"([[TWO]])
// CHECK-NEXT: scf.for
// CHECK-NEXT:   arith.sitofp
// CHECK-NEXT:   qcirc.gate "rx"
func.func @main(%q: !qcirc.qubit, %n: i32) -> !qcirc.qubit {
  %one = arith.constant 1 : i32
  %three = arith.constant 3 : i32
  %a = scf.for %i = %one to %three step %one iter_args(%p = %q) -> (!qcirc.qubit) : i32 {
    %p1 = func.call @turn(%p, %i) : (!qcirc.qubit, i32) -> !qcirc.qubit
    scf.yield %p1 : !qcirc.qubit
  }
  %b = scf.for %i = %one to %n step %one iter_args(%p = %a) -> (!qcirc.qubit) : i32 {
    %p1 = func.call @turn(%p, %i) : (!qcirc.qubit, i32) -> !qcirc.qubit
    scf.yield %p1 : !qcirc.qubit
  }
  func.return %b : !qcirc.qubit
}
