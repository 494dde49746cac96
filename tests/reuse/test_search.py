import math
from dataclasses import replace
from functools import cache
from itertools import permutations
from random import Random
from statistics import geometric_mean

import numpy as np
import pytest

from benchmarks import generators
from benchmarks.generators import Circuit
from benchmarks.qnet import cones_of_text
from gidnet_xdsl import GidnetError, compile_circuit
from gidnet_xdsl.reuse.budget import Budget
from gidnet_xdsl.reuse.dag import Dag
from gidnet_xdsl.reuse.light_cones import Cones
from gidnet_xdsl.reuse.plan import BrokenPlan, Plan, check
from gidnet_xdsl.reuse.schedule import along_sequences
from gidnet_xdsl.reuse.search import strategies as search
from gidnet_xdsl.reuse.search.beam import beam_search

from support.compiling import SHARED, needs_shared, shared_rows
from support.stabilizers import final_stabilizers

AXES = {"cz": "ZZ", "cx": "ZX", "ch": "Z-", "h": "-", "t": "Z", "sx": "X"}


def brute_force_width(circuit, commute):
    """The fewest qubits alive at once, over every order of the gates that keeps the circuit's meaning."""
    gates = circuit.gates

    def must_precede(early, late):
        ours, theirs = (dict(zip(gates[k][1], AXES[gates[k][0]])) for k in (early, late))
        return any(not commute or ours[q] != theirs[q] or ours[q] == "-" for q in ours.keys() & theirs.keys())

    before = [{early for early in range(late) if must_precede(early, late)} for late in range(len(gates))]
    on = [{k for k, (_, qubits) in enumerate(gates) if q in qubits} for q in range(circuit.qubits)]

    @cache
    def least(done):
        ready = [k for k in range(len(gates)) if k not in done and before[k] <= done]
        alive = [sum(bool(own & {*done, k}) and not own <= done for own in on) for k in ready]
        return min((max(count, least(done | {k})) for count, k in zip(alive, ready)), default=1)

    return least(frozenset())


def small_circuit(seed):
    rng = Random(seed)
    qubits = rng.randint(3, 8)
    names = rng.choices(["cz", "cx", "ch", "h", "sx", "t"], [5, 3, 2, 2, 1, 1], k=rng.randint(3, 12))
    gates = [(name, tuple(rng.sample(range(qubits), len(AXES[name])))) for name in names]
    # The same cx twice could enclose a diagonal block, which the brute force does not know.
    return Circuit(qubits, [gate for k, gate in enumerate(gates) if gate[0] != "cx" or gate not in gates[:k]])


@pytest.mark.parametrize("commute", [False, True])
def test_exact_equals_brute_force_and_bounds_are_true(commute):
    for seed in range(120):
        circuit = small_circuit(seed)
        optimum = brute_force_width(circuit, commute)
        exact = compile_circuit(circuit.qasm(), strategy="exact", commute=commute).report
        assert (exact.qubits_after, exact.lower_bound, exact.optimal) == (optimum, optimum, True), seed
        for options in ({"strategy": "gidnet"}, {"effort": 0}):
            report = compile_circuit(circuit.qasm(), commute=commute, **options).report
            assert report.lower_bound <= optimum <= report.qubits_after
            assert report.optimal == (report.lower_bound == report.qubits_after)


def test_an_exhaustive_beam_search_equals_trying_every_order():
    for seed in range(60):
        rng = Random(seed)
        sets = [{q, *rng.sample(range(7), rng.randint(1, 3))} for q in range(7)]
        optimum = min(max(len(set().union(*order[: k + 1])) - k for k in range(7)) for order in permutations(sets))
        cones = Cones.from_bitsets([sum(1 << q for q in each) for each in sets])
        for side in (cones, cones.mirrored):
            order, exhaustive = beam_search(side, 8, 1000, Budget(math.inf))
            assert exhaustive
            assert side.size_bound() <= side.width(order) == optimum
            assert beam_search(side, optimum, 1000, Budget(math.inf)) == (None, True)


