"""Exact circuits for gates that are given by a matrix.

Qiskit's own definitions round to a nearby gate that is cheaper, and a thousand such roundings add up. So a definition
is used only after it was multiplied out and found right.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import library
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector
from qiskit.synthesis import MatrixExponential, QDrift
from scipy.linalg import cossin, schur

Array = NDArray[Any]

ROUNDING = 1e-13
"""What multiplying out a right circuit leaves of an error, for each row of its matrix."""
_ZERO = 1e-15
_BASES = str.maketrans("+-rl01", "XXYYZZ")


class Synthesised(NamedTuple):
    body: QuantumCircuit
    error: float = 0.0
    """The body's distance from the gate, in the operator norm."""


def synthesised(gate: Any) -> Synthesised | None:
    """None if the gate's definition is exact as far as the gates in it are."""
    match gate:
        case library.UnitaryGate():
            return _of_unitary(gate)
        case library.Isometry():
            body = QuantumCircuit(gate.num_qubits)
            without_ancillas, error = _of_isometry(gate.iso_data)
            body.compose(without_ancillas, range(without_ancillas.num_qubits), inplace=True)
            return Synthesised(body, error)
        case library.StatePreparation() if len(gate.params) == 2**gate.num_qubits:
            body, error = _of_isometry(np.array(gate.params, dtype=complex)[:, None])
            return Synthesised(body.inverse() if gate._inverse else body, error)
        case library.UCPauliRotGate():
            body = QuantumCircuit(gate.num_qubits)
            _add_rotations(
                body, gate.rot_axes.lower(), np.array(gate.params, dtype=float), 0, range(1, gate.num_qubits)
            )
            return Synthesised(body)
        case library.DiagonalGate():
            body = QuantumCircuit(gate.num_qubits)
            _add_diagonal(body, np.angle(gate.params), range(gate.num_qubits))
            return Synthesised(body, float(np.ptp(np.abs(gate.params))) / 2)
        case library.HamiltonianGate():
            return Synthesised(_evolution(gate))
        case library.UCGate() if not gate.up_to_diagonal:
            return _of_multiplexer(gate)
    return None


def _of_unitary(gate: library.UnitaryGate) -> Synthesised:
    matrix, defect = _nearest_isometry(gate.to_matrix())
    body = _unrolled(library.UnitaryGate(matrix, check_input=False))
    if (error := _norm(_columns(body, len(matrix)) - matrix)) > ROUNDING * len(matrix):
        body = QuantumCircuit(gate.num_qubits)
        _add_unitary(body, matrix)
        error = _norm(_columns(body, len(matrix)) - matrix)
    return Synthesised(body, defect + error)


def _of_isometry(given: Array) -> Synthesised:
    """On the inputs that an isometry leaves open, the gate stays as close to Qiskit's definition as it can."""
    wanted, defect = _nearest_isometry(given)
    rows, count = wanted.shape
    body = _unrolled(library.Isometry(wanted, 0, 0))
    found = _columns(body, count)
    phase = float(np.angle(np.vdot(found, wanted)))
    body.global_phase += phase
    found *= np.exp(1j * phase)
    if _norm(found - wanted) > ROUNDING * rows:
        # Two reflections turn a column into place, and move nothing outside the plane of that turn. The first is
        # about the column itself, and so only a phase on its input.
        phases = np.zeros(rows)
        for column, goal in enumerate(wanted.T):
            phases[column] = np.pi + np.angle(np.vdot(found[:, column], goal))
            normal = goal - np.exp(1j * phases[column]) * found[:, column]
            normal /= np.linalg.norm(normal)
            _add_reflection(body, normal)
            found -= 2 * np.outer(normal, normal.conj() @ found)
        corrected = QuantumCircuit(body.num_qubits)
        _add_diagonal(corrected, phases, range(body.num_qubits))
        corrected.compose(body, inplace=True)
        body = corrected
        found = _columns(body, count)
    return Synthesised(body, defect + _norm(found - wanted))


def _of_multiplexer(gate: library.UCGate) -> Synthesised:
    is_simplified, kept = gate.simp_contr
    controls = sorted(gate.num_qubits - each for each in kept) if is_simplified else range(1, gate.num_qubits)
    matrices, defect = _nearest_isometry(np.array(gate.params, dtype=complex))
    body = QuantumCircuit(gate.num_qubits)
    _add_one_qubit_gates(body, matrices, controls)
    return Synthesised(body, defect)


def _evolution(gate: library.HamiltonianGate) -> QuantumCircuit:
    """exp(-iHt) as phases in the eigenbasis of H, which holds for a time that is not yet bound."""
    hamiltonian, time = gate.params
    energies, basis = np.linalg.eigh(hamiltonian)
    phases = SparsePauliOp.from_operator(Operator(np.diag(energies)), atol=0, rtol=0)
    body = QuantumCircuit(gate.num_qubits)
    body.unitary(basis.conj().T, body.qubits)
    body.append(library.PauliEvolutionGate(phases, time), body.qubits)
    body.unitary(basis, body.qubits)
    return body


