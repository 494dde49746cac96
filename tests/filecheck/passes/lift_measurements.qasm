// RUN: gidnet-opt %s --qcirc-lift-measurements -t qasm3 | filecheck %s
OPENQASM 3.0;
include "stdgates.inc";
qubit[9] q;
bit[7] c;
// CHECK: bit[7] c;

// A control becomes a condition, and a phase on the measured qubit goes.
h q[0]; t q[0]; cx q[0], q[1]; c[0] = measure q[0];
// CHECK-NEXT: h q[0];
// CHECK-NEXT: c[0] = measure q[0];
// CHECK-NEXT: if (c[0]) {
// CHECK-NEXT:   x q[1];
// CHECK-NEXT: }

// A diagonal block is passed on its target too.
cx q[1], q[2]; rz(1) q[2]; cx q[1], q[2]; c[1] = measure q[2];
// CHECK-NEXT: c[1] = measure q[2];
// CHECK-NEXT: if (c[1]) {
// CHECK-NEXT:   inv @ rz(1.0) q[1];
// CHECK-NEXT: } else {
// CHECK-NEXT:   rz(1.0) q[1];
// CHECK-NEXT: }

// Not past a target, a barrier, or a read of the bit.
cx q[1], q[3]; c[2] = measure q[3];
// CHECK-NEXT: cx q[1], q[3];
// CHECK-NEXT: c[2] = measure q[3];
cx q[4], q[1]; barrier q[4]; c[3] = measure q[4];
// CHECK-NEXT: cx q[4], q[1];
// CHECK-NEXT: barrier q[4];
// CHECK-NEXT: c[3] = measure q[4];
cx q[5], q[1]; if (c[0]) h q[6]; c[0] = measure q[5];
// CHECK-NEXT: cx q[5], q[1];
// CHECK-NEXT: if (c[0]) {
// CHECK:      c[0] = measure q[5];

// Not without a bit to hold the outcome.
cx q[7], q[8]; measure q[7];
// CHECK-NEXT: cx q[7], q[8];
// CHECK-NEXT: measure q[7];
