"""The searches on one connected component of a circuit. Each yields after every run, so that the caller may stop."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import count, product

import numpy as np

from gidnet_xdsl.reuse.bitsets import Indices
from gidnet_xdsl.reuse.bounds.congestion import congestion_bound
from gidnet_xdsl.reuse.bounds.degeneracy import degeneracy_bound
from gidnet_xdsl.reuse.budget import Budget
from gidnet_xdsl.reuse.light_cones import Cones
from gidnet_xdsl.reuse.search import annealing
from gidnet_xdsl.reuse.search.beam import beam_search, typical_work
from gidnet_xdsl.reuse.search.greedy import Tie, greedy_order
from gidnet_xdsl.reuse.search.local_search import local_search
from gidnet_xdsl.reuse.search.twins import Twins

Runs = Iterator[bool]

_FIRST_BEAM_WIDTH = 16  # With less, the array calls of a run cost more than its states do.
_SMALL_BEAM_WIDTH = 64  # Up to 150 qubits, a wider beam finds a narrower order in one circuit of a hundred.
# The first try at a proof leaves work for one at a lower width, and the second for a bound if it fails.
_FIRST_PROOF_SHARE, _SECOND_PROOF_SHARE = 0.6, 0.9
_MAX_BEAM_WIDTH = 1 << 22  # More states than this do not fit in memory.
_LARGEST_FOR_BEAM = 20_000  # Its table of cones is quadratic: 400 MB here.
# Steps in a stage of annealing. Under the least it does not beat the greedy rules, and up to the first it gains
# more than another run would. Runs then grow, since a longer one finds what many short ones miss.
_LEAST_STEPS, _FIRST_STEPS, _MORE_STEPS = 8, 40, 4
# Runs take turns: reheat the best order a little, start afresh, reheat it more.
_TEMPERATURES = (0.6, None, 1.0)
_FRESH_TEMPERATURE = 2.0


class Component:
    def __init__(self, cones: Cones) -> None:
        self.cones = cones
        self.lower_bound = cones.size_bound()
        self.width = len(cones) + 1
        self._directions = (False,) if cones.is_symmetric else (False, True)
        self._orders: list[tuple[int, Indices]] = []
        self._best = np.arange(len(cones))
        self._annealings = count()
        self._widest_beam = [0, 0]  # In each direction, so that no search is repeated.

    @cached_property
    def _twins(self) -> Twins:
        return Twins.of(self.cones)

    def offer(self, order: Indices, mirrored: bool = False) -> Indices:
        """Keep an order, and return it as it is kept: forwards, with each qubit ending as soon as it can."""
        order = self.cones.mirrored.mirrored_order(order) if mirrored else self.cones.tightened(order)
        width = self.cones.width(order)
        if width <= self.width:
            self.width, self._best = width, order
        self._orders.append((width, order))
        return order

    def orders_within(self, wires: int) -> list[Indices]:
        """The distinct orders that fit, narrowest first."""
        fitting = [order for width, order in sorted(self._orders, key=lambda entry: entry[0]) if width <= wires]
        if self.cones.is_symmetric:
            # An order then serves backwards too, which may be shallower.
            fitting = [each for order in fitting for each in (order, self.cones.mirrored_order(order))]
        return list({order.tobytes(): order for order in fitting}.values())

    def greedy_runs(self, ties: Sequence[Tie], refining: float, tick: Callable[[], None]) -> Runs:
        """Each rule in each direction, then local search with that much work per qubit. With no rule, on the best."""
        for tie, mirrored in product(ties, self._directions):
            tick()
            order = self.offer(greedy_order(self._twins.mirrored if mirrored else self._twins, tie), mirrored)
            self._refine(order, Budget(refining * len(self.cones)))
            yield True
        if not ties:
            self._refine(self._best, Budget(refining * len(self.cones)))
            yield True

    def _refine(self, order: Indices, budget: Budget) -> None:
        self.offer(local_search(self._twins, order, self.cones.width(order), budget.spend))

    def annealing_runs(self, budget: Budget, seed: int) -> Runs:
        cones, twins = self.cones, self._twins
        for run in self._annealings:
            # A tenth is left for local search.
            affordable = 0.9 * budget.work / (annealing.STAGES * annealing.step_work(twins))
            if affordable < _LEAST_STEPS or budget.timed_out():
                return
            steps = int(min(affordable, _FIRST_STEPS + _MORE_STEPS * run))
            rng, temperature = np.random.default_rng([run, abs(seed)]), _TEMPERATURES[run % len(_TEMPERATURES)]
            start = (self._best, temperature) if temperature else (rng.permutation(len(cones)), _FRESH_TEMPERATURE)
            order = annealing.annealed(cones, twins, annealing.Run(*start, steps), self.width, rng, budget.spend)
            self._refine(order, budget)
            yield True

    def proof_runs(self, budget: Budget, assured: Budget) -> Runs:
        """Most small components take two searches: a narrow beam finds the optimum, and a full one below dies early.

        The narrow beams decide the width, so they are paid from `assured`, and only the proof may have to give way.
        """
        self._search(False, self.width, _SMALL_BEAM_WIDTH, assured, _FIRST_PROOF_SHARE * budget.work)
        yield True
        self._search(self._directions[-1], self.width, _MAX_BEAM_WIDTH, budget.share(_SECOND_PROOF_SHARE))
        yield True
        if self._directions[-1]:
            self._search(True, self.width, _SMALL_BEAM_WIDTH // 2, assured)
            yield True

    def beam_runs(self, budget: Budget, ceiling: int) -> Runs:
        """Search below the best width and `ceiling`, in both time directions, with an ever wider beam."""
        beam_width = _FIRST_BEAM_WIDTH
        while beam_width and len(self._directions) * typical_work(self.cones, beam_width) > budget.work:
            beam_width //= 2
        beam_width = max(beam_width, *self._widest_beam)
        while 0 < beam_width <= _MAX_BEAM_WIDTH and len(self.cones) <= _LARGEST_FOR_BEAM:
            for mirrored in self._directions:
                if beam_width <= self._widest_beam[mirrored]:
                    continue
                # A search that finds nothing dies early, so a first one that seems four times too dear may still end.
                hope = 1 if self._widest_beam[mirrored] else 4
                if typical_work(self._side(mirrored), beam_width) > hope * budget.work or budget.timed_out():
                    return
                self._search(mirrored, min(self.width, ceiling), beam_width, budget)
                yield True
            beam_width *= 4

    def structure_bounds(self, budget: Budget) -> Runs:
        """The bounds that hold up at any size. Degeneracy is far cheaper, and gets at most a tenth."""
        self.lower_bound = degeneracy_bound(self.cones, self.lower_bound, budget.share(0.1).spend)
        yield True
        self.lower_bound = max(self.lower_bound, congestion_bound(self.cones, self._best, budget))
        yield True

    def search_bounds(self, budget: Budget) -> Runs:
        """Rule out widths from below, two at a time while that succeeds. Searches far under the optimum end quickly."""
        least_work = len(self._directions) * typical_work(self.cones, 0) / 64  # They die within the first few sizes.
        if len(self.cones) > _LARGEST_FOR_BEAM or least_work > budget.work:
            return
        for done, mirrored in enumerate(self._directions):
            share = budget.share(1 / (len(self._directions) - done))
            too_dear = self.width + 1
            for stride in (2, 1):
                while (bound := min(self.lower_bound + stride, self.width)) < too_dear:
                    if self._search(mirrored, bound, _MAX_BEAM_WIDTH, share):
                        yield True
                    else:
                        too_dear = bound

    def _side(self, mirrored: bool) -> Cones:
        return self.cones.mirrored if mirrored else self.cones

    def _search(self, mirrored: bool, bound: int, beam_width: int, budget: Budget, proof_work: float = 0) -> bool:
        order, exhaustive = beam_search(self._side(mirrored), bound, beam_width, budget, proof_work)
        if beam_width < _MAX_BEAM_WIDTH and bound == self.width:
            self._widest_beam[mirrored] = beam_width
        if order is not None:
            self.offer(order, mirrored)
        if exhaustive:
            self.lower_bound = max(self.lower_bound, min(bound, self.width))
        return exhaustive
