"""Barriers under `barriers=keep`, and attributes, outlast the passes."""

import re

import pytest

from gidnet_xdsl import compile_circuit, read_circuit

from support.circuits import program
from support.compiling import PASSES, run_passes
from support.mlir import mlir
from support.simulation import assert_same_outcomes

# Lifting saves a qubit here, so that gidnet-full takes the rewritten circuit.
LIFTED = "h q[2]; ch q[2], q[3]; ch q[2], q[4]; ch q[3], q[4]; c[2] = measure q[2]; c[3] = measure q[3];"
LIFTED += "c[4] = measure q[4];"


@pytest.mark.parametrize(
    ("body", "gate"),
    [
        ("t q[0]; barrier q[0];", "t "),
        ("sx q[1]; barrier q[0], q[1];", "sx "),
        ("swap q[0], q[1]; barrier q[0];", "swap "),
        ("cx q[1], q[0]; t q[0]; cx q[1], q[0]; barrier q[1];", "t "),
        ("t q[0]; if (c[1]) { barrier q[0]; }", "t "),
        ("sx q[1]; barrier q[1]; reset q[1];", "sx "),
    ],
)
def test_keep_guards_the_gates_before_a_barrier(body, gate):
    text = program(f"h q[0]; {body} c[0] = measure q[0]; {LIFTED}", 5, 5)
    kept = compile_circuit(text, full=True, barriers="keep").qasm
    assert (f"\n{gate}" in kept, kept.count("barrier"), "if (c[2])" in kept) == (True, 1, True)
    assert_same_outcomes(text, kept)
    assert f"\n{gate}" not in compile_circuit(re.sub("barrier[^;]*;", "", text), full=True).qasm


GUARDED = "gate inner a { t a; barrier a; t a; } gate outer a { inner a; }"


@pytest.mark.parametrize("call", ["outer q[0];", "outer q[1]; inv @ outer q[1];", "if (c[1]) outer q[1];"])
@pytest.mark.parametrize("pipeline", ["canonicalize", "qcirc-remove-dead-gates", "qcirc-lift-measurements"])
def test_a_gate_that_holds_a_barrier_stays(call, pipeline):
    output = run_passes(program(f"{GUARDED} h q[0]; {call} c[0] = measure q[0];"), pipeline)
    assert str(output).count("@outer %") == call.count("outer")


def test_barriers_in_definitions_guard_once_they_are_opened():
    text = program(f"{GUARDED} h q[0]; outer q[0]; c[0] = measure q[0]; {LIFTED}", 5, 5)
    assert "t q[0];\nbarrier q[0];\n" in compile_circuit(text, full=True, barriers="keep").qasm


MARKED = mlir("""
define @g(%q: Q) {
  %q1 = gate "t" %q {mark = "defined"}
  %q2 = barrier %q1 {mark = "defined barrier"}
  qcirc.yield %q2
}
func.func @main() {
  %c = creg "c" : R
  %zero = arith.constant 0.0 : f64
  %a = alloc
  %b = alloc
  %d = alloc
  %a1 = reset %a {mark = "fresh"}
  %a2 = gate "x" %a1 {mark = "cancels"}
  %a3 = gate "x" %a2
  %a4 = gate "rx"(%zero) %a3 {mark = "zero"}
  %a5, %b1 = gate "swap" %a4, %b {mark = "swap"}
  %a6, %b2 = gate "cx" %a5, %b1 {mark = "control"}
  %a7 = gate "s" %a6 {mark = "phase"}
  %a8, %m = measure %a7 {qcirc.variant = "measure_2"}
  store %m, %c[0]
  %a9 = reset %a8 {qcirc.variant = "reset_2"}
  %d1 = gate @g %d
  %b3, %d2 = barrier %b2, %d1 {mark = "last"}
  %b4, %n = measure %b3
  store %n, %c[1]
  dealloc %a9
  dealloc %b4
  dealloc %d2
  func.return
}""")


@pytest.mark.parametrize("name", PASSES)
def test_attributes_outlast_every_pass(name, caplog):
    output = str(run_passes(MARKED, name))
    assert set(re.findall(r"\{(?:mark|qcirc).*\}", output)) == set(re.findall(r"\{(?:mark|qcirc).*\}", MARKED))
    assert not caplog.text


@pytest.mark.parametrize("name", ["qcirc-inline-gates", "gidnet-full"])
def test_inlining_a_gate_notes_its_lost_label(name, caplog):
    text = str(read_circuit(program("gate both a, b { h a; h b; } both q[0], q[1]; c = measure q;")))
    labelled = re.sub(r"(qcirc.gate @both.*)", r'\1 {label = "mine"}', text)
    assert "mine" not in str(run_passes(labelled, name))
    assert re.search(r'<text>:\d+:5: note: inlining @both drops its attributes \{label = "mine"\}', caplog.text)
