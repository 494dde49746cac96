import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm3
from qiskit.circuit import Clbit, Gate, Parameter, ParameterVector, library
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator, SparsePauliOp, random_clifford, random_unitary

from gidnet_xdsl import GidnetError, read_circuit, write_qasm
from gidnet_xdsl.interop import from_qiskit, reuse_qubits, to_qiskit

from support.circuits import random_program
from support.simulation import assert_same_outcomes, distance, sampled_distribution


def through_stored_ir(circuit):
    return to_qiskit(read_circuit(str(from_qiskit(circuit))))


def custom_gate(name="cz"):
    body = QuantumCircuit(2, global_phase=0.3, name=name)
    body.ry(0.4, 0)
    body.cx(0, 1)
    return body.to_gate()


STANDARD = [
    gate.base_class(*[0.3, 0.9, 1.4, 2.2][: len(gate.params)])
    for gate in library.get_standard_gate_name_mapping().values()
    if isinstance(gate, Gate)
]
OTHERS = [
    custom_gate(),
    custom_gate("mine").control(1, annotated=False),
    custom_gate().power(2, annotated=True).control(2, ctrl_state=1, annotated=True).inverse(annotated=True),
    library.CXGate(ctrl_state=0),
    library.CUGate(0.1, 0.2, 0.3, 0.4, ctrl_state=0),
    library.CUGate(0.1, 0.2, 0.3, 0.4).control(1, annotated=False),
    library.MCXGate(3, ctrl_state=5),
    library.C3XGate(),
    library.MCPhaseGate(0.4, 2),
    library.MCMTGate(library.HGate(), 2, 2),
    library.UnitaryGate(random_unitary(4, seed=0)),
    library.QFTGate(3),
    library.PermutationGate([2, 0, 1]),
    library.PauliEvolutionGate(SparsePauliOp(["ZZI", "IZZ"]), 0.4),
]


@pytest.mark.parametrize("gate", STANDARD + OTHERS, ids=lambda gate: gate.name)
def test_gates_keep_their_matrix_and_phase(gate):
    circuit = QuantumCircuit(max(gate.num_qubits, 1), global_phase=0.7)
    circuit.append(gate, range(gate.num_qubits)[::-1])
    assert Operator(through_stored_ir(circuit)) == Operator(circuit)


@pytest.mark.parametrize("gate", [gate for gate in STANDARD if gate.num_qubits], ids=lambda gate: gate.name)
def test_standard_gates_come_back_as_themselves(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, range(gate.num_qubits))
    assert through_stored_ir(circuit) == circuit


def test_a_clifford_object():
    circuit = QuantumCircuit(2)
    circuit.append(random_clifford(2, seed=1), [0, 1])
    assert Operator(through_stored_ir(circuit)).equiv(Operator(circuit))


def test_parameters_name_metadata_and_labels():
    a, v = Parameter("α"), ParameterVector("v", 2)
    inner = QuantumCircuit(1, global_phase=a)
    inner.rx(a * v[0], 0)
    circuit = QuantumCircuit(2, name="my circuit", metadata={"k": [1, "x"]}, global_phase=a / 2)
    circuit.append(library.RYGate(2 * a - v[1].sin() ** 2, label="first"), [0])
    circuit.append(inner.to_gate(), [1])
    circuit.ryy(1 / (v[0] + 3), 0, 1)
    back = through_stored_ir(circuit)
    assert (back.name, back.metadata, back.data[0].label) == ("my circuit", {"k": [1, "x"]}, "first")
    values = {"α": 0.3, "v[0]": 0.8, "v[1]": 1.9}
    assert Operator(back.assign_parameters(values)) == Operator(circuit.assign_parameters(values))


@pytest.mark.parametrize("seed", range(15))
def test_random_dynamic_circuits(seed):
    circuit = qasm3.loads(random_program(seed))
    assert_same_outcomes(circuit, through_stored_ir(circuit))
    assert_same_outcomes(circuit, reuse_qubits(circuit, full=seed % 2 == 1))


def test_control_flow():
    c, flags = ClassicalRegister(2, "c"), ClassicalRegister(4, "flags")
    circuit = QuantumCircuit(QuantumRegister(6), c, flags)
    circuit.h([0, 1])
    circuit.measure([0, 1], c)
    with circuit.if_test(expr.logic_or(expr.less(c, 1), expr.bit_and(c[0], expr.index(c, 1)))):
        circuit.x(2)
    with circuit.switch(c) as case:
        with case(1, 2):
            circuit.x(3)
        with case(case.DEFAULT):
            circuit.z(3)
    with circuit.for_loop(range(3)) as turn:
        circuit.rx(turn * np.pi / 3, 4)
    circuit.store(flags[3], expr.lift(True))
    with circuit.while_loop((flags[3], True)):
        circuit.h(5)
        circuit.measure(5, flags[3])
    circuit.measure([2, 3, 4], flags[:3])
    narrow = reuse_qubits(circuit)
    assert narrow.num_qubits == 1
    expected = dict.fromkeys(["010100", "011001", "011010", "010111"], 0.25)
    assert distance(sampled_distribution(narrow), expected) < 0.05


