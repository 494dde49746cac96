// RUN: gidnet-opt %s --qcirc-split-lifetimes | filecheck %s
OPENQASM 3.0;
include "stdgates.inc";
qubit[2] q;
bit c;

c = measure q[1]; reset q[1]; x q[1];
// CHECK:      [[OLD:%[0-9]+]], %{{.*}} = qcirc.measure
// CHECK:      qcirc.dealloc [[OLD]] discard
// CHECK-NEXT: [[NEW:%[0-9]+]] = qcirc.alloc resumes 1
// CHECK-NEXT: qcirc.gate "x" [[NEW]]

// A reset that may not happen ends nothing.
if (c) reset q[0];
// CHECK:      scf.if
// CHECK-NEXT:   qcirc.reset
