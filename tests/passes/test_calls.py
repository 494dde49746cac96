"""Functions that call functions, under the reuse passes."""

import pytest
from qiskit import qasm3

from gidnet_xdsl import GidnetError, compile_circuit

from support.compiling import run_passes
from support.mlir import mlir
from support.simulation import exact_distribution

both_passes = pytest.mark.parametrize("full", [False, True])

READ = """
func.func private @inner(%q: Q, %c: R) -> Q {
  %q1, %m = measure %q
  store %m, %c[0]
  func.return %q1 : Q
}
func.func private @read(%q: Q, %c: R) -> Q {
  %q1 = func.call @inner(%q, %c) : (Q, R) -> Q
  %q2 = barrier %q1
  func.return %q2 : Q
}
"""
# A chain of three qubits of its own, which needs two wires, flips the argument.
FLIP = """
func.func private @chain(%q: Q) -> Q {
  %a = alloc
  %b = alloc
  %c = alloc
  %a1 = gate "x" %a
  %a2, %b1 = gate "cy" %a1, %b
  %b2, %c1 = gate "cy" %b1, %c
  %c2, %q1 = gate "cy" %c1, %q
  dealloc %a2
  dealloc %b2
  dealloc %c2
  func.return %q1 : Q
}
func.func private @flip(%q: Q) -> Q {
  %q1 = func.call @chain(%q) : (Q) -> Q
  func.return %q1 : Q
}
func.func @main() {
  %c = creg "c" : R
  %a = alloc
  %b = alloc
  %a1 = func.call @flip(%a) : (Q) -> Q
  %b1 = func.call @flip(%b) : (Q) -> Q
  %b2 = func.call @chain(%b1) : (Q) -> Q
  %a2, %b3 = gate "cy" %a1, %b2
  %b4, %m = measure %b3
  store %m, %c[1]
  dealloc %a2
  dealloc %b4
  func.return
}
"""


@both_passes
@pytest.mark.parametrize("unmeasured", ["auto", "measure"])
def test_a_measurement_in_a_callee_is_seen(full, unmeasured):
    main = """func.func @main() {
      %c = creg "c" : R
      %a = alloc
      %b = alloc
      %a1 = gate "x" %a
      %b1 = func.call @read(%b, %c) : (Q, R) -> Q
      %a2 = func.call @read(%a1, %c) : (Q, R) -> Q
      dealloc %a2
      dealloc %b1
      func.return
    }"""
    result = compile_circuit(mlir(READ + main), full=full, unmeasured=unmeasured)
    assert result.width == 1
    assert exact_distribution(result.qasm) == pytest.approx({"01": 1})


@pytest.mark.parametrize(("max_width", "width"), [(None, 4), (4, 4), (5, 5), (9, 5)])
def test_the_qubits_of_callees_count(max_width, width):
    result = compile_circuit(mlir(FLIP), max_width=max_width)
    assert [report.name for report in result.reports] == ["chain", "flip", "main"]
    assert (result.report.qubits_before, result.width, qasm3.loads(result.qasm).num_qubits) == (5, width, width)
    assert str(result.module).count("func.call") == 4
    assert exact_distribution(result.qasm) == pytest.approx({"10": 1})


@pytest.mark.parametrize("limit", [1, 2, 3])
def test_a_caller_that_its_callees_make_too_wide_is_refused(limit):
    with pytest.raises(GidnetError, match=r"cannot fit 'main' .* the best width found is 4"):
        compile_circuit(mlir(FLIP), max_width=limit)


def test_gidnet_full_reuses_through_calls():
    result = compile_circuit(mlir(FLIP), full=True)
    assert (result.report.qubits_before, result.width, qasm3.loads(result.qasm).num_qubits) == (5, 3, 3)
    assert exact_distribution(result.qasm) == pytest.approx({"10": 1})


@both_passes
def test_a_callee_that_returns_nothing_gets_no_register(full):
    idle = 'func.func private @idle() { %a = alloc %b = alloc %a1 = gate "h" %a dealloc %a1 dealloc %b func.return }'
    text = mlir(idle + FLIP.replace("@main() {", "@main() { func.call @idle() : () -> ()"))
    assert 'meas"' not in str(compile_circuit(text, full=full).module)


def until_zero(before="", after=""):
    return mlir(f"""func.func @main(%q: Q) -> Q {{
      {before}
      %q1, %m = measure %q
      %q3 = scf.if %m -> (Q) {{
        %q2 = func.call @main(%q1) : (Q) -> Q
        scf.yield %q2 : Q
      }} else {{
        scf.yield %q1 : Q
      }}
      {after}
      func.return %q3 : Q
    }}""")


@both_passes
def test_recursion_is_counted_where_it_does_not_grow(full, caplog):
    assert compile_circuit(until_zero(), full=full, max_width=1).width == 1
    assert not caplog.text
    growing = until_zero("%a = alloc", "dealloc %a")
    with pytest.raises(GidnetError, match=r"5:9: error: cannot keep to max-width: each level of the recursion"):
        compile_circuit(growing, full=full, max_width=5)


def test_a_function_without_a_body_gets_a_note(caplog):
    text = mlir("""func.func private @outside(Q) -> Q
    func.func @main(%q: Q) -> Q {
      %q1 = func.call @outside(%q) : (Q) -> Q
      func.return %q1 : Q
    }""")
    result = compile_circuit(text, max_width=1)
    assert "max-width leaves out any qubits of its own that @outside has" in caplog.text
    with pytest.raises(GidnetError, match="cannot write a call of @outside, which has no body"):
        _ = result.qasm


def test_a_returned_argument_stays_one_lifetime():
    text = mlir("func.func @main(%q: Q) -> Q { %q1 = reset %q func.return %q1 : Q }")
    assert "alloc" not in str(run_passes(text, "qcirc-split-lifetimes"))
