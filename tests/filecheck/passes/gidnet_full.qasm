// RUN: gidnet-opt %s --gidnet-full -t qasm3 | filecheck %s
// RUN: gidnet-opt %s --gidnet-full=max-width=2 -t qasm3 | filecheck %s --check-prefix FITS
OPENQASM 3.0;
include "stdgates.inc";
gate bell a, b { h a; cx a, b; }
qubit[2] q;
bit[2] c;
bell q[0], q[1]; swap q[0], q[1]; barrier q; c = measure q;

// CHECK:      qubit[1] q;
// CHECK-NEXT: bit[2] c;
// CHECK-NEXT: h q[0];
// CHECK-NEXT: c[1] = measure q[0];
// CHECK-NEXT: reset q[0];
// CHECK-NEXT: if (c[1]) {
// CHECK-NEXT:   x q[0];
// CHECK-NEXT: }
// CHECK-NEXT: c[0] = measure q[0];

// FITS:      bell q[0], q[1];
// FITS-NEXT: swap q[0], q[1];
