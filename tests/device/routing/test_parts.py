"""The parts of the placement search, each by itself."""

from dataclasses import replace
from itertools import permutations
from random import Random

import networkx as nx
import numpy as np
import pytest

from gidnet_xdsl import read_circuit
from gidnet_xdsl.analysis.problem import Rules, analyse
from gidnet_xdsl.analysis.timeline import circuits
from gidnet_xdsl.device.calibration import Coherence, Cost, Device, Qubit
from gidnet_xdsl.device.cost_model import CALIBRATION_ONLY, IBM
from gidnet_xdsl.device.routing.beam import Beam, History
from gidnet_xdsl.device.routing.clearing import MEASURED, UNKNOWN, UNTOUCHED, ZERO, Clearing, Reuse
from gidnet_xdsl.device.routing.cost_tables import NEVER, cost_tables
from gidnet_xdsl.device.routing.front_layer import FrontLayer, alap_times, in_alap_order
from gidnet_xdsl.device.routing.lookahead import Lookahead, Weights
from gidnet_xdsl.device.routing.route import Clear, Move, Run, Start, Swap, replay
from gidnet_xdsl.device.routing.trials import routes
from gidnet_xdsl.rewriting.routing import virtual_circuit

QUBIT = Qubit(Coherence(2e-4, 2e-4), Cost(0, 0), Cost(5e-3, 2e-6), Cost(5e-3, 2e-6), Cost(5e-3, 2e-6), Cost(5e-3, 0))


def tables_for(graph, errors=lambda: 2e-3, qubits=None, model=IBM):
    couplers = {tuple(sorted(pair)): Cost(errors(), 1e-7) for pair in graph.edges}
    return cost_tables(Device(qubits or [QUBIT] * len(graph), couplers), model, 100)


def virtual(qubits, pairs):
    gates = "".join(f"h q[{a}]; cx q[{a}], q[{b}];" for a, b in pairs)
    module = read_circuit(f'include "stdgates.inc"; qubit[{qubits}] q; bit[{qubits}] c; {gates} c = measure q;')
    ((_, timeline),) = circuits(module)
    return virtual_circuit(module, analyse(timeline, Rules(commute=False)))


def gate_on(circuit, *qubits):
    return next(node for node in sorted(circuit.tasks) if circuit.dag.qubits[node] == qubits)


def test_the_front_layer_frees_a_task_when_all_before_it_have_run():
    circuit = virtual(3, [(0, 1), (0, 1), (1, 2), (0, 2)])
    front = FrontLayer(circuit, range(len(circuit.op_counts)))
    assert front.partners(1, 5) == [0, 2] and front.among_placed() == []
    for qubit in range(3):
        front.place(qubit)
    ran = []
    while (task := front.most_urgent()) is not None:
        assert task in front.among_placed()
        front.run(task)
        ran.append(circuit.dag.qubits[task])
    assert ran[:4] == [(0, 1), (0, 1), (1, 2), (0, 2)] and sorted(front.ended) == [0, 1, 2]
    assert sorted(front.nodes) == list(range(len(circuit.op_counts)))


def test_alap_order_puts_off_a_gate_that_is_not_needed_yet():
    circuit = virtual(4, [(2, 3), (0, 1), (1, 0), (0, 1), (1, 2)])
    nodes = range(len(circuit.op_counts))
    order = in_alap_order(circuit, nodes, alap_times(circuit, nodes, 1))
    assert order.index(gate_on(circuit, 2, 3)) > order.index(gate_on(circuit, 1, 0))
    assert all(order.index(earlier) < order.index(node) for node in nodes for earlier in circuit.dag.predecessors[node])


@pytest.mark.parametrize("seed", range(4))
def test_meeting_costs_are_the_least_over_all_paths(seed):
    rng, graph = Random(seed), nx.random_regular_graph(3, 8, seed)
    tables = tables_for(graph, lambda: rng.uniform(1e-3, 2e-2))
    for a, b in permutations(graph, 2):
        steps = ([tables.cx.faults[pair] for pair in path] for path in nx.all_simple_edge_paths(graph, a, b))
        assert tables.meeting_costs(0)[a, b] == pytest.approx(min(3 * sum(each) - 2 * max(each) for each in steps))


def test_the_tables_hold_the_largest_connected_part():
    assert tables_for(nx.Graph([(0, 1), (2, 3), (3, 4)])).qubits == [2, 3, 4]