def test_a_search_that_drops_states_proves_nothing():
    report = compile_circuit(generators.qaoa(120, 1, 0).qasm(), strategy="exact", time_limit=0.2).report
    assert report.lower_bound < report.qubits_after
    assert report.timed_out
    assert not report.optimal


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("commute", [False, True])
def test_auto_finds_the_optimum_and_is_never_wider_than_gidnet(seed, commute):
    text = (generators.qaoa(30, 1 + seed // 2, seed) if seed % 2 else generators.grcs(6, 7, 12, seed)).qasm()

    def width(**options):
        return compile_circuit(text, commute=commute, seed=seed, **options).width

    exact = compile_circuit(text, commute=commute, strategy="exact").report
    assert exact.optimal
    assert exact.qubits_after == width() <= width(effort=0.01) <= width(strategy="gidnet")


def test_independent_parts_share_wires():
    parts = [generators.qaoa(14, 1, seed) for seed in range(12)]
    gates = [(name, tuple(14 * k + q for q in qubits)) for k, part in enumerate(parts) for name, qubits in part.gates]
    report = compile_circuit(Circuit(14 * 12, gates).shuffled(0).qasm()).report
    assert report.qubits_after == max(compile_circuit(part.qasm()).width for part in parts)
    assert report.optimal


def test_more_wires_give_less_depth():
    text = generators.grcs(7, 7, 11, 3).qasm()
    reports = [compile_circuit(text, max_width=width).report for width in (None, 15, 25, 49)]
    assert [report.qubits_after for report in reports[1:]] == [15, 25, 49]
    assert [r.depth_after for r in reports] == sorted({r.depth_after for r in reports}, reverse=True)


def test_a_width_that_is_not_reached_says_whether_it_is_impossible():
    with pytest.raises(GidnetError, match=r"best width found is \d+, and 4 is proved impossible"):
        compile_circuit(generators.qaoa(30, 1, 0).qasm(), max_width=4)
    with pytest.raises(GidnetError, match=r"best width found is \d+, and 25 is not proved impossible"):
        compile_circuit(generators.qaoa(300, 1, 0).qasm(), max_width=25, effort=0.1)


def test_large_circuits_skip_gidnet_and_stay_narrow():
    line = compile_circuit(generators.line(700, 6).shuffled(0).qasm()).report
    grid = compile_circuit(generators.grid(30).shuffled(0).qasm()).report
    assert (line.qubits_after, line.optimal) == (7, True)
    assert grid.qubits_after <= 45
    assert grid.gidnet_skipped


def test_cones_too_large_to_list(monkeypatch):
    monkeypatch.setattr(search, "_MOST_CONE_ENTRIES", 100)
    text = Circuit(40, [("h", (0,)), *(("cx", (q, q + 1)) for q in range(39))]).shuffled(1).qasm(3)
    result = compile_circuit(text)
    assert (result.width, result.report.optimal) == (2, True)
    assert final_stabilizers(result.qasm, 40) == final_stabilizers(text, 40)


def test_components_are_the_connected_groups():
    cones = Cones.from_bitsets([0b00101, 0b01010, 0b00100, 0b01000, 0b10001])
    assert [qubits.tolist() for qubits, _ in cones.components(np.zeros(5, bool))] == [[0, 2, 4], [1, 3]]


def test_broken_plans_are_caught():
    # Qubits 0 and 1 meet in node 3; qubit 2 is idle.
    dag = Dag(
        [[], [], [], [0, 1], [3], [3], [2]],
        [(), (), (), (0, 1), (), (), ()],
        [0, 0, 0, 1, 0, 0, 0],
        [0, 1, 2],
        [4, 5, 6],
    )
    good = Plan([[0, 2], [1]], [0, 1, 3, 4, 5, 2, 6], 2)
    check(good, dag)
    cycle = along_sequences(dag, [[0, 1], [2]])
    for broken, graph, cause in [
        (replace(good, sequences=[[0], [1]]), dag, "exactly once"),
        (replace(good, sequences=[[0, 2], [1, 2]]), dag, "exactly once"),
        (Plan(cycle.sequences, cycle.nodes, 2), dag, "exactly once"),
        (replace(good, nodes=[0, 3, 1, 4, 5, 2, 6]), dag, "depends on"),
        (replace(good, sequences=[[0, 1], [2]]), dag, "alive"),
        (good, replace(dag, live_out=frozenset({0})), "alive"),
        (good, replace(dag, live_in=frozenset({2})), "alive"),
    ]:
        with pytest.raises(BrokenPlan, match=cause):
            check(broken, graph)


@needs_shared
def test_the_papers_circuits_reach_their_optimum_with_less_depth():
    depths = []
    for row in shared_rows("paper")[::6]:
        path = SHARED / "paper" / row["file"]
        report = compile_circuit(path).report
        assert report.lower_bound <= report.qubits_after == int(row["optimum_commuting"])
        assert compile_circuit(path, commute=False).width == int(row["optimum_ordered"])
        depths.append(report.depth_after / int(row["depth_at_optimum"]))
    assert geometric_mean(depths) < 1


def qaoa_cones(qubits, seed):
    return Cones.from_bitsets(cones_of_text(generators.qaoa(qubits, 2, seed).qasm()))


def test_a_proof_that_cannot_be_paid_for_is_given_up_early():
    cones, budget = qaoa_cones(150, 0), Budget(2e7)
    assert beam_search(cones, 60, 1 << 22, budget) == (None, False)
    assert budget.work > 1.5e7


def test_a_narrow_beam_keeps_all_states_while_a_proof_is_within_reach():
    cones = qaoa_cones(30, 0)
    best, exhaustive = beam_search(cones, 31, 1 << 22, Budget(math.inf))
    assert exhaustive
    assert not beam_search(cones, cones.width(best), 1, Budget(1e9)).exhaustive
    assert beam_search(cones, cones.width(best), 1, Budget(1e9), proof_work=1e8) == (None, True)


def test_a_share_of_a_budget_is_charged_to_the_whole():
    whole = Budget(100)
    half, advance = whole.share(0.5), whole.advance(200)
    assert (half.spend(30), half.spend(30), whole.work) == (True, False, 70)
    assert (advance.spend(90), whole.work, whole.share(1).spend(1)) == (True, -20, False)