def is_product_formula(gate: library.PauliEvolutionGate) -> bool:
    """Whether the gate's definition may only approximate its matrix, as it does for terms that do not commute."""
    if isinstance(gate.synthesis, MatrixExponential | QDrift):
        return isinstance(gate.synthesis, QDrift)
    parts: Any = gate.operator if isinstance(gate.operator, list) else [gate.operator]
    earlier: defaultdict[int, defaultdict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    projectors: set[int] = set()
    for term, (letters, qubits, _) in enumerate(each for part in parts for each in part.to_sparse_list()):
        clashes: Counter[int] = Counter()
        for qubit, basis in zip(qubits, bases := letters.translate(_BASES)):
            clashes.update(other for key, others in earlier[qubit].items() if key != basis for other in others)
            earlier[qubit][basis].append(term)
        if bases != letters:
            projectors.add(term)
        if any(count % 2 or not projectors.isdisjoint((term, other)) for other, count in clashes.items()):
            return True
    return False


# Checking


def _nearest_isometry(matrices: Array) -> tuple[Array, float]:
    """Qiskit accepts matrices typed with five digits. A common factor is no defect, as no outcome shows it."""
    left, values, right = np.linalg.svd(matrices, full_matrices=False)
    defect = float(np.ptp(values) / (values.max() + values.min())) if values.any() else 1.0
    return matrices if np.abs(values - 1).max() < ROUNDING else left @ right, defect


def _unrolled(gate: Any) -> QuantumCircuit:
    body = QuantumCircuit(gate.num_qubits)

    def add(definition: QuantumCircuit, qubits: Sequence[Any]) -> None:
        body.global_phase += definition.global_phase
        outer = dict(zip(definition.qubits, qubits))
        for each in definition.data:
            on = [outer[qubit] for qubit in each.qubits]
            if each.is_standard_gate():
                body.append(each.replace(qubits=on), copy=False)
            else:
                add(each.operation.definition, on)

    add(gate.definition, body.qubits)
    return body


def _columns(body: QuantumCircuit, count: int) -> Array:
    """The first columns of the circuit's matrix."""
    basis = np.eye(count, 2**body.num_qubits, dtype=complex)
    return Statevector(basis.ravel()).evolve(body, list(range(body.num_qubits))).data.reshape(count, -1).T


def _norm(matrix: Array) -> float:
    return float(np.linalg.norm(matrix, 2))


# Building. Qubit 0 is the lowest bit of an index.


def _add_unitary(body: QuantumCircuit, matrix: Array) -> None:
    """The quantum Shannon decomposition (Shende, Bullock and Markov, quant-ph/0406176), on the lowest qubits."""
    half = len(matrix) // 2
    top = half.bit_length() - 1
    if not top:
        _add_one_qubit_gates(body, matrix[None], ())
        return

    def add_block_diagonal(low: Any, high: Any) -> None:
        eigenvalues, basis = schur(low @ high.conj().T, output="complex")[:2]
        phases = np.angle(np.diag(eigenvalues))
        _add_unitary(body, np.exp(0.5j * phases)[:, None] * (basis.conj().T @ high))
        _add_rotations(body, "z", -phases, top, range(top))
        _add_unitary(body, basis)

    last, angles, first = cossin(matrix, half, half, separate=True)
    add_block_diagonal(*first)
    _add_rotations(body, "y", 2 * angles, top, range(top))
    add_block_diagonal(*last)


def _add_one_qubit_gates(body: QuantumCircuit, matrices: Array, controls: Sequence[int]) -> None:
    """One gate on qubit 0 for each value of the controls, by its Euler angles."""
    phases = np.angle(np.linalg.det(matrices)) / 2
    lower, diagonal = (matrices[:, 1] * np.exp(-1j * phases)[:, None]).T
    _add_rotations(body, "z", np.angle(diagonal) - np.angle(lower), 0, controls)
    _add_rotations(body, "y", 2 * np.arctan2(np.abs(lower), np.abs(diagonal)), 0, controls)
    _add_rotations(body, "z", np.angle(diagonal) + np.angle(lower), 0, controls)
    _add_diagonal(body, phases, controls)


def _add_reflection(body: QuantumCircuit, state: Array) -> None:
    """Negate this state, and leave those that are orthogonal to it."""
    qubits = range(body.num_qubits)
    preparation = QuantumCircuit(body.num_qubits)
    for qubit in reversed(qubits):
        low, high = np.linalg.norm(state.reshape(-1, 2, 2**qubit), axis=2).T
        _add_rotations(preparation, "y", 2 * np.arctan2(high, low), qubit, qubits[qubit + 1 :])
    _add_diagonal(preparation, np.angle(state), qubits)
    body.compose(preparation.inverse(), inplace=True)
    _add_diagonal(body, np.pi * np.eye(1, len(state))[0], qubits)
    body.compose(preparation, inplace=True)


def _add_diagonal(body: QuantumCircuit, phases: Array, qubits: Sequence[int]) -> None:
    for place, qubit in enumerate(qubits):
        low, high = phases.reshape(-1, 2).T
        _add_rotations(body, "z", high - low, qubit, qubits[place + 1 :])
        phases = (low + high) / 2
    body.global_phase += float(phases[0])


def _add_rotations(body: QuantumCircuit, axis: str, angles: Array, target: int, controls: Sequence[int]) -> None:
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
