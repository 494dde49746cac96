"""What other toolkits export, against their own matrices and simulators."""

import inspect
from random import Random

import pennylane as qml
import pytest
import stim
from braket.circuits import Circuit as BraketCircuit
from braket.circuits import FreeParameter, Gate, Instruction
from pytket import Circuit as TketCircuit
from pytket import OpType
from pytket.circuit import Op, if_not_bit, reg_geq, reg_lt, reg_neq
from pytket.circuit.clexpr import wired_clexpr_from_logic_exp
from pytket.circuit.logic_exp import BitNot
from pytket.qasm import circuit_to_qasm_str
from pytket.qasm import qasm as tket_qasm
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit.classical import expr, types
from qiskit.quantum_info import Operator
from qiskit_ibm_runtime.circuit import MeasureReset, MidCircuitMeasure, MidCircuitReset

from gidnet_xdsl import GidnetError, compile_circuit, read_circuit, write_qasm
from gidnet_xdsl.dialects.qcirc import VARIANT
from gidnet_xdsl.interop import to_qiskit

from support.simulation import distance, exact_distribution, sampled_distribution


def matrix(text):
    """With the first qubit highest, as these toolkits have it."""
    circuit = to_qiskit(read_circuit(text))
    circuit.data = [each for each in circuit.data if each.name != "measure"]
    return Operator(circuit).reverse_qargs().data


def assert_outcomes(text, probabilities):
    """`probabilities` has the first qubit highest."""
    width = len(probabilities).bit_length() - 1
    expected = {format(value, f"0{width}b")[::-1]: each for value, each in enumerate(probabilities)}
    assert distance(exact_distribution(compile_circuit(text).qasm), expected) < 1e-7


# Braket

BRAKET_GATES = [
    each
    for each in vars(Gate).values()
    if inspect.isclass(each) and issubclass(each, Gate) and each.__name__ not in ("Unitary", "PulseGate", "GPhase")
]


def braket_gate(kind, rng):
    return kind(*[rng.uniform(-4, 4) for _ in inspect.signature(kind).parameters])


def braket_text(circuit):
    return circuit.to_ir("OPENQASM").source


@pytest.mark.parametrize("kind", BRAKET_GATES, ids=lambda kind: kind.__name__)
def test_braket_gates(kind):
    gate = braket_gate(kind, Random(1))
    circuit = BraketCircuit(Instruction(gate, range(gate.qubit_count)))
    assert matrix(braket_text(circuit)) == pytest.approx(gate.to_matrix())


@pytest.mark.parametrize("seed", range(3))
def test_random_braket_circuits(seed):
    rng = Random(seed)
    circuit = BraketCircuit().h(range(4)).gphase(0.3)
    for kind in rng.sample(BRAKET_GATES, 12):
        gate, wires = braket_gate(kind, rng), rng.sample(range(4), 4)
        modifiers = rng.choice([{}, {"power": -2}, {"control": wires[3], "control_state": [rng.randrange(2)]}])
        circuit.add(Instruction(gate, wires[: gate.qubit_count], **modifiers))
    assert_outcomes(braket_text(circuit), abs(circuit.to_unitary()[:, 0]) ** 2)


def test_braket_parameters_may_be_named_like_gates():
    t = FreeParameter("t")
    circuit = BraketCircuit().h(0).t(0).xy(0, 1, 2 * t).rx(0, t / 3)
    ours = qasm3.loads(compile_circuit(braket_text(circuit)).qasm)
    expected = abs(circuit(t=0.7).to_unitary()[:, 0]) ** 2
    assert_outcomes(qasm3.dumps(ours.assign_parameters([0.7])), expected)


def test_braket_feedback():
    text = "OPENQASM 3.0; bit[1] b; qubit[2] q; x q[0]; measure_ff(7) q[0]; cc_prx(pi, 0, 7) q[1]; b[0] = measure q[1];"
    assert_outcomes(text, [0, 1])


@pytest.mark.parametrize("kind", ["result", "verbatim"])
def test_braket_pragmas_are_refused_by_name(kind):
    bell = BraketCircuit().h(0).cnot(0, 1)
    circuit = bell.probability() if kind == "result" else BraketCircuit().add_verbatim_box(bell)
    with pytest.raises(GidnetError, match=f"'pragma braket {kind}' is not supported"):
        read_circuit(braket_text(circuit))


# pytket

TKET_TYPES = sorted(
    {
        *tket_qasm.NOPARAM_COMMANDS.values(),
        *tket_qasm.PARAM_COMMANDS.values(),
        *tket_qasm.NOPARAM_EXTRA_COMMANDS.values(),
        *tket_qasm.PARAM_EXTRA_COMMANDS.values(),
    }
    - {OpType.Measure, OpType.Reset, OpType.Barrier, OpType.CnX},
    key=str,
)


def tket_op(kind, rng):
    for count in range(4):
        try:
            return Op.create(kind, [rng.uniform(-1, 1) for _ in range(count)])
        except (RuntimeError, ValueError):
            continue
    raise AssertionError(kind)


