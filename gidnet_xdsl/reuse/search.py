"""The strategies: which searches run, in which order and for how long."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from random import Random

import numpy as np

from gidnet_xdsl.reuse import gidnet
from gidnet_xdsl.reuse.bitsets import word_count
from gidnet_xdsl.reuse.budget import Budget
from gidnet_xdsl.reuse.dag import Dag
from gidnet_xdsl.reuse.narrowing import Narrowing
from gidnet_xdsl.reuse.plan import Plan
from gidnet_xdsl.reuse.schedule import Schedule, Sweep, along_sequences, shallowest, sweep_of
from gidnet_xdsl.reuse.sparse import Cones

Progress = Callable[[int, int], None]
"""Called now and then with the best width and lower bound so far."""

# At effort 1, in the units of `beam`.
_BEAM_WORK = 8_000_000
_BEAM_WORK_PER_QUBIT = 110_000
_BOUND_WORK = 3_000_000
_GIDNET_WORK = 20_000_000
_SCHEDULED_NODES = 16_000
_MOST_SCHEDULES = 24
_MOST_QUBITS_PAID_FOR = 2_000

_MOST_CONE_ENTRIES = 20_000_000


@dataclass(frozen=True)
class Settings:
    strategy: str = "auto"
    iterations: int | None = None
    seed: int = 0
    effort: float = 1
    time_limit: float = 60
    max_width: int | None = None


def search(dag: Dag, cones: Sequence[int], settings: Settings, progress: Progress = lambda *_: None) -> Plan:
    """The narrowest plan found, or the shallowest within `max_width`. It is wider only if none fits."""
    return _Search(dag, cones, settings, progress).plan()


def unchanged(dag: Dag, cones: Sequence[int]) -> Plan:
    """The plan that reuses nothing, with a bound that costs no search."""
    bound = _Search(dag, cones, Settings(), lambda *_: None).lower_bound if cones else 0
    return Plan([[qubit] for qubit in range(dag.qubit_count)], list(range(len(dag.predecessors))), bound)


class _Search:
    def __init__(self, dag: Dag, cones: Sequence[int], settings: Settings, progress: Progress) -> None:
        self.dag, self.cones, self.settings, self.progress = dag, cones, settings, progress
        self.deadline = time.monotonic() + settings.time_limit if settings.strategy == "exact" else None
        self.sizes = [cone.bit_count() for cone in cones]
        self.sparse = Cones.from_bitsets(cones) if sum(self.sizes) <= _MOST_CONE_ENTRIES else None
        if self.sparse is None:
            self.lower_bound = max(size - ended for ended, size in enumerate(sorted(self.sizes)))
        else:
            self.lower_bound = self.sparse.size_bound()
        self.gidnet_skipped = self.timed_out = False

    def plan(self) -> Plan:
        if self.settings.strategy == "gidnet":
            schedule = self._paper()
        elif self.sparse is None:
            schedule = self._dense()
        else:
            schedule = self._narrowest(self.sparse)
        return Plan(schedule.sequences, schedule.nodes, self.lower_bound, self.gidnet_skipped, self.timed_out)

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
        return sorted(order, key=self.dag.staying.__contains__)

    def _input_order(self) -> list[int]:
        """The qubits by their last op. On a circuit that already reuses qubits, this is no wider than it."""
        dag = self.dag
        return sorted(range(dag.qubit_count), key=lambda q: (q in dag.staying, max(dag.predecessors[dag.ends[q]])))

    def _paper(self) -> Schedule:
        schedule = self._gidnet()
        wires = self._wires(len(schedule.sequences))
        if wires == len(schedule.sequences):
            return schedule
        return self._shallowest(iter([sweep_of(self.dag, self._end_order(schedule))]), wires)

    def _dense(self) -> Schedule:
        """Cones too large to list are nearly nested, and then going from small to large is hard to beat."""
        self.gidnet_skipped = True
        by_size = sorted(range(len(self.cones)), key=self.sizes.__getitem__)
        best = min((sweep_of(self.dag, order) for order in (self._input_order(), by_size)), key=lambda s: s.width)
        return self._shallowest(iter([best]), self._wires(best.width))

    def _narrowest(self, cones: Cones) -> Schedule:
        settings, count = self.settings, len(cones)
        found = Narrowing(cones, np.array(self._input_order()))
        self.lower_bound = max(self.lower_bound, found.lower_bound)

        def tick() -> None:
            self.progress(found.width, found.lower_bound)

        def budget(work: float) -> Budget:
            return Budget(work * settings.effort, self.deadline, tick)

        found.run_greedy(tick)
        if found.width > found.lower_bound:
            work = gidnet.default_iterations(count) * count * count * word_count(count)
            self.gidnet_skipped = work > _GIDNET_WORK * settings.effort
            if not self.gidnet_skipped:
                found.offer(np.array(self._end_order(self._gidnet())))
        beam_work = _BEAM_WORK + _BEAM_WORK_PER_QUBIT * min(count, _MOST_QUBITS_PAID_FOR)
        found.run_beam(budget(beam_work))
        found.run_bounds(budget(_BOUND_WORK))
        if self.deadline is not None:
            endless = Budget(math.inf, self.deadline, tick)
            found.run_beam(endless, settings.max_width)
            decided = settings.max_width is not None and not found.lower_bound <= settings.max_width < found.width
            self.timed_out = endless.timed_out() and found.width > found.lower_bound and not decided
        elif settings.max_width is not None:
            found.run_beam(budget(8 * beam_work), settings.max_width)
        self.lower_bound = max(self.lower_bound, found.lower_bound)
        wires = self._wires(found.width)
        return self._shallowest((sweep_of(self.dag, order) for order in found.orders(wires)), wires)

    def _wires(self, least: int) -> int:
        return max(least, self.settings.max_width or 0)

    def _shallowest(self, sweeps: Iterator[Sweep], wires: int) -> Schedule:
        # Depth is all that is left to gain once the width is given, so then it gets more of the work.
        effort = self.settings.effort * (1 if self.settings.max_width is None else 8)
        runs = effort * min(_MOST_SCHEDULES, _SCHEDULED_NODES / len(self.dag.predecessors))
        return shallowest(self.dag, sweeps, wires, int(runs))
