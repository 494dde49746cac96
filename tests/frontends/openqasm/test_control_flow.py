"""Branches, loops and variables that depend on measurements, run on Qiskit's simulators."""

import re
from math import pi, sin

import pytest
from qiskit import qasm3

from gidnet_xdsl import GidnetError, compile_circuit, read_circuit, write_qasm
from gidnet_xdsl.frontends.openqasm.interpreter import loops
from gidnet_xdsl.interop import to_qiskit

from support.circuits import HEADER, program
from support.simulation import distance, exact_distribution, sampled_distribution


def on_random_bits(body, bits=3):
    """A program that runs `body` with a random `c`, and measures the two qubits `t` into the top bits."""
    declared = f"qubit[{bits}] q; qubit[2] t; bit[{bits}] c; bit[{bits}] again; bit[2] r;"
    return f"{HEADER}{declared} h q; c = measure q; {body} again = measure q; r = measure t;"


def results(distribution, bits=3):
    """For each first value of `c`, the values of `r`."""
    found = {}
    for key in distribution:
        found.setdefault(int(key[2 : 2 + bits], 2), set()).add(int(key[:2], 2))
    return found


def on_aer(output, shots):
    """Aer cannot run variables of type `Bool`, so local bits become the top bits of the result."""
    return sampled_distribution(to_qiskit(read_circuit(re.sub(r"(?ms)^\{\n(.*)^\}\n", r"\1", output))), shots)


SWITCH = "case 1, 6 { x t[0]; } case 2 { x t[1]; } default { x t; }"
LOADED_BY_QISKIT = {
    f"switch (int(c)) {{ {SWITCH} }}": lambda c: {1: 1, 6: 1, 2: 2}.get(c, 3),
    f"int k; k = c; switch (k) {{ {SWITCH} }}": lambda c: {1: 1, 6: 1, 2: 2}.get(c, 3),
    f"switch (c[1:2]) {{ {SWITCH} }}": lambda c: {1: 1, 2: 2}.get(c >> 1, 3),
    f"switch (2) {{ {SWITCH} }}": lambda c: 2,
    "int k = c[2]; switch (k) { case 1 { x t[0]; } case 0 { x t[1]; } }": lambda c: 1 if c >> 2 else 2,
    "switch (int[3](c)) { case -1 { x t[0]; } case 3 { x t[1]; } }": lambda c: {7: 1, 3: 2}.get(c, 0),
    "int k; if (c[0]) { k = c; switch (k) { case 3 { x t; } } }": lambda c: 3 * (c == 3),
    "int k = c; switch (k) { case 1 { c[0] = measure t[0]; x t[0]; } case 0 { x t[1]; } }": lambda c: {1: 1, 0: 2}.get(
        c, 0
    ),
    "bool v = c[0]; bool w = !v && c[1]; if (w) x t[0]; if (v) x t[1];": lambda c: (c % 4 == 2) + 2 * (c & 1),
    "uint[3] u = c; if (u == 5) x t[0]; if (u[1]) x t[1];": lambda c: (c == 5) + (c & 2),
    "bool v = false; if (c[0]) v = true; else if (c[2]) v = !v; if (v) x t[0];": lambda c: bool(c & 5),
    "int n = 0; for int i in [0:2] if (c[i]) n += 1; if (n >= 2) x t[0];": lambda c: c.bit_count() >= 2,
    "bool v = false; if (c[0]) { c[1] = measure q[1]; v = c[1]; } if (v) x t[0];": lambda c: c % 4 == 3,
    "float a = 0; if (c[1]) a = pi; rx(a) t[0]; rx(pi * c[2]) t[1];": lambda c: c >> 1,
    "box { x t[0]; box[1us] { if (c[0]) cx t[0], t[1]; } }": lambda c: 1 + 2 * (c & 1),
}
CONVERTED = {
    "bool v = c[0]; c[0] = measure t[1]; if (v) x t[0];": lambda c: c & 1,
    "bool v = c == 3; c[0] = measure t[1]; if (v) x t[0];": lambda c: c == 3,
    "int k = c; c[0:1] = measure t; switch (k) { case 1 { x t[0]; } case 6 { x t[1]; } }": lambda c: {1: 1, 6: 2}.get(
        c, 0
    ),
    "bool v = true; if (c[0]) v = measure q[1]; if (v) x t[0];": lambda c: c % 4 != 1,
    "int n = 0; if (c == 2) { n = 1; c[1] = measure t[0]; } if (n == 1) x t[1];": lambda c: 2 * (c == 2),
    "uint[2] u = 0; u[1] = measure q[0]; u[0] = c[2]; if (u == 2) x t[0];": lambda c: c & 5 == 1,
    "bool v = c[0]; while (v) { x t[0]; v = !v; } if (!v) x t[1];": lambda c: 2 + (c & 1),
    "uint[3] u = c; while (u > 0) { cx t[0], t[1]; x t[0]; u -= 1; }": lambda c: c % 4,
    "int n = 0; while (n < 3) { x t[0]; n += 1; if (c[0]) n += 1; }": lambda c: not c & 1,
    "int k = c; bool v = true; while (v && c[0]) { if (k == 3) x t[0]; c[1] = measure t[1]; v = !v; }": lambda c: (
        c == 3
    ),
}


@pytest.mark.parametrize("body", LOADED_BY_QISKIT, ids=range(len(LOADED_BY_QISKIT)))
def test_programs_whose_output_qiskit_loads(body):
    circuit = qasm3.loads(compile_circuit(on_random_bits(body), full=True).qasm)
    assert results(exact_distribution(circuit)) == {c: {LOADED_BY_QISKIT[body](c)} for c in range(8)}


