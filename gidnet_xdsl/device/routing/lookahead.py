"""A guess at the faults that a partial placement still has before it, for ranking placements at the same point."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gidnet_xdsl.device.routing.beam import Beam
from gidnet_xdsl.device.routing.cost_tables import NEVER, CostTables, Floats
from gidnet_xdsl.device.routing.front_layer import FrontLayer

_SITES_PER_QUBIT = 1.5  # The region around the live qubits, with beam_width for those that start next.
_WAYS = 0.25  # Of the way across that region, what a typical gate has to go.
_HORIZON = 300  # Tasks. By then the qubits have drifted elsewhere.


@dataclass(frozen=True)
class Weights:
    """The weights of the guess. They were tuned on generated circuits, where no one change moved faults by over 5%."""

    meetings: int = 5
    """How many of each qubit's next meetings count."""
    first: float = 0.95
    """What the cost of a qubit's next meeting counts for."""
    fading: float = 0.6
    """And each later one, relative to the one before."""
    indirect: float = 0.7
    """Two qubits that will both meet one that has not started yet should stay close too."""
    lag: float = 0.4
    """How much of the time by which a qubit is behind the others it will spend waiting."""
    stay: float = 0.7
    """Microseconds that a qubit will wait on its site."""
    region: float = 0.15
    """The share of the remaining tasks that will be done around where the qubits are now."""
    patience: float = 0.3
    """Swaps that a gate must save to go before a more urgent one."""


class Lookahead:
    def __init__(self, tables: CostTables, weights: Weights, width: int) -> None:
        self.tables, self.weights = tables, weights
        self.rate = tables.typical(tables.rate)
        # Swaps on different qubits overlap in time, more so the more qubits there are.
        self.meeting = tables.meeting_costs(self.rate * max(width - 2, 0) ** 0.5)
        nearest = tables.typical(np.where(tables.cx < NEVER, self.meeting, NEVER))
        self.swap = 3 * nearest
        self._meetings = np.stack([self.meeting, np.maximum(self.meeting, nearest + self.swap)]).ravel()
        self._meetings_size = tables.size**2
        # How good each site's surroundings are: well connected, coherent and easy to read.
        around = self.meeting.argsort(axis=1)[:, : int(_SITES_PER_QUBIT * width) + 3]
        local = np.minimum(tables.measure / 4 + tables.rate * width**0.5, self.swap)
        ways = np.take_along_axis(self.meeting, around, axis=1)
        self._region = (_WAYS * np.minimum(ways, 20 * self.swap) + local[around]).mean(axis=1)
        self._terms: dict[tuple[int, int, bool], float] = {}

    def aim(
        self, front_layer: FrontLayer, slot_of: Mapping[int, int], measured: set[int], urgent: tuple[int, ...]
    ) -> None:
        """Look at what comes next. The pair `urgent` has to meet now."""
        weights = self.weights
        terms: defaultdict[tuple[int, int, bool], float] = defaultdict(float)
        awaited: defaultdict[int, list[tuple[int, float]]] = defaultdict(list)
        readout: list[float] = []
        for qubit, slot in slot_of.items():
            weight = weights.first / 2
            partners = front_layer.partners(qubit, weights.meetings)
            for other in partners:
                if other not in slot_of:
                    awaited[other].append((slot, weight))
                else:
                    terms[min(slot, slot_of[other]), max(slot, slot_of[other]), False] += weight
                weight *= weights.fading
            readout.append(weights.fading ** len(partners) * (qubit in measured))
        for waiting in awaited.values():
            for index, (a, weight_a) in enumerate(waiting):
                for b, weight_b in waiting[:index]:
                    if a != b:
                        terms[min(a, b), max(a, b), True] += (
                            weights.indirect * (weight_a + weight_b) / (len(waiting) - 1)
                        )
        if len(urgent) == 2 and slot_of.keys() >= set(urgent):
            a, b = sorted(slot_of[qubit] for qubit in urgent)
            terms[a, b, False] += 1 - weights.first
        self._terms = terms
        self._a, self._b, table = np.array(list(terms), np.intp).reshape(-1, 3).T
        self._table = table * self._meetings_size
        self._weights = np.fromiter(terms.values(), float)
        self.slots = np.fromiter(slot_of.values(), np.intp)
        self._readout = np.array(readout)
        self._standing = weights.stay * self.tables.rate + self._region * (
            weights.region * min(front_layer.remaining, _HORIZON) / max(len(slot_of), 1)
        )
        self.price_of_time = self.rate * (1 + weights.lag * max(len(slot_of) - 2, 0))

    def scores(self, states: Beam) -> Floats:
        if not len(self.slots):
            return states.faults
        tables, site = self.tables, states.layout
        sites = site[:, self.slots]
        times = states.free_at.ravel()[sites + states.rows[:, None] * tables.size]
        behind = times.max(axis=1, keepdims=True) - times
        standing = self.weights.lag * tables.rate[sites] * behind + self._standing[sites]
        meetings = self._meetings[self._table + site[:, self._a] * tables.size + site[:, self._b]]
        return states.faults + standing.sum(axis=1) + tables.measure[sites] @ self._readout + meetings @ self._weights

    def of_sites(self, states: Beam, slot: int) -> Floats:
        """What each site would add to each state's score, if the qubit in `slot` started there."""
        size = self.tables.size
        meetings = self._meetings.reshape(2, size, size)
        alone = self._standing + self.tables.measure * self._readout[self.slots == slot]
        scores = np.tile(alone, (len(states), 1))
        for (a, b, is_indirect), weight in self._terms.items():
            if slot in (a, b):
                scores += weight * meetings[int(is_indirect), states.layout[:, a + b - slot]]
        return scores
