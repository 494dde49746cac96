"""Gates that are given by a matrix become circuits with that very matrix."""

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, qasm2
from qiskit.circuit import Gate, Parameter, library
from qiskit.quantum_info import Operator, SparseObservable, SparsePauliOp, Statevector, random_unitary
from scipy.linalg import block_diag, expm

from gidnet_xdsl import verify, write_circuit
from gidnet_xdsl.dialects.qcirc import ASSUMED, ERROR
from gidnet_xdsl.interop import from_qiskit, to_qiskit

SMALL = 4e-6


def nudged(matrix, seed=0):
    """So close to a special matrix that Qiskit's synthesis rounds to that one."""
    noise = random_unitary(len(matrix), seed).data
    return matrix @ expm(1j * SMALL * (noise + noise.conj().T))


def circuit_of(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


def imported_matrix(gate):
    return Operator(to_qiskit(from_qiskit(circuit_of(gate)))).data


class OnlyAMatrix(Gate):
    def __array__(self, dtype=None, copy=None):
        return nudged(np.eye(4))


def cases():
    special = [np.eye(2), np.eye(4), library.CXGate(), library.SwapGate(), library.CCXGate(), np.eye(16)]
    for matrix in [*(nudged(np.array(each)) for each in special), random_unitary(8, 1).data]:
        yield library.UnitaryGate(matrix), matrix
    near = nudged(np.eye(4))
    yield (
        library.UnitaryGate(near).control(1, ctrl_state=0, annotated=False),
        np.kron(near, np.diag([1, 0])) + np.kron(np.eye(4), np.diag([0, 1])),
    )
    yield OnlyAMatrix("only", 2, []), near
    for columns in (1, 2, 8):
        for matrix in (
            nudged(np.eye(8))[:, :columns],
            1j * np.eye(8)[:, :columns],
            random_unitary(8, 2).data[:, :columns],
        ):
            yield library.Isometry(matrix, 0, 0), matrix
    yield library.Isometry(near[:, :2], 1, 0), np.vstack([near[:, :2], np.zeros((4, 2))])
    state = nudged(Operator(library.QFTGate(3)).data)[:, :1]
    yield library.StatePreparation(state.ravel()), state
    blocks = [random_unitary(2, seed).data for seed in range(4)]
    for chosen in (
        blocks,
        blocks[:1],
        blocks[:2] * 4,
        [blocks[0]] * 2 + [blocks[1]] * 2,
        [blocks[k] for k in (0, 1, 0, 1, 2, 3, 2, 3)],
    ):
        yield library.UCGate(chosen), block_diag(*chosen)
    angles = [0.3, 0.3 + 5e-11, 0.3, 0.3]
    for gate, rotation in ((library.UCRXGate, library.RXGate), (library.UCRYGate, library.RYGate)):
        yield gate(angles), block_diag(*(rotation(angle).to_matrix() for angle in angles))
    phases = np.exp(1j * np.array([1, 2, 3, 4 + 5e-11, -3, 0, 0, 2]))
    yield library.DiagonalGate(phases), np.diag(phases)
    hamiltonian = np.diag([1, 2, 3, 5]) + SMALL * np.ones((4, 4))
    yield library.HamiltonianGate(hamiltonian, 0.7), expm(-0.7j * hamiltonian)
    tiny = SparsePauliOp(["XX", "ZZ", "II"], [1e-13, 3e-14, 2e-13])
    yield library.PauliEvolutionGate(tiny, 1e12), expm(-1e12j * tiny.to_matrix())


@pytest.mark.parametrize(("gate", "columns"), list(cases()), ids=lambda each: getattr(each, "name", ""))
def test_the_matrix_is_kept_to_rounding(gate, columns):
    assert np.abs(imported_matrix(gate)[:, : columns.shape[1]] - columns).max() < 1e-12


def test_a_corrected_state_preparation_stays_near_qiskits_and_has_its_inverse():
    gate = library.StatePreparation(nudged(Operator(library.QFTGate(3)).data)[:, 0])
    assert np.abs(imported_matrix(gate) - Operator(gate).data).max() < 1e-4
    assert np.abs(imported_matrix(gate.inverse()) @ imported_matrix(gate) - np.eye(8)).max() < 1e-12


def test_a_smooth_state_on_which_qiskits_synthesis_can_fail():
    state = np.exp(-(np.linspace(-4, 4, 256) ** 2))
    state /= np.linalg.norm(state)
    circuit = to_qiskit(from_qiskit(circuit_of(library.StatePreparation(state))))
    assert np.abs(Statevector(circuit).data - state).max() < 1e-12


def test_a_generic_gate_on_two_qubits_still_takes_three_cx():
    assert write_circuit(from_qiskit(circuit_of(library.UnitaryGate(random_unitary(4, 3)))), "qasm2").count("cx") == 3


def test_small_unitaries_add_up_in_the_output_and_in_the_verdict():
    plain = QuantumCircuit(2)
    plain.rxx(np.pi / 2, 0, 1)
    longer, gate = plain.copy(), library.UnitaryGate(library.RXXGate(4e-5))
    for _ in range(1000):
        longer.append(gate, [0, 1], copy=False)
    written = qasm2.loads(write_circuit(from_qiskit(longer), "qasm2"))
    assert Statevector(written).probabilities()[0] == pytest.approx(np.cos(np.pi / 4 + 0.02) ** 2, abs=1e-9)
    assert not verify(plain.measure_all(inplace=False), longer.measure_all(inplace=False))


def test_a_matrix_that_is_not_unitary_is_noted_and_bounded(caplog):
    definition, _ = from_qiskit(circuit_of(library.UnitaryGate(np.diag([1, 1 - 2e-6])))).ops
    assert definition.attributes[ERROR].value.data == pytest.approx(1e-6, rel=1e-3)
    assert "replaced by the nearest unitary" in caplog.text
    definition, _ = from_qiskit(circuit_of(library.UnitaryGate(0.70711 * np.array([[1, 1], [1, -1]])))).ops
    assert ERROR not in definition.attributes


@pytest.mark.parametrize(
    ("operator", "is_assumed"),
    [
        (SparsePauliOp(["XX", "ZZ"]), False),
        (SparsePauliOp(["XI", "ZZ"]), True),
        ([SparsePauliOp("X"), SparsePauliOp("Z")], True),
        (SparseObservable.from_list([("01", 1), ("ZI", 1)]), False),
        (SparseObservable.from_list([("0+", 1), ("IZ", 1)]), True),
    ],
)
def test_a_product_formula_is_declared(operator, is_assumed):
    function = from_qiskit(circuit_of(library.PauliEvolutionGate(operator, 0.5))).ops.last
    assert (ASSUMED in function.attributes) == is_assumed


def test_a_tiny_coefficient_keeps_its_digits():
    frequency, circuit = Parameter("f"), QuantumCircuit(1)
    circuit.rz(2 * np.pi * frequency * 20e-12, 0)
    angle = to_qiskit(from_qiskit(circuit)).assign_parameters([5e9]).data[0].params[0]
    assert angle == pytest.approx(0.2 * np.pi, rel=1e-15)


def test_a_register_that_shares_its_bits_is_compared():
    def with_alias(*positions):
        circuit = QuantumCircuit(2, 2)
        circuit.add_register(ClassicalRegister(name="alias", bits=[circuit.clbits[at] for at in positions]))
        circuit.x(0)
        circuit.measure([0, 1], [0, 1])
        return circuit

    assert verify(with_alias(1, 0), with_alias(1, 0))
    assert verify(with_alias(0), with_alias(1)).answer == "different"
    assert verify(with_alias(0, 1), with_alias(1, 0)).answer == "different"
    assert verify(with_alias(0), "bit[2] c; bit[1] alias; qubit q; U(pi, 0, 0) q; c[0] = measure q; alias[0] = c[0];")
