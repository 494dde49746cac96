"""QNET's greedy (Fang et al., arXiv:2310.11021), written from its definition.

Repeatedly take the candidate edge after whose update the most candidates remain, ties at random.
"""

from collections.abc import Sequence
from random import Random

import numpy as np
from numpy.typing import NDArray

from gidnet_xdsl import read_circuit
from gidnet_xdsl.analysis.barriers import Barriers, with_barriers
from gidnet_xdsl.analysis.dependencies import dependencies
from gidnet_xdsl.analysis.light_cones import cones_of
from gidnet_xdsl.analysis.timeline import circuits
from gidnet_xdsl.reuse.bitsets import unpacked
from gidnet_xdsl.reuse.search.gidnet import candidate_matrix

Matrix = NDArray[np.float64]


def cones_of_text(text: str) -> list[int]:
    """The cones as the paper has them: no gates commute."""
    ((_, timeline),) = circuits(read_circuit(text))
    return cones_of(dependencies(timeline, with_barriers(timeline.steps, Barriers.RELAX), commute=False)[0])


def candidates_lost(c: Matrix) -> Matrix:
    """For every edge (i, j) at once, how many candidates its update removes.

    It clears row i, column j, and each (k, l) with c[k, j] = 0 and c[i, l] = 0.
    """
    blocked = 1 - c
    return blocked @ c.T @ blocked + c.sum(axis=1, keepdims=True) + c.sum(axis=0) - 1


def updated(c: Matrix, i: int, j: int) -> Matrix:
    after = c.copy()
    after[np.ix_(c[:, j] == 0, c[i] == 0)] = 0
    after[i] = after[:, j] = 0
    return after


def qnet_width(cones: Sequence[int], runs: int = 10, seed: int = 0) -> int:
    """The best of `runs`, as in the paper's evaluation."""
    rng, count = Random(seed), len(cones)
    best = count
    for _ in range(runs):
        c, width = unpacked(candidate_matrix(cones))[:, :count].astype(np.float64), count
        while c.any():
            lost = np.where(c == 1, candidates_lost(c), np.inf)
            i, j = rng.choice(np.argwhere(lost == lost.min()).tolist())
            c, width = updated(c, i, j), width - 1
        best = min(best, width)
    return best
