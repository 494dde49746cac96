// One layer of QAOA for MaxCut on a ring of 24 nodes with chords, with its angles left open.
OPENQASM 3.0;
include "stdgates.inc";
input float[64] gamma;
input float[64] beta;
const int n = 24;
qubit[n] q;
bit[n] cut;
def edge(qubit a, qubit b, float turn) { cx a, b; rz(turn) b; cx a, b; }
h q;
for int i in [0:n - 1] { edge(q[i], q[(i + 1) % n], gamma); }
for int i in [0:2:n - 2] { edge(q[i], q[(i + 5) % n], gamma); }
rx(2 * beta) q;
cut = measure q;
