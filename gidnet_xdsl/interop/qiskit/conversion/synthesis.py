"""Exact circuits for gates that are given by a matrix.

Qiskit's own definitions round to a nearby gate that is cheaper, and a thousand such roundings add up. So a definition
is used only after it was multiplied out and found right.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit import QiskitError, QuantumCircuit
from qiskit.circuit import library
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector
from qiskit.synthesis import MatrixExponential, QDrift

from gidnet_xdsl.interop.qiskit.conversion.multiplexers import (
    Array,
    add_diagonal,
    add_one_qubit_gates,
    add_reflection,
    add_rotations,
    add_unitary,
)

ROUNDING = 1e-13
"""What multiplying out a right circuit leaves of an error, for each row of its matrix."""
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
            add_rotations(body, gate.rot_axes.lower(), np.array(gate.params, dtype=float), 0, range(1, gate.num_qubits))
            return Synthesised(body)
        case library.DiagonalGate():
            body = QuantumCircuit(gate.num_qubits)
            add_diagonal(body, np.angle(gate.params), range(gate.num_qubits))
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
        add_unitary(body, matrix)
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
            add_reflection(body, normal)
            found -= 2 * np.outer(normal, normal.conj() @ found)
        corrected = QuantumCircuit(body.num_qubits)
        add_diagonal(corrected, phases, range(body.num_qubits))
        corrected.compose(body, inplace=True)
        body = corrected
        found = _columns(body, count)
    return Synthesised(body, defect + _norm(found - wanted))


def _of_multiplexer(gate: library.UCGate) -> Synthesised:
    is_simplified, kept = gate.simp_contr
    controls = sorted(gate.num_qubits - each for each in kept) if is_simplified else range(1, gate.num_qubits)
    matrices, defect = _nearest_isometry(np.array(gate.params, dtype=complex))
    body = QuantumCircuit(gate.num_qubits)
    add_one_qubit_gates(body, matrices, controls)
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
    """Qiskit's definition in standard gates, or no gates where its synthesis fails, as it can on smooth states."""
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

    try:
        add(gate.definition, body.qubits)
    except (ValueError, QiskitError):
        return QuantumCircuit(gate.num_qubits)
    return body


def _columns(body: QuantumCircuit, count: int) -> Array:
    """The first columns of the circuit's matrix."""
    basis = np.eye(count, 2**body.num_qubits, dtype=complex)
    return Statevector(basis.ravel()).evolve(body, list(range(body.num_qubits))).data.reshape(count, -1).T


def _norm(matrix: Array) -> float:
    return float(np.linalg.norm(matrix, 2))
