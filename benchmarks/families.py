"""Which families of circuits shrink, and to what."""

from collections.abc import Callable, Sequence
from functools import partial
from math import isqrt

import networkx as nx

from benchmarks import generators as make
from benchmarks.timing import Table, timed_pass, with_progress
from gidnet_xdsl.api import Options

_FAMILIES: dict[str, Callable[[int], make.Circuit]] = {
    "GHZ": make.ghz,
    "Bernstein-Vazirani": make.bernstein_vazirani,
    "QFT of a product state": make.qft,
    "Ripple-carry adder": make.adder,
    "Brickwork, 4 layers": lambda qubits: make.line(qubits, 4),
    "Random grid circuit, depth 12": lambda qubits: make.grcs(isqrt(qubits), isqrt(qubits), 12, 1),
    "QAOA, ring, p=2": lambda qubits: make.qaoa_on(nx.cycle_graph(qubits), 2, 1),
    "QAOA, 3-regular, p=1": lambda qubits: make.qaoa(qubits, 1, 1),
    "QAOA, 3-regular, p=2": lambda qubits: make.qaoa(qubits, 2, 1),
    **{f"`efficient_su2`, {each}": partial(make.efficient_su2, each) for each in ("linear", "circular", "full")},
}


def measure(sizes: Sequence[int]) -> Table:
    """Each cell is the width after `gidnet-reuse`, and in brackets that after `gidnet-full` where it is less."""

    def cell(circuit: make.Circuit) -> str:
        plain, full = (timed_pass(circuit.qasm(), Options(), full=each)[1].qubits_after for each in (False, True))
        return f"{plain}" + f" ({full})" * (full < plain)

    families = with_progress("families", list(_FAMILIES.items()))
    rows: Table = [[name, *(cell(circuit_of(size)) for size in sizes)] for name, circuit_of in families]
    return [["family", *(f"{size} qubits" for size in sizes)], *rows]
