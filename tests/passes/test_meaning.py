"""Property tests: whatever runs, the outcomes stay what they were."""

import re
from random import Random

import pytest

from gidnet_xdsl import compile_circuit, read_circuit, write_qasm

from support.circuits import program, random_clifford, random_program
from support.compiling import PASSES, compiled, run_passes
from support.simulation import assert_same_outcomes, distance, exact_distribution, sampled_distribution
from support.stabilizers import final_stabilizers

SETTINGS = [
    {"strategy": "gidnet", "commute": False},
    {"strategy": "gidnet"},
    {"strategy": "auto"},
    {"strategy": "auto", "commute": False, "barriers": "keep"},
    {"strategy": "exact", "barriers": "drop"},
    {"strategy": "auto", "full": True},
]


def without_reset(text, which):
    reset = list(re.finditer(r"^reset .*\n", text, re.MULTILINE))[which]
    return text[: reset.start()] + text[reset.end() :]


@pytest.mark.parametrize("seed", range(90))
def test_every_strategy_keeps_the_distribution(seed):
    text = random_program(seed)
    result = compile_circuit(text, **SETTINGS[seed % len(SETTINGS)], seed=seed)
    result.module.verify()
    assert_same_outcomes(text, result.qasm)


@pytest.mark.parametrize("seed", range(100, 160))
def test_passes_in_random_order_keep_the_distribution(seed):
    text, rng = random_program(seed), Random(seed)
    # Reuse comes last as well, since split lifetimes alone are too many to simulate.
    assert_same_outcomes(text, compiled(text, ",".join([*rng.sample(PASSES, len(PASSES)), "gidnet-reuse"])))


@pytest.mark.parametrize("seed", range(200, 215))
def test_stock_passes_around_reuse_and_a_second_run(seed):
    text = random_program(seed)
    first = compile_circuit(run_passes(text, "canonicalize,cse,dce"))
    second = compile_circuit(run_passes(str(first.module), "canonicalize,cse,dce"))
    assert second.width <= first.width
    assert_same_outcomes(text, second.qasm)


@pytest.mark.parametrize("seed", range(300, 306))
def test_outputs_run_on_aer(seed):
    text = random_program(seed)
    assert distance(exact_distribution(text), sampled_distribution(compile_circuit(text).qasm, 4000)) < 0.06


def test_the_random_circuits_leave_room_for_reuse_and_for_commuting():
    reports = [[compile_circuit(random_program(s), commute=c).report for c in (False, True)] for s in range(60)]
    assert sum(ordered.qubits_after < ordered.qubits_before for ordered, _ in reports) > 40
    assert sum(commuting.qubits_after < ordered.qubits_after for ordered, commuting in reports) > 3


def test_the_distribution_check_notices_a_missing_reset():
    chain = program("".join(f"ry(0.9) q[{i}]; cx q[{i}], q[{i + 1}];" for i in range(4)) + "c = measure q;", 5, 5)
    output = compile_circuit(chain).qasm
    assert_same_outcomes(chain, output)
    for which in range(3):
        with pytest.raises(AssertionError):
            assert_same_outcomes(chain, without_reset(output, which))


@pytest.mark.parametrize("qubits", [100, 160])
@pytest.mark.parametrize("settings", [*SETTINGS[:5], {"max_width": 40}], ids=str)
def test_large_clifford_circuits_keep_their_state(settings, qubits):
    text = random_clifford(qubits + len(str(settings)), qubits).qasm(3)
    result = compile_circuit(text, **settings, time_limit=1)
    expected = final_stabilizers(text, qubits)
    assert result.width < qubits / 2
    assert final_stabilizers(result.qasm, qubits) == expected
    assert final_stabilizers(without_reset(result.qasm, 7), qubits) != expected


@pytest.mark.parametrize("seed", range(20))
def test_ir_round_trips_in_both_forms(seed, gidnet_opt):
    custom = str(run_passes(random_program(seed), "qcirc-lift-measurements,gidnet-reuse,qcirc-split-lifetimes"))
    generic = gidnet_opt("--print-op-generic", stdin=custom).out
    assert '"qcirc.measure"' in generic
    assert str(read_circuit(generic)) == str(read_circuit(custom)) == custom
    assert write_qasm(read_circuit(generic)) == write_qasm(read_circuit(custom))
