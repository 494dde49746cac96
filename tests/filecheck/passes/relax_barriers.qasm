// RUN: gidnet-opt %s --qcirc-relax-barriers -t qasm3 | filecheck %s
// RUN: gidnet-opt %s --qcirc-relax-barriers=barriers=keep -t qasm3 | filecheck %s --check-prefix KEEP
OPENQASM 3.0;
include "stdgates.inc";
qubit[2] q;
bit[2] c;
barrier q; h q[0]; barrier q; c = measure q;

// CHECK:      barrier q[0];
// CHECK-NEXT: barrier q[1];
// CHECK-NEXT: h q[0];
// CHECK-NEXT: c[0] = measure q[0];

// KEEP: barrier q[0], q[1];
// KEEP: barrier q[0], q[1];