def hqs(circuit):
    return circuit_to_qasm_str(circuit, header="hqslib1")


@pytest.mark.parametrize("kind", TKET_TYPES, ids=lambda kind: kind.name)
def test_pytket_gates(kind):
    op = tket_op(kind, Random(1))
    circuit = TketCircuit(op.n_qubits).add_gate(op, list(range(op.n_qubits)))
    # The export drops global phases.
    assert Operator(matrix(hqs(circuit))).equiv(circuit.get_unitary())


@pytest.mark.parametrize("seed", range(3))
def test_random_pytket_circuits(seed):
    rng = Random(seed)
    circuit = TketCircuit(4).H(0).H(1).H(2).H(3)
    for kind in rng.sample(TKET_TYPES, 12):
        op = tket_op(kind, rng)
        circuit.add_gate(op, rng.sample(range(4), op.n_qubits))
    probabilities = abs(circuit.get_statevector()) ** 2
    assert_outcomes(hqs(circuit.measure_all()), probabilities)


def flip_if(condition):
    return lambda circuit, a, b, r: circuit.X(5, condition=condition(a, b)).Measure(circuit.qubits[5], r[0])


def assign(expression):
    def add(circuit, a, b, r):
        value = expression(a, b)
        circuit.add_clexpr(*wired_clexpr_from_logic_exp(value, [r[0]] if "Bit" in type(value).__name__ else list(r)))

    return add


TKET_CLASSICAL = {
    "bit": (flip_if(lambda a, b: a[1]), lambda a, b: a >> 1 & 1),
    "not bit": (flip_if(lambda a, b: if_not_bit(b[0])), lambda a, b: 1 - b % 2),
    "at least": (flip_if(lambda a, b: reg_geq(a, 3)), lambda a, b: a >= 3),
    "below": (flip_if(lambda a, b: reg_lt(a, 6)), lambda a, b: a < 6),
    "other than": (flip_if(lambda a, b: reg_neq(b, 2)), lambda a, b: b != 2),
    "bit logic": (flip_if(lambda a, b: a[0] ^ b[0] | a[1] & b[1]), lambda a, b: (a ^ b | (a & b) >> 1) & 1),
    "sum compared": (flip_if(lambda a, b: reg_geq(a + b, 2)), lambda a, b: (a + b) % 4 >= 2),
    "set": (lambda circuit, a, b, r: circuit.add_c_setreg(9, r), lambda a, b: 9),
    "copy": (
        lambda circuit, a, b, r: circuit.add_c_copybits([a[2], b[0]], [r[1], r[0]]),
        lambda a, b: a // 4 * 2 + b % 2,
    ),
    "xor": (lambda circuit, a, b, r: circuit.add_c_xor(a[0], b[0], r[0]), lambda a, b: (a ^ b) & 1),
    "not": (assign(lambda a, b: BitNot(a[0]) & b[0]), lambda a, b: ~a & b & 1),
    "add": (assign(lambda a, b: a + b), lambda a, b: a + b),
    "subtract": (assign(lambda a, b: b - a), lambda a, b: (b - a) % 16),
    "multiply": (assign(lambda a, b: a * b ^ (a >> 1)), lambda a, b: (a * b ^ a >> 1) % 16),
    "shift": (assign(lambda a, b: (a << 1) | b), lambda a, b: a << 1 | b),
}


@pytest.mark.parametrize("name", TKET_CLASSICAL)
def test_pytket_classical_operations(name):
    add, expected = TKET_CLASSICAL[name]
    circuit = TketCircuit(6)
    a, b, r = (circuit.add_c_register(*each) for each in (("a", 3), ("b", 2), ("r", 4)))
    for qubit, bit in zip(circuit.qubits, [*a, *b]):
        circuit.H(qubit).Measure(qubit, bit)
    add(circuit, a, b, r)
    outcomes = [int(key, 2) for key in sampled_distribution(to_qiskit(compile_circuit(hqs(circuit)).module), 300)]
    found = {(each & 7, each >> 3 & 3): each >> 5 & 15 for each in outcomes}
    assert found == {(a, b): expected(a, b) for a in range(8) for b in range(4)}


def test_pytkets_conditional_assignment():
    circuit = TketCircuit(1, 1).H(0).Measure(0, 0)
    circuit.add_c_setreg(2, circuit.add_c_register("r", 2), condition=circuit.bits[0])
    assert compile_circuit(hqs(circuit)).qasm.endswith("if (c[0]) {\n  r[0] = 0;\n  r[1] = 1;\n}\n")


# PennyLane


