"""Each construct means the same as its plain spelling, which Qiskit reads."""

import openqasm3
import pytest
from qiskit import qasm3

from gidnet_xdsl import compile_circuit, read_circuit, write_qasm
from gidnet_xdsl.interop import to_qiskit

from support.circuits import HEADER, program, qasm2_program
from support.simulation import assert_same_outcomes, distance, exact_distribution, sampled_distribution


def written(text):
    module = read_circuit(text)
    module.verify()
    return write_qasm(module)


def statements(text):
    return written(text).split("bit[3] c;\n")[1].replace("\n", " ").strip()


@pytest.mark.parametrize(
    ("body", "plain"),
    [
        ("cx q[0], q[1:2];", "cx q[0], q[1]; cx q[0], q[2];"),
        ("x q[-1]; y q[{2, 0}]; z q[2:-2:0]; h q[1:];", "x q[2]; y q[2]; y q[0]; z q[2]; z q[0]; h q[1]; h q[2];"),
        ("let r = q[2:2] ++ q[0:1]; x r[0]; let b = c[1:2]; b[0] = measure r[-1];", "x q[2]; c[1] = measure q[1];"),
        (
            "const int n = 7; x q[n / 3]; x q[-n / 3]; x q[n % 3]; rx(2 ** -1) q[0];",
            "x q[2]; x q[1]; x q[1]; rx(0.5) q[0];",
        ),
        ("rx(1 / 2) q[0]; rx(1.0 / 2) q[0]; rx(-2 ** 2) q[0];", "rx(0.0) q[0]; rx(0.5) q[0]; rx(-4.0) q[0];"),
        (
            "rx(τ / 4) q[0]; rx(arccos(1 / 2) * 0) q[0]; rx(floor(euler)) q[0];",
            "rx(pi/2) q[0]; rx(0.0) q[0]; rx(2.0) q[0];",
        ),
        (
            "for int i in [2:-1:1] x q[i]; for float t in {0.5, 1} { rz(t) q[0]; }",
            "x q[2]; x q[1]; rz(0.5) q[0]; rz(1.0) q[0];",
        ),
        ("for int i in [0:9] { if (i == 1) continue; if (i > 2) break; x q[i]; }", "x q[0]; x q[2];"),
        ("int i = 0; while (i < 2) { x q[i]; i += 1; }", "x q[0]; x q[1];"),
        ("float t = 1; rx(t) q[0]; t = 2; rx(t) q[0];", "rx(1.0) q[0]; rx(2.0) q[0];"),
        (
            "uint[3] u = 6; for int i in [0:2] if (u[i]) x q[i]; u <<= 1; x q[u / 4]; if (~u == 3) y q[0];",
            "x q[1]; x q[2]; x q[1]; y q[0];",
        ),
        ("angle[2] a = -pi / 2; rz(a) q[0];", "rz(3*pi/2) q[0];"),
        ("def f(int k) -> int { if (k == 0) return 0; return 1 + f(k - 1); } x q[f(2)];", "x q[2];"),
        (
            "def m(qubit[2] r) -> bit[2] { bit[2] b; b = measure r; return b; } c[1:2] = m(q[0:1]);",
            "c[1] = measure q[0]; c[2] = measure q[1];",
        ),
        (
            "duration d = 1us; delay[2 * d + 5ns] q[0:1]; delay[7dt] q[2];",
            "delay[2005ns] q[0]; delay[2005ns] q[1]; delay[7dt] q[2];",
        ),
        (
            "gphase(0.5); ctrl(2) @ gphase(0.5) q[0], q[1]; barrier;",
            "gphase(0.5); ctrl @ p(0.5) q[0], q[1]; barrier q[0], q[1], q[2];",
        ),
        ("negctrl(2) @ inv @ pow(0.5) @ x q[0], q[1], q[2];", "negctrl(2) @ inv @ pow(0.5) @ x q[0], q[1], q[2];"),
        ("measure q[0] -> c[1]; measure q[1]; c[0] = c[1];", "c[1] = measure q[0]; measure q[1]; c[0] = c[1];"),
    ],
)
def test_openqasm3(body, plain):
    assert statements(program(body)) == plain


