"""MaxCut on 80 nodes by QAOA, optimised and then sampled within 20 qubits, as in DeCross et al. (arXiv:2210.08039).

A circuit this narrow can be simulated classically, as it is here. docs/expectation-values.md says where that ends.
It needs qiskit-aer and matplotlib, and takes about a minute.
"""

import argparse

import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from qiskit.circuit import ParameterVector, QuantumCircuit
from qiskit.quantum_info import SparsePauliOp
from qiskit_aer import AerSimulator
from scipy.optimize import minimize

from gidnet_xdsl.interop import ReuseEstimator, ReuseSampler


def maxcut(nodes: int, layers: int, seed: int = 1) -> tuple[QuantumCircuit, SparsePauliOp]:
    """QAOA on a random 3-regular graph, and the sum of ZZ over its edges."""
    edges, angles = nx.random_regular_graph(3, nodes, seed=seed).edges, ParameterVector("angle", 2 * layers)
    circuit = QuantumCircuit(nodes)
    circuit.h(circuit.qubits)
    for layer in range(layers):
        for edge in edges:
            circuit.rzz(angles[2 * layer], *edge)
        circuit.rx(angles[2 * layer + 1], circuit.qubits)
    return circuit, SparsePauliOp.from_sparse_list([("ZZ", edge, 1) for edge in edges], nodes)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=80)
    parser.add_argument("--steps", type=int, default=25, help="the most evaluations of the optimiser")
    parser.add_argument("--shots", type=int, default=500)
    parser.add_argument("--plot", default="maxcut.png")
    args = parser.parse_args(arguments)
    circuit, cost = maxcut(args.nodes, layers=1)
    edges = np.array([qubits for _, qubits, _ in cost.to_sparse_list()])

    # An edge sees only its neighbours, so the optimiser needs even fewer qubits than the sampler.
    estimator, history = ReuseEstimator(AerSimulator(), max_width=6, seed=1), []

    def energy(angles: np.ndarray) -> float:
        result = estimator.run([(circuit, cost, angles)], precision=0.5).result()[0]
        history.append((len(edges) - result.data.evs) / 2)
        return result.data.evs

    best = minimize(energy, [0.1, -0.1], method="COBYLA", options={"maxiter": args.steps, "rhobeg": 0.3}).x

    circuit.measure_all()
    result = ReuseSampler(AerSimulator(), max_width=20, seed=1).run([(circuit, best)], shots=args.shots).result()[0]
    sides, (width,) = result.data.meas.to_bool_array(order="little"), result.metadata["widths"]
    guesses = np.random.default_rng(1).integers(2, size=sides.shape)
    cuts, by_chance = ((each[:, edges[:, 0]] != each[:, edges[:, 1]]).sum(1) for each in (sides, guesses))

    figure = Figure(figsize=(9, 4), layout="constrained")
    figure.suptitle(f"MaxCut on {args.nodes} nodes and {len(edges)} edges, QAOA at p = 1")
    left, right = figure.subplots(1, 2)
    left.plot(range(1, len(history) + 1), history, "o-")
    left.set(title="Optimised on 6 simulated qubits", xlabel="evaluation", ylabel="expected cut (edges)")
    bins = np.arange(len(edges) + 2) - 0.5
    right.hist(by_chance, bins, color="lightgray", label="random guesses")
    right.hist(cuts, bins, alpha=0.8, label="QAOA")
    right.set(title=f"Sampled on {width} simulated qubits", xlabel="cut (edges)", ylabel="shots")
    right.set_xlim(by_chance.min() - 2, max(cuts.max(), by_chance.max()) + 2)
    right.legend()
    figure.savefig(args.plot, dpi=150)
    print(f"mean cut {cuts.mean():.1f}, best cut {cuts.max()}, of {len(edges)} edges")
    print(f"{args.nodes} qubits ran on {width}; the plot is in {args.plot}")


if __name__ == "__main__":
    main()
