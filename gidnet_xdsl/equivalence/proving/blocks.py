"""Two-qubit blocks in one standard form, which undoes routing and resynthesis.

A transpiler multiplies neighbouring gates on a pair of qubits, swaps included, and synthesises the product anew. Here
each such block becomes its Weyl interaction, its swap a renaming of wires, and its one-qubit gates part of the runs
beside it. What then still depends on the synthesis is Clifford, and phase folding removes it.
"""

import cmath
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import pi
from typing import NamedTuple

import numpy as np
from xdsl.ir import Operation

from gidnet_xdsl.equivalence.angles import Symbolic
from gidnet_xdsl.equivalence.budget import Budget
from gidnet_xdsl.equivalence.matrices import NOISE, Amplitudes, euler_steps, matrix_of
from gidnet_xdsl.equivalence.proving import weyl
from gidnet_xdsl.equivalence.proving.gate_fusion import fused
from gidnet_xdsl.equivalence.proving.weyl import SWAP, TOLERANCE, Coordinates, kron
from gidnet_xdsl.equivalence.standard_gates import phase
from gidnet_xdsl.equivalence.steps import Circuit, Pauli, Step, Z, factors_of, rewired

_IDENTITY = np.eye(2, dtype=complex)
_PAULIS = [_IDENTITY, *(matrix_of(phase(pi, letter), 1) for letter in "XYZ")]
_TOFFOLI, _FREDKIN = phase(pi, "Z", "IZ", "IIX") + phase(pi, "Z", "IXX", "IZZ")
_WORK_PER_GATE = 40
_WORK_PER_DECOMPOSITION = 250


class Gate(NamedTuple):
    """A matrix on one or two wires."""

    wires: tuple[int, ...]
    matrix: Amplitudes
    source: Operation | None = None
    coordinates: Coordinates | None = None
    """Set if the matrix is just that interaction."""
    group: int | None = None
    """Gates of different groups are not merged."""


Op = Gate | Step
"""What is wider than two wires, symbolic or a box stays a step."""


@dataclass(frozen=True)
class Blocks:
    ops: Sequence[Op]
    results: Sequence[Step]
    wires: int
    error: float


def diagonal_on(op: Op) -> dict[int, bool]:
    """For each wire of an op, whether the op commutes with Z there."""
    if isinstance(op, Gate):
        return dict.fromkeys(op.wires, op.coordinates is not None and op.coordinates[:2] == (0, 0))
    turned = {wire for wire, letter in factors_of(op) if letter != Z}
    return {wire: wire not in turned for wire, _ in factors_of(op)}


def blocks_of(circuit: Circuit, toffoli: list[Step], budget: Budget) -> Blocks:
    """Each gate as a block of its own, with these steps for a Toffoli gate."""
    steps = [part for step in circuit.steps for part in _decomposed(step, toffoli)]
    circuit = fused(replace(circuit, steps=steps), budget)
    budget.spend(_WORK_PER_GATE * len(circuit.steps))
    return Blocks([_as_op(step) for step in circuit.steps], circuit.results, circuit.wires, circuit.error)


def _decomposed(step: Step, toffoli: list[Step]) -> list[Step]:
    """A Toffoli or Fredkin gate in gates on two qubits, since a transpiler merges those with their neighbours."""
    wires = _wires_of(step)
    if len(wires) == 3 and step.angle == pi:
        cx = phase(pi, "IIZ", "IX")
        for whole, parts in ((_TOFFOLI, toffoli), (_FREDKIN, cx + toffoli + cx)):
            if rewired(whole, wires, step.source) == step:
                return [rewired(part, wires, step.source) for part in parts if part.paulis]
    return [step]


def _wires_of(step: Step) -> tuple[int, ...]:
    return tuple(dict.fromkeys(wire for wire, _ in factors_of(step)))


def _as_op(step: Step) -> Op:
    wires = _wires_of(step)
    is_numeric = step.box is None and not isinstance(step.angle, Symbolic)
    if not is_numeric or len(wires) not in (1, 2) or not all(pauli.factors for pauli in step.paulis):
        return step
    local = rewired(step, {wire: index for index, wire in enumerate(wires)})
    return Gate(wires, matrix_of([local], len(wires)), step.source)


def consolidated(blocks: Blocks, budget: Budget, in_full: bool = True) -> Blocks:
    """Merge and decompose until no more gates meet, as each block that vanishes may let two others meet.

    Unless `in_full`, only two CX gates are merged, and only into one ZZ interaction, as `cx`, `rz`, `cx` are.
    """

    def accepts(first: Amplitudes, second: Amplitudes) -> bool:
        if in_full:
            return True
        budget.spend(_WORK_PER_DECOMPOSITION)
        return weyl.is_cx(first) and weyl.is_cx(second) and weyl.decomposed(second @ first).coordinates[:2] == (0, 0)

    count = None
    while count != (count := sum(isinstance(op, Gate) and len(op.wires) == 2 for op in blocks.ops)):
        budget.spend(_WORK_PER_GATE * len(blocks.ops))
        form = _StandardForm(blocks, budget)
        for op in _merged(blocks.ops, accepts):
            form.add(op)
        blocks = form.finished()
    return blocks