@pytest.mark.parametrize(
    ("body", "plain"),
    [
        (
            "rx(1/2) q[0]; rx(-2^2) q[0]; rx(2^-1^2) q[0]; rx(ln(1)+sqrt(4)) q[0];",
            "rx(0.5) q[0]; rx(-4.0) q[0]; rx(0.5) q[0]; rx(2.0) q[0];",
        ),
        ("CX q[0],q[1]; h() q[0]; U(0,.5,1e1) q[1];", "cx q[0], q[1]; h q[0]; U(0.0, 0.5, 10.0) q[1];"),
        ("opaque delay(t) a; delay(16.0) q[0];", "delay[16dt] q[0];"),
        ("if(c==9) x q[0]; if(c[1]==0) reset q[1];", "if (!c[1]) {   reset q[1]; }"),
    ],
)
def test_openqasm2(body, plain):
    assert statements(qasm2_program(body)) == plain


@pytest.mark.parametrize(
    ("condition", "true_for"),
    [
        ("c[0] == 1", {1, 3, 5, 7}),
        ("c[1] != true", {0, 1, 4, 5}),
        ("~c[2]", {0, 1, 2, 3}),
        ("c != 5", {0, 1, 2, 3, 4, 6, 7}),
        ("bool(c)", {1, 2, 3, 4, 5, 6, 7}),
        ('c == "011"', {3}),
        ("int[3](c) == 6", {6}),
        ("int[3](c) == -2", {6}),
        ("int[3](c) < 1", {0, 4, 5, 6, 7}),
        ("int[3](c) >= -3", {0, 1, 2, 3, 5, 6, 7}),
        ("uint[3](c) > 5", {6, 7}),
        ("3 >= c", {0, 1, 2, 3}),
        ("c < 100", set(range(8))),
        ("c[1:2] == 2", {4, 5}),
        ("c[1:2] <= 1", {0, 1, 2, 3}),
        ("c[0:1] < c[1:2]", {4, 5, 6}),
        ("c[0] && !c[1] || c[2]", {1, 4, 5, 6, 7}),
        ("c[0] ^ c[1] ^ c[2]", {1, 2, 4, 7}),
        ("c[0] == c[2]", {0, 2, 5, 7}),
        ("(c & 6) == 2", {2, 3}),
    ],
)
def test_conditions(condition, true_for):
    body = f"bit[2] r; h q; c = measure q; reset q; if ({condition}) x q[0]; else x q[1]; r = measure q[0:1];"
    expected = {("01" if value in true_for else "10") + f"{value:03b}": 1 / 8 for value in range(8)}
    assert distance(exact_distribution(compile_circuit(program(body)).qasm), expected) < 1e-9


def test_an_arm_may_overwrite_the_bits_of_its_condition():
    body = (
        "x q; c = measure q; if (c[0] && c[1]) { x q[0]; c[0] = measure q[0]; } else { x q[2]; c[2] = measure q[2]; }"
    )
    assert exact_distribution(written(program(body))) == {"110": pytest.approx(1)}


def test_a_local_bit_borrows_one_that_is_overwritten_later():
    text = program(
        """def send(qubit a, qubit b) { bit t = measure a; if (t) x b; }
        ry(1) q[0]; send(q[0], q[1]); send(q[1], q[2]); c[0] = measure q[2];""",
        bits=1,
    )
    assert_same_outcomes(program("ry(1) q[0]; c[0] = measure q[0];", bits=1), compile_circuit(text).qasm)


def test_a_local_bit_in_a_loop():
    text = program(
        """def until_zero(qubit a, qubit flag) {
            bit again; h a; again = measure a;
            while (again) { x flag; h a; again = measure a; }
        }
        until_zero(q[0], q[1]); c[0] = measure q[1];""",
        bits=1,
    )
    assert distance(exact_distribution(compile_circuit(text).qasm), {"0": 2 / 3, "1": 1 / 3}) < 1e-9


def test_a_local_bit_with_no_room_adds_no_register(caplog):
    output = written(f"{HEADER}qubit[2] q; def m(qubit a) -> bit {{ return measure a; }} if (m(q[0])) x q[1];")
    assert [type(each).__name__ for each in openqasm3.parse(output).statements][-2:] == [
        "QubitDeclaration",
        "CompoundStatement",
    ]
    assert "local = measure q[0];\n  if (local) {" in output
    assert "Qiskit cannot load" in caplog.text


