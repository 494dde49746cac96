"""Each real consumer runs what its target writes, and our readers take it back."""

import json
import math
import os
import re
from random import Random

import pytest
from backends import consumers
from backends.consumers import assert_runs_as

from gidnet_xdsl import GidnetError, compile_circuit, read_circuit, write_circuit, write_qasm
from gidnet_xdsl.backends.profiles import PROFILES
from gidnet_xdsl.dialects.qcirc.gates import GATES
from gidnet_xdsl.interop import to_qiskit

from support.circuits import HEADER, program, random_program
from support.compiling import ROOT, SHARED, needs_shared
from support.simulation import distance, exact_distribution

LONG = bool(os.environ.get("GIDNET_LONG"))
each_target = pytest.mark.parametrize("target", PROFILES)


def assert_means(text, target, expected):
    assert_runs_as(text, target, expected)
    if target != "qir":
        taken_back = read_circuit(text)
        if re.search(r"measure_ff|\] = [^m]", text):  # Qiskit loads neither of these.
            assert_runs_as(write_circuit(taken_back, target), target, expected)
        else:
            assert distance(exact_distribution(write_qasm(taken_back)), expected) < 1e-8


def assert_right_or_refused(module, target, expected):
    """Only the two OpenQASM 2 targets may refuse a branch."""
    try:
        text = write_circuit(module, target)
    except GidnetError as error:
        assert target in ("qasm2", "quantinuum") and "braket, qir and qasm3 can" in error.message
    else:
        assert_means(text, target, expected)


@each_target
@pytest.mark.parametrize("flag", ["--gidnet-reuse", "--gidnet-full"])
@pytest.mark.parametrize("seed", range(6) if LONG else [3])
def test_static_circuits_are_never_refused(seed, flag, target, gidnet_opt):
    source = random_program(seed, dynamic=False, qubits=4)
    status, out, _ = gidnet_opt(flag, "-t", target, stdin=source)
    assert status == 0
    assert_means(out, target, exact_distribution(source))


def branching_program(seed):
    rng = Random(seed)
    bits = ["c[0]", "c[1]", "c[2]", "d[0]"]

    def condition(depth):
        if depth and rng.random() < 0.4:
            return f"({condition(depth - 1)}) {rng.choice(['&&', '||', '!='])} ({condition(depth - 1)})"
        if rng.random() < 0.3:
            return f"c {rng.choice(['==', '!=', '<', '<=', '>', '>='])} {rng.randrange(8)}"
        return f"{rng.choice(bits)} == {rng.randrange(2)}"

    def statement(depth):
        a, b = (f"q[{index}]" for index in rng.sample(range(3), 2))
        kind = rng.choices(range(5), (4, 2, 2, 1, 4 * bool(depth)))[0]
        if kind < 4:
            return [
                f"ry({rng.uniform(1, 2):.2f}) {a};",
                f"cx {a}, {b};",
                f"{rng.choice(bits)} = measure {a};",
                f"reset {a};",
            ][kind]
        then, otherwise = (" ".join(statement(depth - 1) for _ in range(rng.randint(low, 2))) for low in (1, 0))
        return f"if ({condition(depth - 1)}) {{ {then} }} else {{ {otherwise} }}"

    def measurements(count):
        return [f"{bit} = measure q[{rng.randrange(3)}];" for bit in rng.sample(bits, count)]

    lines = ["ry(1.1) q; cx q[0], q[1];", *measurements(3), *(statement(2) for _ in range(4)), *measurements(2)]
    return program("bit[1] d;\n" + "\n".join(lines))


@each_target
@pytest.mark.parametrize("seed", range(60 if LONG else 1))
def test_random_branches(seed, target):
    module = read_circuit(branching_program(seed))
    assert_right_or_refused(module, target, exact_distribution(write_qasm(module)))


@each_target
@pytest.mark.parametrize("seed", range(6 if LONG else 1))
def test_dynamic_circuits_after_every_rewrite(seed, target):
    source = random_program(seed, qubits=4)
    assert_right_or_refused(compile_circuit(source, full=True).module, target, exact_distribution(source))


@each_target
def test_a_fourier_transform_on_one_qubit(target):
    qft = (ROOT / "examples" / "qft.qasm").read_text().replace("n = 6", "n = 4")
    result = compile_circuit(qft, full=True)
    assert result.width == 1
    assert_means(write_circuit(result.module, target), target, exact_distribution(result.qasm))


