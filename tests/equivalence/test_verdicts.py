"""What `verify` says about pairs whose answer is known."""

import math

import pytest

from gidnet_xdsl import GidnetError, read_circuit, verify, write_qasm
from gidnet_xdsl.dialects.qcirc.gates import GATES

from support.circuits import HEADER, program, qasm2_program

WIDE = 40
"""More qubits than can be simulated."""


def measured(body, qubits=3, declarations=""):
    return program(f"{declarations}{body}\nc = measure q;", qubits, qubits)


def scrambled(body, declarations=""):
    """The body inside a circuit that is too wide to be simulated whole."""
    layer = "".join(f"ry({0.3 + k / 50}) q[{k}]; cz q[{k}], q[{(7 * k + 3) % WIDE}];" for k in range(WIDE))
    return measured(f"{layer}\n{body}\n{layer * 2} h q;", WIDE, declarations)


def answer(before, after, **options):
    return verify(before, after, **options).answer


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("h q[0]; h q[0];", ""),
        ("cx q[0], q[1];", "h q[1]; cz q[1], q[0]; h q[1];"),
        ("swap q[0], q[1];", "cx q[0], q[1]; cx q[1], q[0]; cx q[0], q[1];"),
        ("t q[0]; x q[0];", "x q[0]; tdg q[0];"),
        ("rz(0.1) q[0]; cx q[0], q[1]; rz(0.2) q[0];", "cx q[0], q[1]; p(0.3 + 2 * pi) q[0];"),
        ("cp(0.8) q[0], q[1];", "p(0.4) q[0]; cx q[0], q[1]; p(-0.4) q[1]; cx q[0], q[1]; p(0.4) q[1];"),
        ("rz(1) q[0]; rx(2) q[0]; rz(3) q[0]; rz(-3) q[0]; rx(-2) q[0]; rz(1) q[0];", "rz(2) q[0];"),
        ("pow(0.5) @ swap q[0], q[1]; pow(0.5) @ swap q[1], q[0];", "swap q[0], q[1];"),
        tuple(f"ctrl(8) @ x {', '.join(f'q[{k}]' for k in order)};" for order in ("012345678", "321076548")),
        ("c[0] = measure q[0]; h q[0]; h q[0]; ry(1) q[0];", "c[0] = measure q[0]; ry(1) q[0];"),
        ("gate g a { h a; rz(1) a; h a; } ctrl @ g q[0], q[1];", "crx(1) q[0], q[1];"),
        ("barrier q; delay[10ns] q[0]; gphase(1);", ""),
        (
            "c[0] = measure q[0]; c[1] = measure q[1]; if (c[0] || c[1]) ry(1) q[2];",
            "c[1] = measure q[1]; c[0] = measure q[0]; if (c[1]) { ry(1) q[2]; } else { if (c[0]) ry(1) q[2]; }",
        ),
        (
            "cry(1) q[0], q[1]; c[0] = measure q[0]; reset q[0];",
            "c[0] = measure q[0]; if (c[0]) { ry(1) q[1]; x q[0]; }",
        ),
    ],
)
def test_rewrites_are_proved_at_any_size(before, after):
    verdict = verify(scrambled(before), scrambled(after), effort=0.1)
    assert verdict and "matching" in verdict.reason


@pytest.mark.parametrize("name", [name for name, facts in GATES.items() if facts.body])
def test_a_gate_matches_the_definition_that_is_written_for_it(name):
    facts = GATES[name]
    gate = f"{name}({', '.join('123'[: facts.angles])})" if facts.angles else name
    on = ", ".join(f"q[{k}]" for k in range(facts.qubits))
    before = read_circuit(qasm2_program(f"rx(1) q; {gate} {on}; ry(1) q; measure q -> c;", 5, 5))
    assert "matching" in verify(before, write_qasm(before)).reason


def test_a_controlled_definition_commutes_as_its_body_does():
    gate = "gate zz(w) a, b { cx a, b; rz(w) b; cx a, b; }\n"
    first, second = "ctrl @ zz(0.5) q[0], q[1], q[2];", "cp(0.7) q[2], q[3];"
    assert verify(scrambled(first + second, gate), scrambled(second + first, gate), effort=0.1)


def test_undecided_names_the_first_place_where_they_part():
    mixing = "".join(f"cx q[{k}], q[{(k + 1) % WIDE}]; ry(1) q[{k}];" for k in range(WIDE))
    verdict = verify(*(scrambled(f"h q[1];\nrx({angle}) q[0];\n{mixing}") for angle in (1, 1.001)), effort=0.02)
    assert not verdict and verdict.answer == "undecided"
    assert [place.text for place in verdict.places] == ["rx(1) q[0];", "rx(1.001) q[0];"]
    assert "<after>:7:1: note" in str(verdict)


