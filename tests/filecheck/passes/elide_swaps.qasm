// RUN: gidnet-opt %s --qcirc-elide-swaps -t qasm3 | filecheck %s
OPENQASM 3.0;
include "stdgates.inc";
qubit[3] q;
bit c;
// CHECK: bit c;

x q[0]; swap q[0], q[1]; y q[1]; swap q[1], q[2]; c = measure q[2];
// CHECK-NEXT: x q[2];
// CHECK-NEXT: y q[2];
// CHECK-NEXT: c = measure q[2];

// None of these is a renaming.
ctrl @ swap q[0], q[1], q[2]; pow(0.5) @ swap q[0], q[1]; if (c) swap q[0], q[1];
// CHECK-NEXT: ctrl @ swap q[0], q[1], q[2];
// CHECK-NEXT: pow(0.5) @ swap q[0], q[1];
// CHECK-NEXT: if (c) {
// CHECK-NEXT:   swap q[0], q[1];