BELL = "h q[0]; cx q[0], q[1];"
COINS = "h q[0]; h q[1]; c[0] = measure q[0]; c[1] = measure q[1];"
AND = {"000": 0.25, "001": 0.25, "010": 0.25, "111": 0.25}
EVERY, ASSIGNING = "qasm2 quantinuum braket qir", "quantinuum qir"
CASES = {
    "a reset of an entangled qubit": (f"{BELL} reset q[0]; h q[1]; c = measure q;", {"000": 0.5, "010": 0.5}, EVERY),
    "a reset with no bit to spare": (
        f"c[0] = measure q[0]; {BELL} if (!c[0]) {{ reset q[0]; h q[1]; c[1] = measure q[1]; }}",
        {"000": 0.5, "010": 0.5},
        EVERY,
    ),
    "a measurement without a target": (
        "h q[0]; measure q[0]; h q[0]; c[1] = measure q[0];",
        {"000": 0.5, "010": 0.5},
        EVERY,
    ),
    "bits that nothing writes": ("x q[0]; c[1] = measure q[0];", {"010": 1}, EVERY),
    "a bit that a branch skips": (
        "h q[0]; x q[1]; c[0] = measure q[0]; if (c[0]) c[2] = measure q[1];",
        {"000": 0.5, "101": 0.5},
        EVERY,
    ),
    "a test before its bits are written": ("if (c == 0) x q[0]; if (c[1]) x q[1]; c = measure q;", {"001": 1}, EVERY),
    "a test of two bits": (f"{COINS} reset q; if (c[0] && c[1]) x q[2]; c[2] = measure q[2];", AND, EVERY),
    "a local bit": (
        "h q[0]; { bit b; b = measure q[0]; if (b) x q[1]; } c = measure q;",
        {"000": 0.5, "011": 0.5},
        EVERY,
    ),
    "a local bit with no room": (
        "c[1:2] = measure q[1:2]; x q[0]; { bit b = measure q[0]; if (b) c[0] = measure q[0]; }",
        {"001": 1},
        "qir",
    ),
    "an arm that overwrites its test": (
        "h q[0]; c[0] = measure q[0]; if (c[0]) { c[0] = measure q[2]; x q[1]; } c[1] = measure q[1];",
        {"000": 0.5, "010": 0.5},
        "quantinuum braket qir",
    ),
    "logic on bits": (f"{COINS} c[2] = c[0] & c[1];", AND, ASSIGNING),
    "an assignment in a branch": (f"{COINS} if (c[0]) {{ if (c[1]) c[2] = !c[2]; }}", AND, ASSIGNING),
    "an initial value": ('c = "101"; if (c == 5) x q[1]; c[1] = measure q[1];', {"111": 1}, ASSIGNING),
    "a comparison that outlives its register": (
        "x q[0]; c[0] = measure q[0]; { bool v = c == 1; c[0] = measure q[2]; if (v) x q[1]; } c[1] = measure q[1];",
        {"010": 1},
        "qir",
    ),
    "a loop": ("x q[0]; c[0] = measure q[0]; while (c[0]) { h q[0]; c[0] = measure q[0]; }", {"000": 1}, "braket"),
    "tiny and huge angles": ("rx(1e-7) q[0]; rz(1e22) q[0]; rx(-pi) q[1]; c = measure q;", {"010": 1}, EVERY),
    "barriers and delays": ("x q[2]; barrier q; delay[20ns] q[0]; c = measure q;", {"100": 1}, EVERY),
}


@each_target
@pytest.mark.parametrize("case", CASES)
def test_constructs(case, target):
    body, expected, able = CASES[case]
    module = read_circuit(program(body))
    if target in able.split():
        assert_means(write_circuit(module, target), target, expected)
        return
    with pytest.raises(GidnetError, match=rf"^<text>:5:\d+: error: the target {target} cannot express") as refusal:
        write_circuit(module, target)
    named = re.findall("|".join(PROFILES), refusal.value.message.partition(";")[2])
    assert set(named) <= set(able.split())
    assert write_qasm(module)


@each_target
def test_every_gate_of_a_table_is_the_one_that_its_consumers_know(target):
    rng, lines = Random(0), []
    for name in PROFILES[target].gates:
        facts = GATES[name]
        angles = ", ".join(f"{rng.uniform(-4, 4):.2f}" for _ in range(facts.angles))
        lines.append(f"{name}({angles}) {', '.join(f'q[{index}]' for index in rng.sample(range(3), facts.qubits))};")
        lines.append(f"u3(1.1, 0.4, 2.2) q[{len(lines) % 3}];")
    source = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[3];\ncreg c[3];\n' + "\n".join(lines) + "\nmeasure q -> c;"
    assert_means(write_circuit(read_circuit(source), target), target, exact_distribution(source))


@each_target
def test_wide_registers(target):
    tests = f"if (c == {1 << 69}) x q[1]; if (c != 0) x q[2];"
    source = program(f"h q[0]; c[69] = measure q[0]; reset q[0]; {tests} c[0:1] = measure q[1:2];", bits=70)
    assert_means(write_circuit(read_circuit(source), target), target, {"0" * 70: 0.5, f"1{'0' * 67}11": 0.5})


@pytest.mark.parametrize("target", ["qasm2", "quantinuum"])
def test_a_value_that_pytket_would_cut_is_refused(target):
    body = f"for int i in [0:40] c[i] = measure q[0]; reset q[0]; if (c == {1 << 40}) x q[1];"
    with pytest.raises(GidnetError, match="over 32 bits; braket, qir and qasm3 can"):
        write_circuit(read_circuit(program(body, bits=41)), target)