def in_both_orders(q):
    """One distribution by Bayes' rule, which only simulation shows."""
    chance = math.sin(0.5) ** 2
    first, second = 2 * math.asin(chance), 2 * math.asin(math.sqrt(chance / (1 + chance)))
    reverse = f"ry({first}) {q}[1]; cx {q}[1], {q}[0]; negctrl @ ry({second}) {q}[1], {q}[0];"
    return f"ry(1) {q}[0]; cry(1) {q}[0], {q}[1];", reverse


def test_unlike_circuits_with_one_distribution():
    verdict = verify(*map(measured, in_both_orders("q")))
    assert verdict and "simulation" in verdict.reason


def test_the_witness():
    verdict = verify(measured("x q[0]; ry(1) q[2];"), measured("x q[0]; ry(2) q[2];"))
    expected = {"c = 001": math.cos, "c = 101": math.sin}[verdict.witness.outcome]
    assert (verdict.witness.before, verdict.witness.after) == pytest.approx((expected(0.5) ** 2, expected(1) ** 2))
    assert str(verdict).startswith(f"different: the outcome {verdict.witness.outcome} has probability 0.")


@pytest.mark.parametrize(
    "registers", ["bit[2] d; bit[1] c;", "bit[1] c; bit[3] d;", "bit[1] c; bit[2] d_1;", "bit[1] c;"]
)
def test_registers_must_be_the_same(registers):
    text = HEADER + "qubit q; {} c[0] = measure q;"
    verdict = verify(text.format("bit[1] c; bit[2] d;"), text.format(registers))
    assert verdict.answer == "different" and "c[1], d[2] before" in verdict.reason


def test_a_name_that_openqasm_3_forbids_may_change():
    before = qasm2_program("creg input[1]; h q[0]; measure q[0] -> input[0];")
    assert (
        "'input' written as 'input_1'"
        in verify(before, program("bit[1] input_1; h q[0]; input_1[0] = measure q[0];")).reason
    )


CONDITIONS = {
    "c[0] || c[1]": lambda c: c & 3 != 0,
    "!(!c[0] && !c[1])": lambda c: c & 3 != 0,
    "c[0] ^ c[1]": lambda c: c & 3 in (1, 2),
    "c[0] != c[1]": lambda c: c & 3 in (1, 2),
    "c < 5": lambda c: c < 5,
    "!c[2] || c == 4": lambda c: c < 5,
    "c <= 5": lambda c: c <= 5,
}


@pytest.mark.parametrize("condition", CONDITIONS)
def test_a_condition_counts_by_its_truth_table(condition):
    def branching(test):
        arms = "{ h q[3]; cx q[3], q[4]; c[0] = measure q[3]; } else { ry(1) q[4]; reset q[3]; }"
        return program(f"bit d; ry(1) q; c = measure q[0:2]; if ({test}) {arms} d = measure q[4];", 5)

    written = write_qasm(read_circuit(branching(condition)))  # Nested tests, with copies of the arms.
    for other, holds in CONDITIONS.items():
        verdict = verify(branching(other), written)
        if all(holds(c) == CONDITIONS[condition](c) for c in range(8)):
            assert verdict and "matching" in verdict.reason
        else:
            assert verdict.answer == "different"


class TestTolerance:
    def test_rounding_is_forgiven_and_stated(self):
        verdict = verify(scrambled("rx(1) q[0];"), scrambled("rx(1.00000001) q[0];"))
        assert verdict and "no probability differs by more than 5.2e-09" in verdict.reason

    @pytest.mark.parametrize(
        ("old", "new"), [("rx(0.001)", "rx(0.0010001)"), ("id", "rx(1e-7)"), ("x", "rx(pi + 1e-7)")]
    )
    def test_small_differences_do_not_add_up(self, old, new):
        before, after = (
            measured("ry(0.1) q[1]; rx(1) q[0];" + f"{gate} q[0]; cx q[1], q[0];" * 200) for gate in (old, new)
        )
        assert answer(before, after) == "different"

    def test_nor_do_they_in_a_loop(self):
        loop = "c[0] = 1; while (c[0]) {{ rx({}) q[1]; reset q[0]; ry(3.14159) q[0]; c[0] = measure q[0]; }}"
        assert not verify(measured(loop.format(1e-9)), measured(loop.format(2e-9)), effort=0.02)


