"""Beam search. A state is the set of qubits that have started; all whose light cone it holds have ended.

Ending q next takes |state U cone(q)| - ended(state) wires. States are handled a whole size at a time. A run
that never drops a state from its beam has seen every order, so what it does not find does not exist.
"""

import math
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gidnet_xdsl.reuse.bitsets import Indices, Words, word_count
from gidnet_xdsl.reuse.budget import Budget
from gidnet_xdsl.reuse.light_cones import Cones

# In the units of `budget`: some sixty array calls for each size, and sorting each step to find the equal ones.
_LEVEL_WORK, _STEP_WORK = 40_000, 30
_STEPS_PER_STATE = 8  # Steps kept for each state of the beam. Dearer ones hardly ever score among the best.
_CELLS_AT_ONCE = 1 << 15  # Stays in the processor's cache.
# The states of one size times the cones, and the words of all states. Together they take about 1 GiB.
_MOST_CELLS, _MOST_WORDS = 1 << 27, 1 << 25
_MIX = np.uint64(0x9E3779B97F4A7C15)
_FARTHEST = 64  # A cone that lacks more starts adds nothing to a score.

_Counts = NDArray[np.uint8 | np.uint16]
_Steps = NDArray[np.int64]
_Integers = TypeVar("_Integers", int, _Steps)


class Outcome(NamedTuple):
    order: Indices | None
    """An order narrower than the bound, if one was found."""
    exhaustive: bool
    """No order is narrower than the one found, or else than the bound."""


def typical_work(cones: Cones, beam_width: int) -> int:
    """Twins start together, so there is about one size of state for each group of them."""
    per_state = 3 * (_STEP_WORK + _scoring_work(cones))  # About three are scored for each one that is kept.
    return len(cones.mirrored.groups.firsts) * (_LEVEL_WORK + beam_width * per_state)


def _scoring_work(cones: Cones) -> int:
    return len(cones.groups.firsts) * (word_count(len(cones)) + 1) * 2 // 3


def _least_work(pending: int, state_work: int, size: int, bound: int) -> float:
    """What a full search is still going to take, so that a proof that cannot be paid for is given up early.

    States multiply until their size is about the bound. On lattices and random graphs, nine searches in ten take more.
    """
    return pending * (state_work + _STEP_WORK) * min(max(1, 2 * (bound / max(size, 1)) ** 2), 16)


def beam_search(cones: Cones, bound: int, beam_width: int, budget: Budget, proof_work: float = 0) -> Outcome:
    """Look for an order of width below `bound`, keeping `beam_width` states per size, while the budget lasts.

    It keeps all states for as long as a proof seems to be within `proof_work`.
    """
    reserve = budget.work - proof_work
    space = _StateSpace(cones, bound)
    state_work, exhaustive = _scoring_work(cones), True
    waiting = np.zeros(1, np.int64)
    while len(waiting):
        size = int(waiting.min()) >> space.size_shift
        is_due = waiting < size + 1 << space.size_shift
        steps, waiting = waiting[is_due], waiting[~is_due]
        if size == len(cones):
            return Outcome(space.order_to(int(steps.min())), exhaustive)
        pending = len(steps) + len(waiting)
        to_prove = _least_work(pending, state_work, size, bound) if exhaustive else math.inf
        if exhaustive and pending < beam_width and to_prove > budget.work:
            return Outcome(None, False)
        if not budget.spend(_LEVEL_WORK + _STEP_WORK * len(steps) + len(waiting)):
            return Outcome(None, False)
        states, steps = space.reached_by(steps)
        if not space.has_memory_for(len(steps), len(waiting)) or not budget.spend(state_work * len(steps)):
            return Outcome(None, False)
        missing = space.missing(states, budget)
        if missing is None:
            return Outcome(None, False)
        if len(steps) > beam_width and to_prove + reserve >= budget.work:
            best = space.scores(missing).argsort(kind="stable")[-beam_width:]
            states, steps, missing, exhaustive = states.take(best, axis=1), steps[best], missing[best], False
        # With no proof left to lose, only the cheapest steps are worth scoring.
        most = None if exhaustive else _STEPS_PER_STATE * beam_width
        waiting = np.concatenate([waiting, space.expanded(states, steps, missing, size, most)])
    return Outcome(None, exhaustive)


