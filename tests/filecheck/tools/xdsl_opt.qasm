// Stock xdsl-opt has the front end, the dialect, the passes and the target.
// RUN: xdsl-opt %s | xdsl-opt -p 'canonicalize,gidnet-reuse{strategy=exact max-width=1}' -t qasm3 | filecheck %s
OPENQASM 2.0;
include "qelib1.inc";
qreg q[2];
creg c[2];
x q;
measure q -> c;

// CHECK: qubit[1] q;
// CHECK: reset q[0];
