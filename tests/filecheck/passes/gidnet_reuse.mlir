// RUN: gidnet-opt %s --gidnet-reuse | filecheck %s
// RUN: gidnet-opt %s --gidnet-reuse=strategy=gidnet | filecheck %s
// RUN: xdsl-opt %s -p gidnet-reuse | filecheck %s

// A dealloc and a later alloc become one reset. An argument gives its wire away, but takes none.
// CHECK-LABEL: @argument
// CHECK-NEXT: %q1, %m = qcirc.measure %q
// CHECK-NEXT: [[FRESH:%[0-9]+]] = qcirc.reset %q1
// CHECK-NEXT: %a1 = qcirc.gate "h" [[FRESH]]
// CHECK-NEXT: func.return %a1, %m
func.func @argument(%q: !qcirc.qubit) -> (!qcirc.qubit, i1) {
  %a = qcirc.alloc
  %a1 = qcirc.gate "h" %a
  %q1, %m = qcirc.measure %q
  qcirc.dealloc %q1
  func.return %a1, %m : !qcirc.qubit, i1
}

// CHECK-LABEL: @returned_qubits_are_never_reset
// CHECK-NEXT: %a = qcirc.alloc
// CHECK-NEXT: %b = qcirc.alloc
// CHECK-NEXT: func.return %a, %b, %q
func.func @returned_qubits_are_never_reset(%q: !qcirc.qubit) -> (!qcirc.qubit, !qcirc.qubit, !qcirc.qubit) {
  %a = qcirc.alloc
  %b = qcirc.alloc
  func.return %a, %b, %q : !qcirc.qubit, !qcirc.qubit, !qcirc.qubit
}

// Even untouched, an argument is in some state.
// CHECK-LABEL: @idle_argument
// CHECK-NEXT: [[FRESH:%[0-9]+]] = qcirc.reset %q
// CHECK-NEXT: func.return [[FRESH]]
func.func @idle_argument(%q: !qcirc.qubit) -> !qcirc.qubit {
  %a = qcirc.alloc
  qcirc.dealloc %q
  func.return %a : !qcirc.qubit
}

// A branch depends on what it uses inside.
// CHECK-LABEL: @branch
// CHECK-NEXT: %a = qcirc.alloc
// CHECK-NEXT: %a1, %m = qcirc.measure %a
// CHECK-NEXT: [[FRESH:%[0-9]+]] = qcirc.reset %a1
// CHECK-NEXT: scf.if %m
// CHECK-NEXT:   qcirc.gate "x" [[FRESH]]
// CHECK:        scf.yield [[FRESH]]
func.func @branch() {
  %b = qcirc.alloc
  %a = qcirc.alloc
  %a1, %m = qcirc.measure %a
  %b2 = scf.if %m -> (!qcirc.qubit) {
    %b1 = qcirc.gate "x" %b
    scf.yield %b1 : !qcirc.qubit
  } else {
    scf.yield %b : !qcirc.qubit
  }
  qcirc.dealloc %b2
  qcirc.dealloc %a1
  func.return
}

// Unknown ops keep their order, and a qubit that one of them keeps is not reused.
// CHECK-LABEL: @unknown
// CHECK:      "test.op"({{.*}}) {first}
// CHECK:      qcirc.reset
// CHECK-NEXT: "test.op"({{.*}}) {second}
// CHECK-NOT:  qcirc.reset
// CHECK:      func.return
func.func @unknown() {
  %b = qcirc.alloc
  %a = qcirc.alloc
  %a1 = "test.op"(%a) {first} : (!qcirc.qubit) -> !qcirc.qubit
  "test.op"(%b) {second} : (!qcirc.qubit) -> ()
  qcirc.dealloc %a1
  func.return
}