@pytest.mark.parametrize("seed", range(3))
def test_random_pennylane_circuits(seed):
    rng = Random(seed)
    kinds = [
        qml.Rot,
        qml.SX,
        qml.ISWAP,
        qml.IsingXY,
        qml.CRot,
        qml.SingleExcitation,
        qml.U3,
        qml.ECR,
        qml.CSWAP,
        qml.CY,
    ]
    ops = [qml.RY(wire + 0.5, wire) for wire in range(4)] + [qml.GlobalPhase(0.4), qml.GlobalPhase(1.2, [1, 2])]
    for kind in rng.sample(kinds, 7):
        ops.append(kind(*[rng.uniform(-3, 3) for _ in range(kind.num_params)], rng.sample(range(4), kind.num_wires)))
    tape = qml.tape.QuantumScript(ops)
    unitary = qml.matrix(tape, wire_order=range(4))
    assert_outcomes(qml.to_openqasm(tape), abs(unitary[:, 0]) ** 2)


def test_pennylanes_global_phase_has_its_sign():
    tape = qml.tape.QuantumScript([qml.H(0), qml.GlobalPhase(0.4), qml.GlobalPhase(0.3, 0)])
    assert matrix(qml.to_openqasm(tape)) == pytest.approx(qml.matrix(tape, wire_order=[0]))


# stim

# stim 1.16 writes other unitaries for these than it simulates, as Qiskit's reader finds too.
MISWRITTEN = {"C_NXYZ", "C_XYNZ", "C_ZNYX", "C_ZYX", "H_NXY", "H_NXZ", "H_XY", "SQRT_Y_DAG"}


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("seed", range(2))
def test_random_stim_circuits(seed, version):
    rng = Random(seed)
    unitary = sorted(
        {name for name, gate in stim.gate_data().items() if gate.is_unitary and "SPP" not in name} - MISWRITTEN
    )
    circuit = stim.Circuit("RX 0\nRY 1\nR 2")
    for name in [*rng.sample(unitary, 10), "MRX", *rng.sample(unitary, 4), "MXX", "MY"]:
        circuit.append(name, rng.sample(range(3), 1 + stim.gate_data(name).is_two_qubit_gate))
    circuit += stim.Circuit("MX 0 1 2")
    shots = circuit.compile_sampler(seed=1).sample(2000)
    possible = {"".join("01"[int(bit)] for bit in reversed(shot)) for shot in shots}
    output = compile_circuit(circuit.to_qasm(open_qasm_version=version)).qasm
    assert distance(exact_distribution(output), dict.fromkeys(possible, 1 / len(possible))) < 1e-9


def test_a_subroutine_leaves_the_gate_of_its_name():
    text = stim.Circuit("RX 0").to_qasm(open_qasm_version=3) + "rx(0.5) q[0];"
    assert write_qasm(read_circuit(text)).endswith("reset q[0];\nh q[0];\nrx(0.5) q[0];\n")


# Qiskit


def test_qiskits_variables_switch_and_box():
    circuit = QuantumCircuit(4, 4)
    circuit.h([0, 1])
    circuit.measure([0, 1], [0, 1])
    seen, number = circuit.add_var("seen", circuit.clbits[0]), circuit.add_var("number", circuit.cregs[0])
    with circuit.switch(circuit.cregs[0]) as case:
        with case(1, 2):
            circuit.x(2)
        with case(case.DEFAULT):
            circuit.h(2)
    with circuit.if_test(expr.logic_and(seen, expr.equal(expr.shift_right(number, 1), 1))):
        circuit.x(3)
    circuit.measure([2, 3], [2, 3])
    expected = {"0000": 1 / 8, "0100": 1 / 8, "0101": 1 / 4, "0110": 1 / 4, "1011": 1 / 8, "1111": 1 / 8}
    with circuit.box(duration=2, unit="us"):
        for unit in ("s", "ms", "us", "ns", "ps", "dt"):
            circuit.delay(5, 0, unit)
    output = compile_circuit(qasm3.dumps(circuit)).qasm
    assert distance(exact_distribution(output), expected) < 1e-9
    assert all(f"delay[{each}]" in output for each in ("5s", "5ms", "5us", "5ns", "0.005ns", "5dt"))


def variants(text):
    ops = [op for op in read_circuit(text).walk() if op.name in ("qcirc.measure", "qcirc.reset")]
    return [op.attributes[VARIANT].data if VARIANT in op.attributes else op.name for op in ops]


def test_ibms_measurements_and_resets():
    circuit = QuantumCircuit(1, 1)
    circuit.append(MidCircuitReset(), [0])
    assert variants(qasm2.dumps(circuit)) == ["reset_2"]
    circuit.append(MidCircuitMeasure(), [0], [0])
    circuit.append(MeasureReset(), [0], [0])
    results = {"reset_2": None, "measure_2": types.Bool(), "measure_reset": types.Bool()}
    defcals = {name: qasm3.DefcalInstruction(name, 0, 1, result) for name, result in results.items()}
    text = qasm3.dumps(circuit, implicit_defcals=defcals) + "measure_3 q[0]; bit b = measure_2 q[0];"
    assert variants(text) == ["reset_2", "measure_2", "qcirc.measure", "qcirc.reset", "measure_3", "measure_2"]
