"""Hundreds of qubits, where no optimum is known."""

from itertools import combinations

import networkx as nx
import pytest

from benchmarks import generators
from benchmarks.generators import Circuit
from gidnet_xdsl import GidnetError, compile_circuit

from support.stabilizers import final_stabilizers


def graph_state(graph):
    hadamards = [("h", (qubit,)) for qubit in graph]
    return Circuit(len(graph), [*hadamards, *(("cz", edge) for edge in graph.edges), *hadamards]).shuffled(0)


@pytest.mark.parametrize(("qubits", "widest"), [(400, 48), (700, 86), (1000, 123)])
def test_expanders_get_narrow_orders_and_a_bound_that_says_something(qubits, widest):
    report = compile_circuit(graph_state(nx.random_regular_graph(3, qubits, seed=1)).qasm()).report
    assert report.qubits_after / 3 <= report.lower_bound < report.qubits_after <= widest


def test_an_annealed_order_keeps_the_state_and_follows_from_the_seed():
    text = graph_state(nx.barabasi_albert_graph(300, 2, seed=2)).qasm(3)
    first, again, other = (compile_circuit(text, effort=0.4, seed=seed) for seed in (-5, -5, 6))
    assert first.qasm == again.qasm != other.qasm
    assert final_stabilizers(first.qasm, 300) == final_stabilizers(text, 300)


def test_more_effort_pays():
    text = graph_state(nx.barabasi_albert_graph(600, 2, seed=3)).qasm()
    none, little, much = (compile_circuit(text, effort=effort).width for effort in (0, 0.05, 2))
    assert none > little > much


@pytest.mark.parametrize(("staggered", "sweep"), [(False, 36), (True, 49)])
def test_a_shuffled_grid_is_no_wider_than_a_sweep_along_its_rows(staggered, sweep):
    report = compile_circuit(generators.grid(30, staggered).shuffled(1).qasm(), effort=0.5).report
    assert report.qubits_after / 5 < report.lower_bound <= report.qubits_after <= sweep


def test_a_narrow_neck_does_not_hide_a_wide_part():
    graph = nx.disjoint_union(*(nx.random_regular_graph(3, 200, seed) for seed in (4, 5)))
    graph.add_edge(0, 399)
    with pytest.raises(GidnetError, match="8 is proved impossible"):
        compile_circuit(graph_state(graph).qasm(), max_width=8, effort=0.5)


def test_a_dense_spot_in_a_sparse_circuit_is_proved():
    graph = nx.path_graph(300)
    graph.add_edges_from(combinations(range(100, 180, 2), 2))
    report = compile_circuit(graph_state(graph).qasm(), effort=0.2).report
    assert 40 <= report.lower_bound <= report.qubits_after <= 42


@pytest.mark.parametrize("qubits", [20, 200])
def test_effort_0_shares_wires_between_parts_and_keeps_the_state(qubits):
    graph = nx.disjoint_union_all([nx.cycle_graph(qubits // 2), nx.path_graph(qubits // 2 - 1), nx.empty_graph(1)])
    text = graph_state(graph).qasm(3)
    result = compile_circuit(text, effort=0)
    assert result.width == 3
    assert final_stabilizers(result.qasm, qubits) == final_stabilizers(text, qubits)
