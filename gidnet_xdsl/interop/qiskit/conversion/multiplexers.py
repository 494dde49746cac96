"""Circuits made of multiplexed rotations, exact to rounding. Qubit 0 is the lowest bit of an index."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from scipy.linalg import cossin, schur

Array = NDArray[Any]

_ZERO = 1e-15  # A few units in the last place of an angle.


def add_unitary(body: QuantumCircuit, matrix: Array) -> None:
    """The quantum Shannon decomposition (Shende, Bullock and Markov, quant-ph/0406176), on the lowest qubits."""
    half = len(matrix) // 2
    top = half.bit_length() - 1
    if not top:
        add_one_qubit_gates(body, matrix[None], ())
        return

    def add_block_diagonal(low: Any, high: Any) -> None:
        eigenvalues, basis = schur(low @ high.conj().T, output="complex")[:2]
        phases = np.angle(np.diag(eigenvalues))
        add_unitary(body, np.exp(0.5j * phases)[:, None] * (basis.conj().T @ high))
        add_rotations(body, "z", -phases, top, range(top))
        add_unitary(body, basis)

    last, angles, first = cossin(matrix, half, half, separate=True)
    add_block_diagonal(*first)
    add_rotations(body, "y", 2 * angles, top, range(top))
    add_block_diagonal(*last)


def add_one_qubit_gates(body: QuantumCircuit, matrices: Array, controls: Sequence[int]) -> None:
    """One gate on qubit 0 for each value of the controls, by its Euler angles."""
    phases = np.angle(np.linalg.det(matrices)) / 2
    lower, diagonal = (matrices[:, 1] * np.exp(-1j * phases)[:, None]).T
    add_rotations(body, "z", np.angle(diagonal) - np.angle(lower), 0, controls)
    add_rotations(body, "y", 2 * np.arctan2(np.abs(lower), np.abs(diagonal)), 0, controls)
    add_rotations(body, "z", np.angle(diagonal) + np.angle(lower), 0, controls)
    add_diagonal(body, phases, controls)


def add_reflection(body: QuantumCircuit, state: Array) -> None:
    """Negate this state, and leave those that are orthogonal to it."""
    qubits = range(body.num_qubits)
    preparation = QuantumCircuit(body.num_qubits)
    for qubit in reversed(qubits):
        low, high = np.linalg.norm(state.reshape(-1, 2, 2**qubit), axis=2).T
        add_rotations(preparation, "y", 2 * np.arctan2(high, low), qubit, qubits[qubit + 1 :])
    add_diagonal(preparation, np.angle(state), qubits)
    body.compose(preparation.inverse(), inplace=True)
    add_diagonal(body, np.pi * np.eye(1, len(state))[0], qubits)
    body.compose(preparation, inplace=True)


def add_diagonal(body: QuantumCircuit, phases: Array, qubits: Sequence[int]) -> None:
    for place, qubit in enumerate(qubits):
        low, high = phases.reshape(-1, 2).T
        add_rotations(body, "z", high - low, qubit, qubits[place + 1 :])
        phases = (low + high) / 2
    body.global_phase += float(phases[0])


def add_rotations(body: QuantumCircuit, axis: str, angles: Array, target: int, controls: Sequence[int]) -> None:
    """One rotation for each value of the controls (Möttönen et al., quant-ph/0404089).

    The target passes through its parity with each subset of the controls, in Gray-code order.
    """
    shares = angles
    for place in range(len(controls)):
        low, high = shares.reshape(-1, 2, 2**place).swapaxes(0, 1)
        shares = np.stack([low + high, low - high], axis=1).ravel() / 2
    flip, rotate = body.cz if axis == "x" else body.cx, getattr(body, f"r{axis}")
    subsets = [subset for step in range(len(shares)) if abs(shares[subset := step ^ step >> 1]) > _ZERO]
    for previous, subset in zip([0, *subsets], [*subsets, None]):
        for place, control in enumerate(controls):
            if (previous ^ (subset or 0)) >> place & 1:
                flip(control, target)
        if subset is not None:
            rotate(float(shares[subset]), target)
