"""The packed code against the paper's worked example, and against its pseudo-code in plain sets."""

from itertools import pairwise
from random import Random
from statistics import geometric_mean

import numpy as np
import pytest

from benchmarks import generators
from benchmarks.qnet import cones_of_text
from gidnet_xdsl import compile_circuit
from gidnet_xdsl.reuse.bitsets import members
from gidnet_xdsl.reuse.search import gidnet

from support.circuits import qasm2_program
from support.compiling import SHARED, needs_shared, shared_rows

FIGURE_1 = qasm2_program("cx q[0],q[4]; cx q[2],q[4]; cx q[3],q[4]; barrier q; measure q -> c;", 5, 5)


def as_sets(rows):
    return [set(members(row).tolist()) for row in rows]


def test_the_worked_example():
    matrix = gidnet.candidate_matrix(cones_of_text(FIGURE_1))
    assert as_sets(matrix) == [{1, 2, 3}, {0, 2, 3, 4}, {1, 3}, {1}, {1}]
    first = gidnet.common_neighbors(matrix, matrix[0], members(matrix[0]))
    assert as_sets(first) == [{2, 3}, {1, 3}, {1}]
    assert gidnet.reuse_score(first[:2]).tolist() == [1, 1]
    assert gidnet.best_choices(first).tolist() == [0, 1]
    second = gidnet.common_neighbors(matrix, first[1], members(first[1]))
    assert as_sets(second) == [{3}, {1}]
    assert gidnet.reuse_score(second).tolist() == [0, 0]
    assert compile_circuit(FIGURE_1, strategy="gidnet", commute=False).width == 2


def slow_step(c, sequence):
    """Algorithm 2's candidates, their common neighbours, and the reuse scores of those that tie."""
    potential = sorted(set.intersection(*(c[k] for k in sequence)))
    neighbors = {j: set.intersection(*(c[k] for k in [*sequence, j])) for j in potential}
    most = max(map(len, neighbors.values()), default=0)
    tied = [j for j in potential if len(neighbors[j]) == most]
    return neighbors, {j: sum(len(neighbors[j] & neighbors[k]) for k in tied if k != j) for j in tied}


def slow_update(c, i, j):
    """Algorithm 3."""
    roots = {k for k in range(len(c)) if k not in c[i]}
    for k in [k for k in range(len(c)) if j not in c[k]]:
        c[k] -= roots
    c[i].clear()
    for row in c:
        row.discard(j)


def slow_iteration(fast, rng):
    """One round of Algorithm 1, checking the packed code at every step."""
    c, found = as_sets(fast), []
    while available := [i for i, row in enumerate(c) if row]:
        sequence = [available[rng.randrange(len(available))]]
        potential = fast[sequence[0]]
        while (step := slow_step(c, sequence))[0]:
            neighbors, scores = step
            qubits = members(potential).tolist()
            packed = gidnet.common_neighbors(fast, potential, members(potential))
            assert dict(zip(qubits, as_sets(packed))) == neighbors
            assert gidnet.reuse_score(packed[[qubits.index(j) for j in scores]]).tolist() == list(scores.values())
            best = [j for j, score in scores.items() if score == max(scores.values())]
            assert [qubits[row] for row in gidnet.best_choices(packed)] == best
            sequence.append(best[rng.randrange(len(best))])
            potential = packed[qubits.index(sequence[-1])]
        for i, j in pairwise(sequence):
            slow_update(c, i, j)
        fast = gidnet.updated_candidates(fast, sequence)
        assert as_sets(fast) == c
        found.append(sequence)
    return {link for sequence in found for link in pairwise(sequence)}


@pytest.mark.parametrize(
    "circuit",
    [generators.grcs(5, 6, 11, 0), generators.grcs(8, 9, 12, 1), generators.qaoa(22, 1, 2), generators.line(70, 3)],
    ids=lambda circuit: str(circuit.qubits),
)
def test_packed_code_follows_the_pseudo_code(circuit):
    matrix = gidnet.candidate_matrix(cones_of_text(circuit.qasm()))
    sequences = gidnet.gidnet(matrix, 1, Random(5))
    assert {link for each in sequences for link in pairwise(each)} == slow_iteration(matrix, Random(5))


def test_scores_of_large_sets():
    sets = np.random.default_rng(0).integers(0, 1 << 63, (150, 5), dtype=np.uint64)
    plain = as_sets(sets)
    assert gidnet.reuse_score(sets).tolist() == [sum(len(a & b) for b in plain if b is not a) for a in plain]


@needs_shared
def test_widths_match_the_published_ones():
    rows = [row for row in shared_rows("paper") if row["published_gidnet"] and int(row["qubits"]) <= 50][::4]
    options = {"strategy": "gidnet", "commute": False, "iterations": 100}
    ratios = [compile_circuit(SHARED / "paper" / r["file"], **options).width / int(r["published_gidnet"]) for r in rows]
    assert 0.97 <= geometric_mean(ratios) <= 1.03
