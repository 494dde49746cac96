"""What is not a gate either comes back, or is mentioned with its place."""

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, transpile
from qiskit.circuit import Barrier, Clbit, Delay, Duration, Gate, Measure, Parameter, ParameterVector, Reset
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator, Pauli
from qiskit_aer import AerSimulator

from gidnet_xdsl import GidnetError, read_circuit
from gidnet_xdsl.interop import from_qiskit, reuse_qubits, to_qiskit


def through_stored_ir(circuit):
    return to_qiskit(read_circuit(str(from_qiskit(circuit))))


def reuse_fully(circuit):
    return reuse_qubits(circuit, full=True)


CONVERSIONS = pytest.mark.parametrize("convert", [through_stored_ir, reuse_qubits, reuse_fully])


def holding(*operations):
    """The operations on one of two independent qubits."""
    circuit = QuantumCircuit(2, 2, name="mine")
    for operation in operations:
        circuit.h(0)
        circuit.append(operation, [0], [0] * operation.num_clbits)
    circuit.h([0, 1])
    circuit.measure([0, 1], [0, 1])
    return circuit


@CONVERSIONS
def test_labels_come_back(convert, caplog):
    delay = Delay(4)
    delay.label = "wait"
    result = convert(holding(Measure(label="look"), Reset(label="clear"), Barrier(1, label="fence"), delay))
    labels = [(each.name, each.label) for each in result.data if each.label]
    assert labels == [("measure", "look"), ("reset", "clear"), ("barrier", "fence"), ("delay", "wait")]
    assert not caplog.text


def test_a_label_that_goes_with_its_instruction_is_noted(caplog):
    reuse_qubits(holding(Barrier(1, label="fence")), barriers="drop")
    assert "instruction 1 ('barrier') of circuit 'mine': the label 'fence' is not kept" in caplog.text


@CONVERSIONS
def test_ibms_measurements_and_resets_come_back(convert):
    library = pytest.importorskip("qiskit_ibm_runtime.circuit.library")
    given = [library.MidCircuitMeasure(), library.MidCircuitReset(label="quick"), library.MeasureReset()]
    given.append(library.MidCircuitMeasure("measure_fast", label="other"))
    back = [each.operation for each in convert(holding(*given)).data if each.name not in ("h", "measure", "reset")]
    assert [(each, each.label) for each in back] == [(each, each.label) for each in given]


@CONVERSIONS
def test_delays_in_every_unit(convert):
    delays = [Delay(160), *(Delay(0.7 + at, unit) for at, unit in enumerate(["ps", "ns", "us", "ms", "s"]))]
    summed = Delay(expr.add(Duration.us(1), expr.mul(Duration.ns(250), 2.0)))
    back = convert(holding(*delays, summed)).get_instructions("delay")
    assert [each.operation for each in back] == [*delays, Delay(1500, "ns")]


@CONVERSIONS
def test_a_box_is_opened_with_a_note(convert, caplog):
    circuit = holding()
    with circuit.box(duration=100):
        circuit.measure(0, 0)
    assert convert(circuit).count_ops()["measure"] == 3
    assert "instruction 4 ('box') of circuit 'mine': the box is inlined, and its duration" in caplog.text


@CONVERSIONS
def test_a_layout_is_noted(convert, caplog):
    routed = transpile(holding(), coupling_map=[[0, 1], [1, 2]], optimization_level=0, initial_layout=[2, 0])
    assert convert(routed).layout is None
    assert "circuit 'mine': its layout is not kept" in caplog.text


def test_a_circuit_that_stays_as_it_is_keeps_its_layout(caplog):
    circuit = holding()
    circuit.cx(0, 1)
    circuit.measure_all()
    routed = transpile(circuit, coupling_map=[[0, 1]], optimization_level=0, initial_layout=[1, 0])
    assert (reuse_qubits(routed).layout, caplog.text) == (routed.layout, "")


@pytest.mark.parametrize("full", [False, True])
def test_an_average_is_still_saved(full, caplog):
    circuit = QuantumCircuit(3, 1, name="mine")
    circuit.ry(0.8, 0)
    circuit.save_expectation_value(Pauli("X"), [0], label="x")
    circuit.measure(1, 0)
    narrow = reuse_qubits(circuit, full=full)
    assert narrow.num_qubits == 1
    assert AerSimulator().run(narrow, shots=5).result().data()["x"] == pytest.approx(np.sin(0.8))
    assert "instruction 1 ('save_expval') of circuit 'mine': after reuse this result is an average" in caplog.text


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize(
    "save",
    [lambda c: c.save_statevector(), lambda c: c.save_probabilities([0], conditional=True)],
    ids=["all", "by bit"],
)
def test_a_saved_state_leaves_the_circuit_as_it_is(save, full, caplog):
    circuit = holding()
    save(circuit)
    assert reuse_qubits(circuit, full=full) == circuit
    assert "instruction 4 ('save_" in caplog.text
    for refused in (from_qiskit, lambda circuit: reuse_qubits(circuit, max_width=1)):
        with pytest.raises(GidnetError, match=r"instruction 4 \('save_.* directive"):
            refused(circuit)


def test_a_long_parameter_vector_binds_in_the_same_order():
    circuit = QuantumCircuit(1)
    for element in ParameterVector("v", 12):
        circuit.rx(abs(element - 5), 0)
        circuit.h(0)
    circuit.ry(Parameter("w[1]"), 0)
    values = np.arange(13) * 0.9
    assert Operator(through_stored_ir(circuit).assign_parameters(values)) == Operator(circuit.assign_parameters(values))


def test_registers_and_metadata_that_ir_cannot_hold_are_noted(caplog):
    bits = [Clbit(), Clbit()]
    circuit = QuantumCircuit(bits, ClassicalRegister(bits=bits[::-1], name="turned"), metadata={1: 2})
    circuit.add_register(ClassicalRegister(bits=bits[1:], name="alias"))
    assert [each.name for each in through_stored_ir(circuit).cregs] == ["turned"]
    for words in ("the register 'alias' is not kept", "in the order of their registers", "stored as JSON"):
        assert words in caplog.text


def test_a_gate_is_read_from_its_matrix_or_from_a_definition_that_resets(outcomes):
    class Flip(Gate):
        def __array__(self, dtype=None, copy=None):
            return np.array([[0, 1j], [1, 0]], dtype=dtype)

    clear = Gate("clear", 1, [])
    clear.definition = QuantumCircuit(1)
    clear.definition.reset(0)
    circuit = QuantumCircuit(1)
    circuit.h(0)
    circuit.append(clear, [0])
    circuit.append(Flip("flip", 1, []), [0])
    circuit.measure_all()
    assert outcomes(through_stored_ir(circuit)) == {"1": pytest.approx(1)}
