"""The energy of a matrix product state on 128 sites of the transverse-field Ising chain, on two simulated qubits.

A circuit this narrow can be simulated classically, as it is here. docs/expectation-values.md says where that ends.
It needs qiskit-aer and matplotlib, and takes a few seconds.
"""

import argparse

import numpy as np
from matplotlib.figure import Figure
from qiskit.circuit import Parameter, QuantumCircuit
from qiskit.quantum_info import SparsePauliOp
from qiskit_aer import AerSimulator

from gidnet_xdsl.interop import ReuseEstimator


def staircase(sites: int) -> QuantumCircuit:
    """Bond dimension 2: each spin copies the one before it, but for a domain wall of amplitude sin(angle / 2)."""
    circuit, angle = QuantumCircuit(sites), Parameter("angle")
    circuit.h(0)
    for site in range(1, sites):
        circuit.ry(angle, site)
        circuit.cx(site - 1, site)
    return circuit


def ising(sites: int, field: float) -> SparsePauliOp:
    bonds = [("ZZ", [site, site + 1], -1.0) for site in range(sites - 1)]
    return SparsePauliOp.from_sparse_list(bonds + [("X", [site], -field) for site in range(sites)], sites)


def best_angle(field: np.ndarray) -> np.ndarray:
    """Of an endless chain."""
    return np.arccos(1 / np.maximum(2 * field, 1))


def exact_energy(sites: int, field: np.ndarray) -> np.ndarray:
    """Of the staircase at its best angle. An X moves the domain walls on both sides of its site."""
    angle = best_angle(field)
    return -(sites - 1) * np.cos(angle) - field * ((sites - 2) * np.sin(angle) ** 2 + 2 * np.sin(angle))


def ground_energy(sites: int, field: float) -> float:
    """The chain is one of free fermions, whose energies are these singular values."""
    return -np.linalg.svd(field * np.eye(sites) + np.eye(sites, k=1), compute_uv=False).sum()


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=128)
    parser.add_argument("--precision", type=float, default=0.5)
    parser.add_argument("--plot", default="matrix_product_state.png")
    args = parser.parse_args(arguments)
    sites, fields = args.sites, np.linspace(0.25, 2, 8)

    pub = staircase(sites), [ising(sites, field) for field in fields], best_angle(fields)[:, None]
    result = ReuseEstimator(AerSimulator(), max_width=2, seed=1).run([pub], precision=args.precision).result()[0]
    energies, errors, width = result.data.evs, result.data.stds, max(result.metadata["widths"])
    for field, energy, error in zip(fields, energies, errors):
        print(f"field {field:.2f}: {energy:.2f} ± {error:.2f}, exact {exact_energy(sites, field):.2f}")

    figure = Figure(figsize=(6, 5), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    dense = np.linspace(0, 2, 81)
    top.plot(dense, exact_energy(sites, dense), color="gray", label="exact, this state")
    top.plot(dense, [ground_energy(sites, field) for field in dense], "k:", label="exact, ground state")
    top.plot(fields, energies, "o", label=f"sampled on {width} simulated qubits")
    top.set(title=f"Transverse-field Ising chain, {sites} sites", ylabel="energy")
    top.legend()
    bottom.axhline(0, color="gray")
    bottom.errorbar(fields, energies - exact_energy(sites, fields), errors, fmt="o", capsize=3)
    bottom.set(xlabel="field", ylabel="sampled - exact")
    figure.savefig(args.plot, dpi=150)
    print(f"{sites} qubits ran on {width}; the plot is in {args.plot}")


if __name__ == "__main__":
    main()