class TestParameters:
    INPUTS = "input float a; input float b;\n"

    @pytest.mark.parametrize(
        ("before", "after"),
        [
            ("rz(a) q[0]; rz(b) q[0];", "rz(b + a) q[0];"),
            ("rx((a + 1) * (b - 2) / 3) q[0];", "rx(b * a / 3 + b / 3 - 2 * (a + 1) / 3) q[0];"),
            ("rx(a / 3) q[0];", "rx(0.3333333333333333 * a) q[0];"),
            ("rz(sin(a)) q[0]; cp(exp(b)) q[0], q[1];", "cp(exp(b)) q[1], q[0]; rz(sin(a)) q[0];"),
            ("rz(a + pi / 2) q[0];", "s q[0]; rz(a) q[0];"),
        ],
    )
    def test_equal_for_all_values(self, before, after):
        assert verify(scrambled(before, self.INPUTS), scrambled(after, self.INPUTS), effort=0.1)

    @pytest.mark.parametrize("after", ["rx(b)", "rx(a + 0.001)", "rx(1.000001 * a)", "rx(sin(a))", "rx(1)"])
    def test_a_difference_comes_with_values(self, after):
        witness = verify(measured("rx(a) q[0];", 1, self.INPUTS), measured(f"{after} q[0];", 1, self.INPUTS)).witness
        chance = math.sin(witness.parameters["a"] / 2) ** 2
        assert witness.before == pytest.approx(chance if witness.outcome == "c = 1" else 1 - chance)

    def test_agreement_at_the_values_tried_proves_nothing(self):
        # The second rotation is too small to show for a below 3.
        before, after = "rx(a) q[0];", "rx(a) q[0]; rx(exp(10 * a - 80)) q[0];"
        assert answer(measured(before, 1, self.INPUTS), measured(after, 1, self.INPUTS)) == "undecided"


class TestLoops:
    LOOP = "c[0] = 1; while (c[0]) {{ reset q[0]; h q[0]; {} c[0] = measure q[0]; }}"

    def test_a_loop_is_matched_as_it_stands(self):
        loop = self.LOOP.format("cry(0.4) q[0], q[1];")
        assert verify(scrambled(f"{loop} t q[2];"), scrambled(f"t q[2]; {loop}"), effort=0.1)

    def test_a_changed_loop_is_unrolled(self):
        before, same, other = (
            measured(self.LOOP.format(f"{gate} q[0], q[1];")) for gate in ("cry(1)", "crx(1)", "cry(1.001)")
        )
        assert (answer(before, same), answer(before, other)) == ("equivalent", "different")

    def test_a_loop_that_may_not_end_is_not_dropped(self):
        start = "h q[0]; c[0] = measure q[0];"
        assert not verify(measured(start + "while (c[0]) { x q[1]; x q[1]; }"), measured(start), effort=0.05)


class TestOpaqueGates:
    @staticmethod
    def around(body):
        return qasm2_program(f"opaque f(w) a, b; opaque g(w) a, b; h q; {body} measure q -> c;")

    def test_they_are_matched_by_name(self):
        assert verify(self.around("f(1) q[0], q[1]; t q[2];"), self.around("z q[2]; f(1) q[0], q[1];"))

    @pytest.mark.parametrize("after", ["g(1) q[0], q[1];", "f(1) q[1], q[0];", "f(1.000000001) q[0], q[1];", ""])
    def test_nothing_else_is_known_of_them(self, after):
        assert answer(self.around("f(1) q[0], q[1];"), self.around(after)) == "undecided"


class TestUnmeasuredQubits:
    def test_added_measurements_count_by_qubit_number(self):
        after = program("bit[3] meas; x q[0]; meas[{}] = measure q[0];")
        assert [answer(program("x q[1];"), after.format(bit)) for bit in (1, 0)] == ["equivalent", "different"]

    def test_they_need_the_option_if_anything_is_measured(self):
        before = program("x q; c[0] = measure q[0];", 2)
        after = program("bit[2] meas; x q; c[0] = measure q[0]; meas[1] = measure q[1];", 2)
        assert (answer(before, after), answer(before, after, unmeasured="measure")) == ("different", "equivalent")

    def test_circuits_that_measure_nothing_do_not_pass_for_that_reason(self):
        assert verify(program("h q[0]; z q[0];"), program("x q[0]; h q[0];"))
        verdict = verify(program("h q[0]; z q[0];"), program("h q[0];"))
        assert verdict.answer == "undecided" and "(qubit 0 in X)" in verdict.reason
        assert verify(program("h q[0]; z q[0];"), program("h q[0];"), unmeasured="discard")


class TestWork:
    @staticmethod
    def bomb(last):
        gates = "".join(f"gate g{k + 1} a, b {{ g{k} a, b; g{k} b, a; }}\n" for k in range(14))
        return measured(f"gate g0 a, b {{ h a; cx a, b; {last} b; }}\n{gates} g14 q[0], q[1];")

    def test_nested_definitions_stay_closed_if_need_be(self):
        assert verify(self.bomb("t"), self.bomb("t"), effort=0.03)
        assert not verify(self.bomb("t"), self.bomb("tdg"), effort=0.03)

    def test_past_the_limit_it_is_undecided(self):
        verdict = verify(measured("h q;"), measured("h q;"), effort=0)
        assert verdict.answer == "undecided" and "limit on work" in verdict.reason


