"""Every fact in the gate table, against Qiskit's matrices."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import library
from qiskit.quantum_info import Operator, Pauli

from gidnet_xdsl import read_circuit, write_qasm
from gidnet_xdsl.dialects.qcirc.gates import DIAGONAL_AT_ZERO, GATES
from gidnet_xdsl.interop import to_qiskit

from support.circuits import qasm2_program

ANGLES = (0.37, 1.21, 2.03, 0.59)
CLASSES = {each.name: each.constructor for each in qasm2.LEGACY_CUSTOM_INSTRUCTIONS} | {
    "U": library.UGate,
    "phase": library.PhaseGate,
    "cphase": library.CPhaseGate,
    "cs": library.CSGate,
    "csdg": library.CSdgGate,
    "u0": lambda _: library.IGate(),
}


def matrix(name, angles=ANGLES):
    return Operator(CLASSES[name](*angles[: GATES[name].angles]))


def commutes(operator, axis, qubit):
    pauli = Operator(Pauli("".join(axis if index == qubit else "I" for index in range(operator.num_qubits))[::-1]))
    return np.allclose((operator @ pauli).data, (pauli @ operator).data)


def having(fact):
    return [name for name, facts in GATES.items() if getattr(facts, fact)]


@pytest.mark.parametrize("name", GATES)
def test_axes_are_true_and_none_is_missed(name):
    operator = matrix(name)
    found = [next((axis for axis in "ZX" if commutes(operator, axis, q)), "-") for q in range(operator.num_qubits)]
    assert "".join(found) == GATES[name].axes


@pytest.mark.parametrize("name", sorted(DIAGONAL_AT_ZERO))
def test_diagonal_at_zero(name):
    data = matrix(name, (0, *ANGLES)).data
    assert np.array_equal(data, np.diag(np.diag(data)))


@pytest.mark.parametrize("name", having("inverse"))
def test_inverses(name):
    assert matrix(GATES[name].inverse) == matrix(name).adjoint()


@pytest.mark.parametrize("name", having("rotation"))
def test_rotations_add(name):
    assert matrix(name, [0.3]) @ matrix(GATES[name].rotation, [0.9]) == matrix(name, [1.2])


@pytest.mark.parametrize("name", having("symmetric"))
def test_symmetry(name):
    assert matrix(name).reverse_qargs() == matrix(name)


@pytest.mark.parametrize("name", having("controlled"))
def test_controlled_forms(name):
    base = matrix(GATES[name].controlled).data
    assert np.allclose(matrix(name).data, np.kron(np.eye(len(base)), np.diag([1, 0])) + np.kron(base, np.diag([0, 1])))


@pytest.mark.parametrize("name", GATES)
def test_each_gate_is_written_and_exported_with_its_matrix(name):
    facts = GATES[name]
    angles = f"({', '.join(map(str, ANGLES[: facts.angles]))})" if facts.angles else ""
    qubits = ", ".join(f"q[{index}]" for index in range(facts.qubits))
    module = read_circuit(qasm2_program(f"{name}{angles} {qubits};", facts.qubits))
    for circuit in (qasm3.loads(write_qasm(module)), to_qiskit(module)):
        assert isinstance(circuit, QuantumCircuit)
        assert Operator(circuit) == matrix(name)
