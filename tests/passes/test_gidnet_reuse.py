import subprocess
import sys

import pytest
from qiskit import qasm3

from benchmarks import generators
from gidnet_xdsl import GidnetError, GidnetReusePass, compile_circuit, read_circuit

from support.circuits import program, random_program
from support.simulation import assert_same_outcomes, exact_distribution

CHAIN = "ry(0.8) q[0]; cx q[0], q[1]; cx q[1], q[2]; x q[2]; cx q[2], q[3];"


@pytest.mark.parametrize(
    ("body", "width"),
    [
        pytest.param(
            "ry(1) q[0]; cx q[0], q[1]; c[0] = measure q[1]; x q[2]; c[0] = measure q[2];", 2, id="write-write"
        ),
        pytest.param("ry(1) q[2]; c[0] = measure q[2]; if (c[0]) x q[0]; c[1] = measure q[0];", 1, id="write-read"),
        pytest.param(
            "ry(1) q[0]; c[0] = measure q[0]; h q[2]; cx q[2], q[3]; if (c[0]) x q[3]; x q[1]; c[0] = measure q[1];"
            "c[1] = measure q[3];",
            2,
            id="read-write",
        ),
        pytest.param(
            "ry(1) q[3]; c[0] = measure q[3]; if (c == 1) x q[1]; x q[0]; c[2] = measure q[0]; c[1] = measure q[1];",
            1,
            id="register",
        ),
        pytest.param(
            "ry(1) q[0]; c[0] = measure q[0]; h q[0]; cx q[0], q[1]; c[1] = measure q[0];", 2, id="measured, then used"
        ),
        pytest.param(
            "h q[0]; cx q[0], q[1]; ry(1) q[2]; cx q[2], q[3]; c[0] = measure q[3];", 2, id="ends on a two-qubit gate"
        ),
        pytest.param("x q[3]; c[0] = measure q[3]; c[1] = measure q[1];", 1, id="idle"),
        pytest.param(
            "h q[0]; c[0] = measure q[0]; while (c[0]) { ry(2) q[1]; c[0] = measure q[1]; x q[2]; }"
            "c[1] = measure q[2];",
            2,
            id="while",
        ),
    ],
)
def test_traps(body, width):
    result = compile_circuit(program(body, 4))
    assert result.width == width
    assert_same_outcomes(program(body, 4), result.qasm)


def test_reads_of_one_bit_commute():
    uses = "if (c[0]) x q[1]; if (c[0]) x q[2]; if (c[0]) h q[1]; if (c[0]) h q[2];"
    assert compile_circuit(program(f"h q[0]; c[0] = measure q[0]; {uses} c[1:2] = measure q[1:2];")).width == 1


@pytest.mark.parametrize(
    "text", [program("h q; ch q[0], q[1]; barrier q; c = measure q;", 2, 2), program("ccx q[0], q[1], q[2];")]
)
@pytest.mark.parametrize("strategy", ["auto", "gidnet"])
def test_an_irreducible_circuit_comes_back_unchanged(text, strategy):
    assert str(compile_circuit(text, strategy=strategy).module) == str(read_circuit(text))


@pytest.mark.parametrize("full", [False, True])
def test_a_circuit_that_fits_is_left_alone(full):
    text = program(f"h q; h q; {CHAIN} barrier q; c = measure q;", 4, 4)
    assert str(compile_circuit(text, max_width=4, full=full).module) == str(read_circuit(text))


def test_an_error_leaves_every_function_untouched():
    module = read_circuit(program(f"{CHAIN} c = measure q;", 4, 4))
    wide = read_circuit(program("ccx q[0], q[1], q[2]; c = measure q;")).body.block.last_op
    wide.detach()
    wide.sym_name = type(wide.sym_name)("wide")
    module.body.block.add_op(wide)
    before = str(module)
    with pytest.raises(GidnetError, match="cannot fit 'wide'"):
        GidnetReusePass(max_width=2).run(module)
    assert str(module) == before
    assert [(each.name, each.qubits_after) for each in compile_circuit(module).reports] == [("main", 2), ("wide", 3)]