def test_bad_input_is_an_error():
    with pytest.raises(GidnetError, match="<after>:5:1: error"):
        verify(measured(""), measured("nothing q[0];"))
    for options in ({"effort": -1}, {"effort": math.nan}, {"unmeasured": "all"}):
        with pytest.raises(GidnetError, match=next(iter(options))):
            verify(measured(""), measured(""), **options)


class TestLoopWitnesses:
    REPEAT = "c[0] = 1; while (c[0]) {{ reset q[0]; ry({}) q[0]; c[0] = measure q[0]; }} {} cx q[0], q[1]; "
    REPEAT += "c[1] = measure q[1];"

    def witness(self, angle):
        return verify(*(program(self.REPEAT.format(angle, gate), 2, 2) for gate in ("", "x q[1];")), effort=0.2).witness

    def test_it_is_of_the_whole_loop(self):
        witness = self.witness("pi / 2")
        assert sorted((witness.before, witness.after)) == pytest.approx([0, 1], abs=1e-9) and not witness.error

    def test_or_says_how_far_it_may_be_off(self):
        witness = self.witness(2.94)  # A round succeeds once in a hundred.
        assert 1 - max(witness.before, witness.after) <= witness.error < 0.5 and "to within" in str(witness)


class TestSmallPairsBesideOthers:
    SMALL = in_both_orders("s")
    OTHERS = (
        scrambled("".join(f"cx q[{k}], q[{(k + 1) % WIDE}]; ry(1) q[{k}];" for k in range(WIDE))),
        measured("input float unused;"),
        measured("input float a; rx(a) q[0];"),
        measured("gate g(w) a { h a; rz(w) a; } input float a; pow(0.3) @ g(a) q[0];"),
        measured("c[0] = 1; while (c[0]) { reset q[0]; ry(3.14) q[0]; c[0] = measure q[0]; }"),
    )

    @pytest.mark.parametrize("other", OTHERS, ids=range(len(OTHERS)))
    def test_they_are_decided_by_themselves(self, other):
        before, same, changed = (
            f"{other}\nqubit[3] s; bit[3] d; {small} d = measure s;"
            for small in (*self.SMALL, self.SMALL[1] + "x s[2];")
        )
        assert verify(before, same, effort=0.2)
        assert verify(before, changed, effort=0.2).answer == "different"

    def test_a_witness_gives_no_bits_of_other_parts(self):
        before, after = (f"{self.OTHERS[0]}\nqubit s; {gate} c[0] = measure s;" for gate in ("", "x s;"))
        assert verify(before, after, effort=0.2).witness.outcome in ("c[0] = 0", "c[0] = 1")

    def test_the_message_names_the_cause(self):
        before, after = (
            measured(f"input float a; {gate}(a) q[0]; cx q[0], q[1];") for gate in ("rx", "cx q[1], q[0]; rx")
        )
        assert verify(before, after)
        after = measured("input float a; rx(a / 2) q[0]; rx(a / 2 + 0 * sin(a)) q[0]; cx q[0], q[1]; rx(a * a) q[2];")
        before = before.replace("c = measure", "ry(sqrt(a * a * a * a)) q[2]; c = measure")
        assert "at some values of the parameters" in verify(before, after).reason
        around = TestOpaqueGates.around
        assert "the opaque gate 'f' cannot" in verify(around("f(1) q[0], q[1];"), around("")).reason


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ("if (c[0]) ry(1) q[2]; if (!c[0]) ry(1) q[2];", "ry(1) q[2];", "equivalent"),
        ("if (c[0]) ry(1) q[2]; if (c[1]) ry(1) q[2];", "if (c[0] || c[1]) ry(1) q[2];", "different"),
        ("if (c[0]) x q[0];", "reset q[0];", "equivalent"),
        ("if (c[0]) x q[1];", "reset q[1];", "different"),
        ("if (c[0] && c[1]) x q[0];", "reset q[0];", "different"),
        ("h q[0]; if (c[0]) x q[0];", "reset q[0];", "different"),
        (
            "x q[2]; while (c[0]) { c[0] = measure q[2]; x q[2]; }",
            "x q[2]; while (c[0]) { c[0] = 0; x q[2]; }",
            "different",
        ),
    ],
)
def test_shortcuts_for_conditions_and_fresh_qubits_apply_only_where_they_hold(before, after, expected):
    start = "ry(1) q[0]; ry(2) q[1]; c[0] = measure q[0]; c[1] = measure q[1];"
    assert answer(measured(start + before), measured(start + after)) == expected
