"""Many partial placements at once, one per row, and what can happen to them."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gidnet_xdsl.device.routing.cost_tables import NEVER, CostTables, Floats, Indices

# A site holds the slot of a live qubit, or one of these.
UNTOUCHED, ZERO, MEASURED, SPENT = -1, -2, -3, -4

Flags = NDArray[np.bool_]


@dataclass(slots=True)
class Beam:
    layout: Indices
    """Per slot. A qubit has a slot while it is alive."""
    holds: NDArray[np.int16]
    free_at: NDArray[np.float32]
    known_at: NDArray[np.float32]
    """Per measurement whose outcome is still needed."""
    faults: Floats
    history: Indices

    @staticmethod
    def empty(slots: int, sites: int) -> Beam:
        times = np.zeros((1, sites), np.float32)
        holds = np.full((1, sites), UNTOUCHED, np.int16)
        return Beam(np.zeros((1, slots), np.intp), holds, times, times[:, :0], np.zeros(1), np.full(1, -1))

    def __len__(self) -> int:
        return len(self.faults)

    def _arrays(self) -> tuple[Any, ...]:
        return self.layout, self.holds, self.free_at, self.known_at, self.faults, self.history

    def take(self, rows: Indices) -> Beam:
        return Beam(*[array.take(rows, axis=0) for array in self._arrays()])

    @staticmethod
    def joined(parts: Sequence[Beam]) -> Beam:
        return parts[0] if len(parts) == 1 else Beam(*map(np.concatenate, zip(*(each._arrays() for each in parts))))

    @property
    def rows(self) -> Indices:
        return np.arange(len(self.faults))

    def occupy(self, tables: CostTables, a: Indices, b: Indices, cx_count: Indices | int, earliest: Any = 0) -> None:
        """Keep two sites busy with CX gates, once both are free."""
        rows = self.rows
        free_a, free_b = self.free_at[rows, a], self.free_at[rows, b]
        start = np.maximum(np.maximum(free_a, free_b), earliest)
        waiting = tables.rate[a] * (start - free_a) + tables.rate[b] * (start - free_b)
        self.faults += waiting + cx_count * tables.cx[a, b]
        self.free_at[rows, a] = self.free_at[rows, b] = start + cx_count * tables.cx_time[a, b]

    def exchange(self, slot: Indices | int, a: Indices, b: Indices, left: Any) -> None:
        """The qubit in `slot` goes from a to b, and `left` takes its place."""
        rows = self.rows
        self.holds[rows, a], self.holds[rows, b] = left, slot
        self.layout[rows, slot] = b
        alive = (left >= 0).nonzero()[0]
        self.layout[alive, left[alive]] = a[alive]


def clearing(
    tables: CostTables, sites: Indices | slice, holds: Any, free_at: Any, needed_at: Any, price_of_time: float
) -> tuple[Floats, Floats, Flags]:
    """The best way to have these sites in |0>: its faults, when it is done, and whether it takes a reset.

    After a measurement a conditional X is quicker and safer than a reset, but the qubit then decays until it is needed.
    """
    measured = holds == MEASURED
    soft_done = free_at + measured * tables.branch_time[sites]
    soft = measured * tables.flip[sites] + tables.rate[sites] * np.maximum(needed_at - soft_done, 0)
    soft = np.where(holds == UNTOUCHED, 0, soft) + (holds == SPENT) * NEVER
    hard, hard_done = tables.reset[sites], free_at + tables.reset_time[sites]
    soft_done, hard_done = np.maximum(soft_done, needed_at), np.maximum(hard_done, needed_at)
    is_hard = hard + price_of_time * hard_done < soft + price_of_time * soft_done
    return np.where(is_hard, hard, soft), np.where(is_hard, hard_done, soft_done), is_hard | measured


class History:
    """Every decision of every state, each pointing to the one before it."""

    def __init__(self) -> None:
        self._offsets = [0]
        self._batches: list[tuple[int, Callable[..., Any], Indices, tuple[Any, ...]]] = []

    def record(self, states: Beam, moment: int, make: Callable[..., Any], *columns: Any) -> None:
        """Each state has just done `make(*its entries of columns)`."""
        self._batches.append((moment, make, states.history, columns))
        states.history = self._offsets[-1] + states.rows
        self._offsets.append(self._offsets[-1] + len(states))

    def backwards(self, entry: int) -> Iterator[tuple[int, Any]]:
        while entry >= 0:
            batch = bisect_right(self._offsets, entry) - 1
            moment, make, parents, columns = self._batches[batch]
            row = entry - self._offsets[batch]
            yield moment, make(*(column[row].item() for column in columns))
            entry = int(parents[row])