@pytest.mark.parametrize("body", CONVERTED, ids=range(len(CONVERTED)))
def test_programs_that_need_local_bits(body):
    found = {key[-8:] for key in on_aer(compile_circuit(on_random_bits(body)).qasm, 150)}
    assert results(found) == {c: {CONVERTED[body](c)} for c in range(8)}


def test_a_switch_in_a_loop_needs_no_local_bit():
    body = "int k; x q[0]; c[0] = measure q[0]; while (c[0]) { k = c; switch (k) { case 1 { x q[1]; } } h q[0];"
    text = program(body + "c[0] = measure q[0]; } c[1] = measure q[1];")
    assert distance(exact_distribution(compile_circuit(text).qasm), {"010": 2 / 3, "000": 1 / 3}) < 1e-9


@pytest.mark.parametrize(
    ("start", "test", "update", "odd"),
    [
        ("bool v = true;", "v", "v = c[0];", 2 / 3),
        ("h q[0]; c[0] = measure q[0]; bool v = !c[0];", "!v", "v = !c[0]; z q[0];", 1 / 3),
        ("int k = 1;", "k == 1", "k = c;", 2 / 3),
    ],
)
def test_a_loop_on_a_copy_of_bits_tests_the_bits(start, test, update, odd):
    text = program(f"{start} while ({test}) {{ x q[1]; h q[0]; c[0] = measure q[0]; {update} }} c[1] = measure q[1];")
    assert distance(exact_distribution(compile_circuit(text).qasm), {"010": odd, "000": 1 - odd}) < 1e-9


def test_a_copy_is_not_replaced_by_bits_that_change_after_it():
    body = "x q[0]; bool v = true; while (v) { x q[1]; c[0] = measure q[1]; v = c[0]; c[0] = measure q[2]; }"
    assert {key[-3:] for key in on_aer(compile_circuit(program(body + "c = measure q;")).qasm, 5)} == {"001"}


def test_an_angle_made_of_measured_bits():
    text = program("h q[0]; angle[3] a = 0; a[0] = measure q[0]; a <<= 1; ry(a + pi / 4) q[1]; c[0] = measure q[1];")
    one = (sin(pi / 8) ** 2 + sin(3 * pi / 8) ** 2) / 2
    assert exact_distribution(compile_circuit(text).qasm)["001"] == pytest.approx(one)


def arm(k):
    return ["{ }", "x t[0];", "x t[1];", "x t;"][k % 4]


def test_a_long_chain_on_one_register():
    chain = " else ".join(f"if (c == {k}) {arm(k + k // 4)}" for k in range(200)) + " else x t[1];"
    stored = str(compile_circuit(on_random_bits(chain, 8), full=True).module)
    found = results(sampled_distribution(qasm3.loads(write_qasm(read_circuit(stored))), 300), 8)
    assert len(found) > 150
    assert found == {c: {(c + c // 4) % 4 if c < 200 else 2} for c in found}


def test_a_long_chain_of_any_conditions_whose_arms_change_them():
    cases = [f"if (c < {k}) {{ c[5] = measure t[0]; {arm(k)} }}" for k in range(1, 61)]
    module = read_circuit(on_random_bits(" else ".join(cases), 6))
    assert str(read_circuit(on_random_bits(" else { ".join(cases) + "}" * 59, 6))) == str(module)
    found = results(sampled_distribution(to_qiskit(compile_circuit(module).module), 200), 6)
    assert len(found) > 50
    assert found == {c: {(c + 1) % 4 if c < 60 else 0} for c in found}


def test_a_long_chain_that_is_known():
    chain = " else ".join(f"if (k == {k}) rx({k}) q[0];" for k in range(200))
    assert write_qasm(read_circuit(program(f"int k = 150; {chain}"))).endswith("c;\nrx(150.0) q[0];\n")


@pytest.mark.parametrize(
    ("body", "gates"),
    [
        ("def more(int k) -> bool { return k < 2; } int i = 0; while (more(i)) { x q[i]; i += 1; }", "x0 x1"),
        ("def twice(int k) -> int { return 2 * k; } int i = 0; while (i < twice(1)) { x q[i]; i += 1; }", "x0 x1"),
        ("def f(int k, qubit a) -> bool { h a; return k < 1; } int i = 0; while (f(i, q[2])) i += 1;", "h2 h2"),
        ("x q[0:2:3]; y q[2:-4:-4]; z q[-1:-2:-4];", "x0 x2 y2 z2 z0"),
    ],
)
def test_what_is_unrolled(body, gates):
    lines = write_qasm(read_circuit(program(body))).split("c;\n")[-1].splitlines()
    assert [line[0] + line[-3] for line in lines] == gates.split()


def test_a_test_with_gates_is_made_once_when_its_loop_stops_being_known():
    body = """def go(bool v, qubit a) -> bool { x a; return v; }
        bool v = true; x q[2]; while (go(v, q[0])) { x q[2]; cx q[2], q[1]; v = measure q[1]; v = !v; }
        c = measure q;"""
    found = on_aer(compile_circuit(program(body)).qasm, 10)
    assert {key[-3:] for key in found} == {"111"}


def test_loops_of_unforeseen_length_share_one_limit(monkeypatch):
    monkeypatch.setattr(loops, "MAX_WHILE_ITERATIONS", 50)
    nest = "int i = 0; while (i < 10) {{ int j = 1; while (j < 1024) j {}; i += 1; }}"
    assert read_circuit(program(nest.format("+= 100")))
    with pytest.raises(GidnetError, match="with the loops around it runs more than the limit"):
        read_circuit(program(nest.format("*= 2")))
