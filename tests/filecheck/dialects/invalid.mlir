// RUN: gidnet-opt %s --split-input-file --verify-diagnostics | filecheck %s

func.func @twice() {
  %q = qcirc.alloc
  qcirc.dealloc %q
  // CHECK: invalid.mlir:7:3: error: qubit %q is used twice
  qcirc.dealloc %q
  func.return
}

// -----

func.func @dropped() {
  // CHECK: invalid.mlir:15:3: error: qubit %q is dropped without qcirc.dealloc or a return
  %q = qcirc.alloc
  func.return
}

// -----

// CHECK: error: a qubit is used in one branch and dropped in another
func.func @one_branch(%q: !qcirc.qubit, %b: i1) {
  scf.if %b {
    qcirc.dealloc %q
  }
  func.return
}

// -----

// CHECK: error: a loop must carry its qubits as arguments
func.func @captured(%q: !qcirc.qubit, %n: index) {
  scf.for %i = %n to %n step %n {
    qcirc.dealloc %q
  }
  func.return
}

// -----

// CHECK: error: qubit %q is used before it is defined
func.func @backwards() {
  qcirc.dealloc %q
  %q = qcirc.alloc
  func.return
}

// -----

// CHECK: error: gate "rx" takes 1 f64 angle and 1 qubit
func.func @signature(%q: !qcirc.qubit) -> !qcirc.qubit {
  %r = qcirc.gate "rx" %q
  func.return %r : !qcirc.qubit
}

// -----

// CHECK: error: "cnot" is not a standard gate
func.func @unknown(%q: !qcirc.qubit) -> !qcirc.qubit {
  %r = qcirc.gate "cnot" %q
  func.return %r : !qcirc.qubit
}

// -----

// CHECK: error: @g has no earlier qcirc.define
qcirc.define @g(%q: !qcirc.qubit) {
  %r = qcirc.gate @g %q
  qcirc.yield %r
}

// -----

// CHECK: error: a gate yields its qubits in the order of its arguments
qcirc.define @g(%a: !qcirc.qubit, %b: !qcirc.qubit) {
  qcirc.yield %b, %a
}

// -----

// CHECK: error: qcirc.reset is not allowed in a gate definition
qcirc.define @g(%a: !qcirc.qubit) {
  %b = qcirc.reset %a
  qcirc.yield %b
}

// -----

func.func @range() {
  %c = qcirc.creg "c" : !qcirc.creg<2>
  // CHECK: invalid.mlir:92:3: error: index 2 is out of range for a register of size 2
  %b = qcirc.load %c[2]
  func.return
}
