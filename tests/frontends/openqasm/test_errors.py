from random import Random

import pytest
from frontends.mutation import mutated

from gidnet_xdsl import GidnetError, compile_circuit, read_circuit
from gidnet_xdsl.frontends.openqasm.reader import read
from gidnet_xdsl.frontends.source import Source
from gidnet_xdsl.limits import MAX_NESTING

from support.circuits import program, qasm2_program, random_program

DOUBLING = "def f0(qubit a) { h a; }" + "".join(f"def f{k + 1}(qubit a) {{ f{k}(a); f{k}(a); }}" for k in range(40))
NESTED_WHILE = "int i = 0; while (i < 9000) { int j = 0; while (j < i) { h q[0]; j += 1; } i = i + 1; }"
NESTED_BREAKS = "int i = 0; while (true) { if (i == 9000) break; float t = 9; while (t > 0) t -= 0.001; i += 1; }"


def refusal(text):
    with pytest.raises(GidnetError) as caught:
        read_circuit(text)
    return caught.value


@pytest.mark.parametrize(
    ("body", "column", "cause"),
    [
        ("h q[0]; cx q[0], q[", 20, "unexpected end of the file"),
        ("h q[0] x q[1];", 8, "unexpected 'x'"),
        ("h q[0]; ¿", 9, "unexpected character"),
        ("/* open", 1, "never closed"),
        ("h q[3];", 3, "index 3 is out of range"),
        ("h q[-4];", 1, "index -4 is out of range"),
        ("h r;", 3, "'r' is not declared"),
        ("h c;", 1, "expected a qubit"),
        ("rx q[0];", 1, "takes 1 angle"),
        ("cx q[0], q[1]; cx q[0];", 16, "takes 2 qubits"),
        ("cx q[0], q[1]; cx q[1], q[1];", 16, "same qubit twice"),
        ("cx q, q[1:2];", 1, "differ in size"),
        ("c[0:1] = measure q;", 1, "3 qubits into 2 bits"),
        ("cnot q[0], q[1];", 1, "'cnot' is not defined"),
        ("gate g a { g a; }", 12, "calls itself"),
        ("gate h a { }", 1, "already defined"),
        ("gate g a { h q[0]; }", 12, "only use its own arguments"),
        ("qubit q;", 1, "already declared"),
        ("rx(1 / 0) q[0];", 1, "division by zero"),
        ("rx(sqrt(-1)) q[0];", 1, "no finite real value"),
        ("rx(c[0]) q[0];", 1, "depends on classical bits"),
        ("const int n = 1; n = 2;", 18, "is a constant"),
        ("int n; x q[n];", 8, "before it is given a value"),
        ("float t = 0; while (c[0]) t += 1;", 27, "under a condition on measured bits"),
        ("int n; if (c[0]) n = 1; if (n == 1) x q;", 25, "before it is given a value"),
        ("c = measure q; x q[int(c)];", 16, "known at compile time"),
        ("c = measure q; if (4 / c == 1) x q;", 16, "division by zero, for some value"),
        ("qubit[13] r; bit[13] b = measure r; if (b * 3 == 6) x q;", 37, "limit of 12 measured bits"),
        ("h q[0:3];", 1, "index 3 is out of range"),
        ("h q[0:2:4];", 1, "index 4 is out of range"),
        ("h q[2:-1:-4];", 1, "index -4 is out of range"),
        ("c[0] = measure_x q[0];", 1, "'measure_x' is not supported"),
        ("inv @ reset_2 q[0];", 1, "takes no modifier"),
        ("while (c[0]) { break; }", 1, "'break' under a condition"),
        ("def f(qubit a, qubit b) { } f(q[0], q[0]);", 29, "same qubit twice"),
        ('include "missing.inc";', 1, "no such file"),
        ("box[1] { h q; }", 1, "expected a duration"),
        ("switch (1) { case 1 { } case 0, 1 { } }", 1, "the same value"),
        ("switch (0.5) { case 1 { } }", 1, "takes an integer"),
        ("#pragma braket result probability", 1, "'pragma braket result' is not supported"),
        ("array[int, 2] a;", 1, "'array' is not supported"),
        ("stretch s; duration d = s * s;", 12, "'*' on a stretch is not supported"),
        ("complex z;", 1, "'complex' is not supported"),
        ("extern f();", 1, "'extern' is not supported"),
        ("defcal x $0 { }", 1, "'defcal' is not supported"),
        ("pragma anything", 1, "'pragma' is not supported"),
        ("@mark\nh q;", 1, "annotation is not supported"),
        ("input int n;", 1, "'input int' is not supported"),
        ("end;", 1, "'end' is not supported"),
        ("qubit[1000000000000] r;", 1, "limit of 131,072 qubits"),
        ("x $99999999;", 3, "limit of 131,072 qubits"),
        ("bit[1000000000000] r;", 1, "classical bits"),
        ("for int i in [0:10 ** 30] { }", 1, "limit of 6,000,000 operations"),
        ("for int i in [0:3000] for int j in [0:3000] h q[0];", 1, "limit of 6,000,000 operations"),
        ("for int i in [0:9000] for int j in [0:i] h q[0];", 1, "limit of 6,000,000 operations"),
        ("for int i in [0:9000] for int j in [0:9000] if (c[0]) h q[0];", 1, "limit of 6,000,000 operations"),
        ("for int i in [0:9000] for int j in [0:9000] if (i != j) h q[0];", 1, "limit of 6,000,000 operations"),
        ("qubit[100000] r;" + "h r;" * 70, 1, "limit of 6,000,000 operations"),
        (DOUBLING + "f40(q[0]);", len(DOUBLING) + 1, "limit of 6,000,000 operations"),
        ("while (true) h q;", 1, "never ends"),
        ("def f(int k) -> bool { return k < 2; } int i = 0; while (f(i)) h q;", 51, "never ends"),
        (NESTED_BREAKS, 12, "limit of 6,000,000 operations"),
        (NESTED_WHILE, 12, "limit of 6,000,000 operations"),
        ("int i = 0; while (i < 9) { int j = 0; while (j < 1) j -= 1; i += 1; }", 39, "limit of 100,000 times"),
        ("def f() { f(); } f();", 11, "nested more than the limit"),
        ("rx(" + "(" * 999 + "1" + ")" * 999 + ") q[0];", 55, "nested more than the limit"),
        ("{" * 999, 51, "nested more than the limit"),
        ("x q[9 ** 9 ** 9];", 1, "limit of 8,192 bits"),
        ("x q[" + "9" * 5000 + "];", 5, "limit of 8,192 bits"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_openqasm3_is_refused_with_place_and_cause(body, column, cause):
    error = refusal(program(body))
    assert cause in error.message
    assert error.place[:3] == ("<text>", 5, column)


@pytest.mark.parametrize(
    ("body", "column", "cause"),
    [
        ("h q[0] x q[1];", 8, "expected ';', but found 'x'"),
        ("gate g a { h a;", 16, "found the end of the file"),
        ("gate g a { measure a -> a; }", 12, "not allowed in a gate's body"),
        ("gate g a,a { }", 1, "already declared"),
        ("if(q==1) x q[0];", 1, "expected a classical bit"),
        ("if(c==99) nope q[0];", 11, "'nope' is not defined"),
        ("rx(t) q[0];", 1, "'t' is not declared"),
        ("h\u00a0q;", 2, "found '\u00a0'"),
        ("qubit r;", 1, "needs OpenQASM 3"),
        ("rx(1e999) q[0];", 4, "too large"),
    ],
)
def test_openqasm2_is_refused_with_place_and_cause(body, column, cause):
    error = refusal(qasm2_program(body))
    assert cause in error.message
    assert error.place[1:3] == (5, column)


def test_an_invisible_character_is_named():
    assert "found '<U+00A0>'" in str(refusal(qasm2_program("h\u00a0q;")))


def test_the_papers_search_has_a_limit_of_its_own():
    with pytest.raises(GidnetError, match="limit of 16,384 qubits; use strategy=auto"):
        compile_circuit(program("", 16_385), strategy="gidnet")


def test_the_form_of_an_error():
    assert str(refusal(program("\th q[7];"))).splitlines() == [
        "<text>:5:4: error: index 7 is out of range for 'q', which has size 3",
        " h q[7];",
        "   ^",
    ]


@pytest.mark.parametrize("text", ["", "// nothing\n", "OPENQASM 4.0;", "OPENQASM 3.0", "\0\1\2\3"])
def test_files_that_are_no_program(text):
    assert refusal(text).place is not None


def test_nesting_up_to_the_limit_works():
    depth = MAX_NESTING - 1
    result = compile_circuit(program("if (c[0]) {" * depth + "x q[0];" + "}" * depth + "c = measure q;"), full=True)
    assert (
        str(read_circuit(result.qasm)).count("scf.if") == str(read_circuit(str(result.module))).count("scf.if") == depth
    )


def flat_program(seed):
    rng = Random(seed)

    def angle(depth=0):
        if depth > 2 or rng.random() < 0.4:
            return rng.choice(["pi", "π", "tau", "2", "7", "0.5", ".25", "3.", "1e-1", "2E+1", "theta"])
        left, right = angle(depth + 1), angle(depth + 1)
        return rng.choice([f"-{left}", f"({left})", f"{left}/3", *(f"{left} {op}{right}" for op in "+-*")])

    def statement():
        a, b = (f"q{rng.choice(['', ' '])}[{index}]" for index in rng.sample(range(3), 2))
        forms = [f"h {a}", "x q", f"cx {a},{b}", f"cz one , {b}", f"rz({angle()}) {a}", f"u2 ({angle()},{angle()})one"]
        forms += [f"c[1] = measure {a}", "measure q->c", f"reset {a}", f"barrier {a}, one", "barrier", "sx $1"]
        forms += [f"u2({rng.uniform(-9, 9)}, {rng.random():.3e}) {a}"] * 3
        return rng.choice(forms) + rng.choice([";", ";\n", " ; // note;\n", "; /* x q; */"])

    return program("input float theta; qubit one; creg old[2];" + "".join(statement() for _ in range(25)))


@pytest.mark.parametrize("seed", range(30))
def test_both_routes_give_the_same_ir(seed):
    source = Source("in", flat_program(seed) if seed % 3 else random_program(seed))
    assert str(read(source)) == str(read(source, fast_path=False))


def test_the_fast_path_accepts_nothing_that_the_reference_parser_rejects():
    for seed in range(300):
        source = Source("in", mutated(flat_program(seed)[:400].rpartition(";\n")[0] + ";", Random(seed)))
        outcomes = []
        for fast_path in (True, False):
            try:
                outcomes.append(str(read(source, fast_path=fast_path)))
            except GidnetError:
                outcomes.append(None)
        assert outcomes[0] == outcomes[1], source.text
