// RUN: gidnet-opt %s --canonicalize -t qasm3 | filecheck %s
OPENQASM 3.0;
include "stdgates.inc";
input float t0;
gate g(a) x0 { ry(a) x0; }
qubit[3] q;
// CHECK: qubit[3] q;

reset q[0];
h q[0]; s q[0]; sdg q[0]; h q[0];
cz q[0], q[1]; cz q[1], q[0];
g(t0) q[2]; inv @ g(t0) q[2];
rx(0.5) q[1]; rx(-0.5) q[1];
barrier q;
// CHECK-NEXT: barrier

rz(0.25) q[0]; rz(0.5) q[0];
// CHECK-NEXT: rz(0.75) q[0];
cp(t0) q[1], q[2]; inv @ cphase(1) q[2], q[1];
// CHECK-NEXT: inv @ cphase(1.0 - t0) q[2], q[1];

// None of these may change.
x q[0]; barrier q[0]; x q[0];
// CHECK-NEXT: x q[0];
// CHECK-NEXT: barrier q[0];
// CHECK-NEXT: x q[0];
cx q[1], q[2]; cx q[2], q[1];
// CHECK-NEXT: cx q[1], q[2];
// CHECK-NEXT: cx q[2], q[1];
ctrl @ y q[0], q[1]; negctrl @ y q[0], q[1];
// CHECK-NEXT: ctrl @ y q[0], q[1];
// CHECK-NEXT: negctrl @ y q[0], q[1];
pow(0.5) @ z q[2]; z q[2]; rz(1) q[2]; p(1) q[2];
// CHECK-NEXT: pow(0.5) @ z q[2];
// CHECK-NEXT: z q[2];
// CHECK-NEXT: rz(1.0) q[2];
// CHECK-NEXT: p(1.0) q[2];
g(1) q[0]; inv @ g(2) q[0]; reset q[0];
// CHECK-NEXT: g(1.0) q[0];
// CHECK-NEXT: inv @ g(2.0) q[0];
// CHECK-NEXT: reset q[0];
