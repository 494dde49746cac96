import re
from random import Random

import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit.library import efficient_su2

from gidnet_xdsl import GidnetFullPass, GidnetReusePass, compile_circuit, read_circuit
from gidnet_xdsl.passes.explanation import explain

from support.mlir import mlir

HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'


def text_of(circuit):
    bound = circuit.assign_parameters([0.3] * circuit.num_parameters)
    return qasm3.dumps(bound.measure_all(inplace=False))


def explained(text, reuse=None):
    module = read_circuit(text)
    before = str(module)
    (explanation,) = explain(module, reuse or GidnetReusePass())
    assert str(module) == before
    return explanation


def without(text, lines):
    return "\n".join(line for number, line in enumerate(text.splitlines(), 1) if number not in lines)


def promised(explanation):
    return int(re.search(r"it would need (\d+)", str(explanation))[1])


@pytest.mark.parametrize("reuse", [GidnetReusePass(), GidnetReusePass(max_width=4), GidnetFullPass()])
@pytest.mark.parametrize(("qubits", "reps"), [(10, 2), (17, 3), (90, 2)])
def test_the_gates_that_close_a_ring_are_named(qubits, reps, reuse):
    text = text_of(efficient_su2(qubits, entanglement="circular", reps=reps))
    explanation = explained(text, reuse)
    assert [text.splitlines()[line - 1] for line in explanation.blocking_lines] == [f"cx q[{qubits - 1}], q[0];"] * reps
    assert promised(explanation) == reps + 1
    assert f"These {qubits} must be live together in any order: q[0] to q[{qubits - 1}]." in str(explanation)


@pytest.mark.parametrize(("qubits", "reps"), [(6, 1), (10, 1), (10, 2)])
def test_no_few_gates_hold_full_entanglement(qubits, reps):
    explanation = explained(text_of(efficient_su2(qubits, entanglement="full", reps=reps)))
    assert "No few gates" in str(explanation)
    assert explanation.blocking_lines == []


@pytest.mark.parametrize("seed", range(12))
def test_long_gates_are_found_under_any_numbering_and_the_width_is_true(seed):
    rng = Random(seed)
    count = rng.randrange(12, 40)
    qubit, circuit = rng.sample(range(count), count), QuantumCircuit(count)
    for layer in range(2):
        circuit.ry(0.2, qubit)
        for k in range(rng.randrange(1, 4) * layer):
            circuit.cx(qubit[-1 - k], qubit[k])
        for k in range(count - 1):
            circuit.ry(0.4, qubit[k : k + 2])
            circuit.cz(qubit[k], qubit[k + 1])
    text = text_of(circuit)
    explanation = explained(text)
    assert 1 <= len(explanation.blocking_lines) <= 4
    assert compile_circuit(without(text, explanation.blocking_lines)).width == promised(explanation) <= 6


LADDER = "".join(f"  h a{k};\n  cx a{k}, a{k + 1};\n" for k in range(7))
WIRES = ", ".join(f"a{k}" for k in range(8))
CALL = f"ladder {', '.join(f'q[{k}]' for k in range(8))};\n"


def test_each_alternative_is_tried():
    text = f"{HEAD}gate ladder {WIRES} {{\n{LADDER}}}\nqubit[8] q;\nbit[8] c;\n{CALL}barrier q;\nc = measure q;\n"
    assert str(explained(text, GidnetReusePass(barriers="drop"))).splitlines()[2:] == [
        "Without this gate it would need 1:",
        "  <text>:21:1: ladder q[0] to q[7]",
        "With inlining it needs 2.",
        f"With --gidnet-full (full=True) it needs {compile_circuit(text, full=True, barriers='drop').width}.",
    ]
    kept = str(explained(text, GidnetFullPass(barriers="keep", branches="none")))
    assert "<text>:22:1: barrier q[0] to q[7]" in kept
    assert "With barriers=relax it needs 2." in kept


def test_after_inlining_the_line_is_that_in_the_definition():
    body = f"{LADDER}  cx a7, a0;\n{LADDER}"
    text = f"{HEAD}gate ladder {WIRES} {{\n{body}}}\nqubit[8] q;\nbit[8] c;\n{CALL}h q;\nc = measure q;\n"
    assert explained(text, GidnetFullPass()).blocking_lines == [18]


def test_a_branch_on_a_late_measurement_can_hold_the_width():
    ladder = "".join(f"h q[{k}]; cx q[{k}], q[{k + 1}];\n" for k in range(9))
    text = f"{HEAD}qubit[10] q; bit[10] c; bit m;\n{ladder}m = measure q[9];\nif (m) x q[0];\n{ladder}c = measure q;\n"
    explanation = explained(text)
    assert explanation.blocking_lines == [14]
    assert compile_circuit(without(text, [14])).width == promised(explanation)


def test_only_functions_that_nothing_calls_are_explained():
    text = mlir("""func.func private @f(%q: Q) -> Q {
      %a = alloc %b, %r = gate "cy" %a, %q dealloc %b func.return %r : Q }
    func.func @main(%q: Q) -> Q { %r = func.call @f(%q) : (Q) -> Q func.return %r : Q }""")
    assert "within calls, loops or branches take 1 wire." in str(explained(text))


@pytest.mark.parametrize("body", ["", "qubit q; h q;", "qubit[3] q;"])
def test_circuits_with_nothing_to_explain(body):
    assert len(str(explained(HEAD + body)).splitlines()) == 1
