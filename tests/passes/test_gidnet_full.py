import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit.library import QFTGate
from qiskit.quantum_info import Operator
from qiskit_qasm3_import import convert

from benchmarks import generators
from gidnet_xdsl import GidnetError, compile_circuit

from support.circuits import HEADER, qasm2_program, random_program
from support.compiling import SHARED, compiled, needs_shared
from support.simulation import assert_same_outcomes
from support.written import parsed


def qft(qubits):
    circuit = QuantumCircuit(qubits)
    for qubit in range(qubits):
        circuit.ry(0.3 + qubit, qubit)
    circuit.append(QFTGate(qubits), range(qubits))
    circuit.measure_all()
    return circuit


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
def test_qiskits_qft_with_its_swaps_needs_one_qubit(dumps):
    assert [compile_circuit(dumps(qft(12)), full=full).width for full in (False, True)] == [12, 1]
    assert_same_outcomes(qft(5), compile_circuit(dumps(qft(5)), full=True).qasm)


def test_a_qft_of_cx_and_phases_needs_one_qubit():
    text = qasm2.dumps(qft(5).decompose(["qft", "cp"], reps=2))
    result = compile_circuit(text, full=True)
    assert result.width == 1
    assert_same_outcomes(text, result.qasm)


@pytest.mark.parametrize(
    "gate",
    ["rzz(0.7)", "crz(0.7)", "cu1(0.7)", "cz", "cu3(1,2,3)", "csx", "cu(1,2,3,4)", "ccx", "cswap", "rccx", "c3x"],
)
@pytest.mark.parametrize("early", [0, 1])
def test_lifting_through_each_kind_of_gate(gate, early):
    count = {"ccx": 3, "cswap": 3, "rccx": 3, "c3x": 4}.get(gate, 2)
    late = "".join(f"h q[{qubit}];" for qubit in range(count) if qubit != early)
    operands = ",".join(f"q[{qubit}]" for qubit in range(count))
    text = qasm2_program(f"u3(1.1,0.4,0.2) q; {gate} {operands}; {late} measure q -> c;", count, count)
    assert_same_outcomes(text, compiled(text, "qcirc-lift-measurements"))


def test_a_compiled_circuit_can_be_packed_again():
    loose = compile_circuit(generators.qaoa(16, 1, 0).qasm(), strategy="gidnet", commute=False)
    again = compile_circuit(loose.qasm, full=True)
    assert again.report.qubits_before == loose.width
    assert again.width == compile_circuit(generators.qaoa(16, 1, 0).qasm()).width < loose.width


def test_full_is_never_wider_than_reuse_alone():
    for seed in range(40):
        options = {"strategy": "gidnet", "iterations": 1} if seed % 2 else {}
        text = random_program(seed)
        assert compile_circuit(text, full=True, **options).width <= compile_circuit(text, **options).width


@pytest.mark.parametrize("modifiers", ["", "inv @", "pow(-2) @", "ctrl @", "negctrl @ inv @ pow(3) @", "pow(0) @"])
@pytest.mark.parametrize("pipeline", ["qcirc-inline-gates", "qcirc-inline-gates,canonicalize", "qcirc-elide-swaps"])
def test_rewrites_keep_the_unitary_and_its_phase(modifiers, pipeline):
    gates = "gate in_(t) a { gphase(t); rx(t / 2) a; rx(t) a; }\n"
    gates += "gate out(t) a, b { inv @ in_(-t) b; negctrl @ in_(0.2) a, b; sx a; }\n"
    text = f"{HEADER}{gates}qubit[3] q;\n{modifiers} out(0.7) {'q[2], ' * ('ctrl' in modifiers)}q[0], q[1];"
    output = compiled(text, pipeline)
    assert ("gate " in output) == ("inline" not in pipeline)
    assert Operator(qasm3.loads(output)) == Operator(qasm3.loads(text))


def test_deep_and_exploding_definitions():
    def nested(levels, body):
        gates = "".join(f"gate g{k + 1} a {{ {body.format(k=k)} }}\n" for k in range(levels))
        return qasm2_program(f"gate g0 a {{ h a; }}\n{gates}g{levels} q[0]; measure q -> c;")

    assert "gate " not in compiled(nested(1500, "g{k} a;"), "qcirc-inline-gates")
    exploding = nested(40, "g{k} a; g{k} a;")
    with pytest.raises(GidnetError, match="inlining would make more than the limit"):
        compiled(exploding, "qcirc-inline-gates")
    assert compile_circuit(exploding, full=True).width == 1


@needs_shared
@pytest.mark.parametrize("name", ["qft_n18", "qft_n63", "ghz_n127"])
def test_qasmbench_goes_to_one_qubit(name):
    assert convert(parsed(compile_circuit(SHARED / "qasmbench" / f"{name}.qasm", full=True).qasm)).num_qubits == 1
