"""Every lower bound and every way to improve an order, against an exhaustive search that shares no code with them."""

import math
import os
from functools import cache
from random import Random

import networkx as nx
import numpy as np
import pytest

from gidnet_xdsl.reuse.bounds import congestion
from gidnet_xdsl.reuse.bounds.degeneracy import degeneracy_bound
from gidnet_xdsl.reuse.budget import Budget
from gidnet_xdsl.reuse.light_cones import Cones
from gidnet_xdsl.reuse.search import annealing, small_circuits
from gidnet_xdsl.reuse.search.beam import beam_search
from gidnet_xdsl.reuse.search.greedy import Tie, greedy_order
from gidnet_xdsl.reuse.search.local_search import local_search
from gidnet_xdsl.reuse.search.twins import Twins

CASES = 30_000 if os.environ.get("GIDNET_LONG") else 2_000


def freely(work):
    return True


def random_cones(seed):
    """Those of graphs, of one-way arcs, and of layers of gates, which make twins."""
    rng = Random(seed)
    count = rng.randint(2, 13)
    cones = [1 << qubit for qubit in range(count)]
    if seed % 3 == 0:
        for _ in range(rng.randint(1, 2 * count)):
            a, b = rng.sample(range(count), 2)
            cones[a] = cones[b] = cones[a] | cones[b]
        return cones
    density = rng.uniform(0.1, 0.7)
    for a, b in nx.gnp_random_graph(count, density, rng, directed=seed % 3 == 1).to_directed().edges:
        cones[a] |= 1 << b
    return cones


@cache
def case(seed):
    """The cones, and their least width from the best way to reach each set of ended qubits."""
    bitsets = random_cones(seed)
    count = len(bitsets)
    started = np.zeros(1, np.int64)
    for cone in bitsets:
        started = np.concatenate([started, started | cone])
    sets = np.arange(1 << count)
    ended = np.bitwise_count(sets).astype(int)
    alive = np.bitwise_count(started) - ended + 1
    least = np.where(ended == 0, 0, count + 1)
    for size in range(1, count + 1):
        level = sets[ended == size]
        # Clearing a bit that is not set gives the set itself, which is still above every width.
        least[level] = np.maximum(alive[level], least[level[:, None] & ~(1 << np.arange(count))].min(axis=1))
    return bitsets, Cones.from_bitsets(bitsets), int(least[-1])


def any_order(seed):
    return np.random.default_rng(seed).permutation(len(case(seed)[0]))


def test_routing_never_exceeds_the_optimum():
    close = 0
    for seed in range(CASES):
        _, cones, optimum = case(seed)
        # Small budgets leave only some qubits as sources, or end in the middle of a batch.
        bound = congestion.congestion_bound(cones, any_order(seed), Budget(Random(seed).choice([1e6, 2e6, 1e9])))
        assert bound <= optimum, seed
        close += bound >= max(2, optimum - 1)
    assert close > CASES / 20


def test_routing_counts_the_paths_that_a_cut_must_carry():
    """The step that the bound rests on: at every moment of an order, paths from ended to unstarted pass live qubits."""
    for seed in range(CASES // 10):
        bitsets, cones, _ = case(seed)
        count, rng = len(cones), np.random.default_rng(seed)
        graph = nx.DiGraph((a, b) for a in range(count) for b in range(count) if bitsets[a] >> b & 1)
        loads = congestion._descendants(cones, np.arange(count), rng.integers(1, 5, count), freely)
        ended, started = set(), set()
        for qubit in any_order(seed).tolist():
            ended.add(qubit)
            started.update(graph[qubit])
            for source in ended:
                assert loads[source, list(started - ended)].sum() >= len(nx.descendants(graph, source) - started), seed


@pytest.mark.parametrize(
    ("graph", "width"),
    [(nx.grid_2d_graph(20, 20), 21), (nx.cycle_graph(90), 3), (nx.path_graph(90), 2), (nx.star_graph(90), 2)],
)
def test_routing_on_graphs_of_known_pathwidth(graph, width):
    graph = nx.convert_node_labels_to_integers(graph)
    cones = Cones.from_bitsets([sum(1 << other for other in (node, *graph[node])) for node in graph])
    assert width / 3 <= congestion.congestion_bound(cones, np.arange(len(cones)), Budget(math.inf)) <= width


def test_sizes_and_degeneracy_never_exceed_the_optimum():
    raised = 0
    for seed in range(CASES):
        bitsets, cones, optimum = case(seed)
        by_size = max(small_circuits.size_bound(bitsets), small_circuits.size_bound(small_circuits.mirrored(bitsets)))
        peeled = degeneracy_bound(cones, by_size, freely)
        assert cones.size_bound() == by_size <= peeled <= optimum, seed
        raised += peeled > by_size
    assert raised > CASES / 20


def test_a_full_cone_search_finds_the_optimum_and_nothing_below():
    for seed in range(CASES // 2):
        _, cones, optimum = case(seed)
        side = cones.mirrored if seed % 2 else cones
        order, exhaustive = beam_search(side, optimum + 1 + seed % 4, 1 << 13, Budget(math.inf))
        assert (side.width(order), exhaustive) == (optimum, True), seed
        assert beam_search(side, optimum, 1 << 13, Budget(math.inf)) == (None, True), seed


def test_local_search_never_widens_an_order():
    narrowed = 0
    for seed in range(CASES):
        bitsets, cones, optimum = case(seed)
        before = cones.width(cones.tightened(any_order(seed)))
        order = local_search(Twins.of(cones), cones.tightened(any_order(seed)), before, freely).tolist()
        assert sorted(order) == list(range(len(cones)))
        assert optimum <= small_circuits.width_of(bitsets, order) <= before, seed
        narrowed += small_circuits.width_of(bitsets, order) < before
    assert narrowed > CASES / 4


@pytest.mark.filterwarnings("error")
def test_greedy_rules_and_annealing_give_orders_near_the_optimum():
    excess = []
    for seed in range(CASES // 20):
        bitsets, cones, optimum = case(seed)
        twins, run = Twins.of(cones), annealing.Run(any_order(seed), 2, 4)
        orders = [
            *small_circuits.greedy_orders(bitsets, small_circuits.mirrored(bitsets)),
            *(greedy_order(twins, tie).tolist() for tie in Tie),
            annealing.annealed(cones, twins, run, optimum, np.random.default_rng(seed), freely).tolist(),
        ]
        assert all(sorted(order) == list(range(len(cones))) for order in orders)
        excess.append([small_circuits.width_of(bitsets, order) - optimum for order in (orders[0], *orders[-5:])])
    assert np.min(excess) == 0
    assert np.mean(excess, axis=0).max() < 0.3