@pytest.mark.parametrize(("barriers", "width", "written"), [("relax", 2, 4), ("keep", 4, 2), ("drop", 2, 0)])
def test_barriers(barriers, width, written):
    result = compile_circuit(program(f"h q; barrier q; {CHAIN} barrier q; c = measure q;", 4, 4), barriers=barriers)
    assert (result.width, result.qasm.count("barrier")) == (width, written)


def test_nothing_crosses_a_relaxed_barrier():
    ring = "h q; cz q[0], q[1]; cz q[2], q[3]; {} cz q[1], q[2]; cz q[3], q[0]; h q; c = measure q;"
    assert [compile_circuit(program(ring.format(each), 4, 4)).width for each in ("", "barrier q;")] == [3, 4]


@pytest.mark.parametrize("full", [False, True])
def test_a_circuit_without_measurements_gets_bit_i_for_qubit_i(full, caplog):
    body = f"{CHAIN} swap q[2], q[3]; swap q[3], q[1]; reset q[2]; ry(0.4) q[2];"
    text = program(body, 4).replace("bit[3] c;", "")
    output = compile_circuit(text, full=full).qasm
    assert caplog.text.count("measures nothing") == 1
    assert_same_outcomes(text + "bit[4] meas; meas = measure q;", output)


@pytest.mark.parametrize("full", [False, True])
def test_unmeasured_qubits(full):
    text = program(f"{CHAIN} c[0] = measure q[3];", 4, 1)
    assert_same_outcomes(text, compile_circuit(text, unmeasured="discard", full=full).qasm)
    measured = compile_circuit(text, unmeasured="measure", full=full).qasm
    assert_same_outcomes(text + "bit[4] meas; meas[0:2] = measure q[0:2];", measured)
    kept = compile_circuit(text, unmeasured="keep", full=full)
    assert {sequence[-1] for sequence in kept.sequences} >= {0, 1, 2}


def test_the_new_register_takes_a_free_name():
    result = compile_circuit(program("bit meas; x q[1];", 2), unmeasured="measure")
    assert "bit[2] meas1;" in result.qasm
    assert exact_distribution(result.qasm) == {"100000": pytest.approx(1)}


def test_no_reset_is_doubled_or_wasted_on_idle_qubits():
    result = compile_circuit(program("reset q[0:2]; x q[0:2]; c = measure q[0:2];", 50))
    assert (result.width, result.report.resets, result.qasm.count("reset")) == (1, 0, 3)
    assert compile_circuit(program("x q[0:2]; c = measure q[0:2];", 50), max_width=20).width == 3


@pytest.mark.parametrize("seed", range(6))
def test_the_report_describes_the_output(seed):
    text = random_program(seed, dynamic=False) if seed else generators.qaoa(20, 1, 0).qasm(3)
    result = compile_circuit(text, barriers="drop" if seed % 2 else "relax")
    before, after, report = qasm3.loads(text), qasm3.loads(result.qasm), result.report
    assert (report.qubits_before, report.qubits_after) == (before.num_qubits, after.num_qubits)
    assert (report.depth_before, report.depth_after) == (before.depth(), after.depth())
    assert report.resets == after.count_ops().get("reset", 0)
    if not seed:
        measured = [[] for _ in after.qubits]
        for each in after.get_instructions("measure"):
            measured[after.find_bit(each.qubits[0]).index].append(after.find_bit(each.clbits[0]).index)
        assert measured == report.sequences


def test_the_same_seed_gives_the_same_bytes_in_another_process():
    text = generators.grcs(5, 5, 12, 0).qasm()
    command = [sys.executable, "-m", "gidnet_xdsl.tools.gidnet_opt", "--gidnet-full=seed=3", "-t", "qasm3"]
    other = subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout
    assert other == compile_circuit(text, seed=3, full=True).qasm
    assert len({compile_circuit(text, strategy="gidnet", seed=seed).qasm for seed in (1, 1, 2)}) == 2


def test_long_circuits_meet_no_recursion_limit():
    gates = [("rz(t)", (0,)), ("rz(t)", (0,)), ("cx", (0, 1))] * 1500
    text = generators.Circuit(3, gates).qasm(3).replace("qubit[", "input float t;\nqubit[")
    assert compile_circuit(text, full=True, unmeasured="keep").width <= 2
