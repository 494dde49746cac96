// The worked example of the paper.
// RUN: gidnet-opt %s --gidnet-print-analysis | filecheck %s
// RUN: gidnet-opt %s --gidnet-print-analysis=commute=true | filecheck %s --check-prefix COMMUTE
// RUN: gidnet-opt %s --gidnet-reuse="strategy=gidnet commute=false" -t qasm3 | filecheck %s --check-prefix WIDTH
OPENQASM 3.0;
include "stdgates.inc";
qubit[5] q;
bit[5] c;
cx q[0], q[4];
cx q[2], q[4];
cx q[3], q[4];
barrier q;
c = measure q;

// CHECK:      @main: 5 qubits
// CHECK-NEXT: B (
// CHECK-NEXT: 1 0 1 1 1
// CHECK-NEXT: 0 1 0 0 0
// CHECK-NEXT: 0 0 1 1 1
// CHECK-NEXT: 0 0 0 1 1
// CHECK-NEXT: 1 0 1 1 1
// CHECK-NEXT: C (
// CHECK-NEXT: 0 1 1 1 0
// CHECK-NEXT: 1 0 1 1 1
// CHECK-NEXT: 0 1 0 1 0
// CHECK-NEXT: 0 1 0 0 0
// CHECK-NEXT: 0 1 0 0 0

// COMMUTE:      C (
// COMMUTE-NEXT: 0 1 1 1 0
// COMMUTE-NEXT: 1 0 1 1 1
// COMMUTE-NEXT: 1 1 0 1 0
// COMMUTE-NEXT: 1 1 1 0 0
// COMMUTE-NEXT: 0 1 0 0 0

// WIDTH: qubit[2] q;