@pytest.mark.parametrize("target", ["braket", "qir"])
def test_an_ordering_of_thousands_of_bits(target):
    source = program(f"for int i in [0:1499] c[i] = measure q[0]; if (c > {3**900}) x q[1];", bits=1500)
    assert len(write_circuit(read_circuit(source), target)) < 1_000_000


def test_the_forms_of_a_test_in_openqasm_2():
    def tests(body, target):
        return re.findall(r"^if .*|^c\w* q.*", write_circuit(read_circuit(program(body)), target), re.MULTILINE)

    assert tests(f"{COINS} if (c == 2) x q[2];", "qasm2") == ["if (c == 2) x q[2];"]
    assert tests(f"{COINS} if (c[1]) x q[2];", "qasm2") == ["if (c == 2) x q[2];", "if (c == 3) x q[2];"]
    assert tests(f"{COINS} if (!c[1]) x q[2];", "quantinuum") == ["if (c[1] == 0) x q[2];"]
    assert tests("h q; c = measure q; if (c[1]) x q[2];", "qasm2") == ["cx q[1], q[2];"]


def test_a_root_next_to_the_branch_cut_is_the_same_in_every_target():
    for angle, outcome in (("-3.1415926535", "000"), ("-pi", "001"), ("pi", "001")):
        for root in (f"gate g a {{ p({angle}) a; }} pow(0.5) @ g", f"pow(0.5) @ p({angle})"):
            module = read_circuit(program(f"h q[0]; {root} q[0]; s q[0]; h q[0]; c = measure q;"))
            assert consumers.in_qiskit(write_circuit(module, "qasm2"))[outcome] == pytest.approx(1)
            assert exact_distribution(to_qiskit(module))[outcome] == pytest.approx(1)


def test_braket_takes_parameters():
    gates = "x q[0]; ctrl @ ctrl @ rx(w) q[0], q[1], q[2]; inv @ cry(2 * arcsin(w)) q[0], q[1];"
    module = read_circuit(program(f"input float w; {gates} c = measure q;"))
    text = write_circuit(module, "braket")
    for each in (text, write_circuit(read_circuit(text), "braket")):
        assert consumers.in_braket(each, 20, w=1.0) == {"011": 1}


def test_braket_takes_names_of_its_gates():
    source = "OPENQASM 3.0; input float t; qubit[1] v; bit[1] h; U(t, 0, 0) v[0]; h[0] = measure v[0];"
    text = write_circuit(read_circuit(source), "braket")
    for each in (text, write_circuit(read_circuit(text), "braket")):
        assert consumers.in_braket(each, 20, t=math.pi) == {"1": 1}


AWKWARD = ["Upper", "x", "t", "u1", "cnot", "sin", "pi", "if", "iffy", "reset_it", "qubit", "extern", "q", "bits"]
AWKWARD += ["α", "a b", "a=1", "a=2", "a\\tb", "a\\nx q[0];", 'a\\"', "", "0", "long" * 100]


@each_target
def test_names_stay_text_and_bits_keep_their_order(target):
    lines = ["%q0 = qcirc.alloc"]
    for index, name in enumerate(AWKWARD):
        lines += [
            f'%c{index} = qcirc.creg "{name}" : !qcirc.creg<1>',
            f'%f{index} = qcirc.gate "{"x" if index % 3 else "z"}" %q{index}',
            f"%q{index + 1}, %b{index} = qcirc.measure %f{index}",
            f"qcirc.store %b{index}, %c{index}[0]",
        ]
    module = read_circuit(
        "func.func @main() {\n" + "\n".join(lines) + f"\nqcirc.dealloc %q{len(AWKWARD)}\nfunc.return\n}}"
    )
    assert_means(write_circuit(module, target), target, {("010" * 8)[::-1]: 1})


def test_qir_records_each_register_under_its_name():
    text = write_circuit(read_circuit(f"{HEADER}qubit q; bit[2] z; bit α; x q; z[1] = measure q;"), "qir")
    (shot,) = consumers.qir_records(consumers.validated_bitcode(text), 1)
    assert [" ".join(record) for record in shot] == [
        "ARRAY 2 z",
        "RESULT 0 z[0]",
        "RESULT 1 z[1]",
        "ARRAY 1 α",
        "RESULT 0 α[0]",
    ]


def shared_programs():
    for folder in ("programs", "field"):
        if (table := SHARED / folder / "expected.json").exists():
            for name, facts in json.loads(table.read_text()).items():
                yield pytest.param(SHARED / folder / name, facts["outcomes"], id=name)


@needs_shared
@each_target
@pytest.mark.parametrize("flag", ["--gidnet-reuse", "--gidnet-full"])
@pytest.mark.parametrize(("path", "outcomes"), list(shared_programs())[: None if LONG else 1])
def test_the_shared_programs(path, outcomes, flag, target, gidnet_opt):
    status, out, err = gidnet_opt(flag, path, "-t", target)
    if status:
        assert re.match(rf"{path}:\d+:\d+: error: the target {target} cannot express", err)
        pytest.skip(err.splitlines()[0])
    assert_means(out, target, outcomes)
