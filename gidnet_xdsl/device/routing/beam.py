"""The beam: many partial placements at once, one per row, and the decisions that led to each."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gidnet_xdsl.device.routing.clearing import UNTOUCHED
from gidnet_xdsl.device.routing.cost_tables import CostTables, Floats, Indices


@dataclass(slots=True)
class Beam:
    layout: Indices
    """The physical qubit of each slot. A virtual qubit has a slot while it is alive."""
    holds: NDArray[np.int16]
    """Per physical qubit, its slot or one of the states of `clearing`."""
    free_at: NDArray[np.float32]
    """Per physical qubit."""
    known_at: NDArray[np.float32]
    """In column 0, when the controller is free. Then one column for each measurement whose outcome is needed."""
    faults: Floats
    has_reused: NDArray[np.bool_]
    history: Indices

    @staticmethod
    def empty(slots: int, physical_qubits: int) -> Beam:
        holds = np.full((1, physical_qubits), UNTOUCHED, np.int16)
        free_at, known_at = np.zeros((1, physical_qubits), np.float32), np.zeros((1, 1), np.float32)
        return Beam(
            np.zeros((1, slots), np.intp), holds, free_at, known_at, np.zeros(1), np.zeros(1, bool), np.full(1, -1)
        )

    def __len__(self) -> int:
        return len(self.faults)

    def _arrays(self) -> tuple[Any, ...]:
        return self.layout, self.holds, self.free_at, self.known_at, self.faults, self.has_reused, self.history

    def take(self, rows: Indices) -> Beam:
        return Beam(*[array.take(rows, 0) for array in self._arrays()])

    @staticmethod
    def joined(parts: Sequence[Beam]) -> Beam:
        return parts[0] if len(parts) == 1 else Beam(*map(np.concatenate, zip(*[each._arrays() for each in parts])))

    @property
    def rows(self) -> Indices:
        return np.arange(len(self.faults))

    def best_rows(self, scores: Floats, limit: float, slots: Indices, most: int, crowding: float) -> Indices:
        """The best first: one for each layout of these slots, and none with a score over the limit.

        Rows that have the newest qubit in one spot tend to meet the same dead end. So where some must go, each is
        charged `crowding` times the share of the beam that is ahead of it in its spot. Rows that have
        reused nothing are kept apart, so that some of them last to the end.
        """
        order = scores.argsort(kind="stable")
        order = order[: scores[order].searchsorted(limit, "right")]
        if not len(slots):
            return order[:most]
        keys = self.layout.take(slots, 1) @ _hash_keys(len(slots)) + self.has_reused
        _, firsts = np.unique(keys[order], return_index=True)
        order = order[np.sort(firsts)]
        if len(order) <= most:
            return order
        spots = 2 * self.layout[order, slots[-1]] + self.has_reused[order]
        by_spot, ahead = spots.argsort(kind="stable"), np.empty(len(order))
        ahead[by_spot] = np.arange(len(order)) - spots[by_spot].searchsorted(spots[by_spot])
        return order[np.sort((scores[order] + ahead * (crowding / most)).argpartition(most)[:most])]

    def occupy(self, tables: CostTables, a: Indices, b: Indices, cx_count: Indices | int, earliest: Any = None) -> None:
        """Keep two physical qubits busy with CX gates, once both are free."""
        offsets, free_at, pair = self.rows * tables.size, self.free_at.ravel(), a * tables.size + b
        at_a, at_b = offsets + a, offsets + b
        free_a, free_b = free_at[at_a], free_at[at_b]
        start = np.maximum(free_a, free_b)
        if earliest is not None:
            start = np.maximum(start, earliest)
        waiting = tables.rate[a] * (start - free_a) + tables.rate[b] * (start - free_b)
        self.faults += waiting + cx_count * tables.cx.faults.take(pair)
        free_at[at_a] = free_at[at_b] = start + cx_count * tables.cx.time.take(pair)

    def exchange(self, slot: Indices | int, a: Indices, b: Indices, left: Any) -> None:
        """The qubit in `slot` goes from a to b, and `left` takes its place."""
        rows = self.rows
        self.holds[rows, a], self.holds[rows, b] = left, slot
        self.layout[rows, slot] = b
        alive = (left >= 0).nonzero()[0]
        self.layout[alive, left[alive]] = a[alive]


@cache
def _hash_keys(count: int) -> Indices:
    """With 40 random bits each, a layout's weighted sum neither overflows nor collides in practice."""
    return np.random.default_rng(0).integers(1 << 40, size=count)


class History:
    """Every decision of every row, each pointing to the one before it."""

    def __init__(self) -> None:
        self._offsets = [0]
        self._batches: list[tuple[int, Callable[..., Any], Indices, tuple[Any, ...]]] = []

    def record(self, beam: Beam, moment: int, make: Callable[..., Any], *columns: Any) -> None:
        """Each row has just done `make(*its entries of columns)`."""
        self._batches.append((moment, make, beam.history, columns))
        self._offsets.append(self._offsets[-1] + len(beam))
        beam.history = np.arange(*self._offsets[-2:])

    def backwards(self, entry: int) -> Iterator[tuple[int, Any]]:
        while entry >= 0:
            batch = bisect_right(self._offsets, entry) - 1
            moment, make, parents, columns = self._batches[batch]
            row = entry - self._offsets[batch]
            yield moment, make(*(column[row].item() for column in columns))
            entry = int(parents[row])