class _StateSpace:
    """States are the columns of an array of words. One cone stands for all of its twins.

    A step is one integer, so that steps sort by the size that they reach and then by their peak. From the top, its
    bits hold that size, the peak, the number of the state that it leaves, and the cone that it ends. State 0 and
    cone 0 are empty, so step 0 begins the search.
    """

    def __init__(self, cones: Cones, bound: int) -> None:
        _, firsts, ending = cones.groups
        self._cones, self._bound = cones, min(max(bound, 1), len(cones) + 1)
        self._bits = len(cones).bit_length()
        self._peak_shift = 62 - 2 * self._bits
        self.size_shift = self._peak_shift + self._bits
        self._columns = cones.words[firsts].T.copy()
        self._started_by = np.concatenate([np.zeros_like(self._columns[:, :1]), self._columns], axis=1)
        self._mixes = np.full((len(self._columns), 1), _MIX).cumprod(axis=0)
        self._count_type = np.uint8 if len(cones) < 255 else np.uint16
        self._ending = ending.astype(self._count_type)
        self._numbers = np.arange(1, len(firsts) + 1, dtype=self._count_type)
        self._weights = ending.astype(np.float32).view(np.int32)
        # Every state that was expanded, and the step that reached it.
        self._states, self._steps = np.zeros((len(self._columns), 64), np.uint64), [np.zeros(1, np.int64)]
        self._expanded = 1

    def has_memory_for(self, states: int, waiting: int) -> bool:
        words, cones = self._columns.shape
        total = self._expanded + states
        fits_a_step = total < 1 << self._peak_shift - self._bits
        return fits_a_step and states * cones <= _MOST_CELLS and total * words + waiting <= _MOST_WORDS

    def _source(self, steps: _Integers) -> tuple[_Integers, _Integers]:
        return (steps & (1 << self._peak_shift) - 1) >> self._bits, steps & (1 << self._bits) - 1

    def reached_by(self, steps: _Steps) -> tuple[Words, _Steps]:
        """Each state once, by its narrowest route. Hashes only bring equals together; words decide."""
        steps.sort()
        parents, ended = self._source(steps)
        states = self._states.take(parents, axis=1) | self._started_by.take(ended, axis=1)
        if len(steps) == 1:
            return states, steps
        # With its index in the low bits of each hash, a plain sort is a stable one, and much quicker.
        low = (1 << len(steps).bit_length()) - 1
        keys = np.add.reduce((states ^ states >> np.uint64(29)) * self._mixes).view(np.int64) & ~low
        keys |= np.arange(len(steps))
        keys.sort()
        keys &= low
        states = states.take(keys, axis=1)
        is_first = np.empty(len(keys), np.bool_)
        is_first[0] = True
        np.logical_or.reduce(states[:, 1:] != states[:, :-1], out=is_first[1:])
        return states.compress(is_first, axis=1), steps[keys[is_first]]

    def missing(self, states: Words, budget: Budget) -> _Counts | None:
        """For each state and cone, how many of the cone's qubits have not started. None if time runs out."""
        unstarted, shape = ~states, (states.shape[1], len(self._ending))
        # NumPy is quick along the axis that is contiguous, so that is the longer one.
        order = "F" if shape[0] > shape[1] else "C"
        missing = np.zeros(shape, self._count_type, order)
        rows = max(1, _CELLS_AT_ONCE // shape[1])
        for low in range(0, shape[0], rows):
            if low and not budget.spend(0):
                return None
            part = missing[low : low + rows]
            for words, column in zip(unstarted[:, low : low + rows, None], self._columns):
                part += np.bitwise_count(np.bitwise_and(words, column, order=order))
        return missing

    def scores(self, missing: _Counts) -> NDArray[np.float32]:
        """The sum over all cones of 2 ** -missing. Halving a float is taking 1 from its exponent, at bit 23."""
        halvings = np.minimum(missing, _FARTHEST).astype(np.int32) << 23
        return np.add.reduce((self._weights - halvings).view(np.float32), axis=1)

    def expanded(self, states: Words, steps: _Steps, missing: _Counts, size: int, most: int | None) -> _Steps:
        """The steps from these states that stay below the bound, or the cheapest of them."""
        count_type, peaks = self._count_type, steps >> self._peak_shift & (1 << self._bits) - 1
        live = size - np.add.reduce((missing == 0) * self._ending, axis=1, dtype=count_type).astype(np.intp)
        # A cone that has ended wraps round to the largest number.
        further, slack = missing - count_type(1), self._bound - 1 - live
        # A free step ends as many qubits as it starts, and raises the peak no more than any other step would. The live
        # count is submodular, so some best order takes such a step at once, and no other needs trying.
        harmless = np.minimum(np.maximum(1, peaks - live), slack).astype(count_type)
        is_free = (further < self._ending) & (further < harmless[:, None])
        forced = np.maximum.reduce(is_free * self._numbers, axis=1)
        allowed = further < (slack * (forced == 0)).astype(count_type)[:, None]
        allowed |= np.equal(forced[:, None], self._numbers, order="F" if allowed.flags.f_contiguous else "C")
        if allowed.flags.f_contiguous:
            cone, parent = np.divmod(allowed.T.ravel().nonzero()[0], len(steps))
        else:
            parent, cone = np.divmod(allowed.ravel().nonzero()[0], len(self._ending))
        starts = missing[parent, cone].astype(np.int64)
        cost = live[parent] + starts
        following = size + starts << self.size_shift | np.maximum(cost, peaks[parent]) << self._peak_shift
        following += (parent << self._bits) + cone + (self._expanded << self._bits | 1)
        self._record(states, steps)
        return following if most is None or len(cost) <= most else following[cost.argsort(kind="stable")[:most]]

    def _record(self, states: Words, steps: _Steps) -> None:
        first, self._expanded = self._expanded, self._expanded + len(steps)
        if self._expanded > self._states.shape[1]:
            grown = np.empty((len(states), 2 * self._expanded), np.uint64)
            grown[:, :first], self._states = self._states[:, :first], grown
        self._states[:, first : self._expanded] = states
        self._steps.append(steps)

    def order_to(self, step: int) -> Indices:
        steps, firsts = np.concatenate(self._steps), self._cones.groups.firsts
        ends: list[int] = []
        while step:
            parent, cone = self._source(step)
            ends.append(firsts[cone - 1])
            step = int(steps[parent])
        return self._cones.completed(ends[::-1])
