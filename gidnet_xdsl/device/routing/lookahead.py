"""The lookahead: a guess at the faults that a partial placement still has before it, for ranking the beam's rows."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gidnet_xdsl.device.routing.beam import Beam
from gidnet_xdsl.device.routing.cost_tables import CX_PER_SWAP, CostTables, Floats, Indices
from gidnet_xdsl.device.routing.front_layer import FrontLayer

_REGION_PER_QUBIT = 1.5  # The physical qubits around the live ones, with space for those that start next,
_REGION_MARGIN = 3  # and at least one qubit's neighbours.
_DISTANCE_PER_TASK = 0.25  # Of the way across that region, what a typical gate has to go.
_READOUTS_PER_TASK = 0.25  # A qubit has about three gates for each measurement.
_QUBITS_PER_ROW = 1.35  # Over the root of their number. A heavy-hex lattice is sparser than a square one.
_READOUT_DECAY = 0.5  # With each gate before its measurement, a qubit moves about half of the time.
_STARTS_CONSIDERED = 24  # The physical qubits nearest to a new qubit's partner. The rest are over three swaps away.
_FARTHEST = 20  # Swaps. A qubit that is further off is not used, and should not spoil its region's mean.
_HORIZON = 300  # Tasks. By then the qubits have drifted elsewhere.


@dataclass(frozen=True)
class Weights:
    """They were tuned on generated circuits, where the faults change by a few percent over a wide range of each."""

    lookahead_depth: int = 5
    """How many of each qubit's next partners count."""
    first: float = 1.05
    """What the cost of meeting the next partner counts for."""
    decay: float = 0.65
    """And each later one, relative to the one before."""
    indirect: float = 0.95
    """Two qubits that will both meet one that has not started yet should stay close too."""
    lag: float = 0.4
    """How much of the time by which a qubit is behind the others it will spend waiting."""
    stay: float = 0.7
    """Microseconds that a qubit will wait where it is."""
    region: float = 0.1
    """The share of the remaining tasks that will be done around where the qubits are now."""
    patience: float = 0.6
    """Swaps that a gate must save to go before a more urgent one."""


class Lookahead:
    def __init__(self, tables: CostTables, weights: Weights, width: int) -> None:
        self.tables, self.weights = tables, weights
        self._rate = tables.typical(tables.rate)
        # A swap keeps the other qubits waiting, but in a flat layout only about one row of them depends on it.
        self.meeting = tables.meeting_costs(self._rate * round(_QUBITS_PER_ROW * math.sqrt(max(width - 2, 0))))
        cx = tables.typical(tables.on_couplers(self.meeting))
        self.swap = CX_PER_SWAP * cx
        # Two qubits that wait for a third need a place for it between them, so being neighbours gains them nothing.
        self._meetings = np.stack([self.meeting, np.maximum(self.meeting, cx + self.swap)])
        # How good each physical qubit's surroundings are: well connected, coherent and easy to read.
        by_distance = self.meeting.argsort(axis=1)
        self._nearest = by_distance[:, : _STARTS_CONSIDERED + width].copy()
        around = by_distance[:, : int(_REGION_PER_QUBIT * width) + _REGION_MARGIN]
        local = np.minimum(_READOUTS_PER_TASK * tables.measure.faults + tables.rate * math.sqrt(width), self.swap)
        distances = np.minimum(np.take_along_axis(self.meeting, around, axis=1), _FARTHEST * self.swap)
        self._region = (_DISTANCE_PER_TASK * distances + local[around]).mean(axis=1)
        self._decays = [weights.decay**depth for depth in range(weights.lookahead_depth)]
        self._terms: dict[tuple[int, int, bool], float] = {}

    def update(
        self, front: FrontLayer, slot_of: Mapping[int, int], measured: set[int], urgent: tuple[int, ...]
    ) -> None:
        """Look at what comes next. The pair `urgent` has to meet now."""
        weights, size = self.weights, self.tables.size
        terms: defaultdict[tuple[int, int, bool], float] = defaultdict(float)
        awaited: defaultdict[int, list[tuple[int, float]]] = defaultdict(list)
        readout: list[float] = []
        half = weights.first / 2  # Each of the two partners brings half.
        for qubit, slot in slot_of.items():
            partners = front.partners(qubit, weights.lookahead_depth)
            for other, decay in zip(partners, self._decays):
                if (its := slot_of.get(other)) is None:
                    awaited[other].append((slot, half * decay))
                else:
                    terms[(slot, its, False) if slot < its else (its, slot, False)] += half * decay
            readout.append(_READOUT_DECAY ** len(partners) if qubit in measured else 0)
        for waiting in awaited.values():
            for index in range(1, len(waiting)):
                (a, weight_a), share = waiting[index], weights.indirect / (len(waiting) - 1)
                for b, weight_b in waiting[:index]:
                    if a != b:
                        terms[(a, b, True) if a < b else (b, a, True)] += share * (weight_a + weight_b)
        if len(urgent) == 2 and slot_of.keys() >= set(urgent):
            a, b = sorted(slot_of[qubit] for qubit in urgent)
            terms[a, b, False] += 1 - weights.first
        self._terms = terms
        self._a, self._b, is_indirect = np.array(list(terms), np.intp).reshape(-1, 3).T
        self._offsets = is_indirect * size**2
        self._term_weights = np.fromiter(terms.values(), float)
        self.slots = np.fromiter(slot_of.values(), np.intp)
        self._readout = np.array(readout)
        tasks_per_qubit = weights.region * min(front.remaining, _HORIZON) / max(len(slot_of), 1)
        self._standing = weights.stay * self.tables.rate + tasks_per_qubit * self._region
        self.price_of_time = self._rate * (1 + weights.lag * max(len(slot_of) - 2, 0))

    def faults_so_far(self, beam: Beam) -> Floats:
        """A row that has reused a qubit must be better than the others by more than the model's uncertainty."""
        return beam.faults / (1 + self.tables.model.uncertainty * ~beam.has_reused)

    def scores(self, beam: Beam) -> Floats:
        if not len(self.slots):
            return self.faults_so_far(beam)
        tables, layout = self.tables, beam.layout
        live = layout.take(self.slots, 1)
        times = beam.free_at.take(live + (beam.rows * tables.size)[:, None])
        behind = times.max(axis=1, keepdims=True) - times
        standing = self.weights.lag * tables.rate.take(live) * behind + self._standing.take(live)
        meetings = self._meetings.take(self._offsets + layout.take(self._a, 1) * tables.size + layout.take(self._b, 1))
        readouts = tables.measure.faults.take(live) @ self._readout
        return self.faults_so_far(beam) + standing.sum(axis=1) + readouts + meetings @ self._term_weights

    def starts(self, beam: Beam, slot: int, anywhere: bool) -> tuple[Indices, Floats]:
        """For each row, where the qubit in `slot` might start, and what that would add to the score."""
        size = self.tables.size
        terms = [(weight, a + b - slot, kind) for (a, b, kind), weight in self._terms.items() if slot in (a, b)]
        if terms and not anywhere:
            physical = self._nearest.take(beam.layout[:, max(terms)[1]], 0)
        else:
            physical = np.tile(np.arange(size), (len(beam), 1))
        scores = (self._standing + self.tables.measure.faults * self._readout[self.slots == slot]).take(physical)
        for weight, other, is_indirect in terms:
            scores += weight * self._meetings[int(is_indirect)].take(beam.layout[:, other, None] * size + physical)
        return physical, scores
