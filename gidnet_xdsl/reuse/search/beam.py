"""Beam search. A state is the set of qubits that have started; all whose light cone it holds have ended.

Ending q next takes |state U cone(q)| - ended(state) wires. States are handled a whole size at a time. A run
that never drops a state from its beam has seen every order, so what it does not find does not exist.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gidnet_xdsl.reuse.bitsets import Indices, Words, word_count
from gidnet_xdsl.reuse.light_cones import Cones

_LEVEL_WORK = 40_000  # Some fifty array calls, in the units of `budget`.
_STEPS_PER_STATE = 8  # Steps kept for each state of the beam. Dearer ones hardly ever score among the best.
_CELLS_AT_ONCE = 1 << 16  # Stays in the processor's cache.
# The states of one size times the cones, and the words of all waiting states. Together they take about 1 GiB.
_MOST_CELLS, _MOST_WAITING = 1 << 27, 1 << 24
_NEARNESS = (0.5 ** np.arange(64)).astype(np.float32)
_MIX = np.uint64(0x9E3779B97F4A7C15)
# The columns of the table that goes with the states.
_SIZE, _PEAK, _PARENT, _ENDED = range(4)


class Outcome(NamedTuple):
    order: Indices | None
    """An order narrower than the bound, if one was found."""
    exhaustive: bool
    """No order is narrower than the one found, or else than the bound."""


def typical_work(cones: Cones, beam_width: int) -> int:
    """Twins start together, so there is about one size of state for each group of them."""
    return len(cones.mirrored.groups.firsts) * (_LEVEL_WORK + beam_width * _work_per_state(cones))


def balanced_beam_width(cones: Cones) -> int:
    """The beam width at which the states cost as much as the array calls do."""
    return _LEVEL_WORK // _work_per_state(cones)


def _work_per_state(cones: Cones) -> int:
    """About three states are scored for each one that is kept."""
    return 3 * len(cones.groups.firsts) * (word_count(len(cones)) + 2)


def beam_search(cones: Cones, bound: int, beam_width: int, spend: Callable[[int], bool]) -> Outcome:
    """Look for an order of width below `bound`, keeping `beam_width` states per size, while `spend` allows."""
    # One cone stands for all of its twins.
    count, (_, firsts, ending) = len(cones), cones.groups
    words, ending = cones.words[firsts], ending.astype(np.int16)
    columns = words.T.copy()
    states = np.zeros((1, words.shape[1]), np.uint64)
    table = np.array([[0, 0, -1, -1]], np.int32)
    history: list[NDArray[np.int32]] = []
    recorded, exhaustive = 0, True
    while len(states):
        size = int(table[:, _SIZE].min())
        due = table[:, _SIZE] == size
        level, facts = _distinct(states[due], table[due])
        states, table = states[~due], table[~due]
        if size == count:
            return Outcome(_order(cones, np.concatenate([*history, facts[:1, _PARENT:]])), exhaustive)
        work = _LEVEL_WORK + len(level) * (words.size + 2 * len(words)) + 4 * len(table)
        if len(level) * len(words) > _MOST_CELLS or not spend(work):
            return Outcome(None, False)
        missing = _missing(columns, level, spend)
        if missing is None:
            return Outcome(None, False)
        if len(level) > beam_width:
            best = np.argsort(-_scores(missing, ending), kind="stable")[:beam_width]
            level, facts, missing, exhaustive = level[best], facts[best], missing[best], False
        parent, qubit, cost = _steps(missing, ending, size, facts[:, _PEAK], bound)
        if not exhaustive and len(parent) > _STEPS_PER_STATE * beam_width:
            # With no proof left to lose, only the cheapest steps are worth scoring.
            cheapest = cost.argsort(kind="stable")[: _STEPS_PER_STATE * beam_width]
            parent, qubit, cost = parent[cheapest], qubit[cheapest], cost[cheapest]
        if len(states) + len(parent) > _MOST_WAITING // words.shape[1]:
            return Outcome(None, False)
        children = np.empty((len(parent), 4), np.int32)
        children[:, _SIZE] = size + missing[parent, qubit]
        children[:, _PEAK] = np.maximum(cost, facts[parent, _PEAK])
        children[:, _PARENT] = recorded + parent
        children[:, _ENDED] = firsts[qubit]
        history.append(facts[:, _PARENT:].copy())
        recorded += len(facts)
        states = np.concatenate([states, level[parent] | words[qubit]])
        table = np.concatenate([table, children])
    return Outcome(None, exhaustive)


def _distinct(states: Words, facts: NDArray[np.int32]) -> tuple[Words, NDArray[np.int32]]:
    """Each state once, by its narrowest route. Hashes only bring equals together; words decide."""
    if len(states) == 1:
        return states, facts
    key = states[:, 0]
    for word in range(1, states.shape[1]):
        key = (key ^ key >> np.uint64(29)) * _MIX + states[:, word]
    order = np.lexsort((facts[:, _PEAK], key))
    states = states[order]
    is_first = np.ones(len(states), np.bool_)
    is_first[1:] = (states[1:] != states[:-1]).any(axis=1)
    return states[is_first], facts[order[is_first]]


def _missing(columns: Words, states: Words, spend: Callable[[int], bool]) -> NDArray[np.int16] | None:
    """For each state and cone, how many of the cone's qubits have not started. None if time runs out."""
    unstarted = ~states
    missing = np.zeros((len(states), columns.shape[1]), np.int16)
    step = max(1, _CELLS_AT_ONCE // columns.shape[1])
    for low in range(0, len(states), step):
        if low and not spend(0):
            return None
        for word, column in enumerate(columns):
            missing[low : low + step] += np.bitwise_count(unstarted[low : low + step, word, None] & column)
    return missing


def _scores(missing: NDArray[np.int16], ending: NDArray[np.int16]) -> NDArray[np.float32]:
    return (_NEARNESS.take(missing, mode="clip") * ending).sum(axis=1)


def _steps(
    missing: NDArray[np.int16], ending: NDArray[np.int16], size: int, peaks: NDArray[np.int32], bound: int
) -> tuple[Indices, Indices, Indices]:
    """The states, the qubits to end next, and the wires that takes, for all steps that stay below `bound`."""
    ended = missing == 0
    live = size - np.einsum("ij,j->i", ended, ending)
    allowed = ~ended & (missing < (bound - live).astype(np.int16)[:, None])
    # A free step ends as many qubits as it starts, and raises the peak no more than any other step would. The live
    # count is submodular, so some best order takes such a step at once, and no other needs trying.
    free = allowed & (missing <= np.minimum(ending, np.maximum(1, peaks - live).astype(np.int16)[:, None]))
    forced = free.any(axis=1).nonzero()[0]
    allowed[forced] = False
    allowed[forced, free[forced].argmax(axis=1)] = True
    parent, qubit = allowed.nonzero()
    return parent, qubit, live[parent] + missing[parent, qubit]


def _order(cones: Cones, history: NDArray[np.int32]) -> Indices:
    chosen: list[int] = []
    parent, qubit = history[-1].tolist()
    while parent >= 0:
        chosen.append(qubit)
        parent, qubit = history[parent].tolist()
    return cones.completed(chosen[::-1])