def _merged(ops: Sequence[Op], accepts: Callable[[Amplitudes, Amplitudes], bool]) -> list[Op]:
    merged: list[Op] = []
    latest: dict[int, int] = {}
    runs: dict[int, Gate] = {}
    for op in ops:
        wires = list(diagonal_on(op))
        if isinstance(op, Gate) and len(wires) == 1:
            earlier = runs.get(wires[0])
            runs[wires[0]] = earlier._replace(matrix=op.matrix @ earlier.matrix) if earlier else op
            continue
        between = [runs.pop(wire, None) for wire in wires]
        if isinstance(op, Gate) and (index := latest.get(wires[0], -1)) == latest.get(wires[1]):
            block = merged[index]
            if isinstance(block, Gate) and block.group == op.group:
                added = op.matrix @ kron(*(each.matrix if each else _IDENTITY for each in between))
                added = added if block.wires == op.wires else SWAP @ added @ SWAP
                if accepts(block.matrix, added):
                    merged[index] = block._replace(matrix=added @ block.matrix, coordinates=None)
                    continue
        merged += filter(None, between)
        latest.update(dict.fromkeys(wires, len(merged)))
        merged.append(op)
    return [*merged, *runs.values()]


def _about_z(angle: float) -> Amplitudes:
    return np.array([[cmath.exp(-0.5j * angle), 0], [0, cmath.exp(0.5j * angle)]])


def _last_angle(gate: Amplitudes) -> float:
    """The last of the Euler angles Z, Y, Z, or the whole rotation about Z if the middle one is 0 or pi."""
    (a, b), (c, d) = gate.tolist()
    return cmath.phase(d / a if abs(c) < TOLERANCE else -c / b if abs(a) < TOLERANCE else c / a)


def _from_zero(gate: Amplitudes) -> Amplitudes:
    """A gate that does the same to |0>. No rotation about Z before it, and no X after it, affects which.

    For the poles and the equator there is no such choice.
    """
    (small, _), (large, beside) = sorted(gate.tolist(), key=lambda row: abs(row[0]))
    is_generic = TOLERANCE < abs(small) < abs(large) - TOLERANCE
    return gate @ _about_z(cmath.phase(large / beside)) if is_generic else gate


