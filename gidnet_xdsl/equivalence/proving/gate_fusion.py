"""Runs of one-qubit steps in one standard form, which undoes most of a translation to another basis."""

import cmath
from dataclasses import replace
from math import pi

from xdsl.ir import Operation

from gidnet_xdsl.equivalence.angles import Symbolic
from gidnet_xdsl.equivalence.budget import Budget
from gidnet_xdsl.equivalence.matrices import NOISE, euler_steps
from gidnet_xdsl.equivalence.steps import Circuit, Pauli, Step, X, Y, Z, factors_of, rewired

Matrix = tuple[complex, complex, complex, complex]

_IDENTITY: Matrix = (1, 0, 0, 1)
_PAULIS: dict[int, Matrix] = {X: (0, 1, 1, 0), Y: (0, -1j, 1j, 0), Z: (1, 0, 0, -1)}
_TO_Z = {X: (-pi / 2, Y), Y: (pi / 2, X)}
"""The step that turns each letter into Z."""


def _after(earlier: Matrix, angle: float, letter: int, negative: bool = False) -> Matrix:
    half = (cmath.exp(1j * angle) - 1) / 2
    a, b, c, d = (one + half * (one + p if negative else one - p) for one, p in zip(_IDENTITY, _PAULIS[letter]))
    e, f, g, h = earlier
    return a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h


def fused(circuit: Circuit, budget: Budget) -> Circuit:
    """Every other step is made diagonal where it can be, and each run between them becomes its Euler angles.

    The outer two of those are about Z, so they merge across the diagonal steps wherever the run was cut.
    """
    budget.spend(25 * len(circuit.steps))
    steps: list[Step] = []
    runs: dict[int, tuple[Matrix, Operation | None]] = {}
    flushed = 0

    def extend(wire: int, angle: float, letter: int, source: Operation | None, negative: bool = False) -> None:
        matrix, first = runs.get(wire, (_IDENTITY, source))
        runs[wire] = _after(matrix, angle, letter, negative), first

    def flush(wire: int) -> None:
        nonlocal flushed
        if wire in runs:
            matrix, source = runs.pop(wire)
            steps.extend(rewired(step, (wire,), source) for step in euler_steps(*matrix) if step.paulis)
            flushed += 1

    for step in circuit.steps:
        used = set(factors_of(step))
        wires = [wire for wire, _ in used]
        is_plain = step.box is None and len(set(wires)) == len(used)
        if is_plain and len(used) == len(step.paulis) == 1 and not isinstance(step.angle, Symbolic):
            ((wire, letter),) = used
            extend(wire, step.angle, letter, step.source, step.paulis[0].negative)
            continue
        turned = [(wire, *_TO_Z[letter]) for wire, letter in used if letter != Z and is_plain]
        for wire, angle, letter in turned:
            extend(wire, angle, letter, step.source)
        for wire in sorted(wires):
            flush(wire)
        if turned:
            step = step._replace(
                paulis=tuple(Pauli(tuple((w, Z) for w, _ in p.factors), p.negative) for p in step.paulis)
            )
        steps.append(step)
        for wire, angle, letter in turned:
            extend(wire, -angle, letter, step.source)
    for wire in list(runs):
        flush(wire)
    return replace(circuit, steps=steps, error=circuit.error + 2 * NOISE * flushed)
