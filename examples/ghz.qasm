// A GHZ state on 8 qubits. Reuse fits it on 2; with --gidnet-full, on 1.
OPENQASM 3.0;
include "stdgates.inc";
const int n = 8;
qubit[n] q;
bit[n] c;
h q[0];
for int i in [1:n - 1] { cx q[i - 1], q[i]; }
c = measure q;
