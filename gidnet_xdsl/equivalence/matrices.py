"""Steps as matrices, and small matrices as steps."""

import cmath
import math
from collections.abc import Mapping, Sequence
from itertools import pairwise, product

import numpy as np
from numpy.typing import NDArray

from gidnet_xdsl.dialects.qcirc.gates import BRANCH_CUT
from gidnet_xdsl.equivalence.angles import constant_of
from gidnet_xdsl.equivalence.standard_gates import phase, rotation
from gidnet_xdsl.equivalence.steps import Pauli, Step, X, Y, Z, rewired

Amplitudes = NDArray[np.complex128]
"""One axis for each qubit, and a last axis that numbers several such states."""

NOISE = 1e-14
_SIGNS = {Z: np.array([1.0, -1.0]), Y: np.array([-1j, 1j])}


def times_pauli(states: Amplitudes, axes: Mapping[int, int], pauli: Pauli) -> Amplitudes:
    signs = np.array(-1.0 if pauli.negative else 1.0)
    for wire, letter in pauli.factors:
        if letter != Z:
            states = states[(slice(None),) * axes[wire] + (slice(None, None, -1),)]
        if letter != X:
            signs = signs * _SIGNS[letter].reshape(2, *[1] * (states.ndim - axes[wire] - 1))
    return states * signs


def apply_phase(
    states: Amplitudes, axes: Mapping[int, int], factors: complex | Amplitudes, paulis: Sequence[Pauli]
) -> None:
    """Multiply each state by its factor where all the Paulis are -1, in place."""
    window = [slice(None)] * states.ndim
    others = list(paulis)
    for pauli in paulis:
        (wire, letter), *rest = pauli.factors
        if letter == Z and not rest and sum(w == wire for other in others for w, _ in other.factors) == 1:
            others.remove(pauli)
            window[axes[wire]] = slice(0, 1) if pauli.negative else slice(1, 2)
    view = states[tuple(window)]
    if not others:
        view *= factors
        return
    projected = view
    for pauli in others:
        flipped = times_pauli(projected, axes, pauli)
        projected = np.subtract(projected, flipped, out=flipped)
    projected *= (factors - 1) / 2 ** len(others)
    view += projected


def _identity(qubits: int) -> tuple[Amplitudes, dict[int, int]]:
    return np.eye(1 << qubits, dtype=complex).reshape(*[2] * qubits, -1), {q: q for q in range(qubits)}


def matrix_of(steps: Sequence[Step], qubits: int) -> Amplitudes:
    """Qubit 0 is the highest bit of an index."""
    columns, axes = _identity(qubits)
    for step in steps:
        apply_phase(columns, axes, cmath.exp(1j * constant_of(step.angle)), step.paulis)
    return columns.reshape(1 << qubits, -1)


def eigenphases(unitary: Amplitudes) -> tuple[NDArray[np.float64], Amplitudes] | None:
    """The phases in (-pi, pi] and their eigenvectors, or None in the rare case that they are not found."""
    for tilt in (0.7312, 2.0587):
        tilted = unitary * cmath.exp(1j * tilt)
        vectors = np.linalg.eigh(tilted + tilted.conj().T).eigenvectors
        diagonal = vectors.conj().T @ unitary @ vectors
        if np.abs(diagonal - np.diag(diagonal.diagonal())).max() < NOISE:
            phases = np.angle(diagonal.diagonal())
            return np.where(phases < BRANCH_CUT - math.pi, math.pi, phases), vectors
    return None


def pauli_terms(hermitian: Amplitudes, qubits: int) -> dict[Pauli, float]:
    columns, axes = hermitian.reshape(*[2] * qubits, -1), _identity(qubits)[1]
    terms: dict[Pauli, float] = {}
    for letters in product((0, X, Y, Z), repeat=qubits):
        pauli = Pauli(tuple((qubit, letter) for qubit, letter in enumerate(letters) if letter))
        weight = float(times_pauli(columns, axes, pauli).reshape(hermitian.shape).trace().real) / len(hermitian)
        if abs(weight) > NOISE:
            terms[pauli] = weight
    return terms


def unitary_steps(unitary: Amplitudes) -> list[Step]:
    """Any unitary, global phase included, as rotations of two basis states that differ in one qubit."""
    rest, qubits = unitary.copy(), len(unitary).bit_length() - 1
    gray = [index ^ index >> 1 for index in range(len(rest))]

    def tests(index: int, but: int | None = None) -> tuple[Pauli, ...]:
        return tuple(Pauli(((q, Z),), not index >> qubits - 1 - q & 1) for q in range(qubits) if q != but)

    steps: list[Step] = []
    for position, column in enumerate(gray):
        for cleared, kept in pairwise(reversed(gray[position:])):
            if norm := math.hypot(abs(rest[kept, column]), abs(rest[cleared, column])):
                a, b = rest[[kept, cleared], column] / norm
                turn = np.array([[a, -b.conjugate()], [b, a.conjugate()]])
                rest[[kept, cleared]] = turn.conj().T @ rest[[kept, cleared]]
                target = qubits - (kept ^ cleared).bit_length()
                local = euler_steps(*(turn if kept < cleared else turn[::-1, ::-1]).ravel().tolist())
                steps[:0] = [s._replace(paulis=tests(kept, target) + rewired(s, [target]).paulis) for s in local]
    return [Step(cmath.phase(entry), tests(index)) for index, entry in enumerate(rest.diagonal())] + steps


def euler_steps(a: complex, b: complex, c: complex, d: complex) -> list[Step]:
    """The unitary with rows (a, b) and (c, d), as rotations about Z, Y and Z and a global phase."""
    overall = cmath.phase(a * d - b * c) / 2
    half_sum = cmath.phase(d) - overall if abs(d) > NOISE else 0.0
    half_difference = cmath.phase(c) - overall if abs(c) > NOISE else 0.0
    tilt = 2 * math.atan2(abs(c), abs(d))
    first, last = half_sum - half_difference, half_sum + half_difference
    return rotation(first, "Z") + rotation(tilt, "Y") + rotation(last, "Z") + phase(overall)
