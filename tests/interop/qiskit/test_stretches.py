"""Delays whose length the device's scheduler chooses."""

import pytest
from qiskit import QuantumCircuit, qasm3, transpile
from qiskit.circuit import Duration
from qiskit.circuit.classical import expr, types
from qiskit_ibm_runtime.circuit.library import MeasureReset, MidCircuitMeasure, MidCircuitReset
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from gidnet_xdsl import GidnetError, compile_circuit, read_circuit, verify, write_circuit, write_qasm
from gidnet_xdsl.interop import from_qiskit, reuse_qubits, to_qiskit

from support.circuits import program


def echoed_chain(size=5):
    circuit = QuantumCircuit(size, size)
    first, second = circuit.add_stretch("first"), circuit.add_stretch("second")
    circuit.h(0)
    for qubit in range(size - 1):
        circuit.cx(qubit, qubit + 1)
        circuit.delay(expr.sub(expr.div(first, 2), Duration.dt(8)), qubit)
        circuit.x(qubit)
        circuit.delay(expr.add(expr.mul(1.5, second), Duration.ns(20)), qubit)
    circuit.measure(range(size), range(size))
    with circuit.if_test((0, True)):
        circuit.delay(first, size - 1)
    return circuit


def durations(circuit):
    blocks = [circuit, *(block for each in circuit.data if each.name == "if_else" for block in each.operation.blocks)]
    return [each.operation.duration for block in blocks for each in block.data if each.name == "delay"]


def delay_lines(text):
    return sorted(line.partition("]")[0].strip() for line in text.splitlines() if "delay[" in line)


@pytest.mark.parametrize("full", [False, True])
def test_reuse_keeps_the_very_expressions(full):
    circuit = echoed_chain()
    narrow = reuse_qubits(circuit, full=full, verify=True)
    assert narrow.num_qubits <= 2
    assert list(narrow.iter_stretches()) == list(circuit.iter_stretches())
    assert sorted(map(repr, durations(narrow))) == sorted(map(repr, durations(circuit)))


def test_they_pass_through_stored_ir_and_openqasm():
    circuit = echoed_chain()
    expected = delay_lines(qasm3.dumps(circuit))
    stored = read_circuit(str(from_qiskit(circuit)))
    assert delay_lines(qasm3.dumps(to_qiskit(stored))) == expected
    assert delay_lines(qasm3.dumps(to_qiskit(read_circuit(write_qasm(stored))))) == expected
    assert delay_lines(qasm3.dumps(to_qiskit(read_circuit(qasm3.dumps(circuit))))) == expected


def test_each_run_of_a_declaration_is_a_stretch_of_its_own():
    body = "stretch s; for int k in [0:1] { stretch t; duration d = -(s - t) + 0.5dt; delay[d * 2] q[k]; }"
    module = read_circuit(program(body))
    assert delay_lines(write_qasm(module)) == [f"delay[((-1.0) * (s - {name}) + 0.5dt) * 2" for name in ("t", "t_1")]
    assert [each.name for each in to_qiskit(module).iter_stretches()] == ["s", "t", "t_1"]


def test_a_target_without_stretches_says_so(caplog):
    text = write_circuit(read_circuit(program("stretch s; delay[s] q[0]; delay[5ns] q[0];")), "braket")
    assert delay_lines(text) == ["delay[5ns"]
    assert "delays are left out" in caplog.text


def test_what_qiskit_dumps_of_a_transpiled_circuit_is_read_and_proved():
    logical = QuantumCircuit(2, 3)
    logical.h(0)
    logical.cx(0, 1)
    physical = transpile(logical, FakeManilaV2(), initial_layout=[3, 4])
    physical.delay(160, 3)
    physical.delay(expr.div(physical.add_stretch("gap"), 2), 4)
    physical.append(MidCircuitMeasure(), [3], [0])
    physical.append(MeasureReset(), [4], [1])
    physical.append(MidCircuitReset(), [3])
    physical.measure(3, 2)
    logical.measure([0, 1], [0, 1])
    kinds = {"measure_2": types.Bool(), "measure_reset": types.Bool(), "reset_2": None}
    defcals = {name: qasm3.DefcalInstruction(name, 0, 1, kind) for name, kind in kinds.items()}
    text = qasm3.dumps(physical, implicit_defcals=defcals)
    assert "delay[160dt] $3;" in text
    assert verify(logical, physical) and verify(logical, text)
    assert delay_lines(compile_circuit(text).qasm) == ["delay[160dt", "delay[gap / 2"]


@pytest.mark.parametrize(
    "formula", ["[]", '"s"', '[["s"], "+"]', '[["s"], ["s"], "*"]', "[2.0]", '[[1.0, "min"]]', "1"]
)
def test_a_damaged_formula_is_refused(formula):
    text = str(read_circuit(program("stretch s; delay[s] q[0];")))
    with pytest.raises(GidnetError, match="no duration in postfix order"):
        read_circuit(text.replace('[["s"]]', formula))


def test_a_formula_that_doubles_is_refused():
    with pytest.raises(GidnetError, match="limit of 400 terms"):
        read_circuit(program("stretch s; duration d = s; for int k in [0:99] d = d + d;"))
