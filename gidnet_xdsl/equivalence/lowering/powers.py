"""Inverses and powers of a gate's steps. A power multiplies rounding, so each unitary carries a bound on its error."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import combinations
from math import inf, pi
from typing import NamedTuple

import numpy as np

from gidnet_xdsl.dialects.qcirc.gates import BRANCH_CUT
from gidnet_xdsl.equivalence.angles import ROUNDING, Symbolic, constant_of, digest, repeated, scaled
from gidnet_xdsl.equivalence.budget import Budget
from gidnet_xdsl.equivalence.matrices import NOISE, eigenphases, euler_steps, matrix_of, pauli_terms, unitary_steps
from gidnet_xdsl.equivalence.standard_gates import phase
from gidnet_xdsl.equivalence.steps import Box, Kind, Step, commute, factors_of, name_of, single

WIDEST_MATRIX = 5
_MOST_REPEATED_STEPS = 100_000
_HIGHEST_MATRIX_POWER = 1000


class Unitary(NamedTuple):
    steps: list[Step]
    """On the qubits 0, 1, ..."""
    error: float = 0.0
    """How far the steps may be from the gate, in the operator norm."""


def letters_of(steps: Sequence[Step]) -> set[tuple[int, int]]:
    return {factor for step in steps for factor in factors_of(step)}


def box(name: Hashable, letters: Iterable[tuple[int, int]]) -> list[Step]:
    """A unitary that is a function of these Paulis of single qubits."""
    return [Step(0.0, (), None, Box(Kind.GATE, name), tuple(single(*factor) for factor in sorted(letters)))]


def meaning_of(step: Step) -> tuple[Hashable, ...]:
    """The name of a box, without any inverse. Its first entry says what kind of gate or op it stands for."""
    name = name_of(step)
    assert isinstance(name, tuple)
    return name[1] if name[0] == "inverse" else name


def _inverse(steps: Sequence[Step]) -> list[Step]:
    def undone(step: Step) -> Step:
        if step.box is None:
            return step._replace(angle=scaled(step.angle, -1))
        match step.box.name:
            case ("inverse", name):
                return step._replace(box=Box(Kind.GATE, name))
            case name:
                return step._replace(box=Box(Kind.GATE, ("inverse", name)))

    return [undone(step) for step in reversed(steps)]


def power(base: Unitary, qubits: int, exponent: float, budget: Budget, is_exact: bool, synthesises: bool) -> Unitary:
    """A fractional power takes each eigenvalue's phase in (-pi, pi], as OpenQASM defines it.

    A power that cannot be computed is a box, and so with `is_exact` is one that would have to be rounded. Unless
    it `synthesises`, so is a dense matrix, since its steps would hide what it commutes with.
    """
    steps, error = base.steps, base.error and inf
    is_commuting = len(steps) < 100 and all(step.box is None for step in steps) and _all_commute(steps)
    if exponent.is_integer():
        steps, count = (steps if exponent >= 0 else _inverse(steps)), abs(int(exponent))
        error, exponent = base.error * count if count else 0.0, float(count)
        if count > 1 and is_commuting:
            angles = [repeated(step.angle, count) for step in steps]
            if not (rounding := sum(each for _, each in angles)) or not is_exact:
                return Unitary([step._replace(angle=a) for step, (a, _) in zip(steps, angles)], error + rounding)
        if count <= 1 or count * len(steps) <= _MOST_REPEATED_STEPS:
            return Unitary(steps * count if steps else [], error)
    is_numeric = all(step.box is None and not isinstance(step.angle, Symbolic) for step in steps)
    letters = letters_of(steps)
    if is_numeric and not is_exact:
        total = sum(abs(constant_of(step.angle)) for step in steps)
        if is_commuting and total < 3:  # No eigenphase is near the branch cut, so the power only scales the angles.
            steps = [step._replace(angle=scaled(step.angle, exponent)) for step in steps]
            return Unitary(
                steps, base.error * _condition(exponent, 2 * (pi - total)) + ROUNDING * total * abs(exponent)
            )
        if qubits <= WIDEST_MATRIX and abs(exponent) <= _HIGHEST_MATRIX_POWER:
            budget.spend(30 * (len(steps) + 4**qubits))
            found = _matrix_power(Unitary(steps, base.error), qubits, exponent, synthesises)
            if isinstance(found, Unitary):
                return found
            letters = found or letters
    return Unitary(box(("power", exponent, digest(steps)), letters), error)


def _condition(exponent: float, gap: float) -> float:
    """How much a power magnifies an error, if the eigenphases leave this gap across the branch cut."""
    return abs(exponent) * pi / 2 + (0 if exponent.is_integer() else 2 * pi / gap)


def _matrix_power(
    base: Unitary, qubits: int, exponent: float, synthesises: bool
) -> Unitary | set[tuple[int, int]] | None:
    """The power, or else the letters that it is a function of."""
    if (spectrum := eigenphases(matrix_of(base.steps, qubits))) is None:
        return None
    phases, vectors = spectrum
    inherited = base.error + ROUNDING * len(base.steps) + NOISE * 2**qubits
    error = inherited * _condition(exponent, 2 * pi - float(np.ptp(phases))) + NOISE * 4**qubits
    if base.error > BRANCH_CUT and abs(phases).max() + 2 * base.error > pi:
        error = inf

    def function(of: Callable[..., np.ndarray]) -> np.ndarray:
        return (vectors * of(phases * exponent)) @ vectors.conj().T

    terms = pauli_terms(function(np.asarray), qubits)
    rotations = [Step(-2 * weight, (pauli,)) for pauli, weight in terms.items() if pauli.factors]
    if _all_commute(rotations):
        return Unitary(rotations + phase(sum(terms.values())), error)
    if qubits == 1 or synthesises:
        matrix = function(lambda angles: np.exp(1j * angles))
        steps = euler_steps(*matrix.ravel().tolist()) if qubits == 1 else unitary_steps(matrix)
        return Unitary(steps, error + NOISE * len(steps))
    return {factor for pauli in terms for factor in pauli.factors}


def _all_commute(steps: Sequence[Step]) -> bool:
    return all(commute(a, b) for a, b in combinations({pauli for step in steps for pauli in step.paulis}, 2))
