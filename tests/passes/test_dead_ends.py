"""A width that a gate, call or loop holds comes with the option that lowers it, and a limit is met or refused."""

import json

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import QAOAAnsatz
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import PassManager, TranspilerError

from gidnet_xdsl import GidnetError, compile_circuit
from gidnet_xdsl.analysis import calls
from gidnet_xdsl.interop import GidnetReuse, reuse_qubits

from support.compiling import ROOT, run_passes
from support.mlir import mlir
from support.simulation import distance, exact_distribution

HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
WIDE_GATE = f"""{HEAD}gate ladder a, b, c, d {{ h a; cy a, b; cy b, c; cy c, d; }}
qubit[4] q; bit[4] m;
ladder q[0], q[1], q[2], q[3];
m = measure q;"""
LADDER = '%a2, %b2 = gate "cy" %a1, %b1  %b3, %c2 = gate "cy" %b2, %c1  %c3, %d2 = gate "cy" %c2, %d1'
MAIN = """func.func @main() {
  %r = creg "r" : R
  %a = alloc %b = alloc %c = alloc %d = alloc
  %w, %x, %y, %z = STEP
  %z1, %m = measure %z
  store %m, %r[0]
  dealloc %w dealloc %x dealloc %y dealloc %z1
  func.return
}"""
CALL = mlir(
    f"""func.func private @ladder(%a1: Q, %b1: Q, %c1: Q, %d1: Q) -> (Q, Q, Q, Q) {{
      {LADDER} func.return %a2, %b3, %c3, %d2 : Q, Q, Q, Q }}"""
    + MAIN.replace("STEP", "func.call @ladder(%a, %b, %c, %d) : (Q, Q, Q, Q) -> (Q, Q, Q, Q)")
)


def loop(rounds):
    step = f"""scf.for %i = %zero to %end step %one iter_args(%a1 = %a, %b1 = %b, %c1 = %c, %d1 = %d) -> (Q, Q, Q, Q) {{
      {LADDER} scf.yield %a2, %b3, %c3, %d2 : Q, Q, Q, Q }}"""
    bounds = "".join(f"%{name} = arith.constant {n} : index " for name, n in [("zero", 0), ("one", 1), ("end", rounds)])
    return mlir(MAIN.replace("STEP", step).replace("%r = ", bounds + "%r = "))


@pytest.mark.parametrize(
    ("text", "what"), [(WIDE_GATE, "the gate 'ladder'"), (CALL, "the call of @ladder"), (loop(1), "an scf.for")]
)
def test_the_option_that_helps_is_named_and_does_help(text, what, caplog):
    advice = f"while {what} is not .*; inlining gives 2: use gidnet-full .* qcirc-flatten and qcirc-inline-gates first"
    with pytest.raises(GidnetError, match=advice) as refusal:
        compile_circuit(text, max_width=3)
    assert "impossible" not in str(refusal.value)
    assert compile_circuit(text).width == 4
    assert f"takes 4 qubits while {what}" in caplog.text
    caplog.clear()
    run_passes(text, "qcirc-flatten,qcirc-inline-gates,gidnet-reuse{max-width=2}")
    assert compile_circuit(text, full=True).width <= 2
    assert compile_circuit(text, max_width=4).width == 4
    assert not caplog.text


def test_a_limit_is_impossible_only_if_inlining_misses_it_too():
    with pytest.raises(GidnetError, match=r"inlining gives 2.* 1 is proved impossible \(these gates need at least 2\)"):
        compile_circuit(WIDE_GATE, max_width=1)


def test_a_small_gate_can_hold_the_width_too(caplog):
    compile_circuit(f"{HEAD}gate both a, b {{ h a; h b; }} qubit[2] q; bit[2] c; both q[0], q[1]; c = measure q;")
    assert "inlining gives 1" in caplog.text


