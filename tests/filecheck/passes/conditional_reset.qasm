// RUN: gidnet-opt %s --qcirc-conditional-reset -t qasm3 | filecheck %s
OPENQASM 3.0;
include "stdgates.inc";
qubit[2] q;
bit c;
// CHECK: bit c;

// The flip comes before the bit is overwritten.
c = measure q[0]; c = measure q[1]; reset q[0];
// CHECK-NEXT: c = measure q[0];
// CHECK-NEXT: if (c) {
// CHECK-NEXT:   x q[0];
// CHECK-NEXT: }
// CHECK-NEXT: c = measure q[1];

// Not after a gate, and not without a stored outcome.
h q[1]; reset q[1]; measure q[0]; reset q[0];
// CHECK-NEXT: h q[1];
// CHECK-NEXT: reset q[1];
// CHECK-NEXT: measure q[0];
// CHECK-NEXT: reset q[0];