class _StandardForm:
    """Writes interactions, and holds one-qubit gates back for as long as they pass through what follows."""

    def __init__(self, blocks: Blocks, budget: Budget) -> None:
        self._blocks, self._budget = blocks, budget
        self._ops: list[Op] = []
        self._error = blocks.error + NOISE * len(blocks.ops)
        self._renamed = list(range(blocks.wires))
        self._held: defaultdict[int, Amplitudes] = defaultdict(lambda: _IDENTITY)
        self._sources: dict[int, Operation | None] = {}
        self._runs: dict[int, int] = {}
        """Where the latest run of ops that commute with Z began. A wire without one is still in |0>."""
        self._positions: dict[tuple[frozenset[tuple[int, int]], int | None], int] = {}

    def add(self, op: Op) -> None:
        if isinstance(op, Step):
            self._add_step(rewired(op, self._renamed, op.source))
            return
        wires = tuple(self._renamed[wire] for wire in op.wires)
        if len(wires) == 1:
            self._hold(wires, [op.matrix], op.source)
        elif op.coordinates and op.coordinates[:2] == (0, 0):
            self._add_interaction(wires, op.coordinates, op)
        else:
            self._budget.spend(_WORK_PER_DECOMPOSITION)
            parts = weyl.decomposed(op.matrix @ kron(*(self._held.pop(wire, _IDENTITY) for wire in wires)))
            self._error += parts.error
            self._hold(wires, parts.first, op.source)
            self._add_interaction(wires, parts.coordinates, op)
            self._hold(wires, parts.last, op.source)
            if parts.is_swapped:
                self._renamed[op.wires[0]], self._renamed[op.wires[1]] = wires[::-1]

    def finished(self) -> Blocks:
        for wire in list(self._held):
            self._write(wire, self._held[wire])
        results = [rewired(step, self._renamed, step.source) for step in self._blocks.results]
        return Blocks(self._ops, results, self._blocks.wires, self._error)

    def _hold(self, wires: Sequence[int], gates: Sequence[Amplitudes], source: Operation | None) -> None:
        for wire, gate in zip(wires, gates):
            self._held[wire] = weyl.normalised(gate @ self._held[wire])
            self._sources.setdefault(wire, source)

    def _write(self, wire: int, held: Amplitudes, passed: Amplitudes = _IDENTITY) -> None:
        """Write what is held, but for a last part that passes on."""
        gate = passed.conj().T @ held
        self._ops.append(Gate((wire,), gate if wire in self._runs else _from_zero(gate), self._sources.pop(wire, None)))
        self._held[wire], self._runs[wire] = passed, len(self._ops)

    def _sign(self, wire: int) -> int:
        """1 or -1 if what is held keeps or flips Z, and 0 if it tilts Z."""
        upper, lower = abs(self._held[wire][:, 0])
        return 1 if lower < TOLERANCE else -1 if upper < TOLERANCE else 0

    def _pass_diagonal(self, wire: int) -> int:
        """Prepare for an op that commutes with Z on a wire, and give the sign that Z then has in it."""
        held = self._held[wire]
        if sign := self._sign(wire):
            self._error += 4 * float(abs(held[:, 0]).min())
            return sign
        self._write(wire, held, _about_z(_last_angle(held)))
        return 1

    def _add_step(self, step: Step) -> None:
        flipped: set[int] = set()
        for wire, is_diagonal in diagonal_on(step).items():
            if not is_diagonal:
                self._write(wire, self._held[wire])
                self._runs[wire] += 1
            elif self._pass_diagonal(wire) < 0:
                flipped.add(wire)

        def signed(paulis: tuple[Pauli, ...]) -> tuple[Pauli, ...]:
            return tuple(
                Pauli(p.factors, (p.negative + sum(w in flipped for w, _ in p.factors)) % 2 == 1) for p in paulis
            )

        self._ops.append(step._replace(paulis=signed(step.paulis), operands=signed(step.operands)))

    def _add_interaction(self, wires: tuple[int, ...], coordinates: Coordinates, op: Gate) -> None:
        x, y, z = coordinates
        if x or y:
            for wire, passed in zip(wires, self._symmetry(self._held[wires[0]], coordinates)):
                self._write(wire, self._held[wire], passed)
            self._ops.append(Gate(wires, weyl.interaction(coordinates), op.source, coordinates, op.group))
            self._runs.update(dict.fromkeys(wires, len(self._ops)))
        elif z:
            self._add_zz(wires, z, op)

    def _symmetry(self, held: Amplitudes, coordinates: Coordinates) -> tuple[Amplitudes, Amplitudes]:
        """With equal coordinates a block has many decompositions. This one leaves least on its first wire."""
        if weyl.asymmetry(*coordinates[:2]):
            return _IDENTITY, _IDENTITY
        matrix = weyl.interaction(coordinates)
        for passed in (held, _about_z(_last_angle(held))):
            for pauli in _PAULIS:
                both = passed, pauli @ passed @ pauli
                if (error := float(np.linalg.norm(kron(*both) @ matrix - matrix @ kron(*both)))) < 10 * TOLERANCE:
                    self._error += error
                    return both
        return _IDENTITY, _IDENTITY

    def _add_zz(self, wires: tuple[int, ...], angle: float, op: Gate) -> None:
        for wire, other in (wires, wires[::-1]):
            if wire not in self._runs and self._sign(wire):
                self._hold([other], [_about_z(-2 * angle * self._pass_diagonal(wire))], op.source)
                return
        angle *= self._pass_diagonal(wires[0]) * self._pass_diagonal(wires[1])
        key = frozenset((wire, self._runs[wire]) for wire in wires), op.group
        gate = Gate(wires, weyl.interaction((0, 0, angle)), op.source, (0, 0, angle), op.group)
        if (index := self._positions.pop(key, None)) is None:
            self._positions[key] = len(self._ops)
            self._ops.append(gate)
        elif isinstance(earlier := self._ops[index], Gate):
            self._ops[index] = earlier._replace(matrix=gate.matrix @ earlier.matrix, coordinates=None)


def as_circuit(blocks: Blocks) -> Circuit:
    def steps_of(op: Op) -> Iterator[Step]:
        if isinstance(op, Step):
            yield op
            return
        if op.coordinates:
            local = [step for c, word in zip(op.coordinates, ("XX", "YY", "ZZ")) for step in phase(-2 * c, word)]
        else:
            local = euler_steps(*op.matrix.ravel().tolist())
        yield from (rewired(step, op.wires, op.source) for step in local if step.paulis)

    steps = [step for op in blocks.ops for step in steps_of(op)]
    return Circuit(steps, blocks.results, blocks.wires, blocks.error + 2 * NOISE * len(blocks.ops))