def test_nothing_is_said_where_inlining_gains_nothing(caplog):
    assert compile_circuit(loop(9)).width == 4
    assert not caplog.text


@pytest.mark.parametrize("full", [False, True])
def test_a_loop_too_long_to_try_is_not_called_impossible(full):
    with pytest.raises(GidnetError, match="too large for a trial, but running qcirc-flatten") as refusal:
        compile_circuit(loop(10**6), full=full, max_width=3)
    assert "impossible" not in str(refusal.value)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_reuse_qubits_narrows_a_library_circuit_and_reports():
    circuit = QAOAAnsatz(SparsePauliOp.from_sparse_list([("ZZ", [k, (k + 1) % 6], 1) for k in range(6)], 6))
    circuit.measure_all()
    narrow, report = reuse_qubits(circuit, return_report=True)
    assert (narrow.num_qubits, report.qubits_before, report.qubits_after) == (3, 6, 3)
    assert (report.depth_before, report.depth_after) == (circuit.depth(), narrow.depth())
    bound = [each.assign_parameters([0.4, 0.5]).decompose(reps=3) for each in (circuit, narrow)]
    assert distance(*map(exact_distribution, bound)) < 1e-9


def chain(qubits):
    circuit = QuantumCircuit(qubits, name="chain")
    circuit.h(0)
    circuit.cx(range(qubits - 1), range(1, qubits))
    return circuit


def test_a_circuit_that_was_not_searched_has_a_report_too():
    same, report = reuse_qubits(chain(3), max_width=3, return_report=True)
    assert (same, report.qubits_after, report.optimal, report.depth_after) == (chain(3), 3, False, 3)


@pytest.mark.parametrize("full", [False, True])
def test_a_circuit_that_measures_nothing_cannot_meet_a_limit(full, caplog):
    with pytest.raises(GidnetError, match=r"cannot fit 'chain' in 7 qubits: .*unmeasured=.*ReuseEstimator"):
        reuse_qubits(chain(12), max_width=7, full=full)
    with pytest.raises(TranspilerError, match="it measures nothing"):
        PassManager([GidnetReuse(max_width=7, full=full)]).run(chain(12))
    assert reuse_qubits(chain(12), max_width=7, full=full, unmeasured="measure").num_qubits <= 7
    assert reuse_qubits(chain(12), max_width=12, full=full) == chain(12)
    assert not caplog.text
    assert reuse_qubits(chain(12), full=full) == chain(12)
    assert "'chain' is left as it is: it measures nothing" in caplog.text


def test_a_device_smaller_than_max_width_is_the_limit(tmp_path):
    device = tmp_path / "small.json"
    device.write_text(json.dumps(json.loads((ROOT / "examples" / "ions.json").read_text()) | {"qubits": 3}))
    assert reuse_qubits(chain(6).measure_all(inplace=False), max_width=9, device=device).num_qubits <= 3
    with pytest.raises(GidnetError, match="cannot fit 'chain' in 3 qubits"):
        reuse_qubits(chain(6), device=device)


def call_chain(depth):
    """Each function calls the next and returns nothing, so whether it measures is known only at the end."""
    body = '%a = alloc %b = gate "h" %a dealloc %b func.call @f{}() : () -> () func.return'
    functions = [f"func.func @f{k}() {{ {body.format(k + 1)} }}" for k in range(depth)]
    return mlir("\n".join([*functions, f"func.func @f{depth}() {{ func.return }}"]))


def test_callees_are_searched_a_number_of_times_that_is_linear_in_a_chain(monkeypatch):
    visits, referenced = [], calls._referenced
    monkeypatch.setattr(calls, "_referenced", lambda op: visits.append(op) or referenced(op))

    def visited(depth):
        visits.clear()
        run_passes(call_chain(depth), "qcirc-remove-dead-gates,qcirc-elide-swaps{barriers=keep}")
        return len(visits)

    assert 0 < visited(80) <= 2.1 * visited(40)
