// RUN: gidnet-opt %s --qcirc-inline-gates -t qasm3 | filecheck %s
OPENQASM 3.0;
include "stdgates.inc";
gate inner(a) x0 { rx(a / 2) x0; gphase(a); }
gate outer(a) x0, x1 { inner(a) x1; cx x0, x1; }
gate root x0 { h x0; }
input float t0;
qubit[3] q;
// CHECK-NOT: gate inner
// CHECK:     gate root
// CHECK:     qubit[3] q;

outer(t0) q[1], q[0];
// CHECK-NEXT: rx(t0 / 2.0) q[0];
// CHECK-NEXT: gphase(t0);
// CHECK-NEXT: cx q[1], q[0];
ctrl @ inv @ outer(1) q[2], q[0], q[1];
// CHECK-NEXT: ctrl @ inv @ cx q[2], q[0], q[1];
// CHECK-NEXT: p(-1.0) q[2];
// CHECK-NEXT: ctrl @ inv @ rx(0.5) q[2], q[1];

// A fractional power of a sequence is not the sequence of the powers.
pow(0.5) @ root q[0];
// CHECK-NEXT: pow(0.5) @ root q[0];