def test_reuse_keeps_the_users_own_objects():
    theta, loose = Parameter("theta"), Clbit()
    both = ClassicalRegister(2, "both")
    circuit = QuantumCircuit(QuantumRegister(4), [loose], both, metadata={"set": {1}})
    circuit.add_register(ClassicalRegister(bits=[both[1], loose], name="alias"))
    unitary = library.UnitaryGate(random_unitary(4, seed=2))
    circuit.initialize([0.6, 0.8], 0)
    circuit.append(unitary, [0, 1])
    circuit.ry(theta, 2)
    circuit.delay(10, 2, "ns")
    circuit.rz(Parameter("unseen"), 3)
    circuit.measure([0, 1, 2], [0, 1, 2])
    for full in (False, True):
        narrow = reuse_qubits(circuit, full=full)
        assert (narrow.num_qubits, narrow.clbits, narrow.cregs) == (2, circuit.clbits, circuit.cregs)
        assert (narrow.metadata, list(narrow.parameters)) == (circuit.metadata, list(circuit.parameters))
        assert narrow.get_instructions("unitary")[0].operation == unitary
        bound = [each.assign_parameters([1.0, 2.0]) for each in (circuit, narrow)]
        assert_same_outcomes(bound[0].decompose(["initialize"]), bound[1])


def test_a_circuit_for_an_estimator_is_left_alone():
    circuit = QuantumCircuit(3)
    circuit.h(range(3))
    assert reuse_qubits(circuit) == circuit
    assert reuse_qubits(circuit, unmeasured="measure").num_qubits == 1


def test_what_is_not_supported_is_named():
    circuit = QuantumCircuit(2, 1, name="mine")
    circuit.measure(0, 0)
    with circuit.for_loop(range(2)):
        circuit.break_loop()
    with pytest.raises(
        GidnetError, match=r"instruction 1 \('for_loop'\) of circuit 'mine': 'break_loop' is not supported"
    ):
        reuse_qubits(circuit)


def test_a_qiskit_circuit_can_be_written_as_openqasm():
    circuit = QuantumCircuit(3, 3)
    circuit.ry(ParameterVector("t", 1)[0], 0)
    circuit.append(custom_gate(), [0, 1])
    circuit.ecr(1, 2)
    circuit.measure(range(3), range(3))
    loaded = qasm3.loads(write_qasm(from_qiskit(circuit)))
    assert_same_outcomes(circuit.assign_parameters([0.8]), loaded.assign_parameters([0.8]))


def test_a_verified_result_may_have_any_metadata():
    circuit = QuantumCircuit(3, metadata={"set": {1}})
    circuit.h(0)
    circuit.append(custom_gate(), [0, 1])
    circuit.cx(1, 2)
    circuit.measure_all()
    assert reuse_qubits(circuit, verify=True).num_qubits == 2


def test_calls_and_counted_loops_are_written_out(outcomes):
    module = read_circuit("""
    func.func private @flip(%q: !qcirc.qubit) -> !qcirc.qubit {
      %r = qcirc.gate "x" %q
      func.return %r : !qcirc.qubit
    }
    func.func @main() -> i1 {
      %zero = arith.constant 0 : index
      %one = arith.constant 1 : index
      %three = arith.constant 3 : index
      %q = qcirc.alloc
      %r = scf.for %i = %zero to %three step %one iter_args(%a = %q) -> (!qcirc.qubit) {
        %b = func.call @flip(%a) : (!qcirc.qubit) -> !qcirc.qubit
        scf.yield %b : !qcirc.qubit
      }
      %s, %m = qcirc.measure %r
      qcirc.dealloc %s
      func.return %m : i1
    }""")
    circuit = to_qiskit(module)
    assert (circuit.count_ops()["x"], outcomes(circuit)) == (3, {"1": 1})


def test_definitions_too_deep_for_qiskit_are_an_error():
    chain = "".join(f"gate g{depth + 1} a {{ g{depth} a; }}" for depth in range(400))
    with pytest.raises(GidnetError, match="nested too deeply for Qiskit"):
        to_qiskit(read_circuit(f"gate g0 a {{ U(1, 0, 0) a; }} {chain} qubit q; g400 q;"))
