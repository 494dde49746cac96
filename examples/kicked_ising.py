"""IBM's kicked Ising experiment on 127 qubits (Kim et al., Nature 618, 500, Fig. 4a), on 17 simulated ones.

A circuit this narrow can be simulated classically, as it is here. docs/expectation-values.md says where that ends.
It needs qiskit-aer, qiskit-ibm-runtime and matplotlib, and takes a few minutes.
"""

import argparse
import math

from matplotlib.figure import Figure
from qiskit.circuit import Parameter, QuantumCircuit
from qiskit.quantum_info import SparsePauliOp
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeSherbrooke

from gidnet_xdsl.interop import ReuseEstimator

QUBITS = 127
XS, YS, ZS = [37, 41, 52, 56, 57, 58, 62, 79], [38, 40, 42, 63, 72, 80, 90, 91], [75]
OBSERVABLE = SparsePauliOp.from_sparse_list([("X" * 8 + "Y" * 8 + "Z", XS + YS + ZS, 1)], QUBITS)
# For each kick angle, the exact value by Liao et al. (arXiv:2308.03082).
EXACT = {
    1.0: -0.0025,
    1.1: -0.0184,
    1.15: -0.0426,
    1.2: -0.0886,
    1.25: -0.1660,
    1.3: -0.2811,
    1.35: -0.4326,
    1.4: -0.6072,
    1.45: -0.7798,
    1.5: -0.9183,
    1.55: -0.9927,
    math.pi / 2: -1.0,
}


def kicked_ising(steps: int) -> QuantumCircuit:
    couplers = sorted({tuple(sorted(pair)) for pair in FakeSherbrooke().coupling_map})
    circuit, kick = QuantumCircuit(QUBITS), Parameter("kick")
    for _ in range(steps):
        circuit.rx(kick, circuit.qubits)
        for pair in couplers:
            circuit.rzz(-math.pi / 2, *pair)
    circuit.rx(kick, circuit.qubits)
    return circuit


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--angles", type=float, nargs="+", default=[1.2, 1.3, 1.4, 1.5])
    parser.add_argument("--precision", type=float, default=0.1)
    parser.add_argument("--plot", default="kicked_ising.png")
    args = parser.parse_args(arguments)

    estimator = ReuseEstimator(AerSimulator(), max_width=17, seed=1)
    pub = kicked_ising(steps=5), OBSERVABLE, [[angle] for angle in args.angles]
    result = estimator.run([pub], precision=args.precision).result()[0]
    values, errors, (width,) = result.data.evs, result.data.stds, result.metadata["widths"]
    for angle, value, error in zip(args.angles, values, errors):
        print(f"angle {angle:.2f}: {value:+.3f} ± {error:.3f}, exact {EXACT.get(angle, 'not listed')}")

    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    axes.plot(list(EXACT), list(EXACT.values()), color="gray", label="exact (Liao et al.)")
    axes.errorbar(args.angles, values, errors, fmt="o", capsize=3, label=f"sampled on {width} simulated qubits")
    axes.set(title="Kicked Ising model, 127 qubits, 5 steps", xlabel="kick angle (rad)", ylabel="weight-17 observable")
    axes.legend()
    figure.savefig(args.plot, dpi=150)
    print(f"{QUBITS} qubits ran on {width}; the plot is in {args.plot}")


if __name__ == "__main__":
    main()