@pytest.mark.parametrize(
    ("holds", "reuse", "needed_at", "by_reset", "ready_at"),
    [
        (UNTOUCHED, Reuse.BY_RESET, 50, False, 50),
        (ZERO, Reuse.BY_RESET, 0.1, False, 0.1),
        (ZERO, Reuse.BY_RESET, 50, True, 50),
        (UNKNOWN, Reuse.BY_RESET_OR_BRANCH, 0, True, 2),
        (MEASURED, Reuse.BY_RESET, 0, True, 2),
        (MEASURED, Reuse.BY_RESET_OR_BRANCH, 0, False, 0.52),
        (MEASURED, Reuse.BY_RESET_OR_BRANCH, 50, True, 50),
    ],
)
def test_clearing_takes_the_cheapest_way(holds, reuse, needed_at, by_reset, ready_at):
    clearing = Clearing(tables_for(nx.path_graph(2)), reuse)
    cleared = clearing.best(np.array([0]), np.array([holds]), 10, 10 + needed_at, 0, price_of_time=0.01)
    assert cleared.by_reset[0] == by_reset and cleared.ready_at[0] == pytest.approx(10 + ready_at)


def test_a_busy_controller_or_a_ban_rules_a_way_out():
    tables, measured = tables_for(nx.path_graph(2)), (np.array([0]), np.array([MEASURED]), 10, 10)
    assert Clearing(tables, Reuse.BY_RESET_OR_BRANCH).best(*measured, 12, 0.01).by_reset[0]
    assert Clearing(tables, Reuse.NEVER).best(*measured, 0, 0.01).faults[0] >= NEVER


def beam_of(layouts, physical_qubits=6):
    beam = Beam.empty(len(layouts[0]), physical_qubits).take(np.zeros(len(layouts), np.intp))
    beam.layout[:] = layouts
    return beam


def test_a_gate_waits_for_both_qubits_and_charges_the_earlier():
    tables, beam = tables_for(nx.path_graph(6)), beam_of([(0, 1)])
    beam.free_at[0, 1] = 3
    beam.occupy(tables, np.array([0]), np.array([1]), 2)
    assert beam.faults[0] == pytest.approx(3 * tables.rate[0] + 2 * tables.cx.faults[0, 1])
    assert beam.free_at[0, :3] == pytest.approx([3.2, 3.2, 0])


def test_pruning_keeps_one_row_of_a_layout_and_spreads_the_rest():
    beam, scores = beam_of([(0, 1), (0, 1), (2, 1), (3, 1), (4, 5), (3, 4)]), np.array([2, 1, 3, 4, 5, 99.0])
    assert beam.best_rows(scores, 50, np.arange(2), 9, 0).tolist() == [1, 2, 3, 4]
    assert beam.best_rows(scores, 50, np.arange(2), 2, 0).tolist() == [1, 2]
    assert beam.best_rows(scores, 50, np.arange(2), 2, 10).tolist() == [1, 4]


def test_the_history_gives_a_rows_own_decisions():
    beam, history = beam_of([(0, 1), (2, 3)]), History()
    history.record(beam, 0, str, np.array([10, 11]))
    beam = beam.take(np.array([1, 1, 0]))
    history.record(beam, 4, str, np.array([20, 21, 22]))
    assert list(history.backwards(beam.history[1])) == [(4, "21"), (0, "11")]


def test_the_lookahead_prefers_the_next_partner_close():
    circuit, tables = virtual(3, [(0, 1), (1, 0), (0, 2)]), tables_for(nx.cycle_graph(9))
    lookahead = Lookahead(tables, Weights(), 3)
    lookahead.update(FrontLayer(circuit, range(len(circuit.op_counts))), {0: 0, 1: 1, 2: 2}, set(), ())
    scores = lookahead.scores(beam_of([(1, 0, 2), (1, 0, 4), (1, 4, 0)], 9))
    assert scores[0] < scores[1] < scores[2]


def best_route(circuit, tables, reuse=True):
    return min(routes(circuit, [range(circuit.dag.qubit_count)], tables, 0.2, reuse), key=lambda route: route.faults)


def test_a_chain_takes_the_good_qubits_and_no_swap():
    poor = replace(QUBIT, measure=Cost(0.2, 2e-6))
    tables = tables_for(nx.path_graph(8), qubits=[poor] * 2 + [QUBIT] * 4 + [poor] * 2)
    events = best_route(virtual(4, [(0, 1), (1, 2), (2, 3)]), tables).events
    assert sorted(each.physical for each in events if isinstance(each, Start)) == [2, 3, 4, 5]
    assert not any(isinstance(each, Swap | Move | Clear) for each in events)


@pytest.mark.parametrize("model", [IBM, CALIBRATION_ONLY])
@pytest.mark.parametrize("seed", range(5))
def test_every_gate_of_a_route_is_on_a_coupler(seed, model):
    rng, graph = Random(seed), nx.random_labeled_tree(7, seed=seed)
    pairs = [rng.sample(range(start, start + 4), 2) for start in range(8) for _ in range(3)]
    circuit = virtual(11, pairs)
    steps = list(replay(best_route(circuit, tables_for(graph, model=model)), circuit.dag))
    on_pairs = [on for event, on in steps if isinstance(event, Run) and len(on) == 2]
    assert len(on_pairs) == len(pairs)
    assert all(graph.has_edge(*on) for on in on_pairs + [each for each, _ in steps if isinstance(each, Swap | Move)])
