// A quantum Fourier transform. Reordering cannot narrow it; --gidnet-full takes it to 1 qubit.
OPENQASM 3.0;
include "stdgates.inc";
const int n = 6;
qubit[n] q;
bit[n] c;
for int i in [0:n - 1] { ry(0.4 * i) q[i]; }
for int i in [n - 1:-1:0] {
  h q[i];
  for int j in [i - 1:-1:0] { cp(pi / 2 ** (i - j)) q[j], q[i]; }
}
for int i in [0:n / 2 - 1] { swap q[i], q[n - 1 - i]; }
c = measure q;
