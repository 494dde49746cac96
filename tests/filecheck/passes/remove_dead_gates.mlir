// RUN: gidnet-opt %s --qcirc-remove-dead-gates | filecheck %s

// CHECK-LABEL: @unseen
// CHECK-NEXT: qcirc.alloc
// CHECK-NEXT: qcirc.alloc
// CHECK-NEXT: %a1 = qcirc.gate "h" %a
// CHECK-NEXT: qcirc.measure %a1
// CHECK-NOT:  qcirc.gate
func.func @unseen() {
  %a = qcirc.alloc
  %b = qcirc.alloc
  %a1 = qcirc.gate "h" %a
  %a2, %b1 = qcirc.gate "cx" %a1, %b
  %a3 = qcirc.gate "t" %a2
  %a4, %m = qcirc.measure %a3
  %a5 = qcirc.gate "x" %a4
  qcirc.dealloc %a5
  qcirc.dealloc %b1
  func.return
}

// Entangling with a qubit that is thrown away shows in the one that is returned.
// CHECK-LABEL: @seen
// CHECK: qcirc.gate "h"
// CHECK: qcirc.gate "cz"
func.func @seen(%a: !qcirc.qubit) -> !qcirc.qubit {
  %b = qcirc.alloc
  %b1 = qcirc.gate "h" %b
  %a1, %b2 = qcirc.gate "cz" %a, %b1
  qcirc.dealloc %b2
  func.return %a1 : !qcirc.qubit
}

// CHECK-LABEL: @measures_nothing
// CHECK: qcirc.gate "h"
func.func @measures_nothing() {
  %a = qcirc.alloc
  %a1 = qcirc.gate "h" %a
  qcirc.dealloc %a1
  func.return
}
