// RUN: gidnet-opt %s -t qasm3 --split-input-file | filecheck %s

// Returned bits go to a register.
// CHECK:      bit[2] result;
// CHECK-NEXT: result[0] = measure q[0];
// CHECK-NEXT: if (result[0]) {
// CHECK:      result[1] = !result[0];
func.func @main() -> (i1, i1) {
  %true = arith.constant true
  %a = qcirc.alloc
  %a1, %m = qcirc.measure %a
  %a3 = scf.if %m -> (!qcirc.qubit) {
    %a2 = qcirc.gate "x" %a1
    scf.yield %a2 : !qcirc.qubit
  } else {
    scf.yield %a1 : !qcirc.qubit
  }
  qcirc.dealloc %a3
  %not = arith.xori %m, %true : i1
  func.return %m, %not : i1, i1
}

// -----

// A value outlives its bit, so it is copied first.
// CHECK:      bit local;
// CHECK-NEXT: local = c[0];
// CHECK-NEXT: c[0] = measure q[0];
// CHECK-NEXT: if (local) {
func.func @main() {
  %c = qcirc.creg "c" : !qcirc.creg<1>
  %a = qcirc.alloc
  %old = qcirc.load %c[0]
  %a1, %m = qcirc.measure %a
  qcirc.store %m, %c[0]
  %a3 = scf.if %old -> (!qcirc.qubit) {
    %a2 = qcirc.gate "x" %a1
    scf.yield %a2 : !qcirc.qubit
  } else {
    scf.yield %a1 : !qcirc.qubit
  }
  qcirc.dealloc %a3
  func.return
}
