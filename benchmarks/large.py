"""Widths and bounds at hundreds of qubits, as effort grows. They are counted work, so the same on every machine."""

from collections.abc import Callable, Sequence

import networkx as nx

from benchmarks.generators import Circuit, grcs, qaoa, qaoa_on
from benchmarks.timing import Table, timed_pass, with_progress
from gidnet_xdsl.api import Options

# The qubits of each circuit, and how it is made from those and a seed.
_CIRCUITS: list[tuple[str, int, Callable[[int, int], Circuit]]] = [
    *(("3-regular", size, lambda n, seed: qaoa(n, 1, seed)) for size in (400, 700, 1000, 3000)),
    ("3-regular, p = 2", 500, lambda n, seed: qaoa(n, 2, seed)),
    ("4-regular", 600, lambda n, seed: qaoa_on(nx.random_regular_graph(4, n, seed), 1, seed)),
    ("random, mean degree 3", 800, lambda n, seed: qaoa_on(nx.gnm_random_graph(n, 3 * n // 2, seed), 1, seed)),
    ("scale-free", 800, lambda n, seed: qaoa_on(nx.barabasi_albert_graph(n, 2, seed), 1, seed)),
    ("geometric", 1000, lambda n, seed: qaoa_on(nx.random_geometric_graph(n, (3 / n) ** 0.5, seed=seed), 1, seed)),
    ("GRCS, depth 12", 900, lambda n, seed: grcs(round(n**0.5), round(n**0.5), 12, seed)),
]


def measure(quick: bool, seed: int, efforts: Sequence[float]) -> Table:
    """Each cell is the width, with the lower bound in brackets."""
    table: Table = [["", "qubits", *(f"effort={effort:g}" for effort in efforts)]]
    for name, size, make in with_progress("large", _CIRCUITS):
        circuit = make(size // 10 if quick else size, seed)
        reports = [timed_pass(circuit.qasm(), Options(effort=effort))[1] for effort in efforts]
        table.append([name, f"{circuit.qubits:,}", *(f"{r.qubits_after} ({r.lower_bound})" for r in reports)])
    return table
