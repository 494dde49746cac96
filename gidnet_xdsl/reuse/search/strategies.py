"""The strategies: which searches run, in which order and for how long."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from operator import mul
from random import Random

import numpy as np

from gidnet_xdsl.reuse.bitsets import word_count
from gidnet_xdsl.reuse.budget import Budget
from gidnet_xdsl.reuse.dag import Dag
from gidnet_xdsl.reuse.light_cones import Cones
from gidnet_xdsl.reuse.plan import Found
from gidnet_xdsl.reuse.schedule import Schedule, along_sequences
from gidnet_xdsl.reuse.search import gidnet, small_circuits
from gidnet_xdsl.reuse.search.greedy import Tie
from gidnet_xdsl.reuse.search.portfolio import Portfolio
from gidnet_xdsl.reuse.settings import Settings, Strategy

Progress = Callable[[int, int], None]
"""Called now and then with the best width and lower bound so far."""

# Up to the paper's sizes the beam search decides nearly every circuit, and NumPy's calls outweigh a greedy run.
_SMALL = 150
# The states of the beam search multiply with the width. Past this one, annealing makes better use of the work.
_WIDEST_FOR_BEAM = 32
# Unless cones are this large on average: a few steps then start most qubits, and the beam search picks those best.
_LARGE_CONE = 32

# Work at effort 1, in the units of `budget`.
# All searches together get this much for each qubit and each gate on a qubit. At 50 qubits that is about what the
# rest of the pass takes, and from about 300 on the amounts below come to less. Small circuits get 4 ms.
_WORK_PER_QUBIT_AND_GATE, _LEAST_WORK = 125, 2_000_000
# A search for orders may take this much of what is left, so that some remains for the bounds.
_SEARCH_SHARE = 0.85
_WIDE_BEAM_SHARE = 0.2  # On a wide circuit, annealing comes next and gains more.
# The beam search gets the least that reaches the optimum on circuits of the paper's sizes, fresh ones included.
_BEAM_WORK, _BEAM_WORK_PER_QUBIT = 8_000_000, 110_000
# About seven runs at 1,000 qubits, which keeps the pass near a second. Ten times as many gain 0 to 3%.
_ANNEALING_WORK_PER_QUBIT = 400_000
# Enough for every qubit of a sparse circuit of 2,000 to be a source of paths, after which more gains nothing.
_CONGESTION_WORK_PER_QUBIT = 150_000
# From here on the work stays level, at a few seconds, which is what reading and writing 10,000 qubits takes.
_MOST_BUDGETED_QUBITS = 2_500
# A bound narrows nothing, so the search from below gets little, but always enough for a first step.
_LEAST_BOUND_WORK, _BOUND_WORK = 400_000, 3_000_000
# Local search on sparse cones: a round or two at effort 0, and at effort 1 the ten that gain the most.
_LEAST_REFINING_PER_QUBIT, _REFINING_PER_QUBIT = 2_000, 6_000
# To miss `max_width` is an error, and `exact` asks for the best, so both are worth this many times the work.
_RETRY_FACTOR = 8
# GidNET is cubic. This admits about 500 qubits, where it costs as much as the other searches.
_GIDNET_WORK = 75_000_000
_GIDNET_WORK_PER_LINK = 12_000  # Some thirty array calls.
# Listed cones are held in both time directions, which at this size takes some hundreds of MiB.
_MOST_CONE_ENTRIES = 20_000_000


def search(dag: Dag, cones: Sequence[int], settings: Settings, progress: Progress = lambda *_: None) -> Found:
    """The narrowest orders found. A circuit that already fits gets none, and a bound that costs no search."""
    if not cones:
        return Found(0, 0)
    searching = _Search(dag, cones, settings, progress)
    if dag.qubit_count <= max(settings.max_width or 0, 1):
        return Found(dag.qubit_count, searching.lower_bound)
    return searching.run()


class _Search:
    def __init__(self, dag: Dag, cones: Sequence[int], settings: Settings, progress: Progress) -> None:
        self.dag, self.cones, self.settings, self.progress = dag, cones, settings, progress
        self.deadline = time.monotonic() + settings.time_limit if settings.strategy is Strategy.EXACT else None
        self.is_small = len(cones) <= _SMALL
        self.mirror = small_circuits.mirrored(cones) if self.is_small else []
        self.is_dense = sum(map(int.bit_count, cones)) > _MOST_CONE_ENTRIES
        self.lower_bound = max(small_circuits.size_bound(each) for each in (cones, self.mirror) if each)
        if not self.is_small and not self.is_dense:
            self.lower_bound = self.matrix.size_bound()
        self.gidnet_skipped = self.timed_out = False

    @cached_property
    def matrix(self) -> Cones:
        return Cones.from_bitsets(self.cones)

    def run(self) -> Found:
        if self.settings.strategy is Strategy.GIDNET:
            schedule = self._gidnet()
            return Found(len(schedule.sequences), self.lower_bound, [self._end_order(schedule)], schedule.sequences)
        if self.is_dense:
            # Cones too large to list are nearly nested, and then going from small to large is hard to beat.
            return self._best_of([sorted(range(len(self.cones)), key=lambda qubit: self.cones[qubit].bit_count())])
        if self.is_small and not self.settings.effort and self.deadline is None:
            return self._best_of(small_circuits.greedy_orders(self.cones, self.mirror))
        return self._narrowest(self.matrix)

    def _gidnet(self) -> Schedule:
        def keep_going(width: int) -> bool:
            self.progress(width, self.lower_bound)
            return not Budget(0, self.deadline).timed_out()

        iterations = self.settings.iterations or gidnet.default_iterations(len(self.cones))
        candidates = gidnet.candidate_matrix(self.cones)
        sequences = gidnet.gidnet(candidates, iterations, Random(self.settings.seed), self.lower_bound, keep_going)
        return along_sequences(self.dag, sequences)

    def _end_order(self, schedule: Schedule) -> list[int]:
        qubit_of = {node: qubit for qubit, node in enumerate(self.dag.ends)}
        order = (qubit_of[node] for node in schedule.nodes if node in qubit_of)
        return sorted(order, key=self.dag.live_out.__contains__)

    def _input_order(self) -> list[int]:
        """The qubits by their last op. On a circuit that already reuses qubits, this is no wider than it."""
        dag = self.dag
        return sorted(range(dag.qubit_count), key=lambda q: (q in dag.live_out, max(dag.predecessors[dag.ends[q]])))

    def _best_of(self, orders: Iterable[list[int]]) -> Found:
        """The narrowest of these and the input's order."""
        widths = [(small_circuits.width_of(self.cones, order), order) for order in (self._input_order(), *orders)]
        width, order = min(widths, key=lambda entry: entry[0])
        return Found(width, self.lower_bound, [order], gidnet_skipped=width > self.lower_bound)

    def _narrowest(self, cones: Cones) -> Found:
        settings, max_width = self.settings, self.settings.max_width
        best = Portfolio(cones, np.array(self._input_order()))

        def budget(work: float) -> Budget:
            return Budget(work, self.deadline, lambda: self.progress(best.width, best.lower_bound))

        self._start(best, budget(0).tick)
        allowance = budget(self._allowance() if self.deadline is None else math.inf)
        if settings.effort:
            work = 2 * settings.effort * (_BEAM_WORK + _BEAM_WORK_PER_QUBIT * min(len(cones), _SMALL))
            attempt = allowance.share(1, work)
            assured = attempt.advance(work)
            best.improve(lambda each: each.proof_runs(attempt, assured) if len(each.cones) <= _SMALL else iter(()))
            self._narrow(best, allowance, 1)
        # Once `max_width` is met, a higher bound or one more order tells the user nothing.
        if max_width is None or best.width > max_width:
            left = max(_LEAST_BOUND_WORK * settings.effort, allowance.work * (1 if self.is_small else 0.5))
            from_below = allowance.advance(min(left, _BOUND_WORK * settings.effort))
            best.improve(lambda each: each.search_bounds(from_below))
            self._bound(best, allowance, 1)
            self._match_gidnet(best, allowance if max_width is None else budget(math.inf))
        if max_width is not None or (self.deadline is not None and not self.is_small):
            self._narrow(best, budget(math.inf), _RETRY_FACTOR, max_width)
            self._bound(best, budget(math.inf), _RETRY_FACTOR, max_width)
        if self.deadline is not None:
            best.run_beam(endless := budget(math.inf), max_width)
            decided = max_width is not None and not best.lower_bound <= max_width < best.width
            self.timed_out = endless.timed_out() and best.width > best.lower_bound and not decided
        self.lower_bound = max(self.lower_bound, best.lower_bound)
        orders = list(best.orders(max(best.width, max_width or 0)))
        return Found(best.width, self.lower_bound, orders, None, self.gidnet_skipped, self.timed_out)

    def _allowance(self) -> float:
        """The work of all searches together."""
        gates = sum(map(mul, self.dag.durations, map(len, self.dag.qubits)))
        return self.settings.effort * max(_LEAST_WORK, _WORK_PER_QUBIT_AND_GATE * len(self.cones) * gates)

    def _share(self, allowance: Budget, fraction: float, work: float) -> Budget:
        return allowance.share(fraction, work * self.settings.effort)

    def _start(self, best: Portfolio, tick: Callable[[], None]) -> None:
        """Greedy orders, each refined by local search."""
        ties = list(Tie) if self.settings.effort else [Tie.NEWEST, Tie.NEAREST]
        if self.is_small:
            for order in small_circuits.greedy_orders(self.cones, self.mirror):
                best.offer(np.array(order))
            # The beam search soon overtakes the other rules, but where they fit their orders may be shallower.
            ties = ties if self.settings.max_width is not None else []
        refining = _LEAST_REFINING_PER_QUBIT + _REFINING_PER_QUBIT * self.settings.effort
        best.improve(lambda each: each.greedy_runs(ties, refining, tick))

    def _narrow(self, best: Portfolio, allowance: Budget, times: int, to_fit: int | None = None) -> None:
        count = len(self.cones)
        is_narrow = best.width <= _WIDEST_FOR_BEAM
        suits_beam = self.is_small or is_narrow or len(self.matrix.qubits) >= _LARGE_CONE * count
        work = times * (_BEAM_WORK + suits_beam * _BEAM_WORK_PER_QUBIT * min(count, _MOST_BUDGETED_QUBITS))
        best.run_beam(self._share(allowance, _SEARCH_SHARE if is_narrow else _WIDE_BEAM_SHARE, work), to_fit)
        if not (is_narrow and self.is_small):
            work = times * _ANNEALING_WORK_PER_QUBIT * self._qubits_for(best)
            annealing = self._share(allowance, _SEARCH_SHARE, work)
            best.improve(lambda each: each.annealing_runs(annealing, self.settings.seed), to_fit)

    def _bound(self, best: Portfolio, allowance: Budget, times: int, to_fit: int | None = None) -> None:
        budget = self._share(allowance, 1, times * _CONGESTION_WORK_PER_QUBIT * self._qubits_for(best))
        best.improve(lambda each: each.structure_bounds(budget), to_fit)

    def _qubits_for(self, best: Portfolio) -> float:
        """The qubits that work is given for. A narrow circuit has few to gain, and beam search has had its share."""
        return min(len(self.cones), _MOST_BUDGETED_QUBITS) * min(1, best.width / _WIDEST_FOR_BEAM)

    def _match_gidnet(self, best: Portfolio, allowance: Budget) -> None:
        """GidNET seldom wins, but is run where work is left, so that nobody need try `strategy=gidnet` as well."""
        if best.width > best.lower_bound:
            count = len(self.cones)
            work = gidnet.default_iterations(count) * count * (_GIDNET_WORK_PER_LINK + count * word_count(count))
            self.gidnet_skipped = not self._share(allowance, 1, _GIDNET_WORK).spend(work)
            if not self.gidnet_skipped:
                self.lower_bound = max(self.lower_bound, best.lower_bound)
                best.offer(np.array(self._end_order(self._gidnet())))
