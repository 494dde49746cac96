"""Seeded circuits of the paper's families, and large ones for scaling."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from random import Random

import networkx as nx

Gate = tuple[str, tuple[int, ...]]
"""A gate as it is spelled, angles included, and its qubits."""

GRCS_SHAPES = [(rows, columns) for rows in range(4, 13) for columns in (rows, rows + 1) if columns <= 12]


@dataclass(frozen=True)
class Circuit:
    """Gates on `qubits` qubits, each of which is measured at the end."""

    qubits: int
    gates: Sequence[Gate]

    def qasm(self, version: int = 2) -> str:
        count = self.qubits
        if version == 2:
            head = f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{count}];\ncreg c[{count}];\n'
            tail = (f"measure q[{qubit}] -> c[{qubit}];\n" for qubit in range(count))
        else:
            head = f'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[{count}] q;\nbit[{count}] c;\n'
            tail = (f"c[{qubit}] = measure q[{qubit}];\n" for qubit in range(count))
        body = (f"{name} {','.join(f'q[{qubit}]' for qubit in qubits)};\n" for name, qubits in self.gates)
        return "".join([head, *body, *tail])

    def shuffled(self, seed: int) -> "Circuit":
        """The qubits numbered at random, and each run of like gates in random order, so that neither is a hint."""
        rng = Random(seed)
        number = rng.sample(range(self.qubits), self.qubits)
        gates = [(name, tuple(number[qubit] for qubit in qubits)) for name, qubits in self.gates]
        runs: list[list[Gate]] = [[]]
        busy: set[int] = set()
        for gate in gates:
            if runs[-1] and (gate[0] != runs[-1][0][0] or busy.intersection(gate[1])):
                runs.append([])
                busy.clear()
            runs[-1].append(gate)
            busy.update(gate[1])
        return Circuit(self.qubits, [gate for run in runs for gate in rng.sample(run, len(run))])


def _layer(name: str, qubits: Iterable[int]) -> list[Gate]:
    return [(name, (qubit,)) for qubit in qubits]


def _grcs_pairs(rows: int, columns: int, cycle: int) -> list[tuple[int, int]]:
    """Eight staggered patterns, across and down in turn, which together cover each edge once."""
    down, offset = cycle % 2, (0, 1, 1, 0, 2, 3, 3, 2)[cycle % 8]
    return [
        (row * columns + column, (row + down) * columns + column + 1 - down)
        for row in range(rows - down)
        for column in range(columns - 1 + down)
        if ((row + 2 * column) if down else (2 * row + column)) % 4 == offset
    ]


def grcs(rows: int, columns: int, depth: int, seed: int) -> Circuit:
    """Random circuit sampling after Boixo et al.: Hadamards, `depth - 1` cycles of CZ, Hadamards.

    A qubit that has just left a CZ gets a square root of X or Y, and the cycle after that a T.
    """
    rng, count = Random(seed), rows * columns
    gates = _layer("h", range(count))
    last = ["h"] * count
    for cycle in range(depth - 1):
        pairs = _grcs_pairs(rows, columns, cycle)
        gates += [("cz", pair) for pair in pairs]
        paired = {qubit for pair in pairs for qubit in pair}
        for qubit, before in enumerate(last):
            if qubit in paired:
                last[qubit] = "cz"
            elif before != "t":
                last[qubit] = rng.choice(("rx(pi/2)", "ry(pi/2)")) if before == "cz" else "t"
                gates.append((last[qubit], (qubit,)))
    return Circuit(count, gates + _layer("h", range(count)))


def qaoa(qubits: int, layers: int, seed: int) -> Circuit:
    """MaxCut on a random 3-regular graph."""
    return qaoa_on(nx.random_regular_graph(3, qubits, seed=seed), layers, seed)


def qaoa_on(graph: nx.Graph, layers: int, seed: int) -> Circuit:
    """MaxCut on a graph whose nodes count from 0, with each edge as `cx; rz; cx`."""
    rng, qubits = Random(seed), len(graph)
    gates = _layer("h", range(qubits))
    for _ in range(layers):
        gamma, beta = (round(rng.uniform(0.1, math.pi), 3) for _ in range(2))
        for a, b in sorted(graph.edges):
            gates += [("cx", (a, b)), (f"rz({gamma})", (b,)), ("cx", (a, b))]
        gates += _layer(f"rx({beta})", range(qubits))
    return Circuit(qubits, gates)


def grid(side: int, staggered: bool = False) -> Circuit:
    """One CZ per edge of a square grid, in two rounds across and two down, with non-diagonal gates between.

    The gates of a round lie side by side, or else staggered like bricks.
    """
    count = side * side
    gates = _layer("h", range(count))
    for step, parity in ((1, 0), (1, 1), (side, 0), (side, 1)):
        for qubit in range(count):
            along = qubit // step % side
            if (sum(divmod(qubit, side)) if staggered else along) % 2 == parity and along + 1 < side:
                gates.append(("cz", (qubit, qubit + step)))
        gates += _layer("ry(0.7)", range(count))
    return Circuit(count, gates)


def line(qubits: int, layers: int) -> Circuit:
    """Brickwork of CZ on a line, with non-diagonal gates between the layers."""
    gates = _layer("h", range(qubits))
    for layer in range(layers):
        gates += [("cz", (qubit, qubit + 1)) for qubit in range(layer % 2, qubits - 1, 2)]
        gates += _layer("ry(0.7)", range(qubits))
    return Circuit(qubits, gates)


def ghz(qubits: int) -> Circuit:
    return Circuit(qubits, [("h", (0,)), *(("cx", pair) for pair in pairwise(range(qubits)))])


def bernstein_vazirani(qubits: int) -> Circuit:
    """For the secret of all ones."""
    last, hadamards = qubits - 1, _layer("h", range(qubits))
    return Circuit(qubits, [("x", (last,)), *hadamards, *(("cx", (qubit, last)) for qubit in range(last)), *hadamards])


def qft(qubits: int) -> Circuit:
    """On a product state, without the closing swaps."""
    gates = _layer("ry(0.7)", range(qubits))
    for a in range(qubits):
        gates += [("h", (a,)), *((f"cu1({math.pi / 2 ** (b - a)})", (b, a)) for b in range(a + 1, qubits))]
    return Circuit(qubits, gates)


def adder(qubits: int) -> Circuit:
    """The ripple-carry adder of Cuccaro et al., on an even number of qubits and inputs in superposition."""
    gates, stages = _layer("h", range(1, qubits - 1)), [(k, k + 1, k + 2) for k in range(0, qubits - 3, 2)]
    for carry, b, a in stages:
        gates += [("cx", (a, b)), ("cx", (a, carry)), ("ccx", (carry, b, a))]
    gates.append(("cx", (qubits - 2, qubits - 1)))
    for carry, b, a in reversed(stages):
        gates += [("ccx", (carry, b, a)), ("cx", (a, carry)), ("cx", (carry, b))]
    return Circuit(qubits, gates)


def efficient_su2(entanglement: str, qubits: int) -> Circuit:
    """Qiskit's ansatz of that name with `reps=2`, and `linear`, `circular` or `full` entanglement."""
    chain = list(pairwise(range(qubits)))
    pairs = {"linear": chain, "circular": [(qubits - 1, 0), *chain], "full": combinations(range(qubits), 2)}
    rotations = _layer("ry(0.7)", range(qubits)) + _layer("rz(0.3)", range(qubits))
    return Circuit(qubits, rotations + 2 * [*(("cx", pair) for pair in pairs[entanglement]), *rotations])
