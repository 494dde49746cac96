// Stock xdsl-opt has the targets too.
// RUN: xdsl-opt %s -p gidnet-reuse -t quantinuum | filecheck %s
OPENQASM 3.0;
include "stdgates.inc";
qubit[2] q;
bit[2] c;
sx q[0];
c[0] = measure q[0];
if (c[0]) { x q[1]; } else { p(pi / 8) q[1]; }
c[1] = measure q[1];

// CHECK:      OPENQASM 2.0;
// CHECK-NEXT: include "hqslib1.inc";
// CHECK-NEXT: qreg q[1];
// CHECK-NEXT: creg c[2];
// CHECK-NEXT: rx(pi/2) q[0];
// CHECK-NEXT: measure q[0] -> c[0];
// CHECK-NEXT: reset q[0];
// CHECK-NEXT: if (c[0] == 1) x q[0];
// CHECK-NEXT: if (c[0] == 0) rz(pi/8) q[0];
// CHECK-NEXT: measure q[0] -> c[1];
