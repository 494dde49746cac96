"""Fractional powers, which go through the gate's matrix. Wire 0 is the highest bit of an index."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gidnet_xdsl.backends.lowering.synthesis import GLOBAL_PHASE, Angles, Synthesis, Wires
from gidnet_xdsl.dialects.qcirc.gates import principal

Matrix = NDArray[np.complex128]

_NEGLIGIBLE = 1e-12


class Product:
    """The matrix of the gates that it is given."""

    GATES = frozenset({GLOBAL_PHASE, "h", "x", "ry", "rz", "cx"})

    def __init__(self, qubits: int) -> None:
        self._tensor = np.eye(2**qubits, dtype=complex).reshape((2,) * qubits + (-1,))

    @property
    def matrix(self) -> Matrix:
        return self._tensor.reshape(self._tensor.shape[-1], -1)

    def apply(self, name: str, angles: Angles, wires: Wires) -> None:
        if name == GLOBAL_PHASE:
            self._tensor *= cmath.exp(1j * angles[0])
            return
        view = np.moveaxis(self._tensor, wires, range(len(wires)))
        if name == "cx":
            view = view[1]
        view[...] = np.tensordot(_one_qubit_matrix(name, *angles), view, 1)


def _one_qubit_matrix(name: str, angle: float = 0.0) -> Matrix:
    cos, sin, root = math.cos(angle / 2), math.sin(angle / 2), math.sqrt(0.5)
    rows = {"h": [[root, root], [root, -root]], "ry": [[cos, -sin], [sin, cos]]}
    rows["rz"] = [[complex(cos, -sin), 0], [0, complex(cos, sin)]]  # type: ignore[list-item]
    return np.array(rows.get(name, [[0, 1], [1, 0]]), dtype=complex)


def power(matrix: Matrix, exponents: Sequence[float]) -> Matrix:
    """Raise a unitary to each exponent, the last first. Eigenphases count from above -pi up to pi."""
    vectors = _eigenvectors(matrix)
    phases = np.angle(np.diag(vectors.conj().T @ matrix @ vectors))
    for exponent in reversed(exponents):
        phases = np.array([principal(phase) for phase in phases]) * exponent
    return vectors * np.exp(1j * phases) @ vectors.conj().T


def _eigenvectors(matrix: Matrix) -> Matrix:
    """An orthonormal eigenbasis, which `eig` does not promise. The Cayley transform is Hermitian and has the same."""
    phases = np.sort(np.angle(np.linalg.eigvals(matrix)))
    gaps = np.diff(phases, append=phases[0] + math.tau)
    turned = -matrix * np.exp(-1j * (phases + gaps / 2)[gaps.argmax()])  # The transform's pole is in the widest gap.
    identity = np.eye(len(matrix))
    return np.linalg.eigh(1j * np.linalg.solve(identity + turned, identity - turned))[1]


def synthesise(matrix: Matrix, wires: Wires, controls: Wires, synthesis: Synthesis) -> None:
    """Apply a unitary as rotations of two basis states at a time. Neighbours in Gray code differ in one wire."""
    rest, rotations = matrix.copy(), list[tuple[Matrix, list[int]]]()
    gray = [index ^ index >> 1 for index in range(len(matrix))] if len(wires) > 1 else []
    for column in range(len(gray)):
        for row in range(len(gray) - 1, column, -1):
            pair = gray[row - 1 : row + 1]
            kept, removed = rest[pair, gray[column]]
            if abs(removed) > _NEGLIGIBLE:
                rotation = np.array([[kept, -removed.conjugate()], [removed, kept.conjugate()]])
                rotation /= math.hypot(abs(kept), abs(removed))
                rest[pair] = rotation.conj().T @ rest[pair]
                rotations.append((rotation, pair))
    blocks = [(rest[low : low + 2, low : low + 2], [low, low + 1]) for low in range(0, len(rest), 2)]
    for block, (first, second) in blocks + rotations[::-1]:
        if np.abs(block - np.eye(2)).max() > _NEGLIGIBLE:
            target = wires[-(first ^ second).bit_length()]
            others = {wire: first >> place & 1 for place, wire in enumerate(reversed(wires)) if wire != target}
            zeros = [wire for wire, value in others.items() if not value]
            synthesis.flip(zeros)
            _one_qubit(block if first < second else block[::-1, ::-1], target, (*controls, *others), synthesis)
            synthesis.flip(zeros)


def _one_qubit(matrix: Matrix, wire: int, controls: Wires, synthesis: Synthesis) -> None:
    a, b, c, d = map(complex, matrix.flat)
    if abs(c) < _NEGLIGIBLE:
        phase = cmath.phase(a)
        synthesis.gate("p", (cmath.phase(d / a),), (wire,), controls)
    else:
        root = cmath.sqrt(a * d - b * c)
        half_sum, half_difference = cmath.phase(d / root), cmath.phase(c / root)
        phase = cmath.phase(root) - half_sum
        angles = 2 * math.atan2(abs(c), abs(a)), half_sum + half_difference, half_sum - half_difference
        synthesis.gate("u3", angles, (wire,), controls)
    if abs(phase) > _NEGLIGIBLE:
        synthesis.phase(phase, controls)