def test_repeat_until_success_with_an_initial_value():
    text = program(
        'bit[2] f = "11"; while (f != 0) { reset q[0:1]; h q[0:1]; f = measure q[0:1]; } x q[2]; c[0] = measure q[2];'
    )
    result = compile_circuit(text)
    assert result.width == 2
    assert sampled_distribution(to_qiskit(read_circuit(result.qasm)), 100) == {"00001": 1}


def test_inputs_stay_symbolic():
    text = program(
        "input float[64] θ; input angle g; ry(2 * θ - 1) q[0]; cx q[0], q[1]; rx(-(g + θ) / 3) q[2]; c = measure q;"
    )
    result = compile_circuit(text, full=True)
    assert "input float[64] θ;\ninput angle g;" in result.qasm
    assert_same_outcomes(*(qasm3.loads(each).assign_parameters({"θ": 0.9, "g": 2.2}) for each in (text, result.qasm)))


def test_physical_qubits_are_logical(caplog):
    result = compile_circuit(f"{HEADER}bit[2] c; x $3; c[0] = measure $3; if (c[0]) x $5; c[1] = measure $5;")
    assert (result.width, exact_distribution(result.qasm)) == (1, {"11": pytest.approx(1)})
    assert caplog.text.count("route the result again") == 1


def test_definitions_that_qiskit_could_not_read_as_they_are():
    gates = "gate g(z,a) x { ry(z) x; rz(a) x; h x; } gate n(t) x { g(sin(t)*t, t^2) x; } gate m(t) x { n(2*t) x; }"
    text = qasm2_program(f"{gates} g(0.4,1.3) q[0]; n(0.7) q[1]; m(0.9) q[2]; measure q -> c;")
    assert_same_outcomes(text, written(text))


def test_names_change_only_when_they_must(caplog):
    text = qasm2_program(
        "qreg input[1]; creg z[1]; creg z_1[1]; creg u[1]; creg tau[1]; gate swap a { x a; } u(1,2,3) input; swap q;"
    )
    circuit = qasm3.loads(written(text))
    assert [each.name for each in circuit.cregs] == ["c", "z_2", "z_1", "u", "tau_1"]
    assert [each.name for each in circuit.qregs] == ["q", "input_1"]
    assert [record.getMessage().split("'")[1] for record in caplog.records] == ["z", "tau", "input", "swap"]


def test_a_gates_name_is_free_without_the_library():
    assert "bit[1] x;" in written("OPENQASM 3; qubit q; bit[1] x; U(1, 0, 0) q; x[0] = measure q;")


def test_a_users_text_stays_text():
    module = read_circuit('func.func @main() { %c = qcirc.creg "c; x q;\\n// é" : !qcirc.creg<1> func.return }')
    assert write_qasm(module).splitlines()[1:] == ["bit[1] c__x_q_____é;"]


def test_opaque_gates_are_called_but_never_defined(caplog):
    output = compile_circuit(qasm2_program("opaque o(t) a,b; o(1) q[0],q[1]; o(2) q[1],q[2]; measure q -> c;")).qasm
    assert [type(each).__name__ for each in openqasm3.parse(output).statements].count("QuantumGateDefinition") == 0
    assert "qubit[2] q;" in output
    assert "o(2.0) q[" in output
    assert "must itself know the gate 'o'" in caplog.text


@pytest.mark.parametrize(("text", "angle"), [("qreg q[1];", "0.5"), ("qubit[1] q;", "0.0")])
def test_a_missing_version_line_is_inferred(text, angle):
    assert f"U({angle}, " in written(f"{text} U(1/2,0,0) q[0];")


@pytest.mark.parametrize("form", [(), ("--print-op-generic",)])
def test_names_beyond_ascii_survive_stored_ir(form, gidnet_opt):
    text = f"{HEADER}input float θ; qubit ψ; bit[1] é; gate φ(t) a {{ rx(t) a; }} φ(θ) ψ; é[0] = measure ψ;"
    output = write_qasm(read_circuit(gidnet_opt(*form, stdin=text).out))
    assert output.endswith("φ(θ) ψ;\né[0] = measure ψ;\n")
