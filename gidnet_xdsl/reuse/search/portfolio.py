"""Finds narrow orders and lower bounds, one independent part at a time. Parts then share their wires."""

import heapq
from collections.abc import Callable, Iterator

import numpy as np

from gidnet_xdsl.reuse.bitsets import Indices
from gidnet_xdsl.reuse.budget import Budget
from gidnet_xdsl.reuse.search.component import Part, Runs
from gidnet_xdsl.reuse.sparse import Cones


class Narrowing:
    """The best orders and the best lower bound so far."""

    def __init__(self, cones: Cones, first_order: Indices) -> None:
        ignored = cones.always_alive()
        self._always_alive = ignored.nonzero()[0]
        self._distinct: dict[tuple[bytes, bytes], Part] = {}
        self._parts: list[tuple[Indices, Part]] = []
        for qubits, part in cones.parts(ignored):
            key = (part.bounds.tobytes(), part.qubits.tobytes())
            if key not in self._distinct:
                self._distinct[key] = Part(part)
            self._parts.append((qubits, self._distinct[key]))
        self._part_bound = max((part.lower_bound for part in self._distinct.values()), default=0)
        self._part_width = 0
        self.offer(first_order)
        # Parts follow each other as they do in the input.
        rank = first_order.argsort()
        self._parts.sort(key=lambda entry: rank[entry[0][0]])

    @property
    def width(self) -> int:
        return len(self._always_alive) + self._part_width

    @property
    def lower_bound(self) -> int:
        return len(self._always_alive) + self._part_bound

    def offer(self, order: Indices) -> None:
        """Take what an order of all qubits does for each part."""
        rank = order.argsort()
        for qubits, part in self._parts:
            if part.width > part.lower_bound:
                part.offer(rank[qubits].argsort())
        self._part_width = max((part.width for part in self._distinct.values()), default=0)

    def run_beam(self, budget: Budget, to_fit: int | None = None) -> None:
        ceiling = 1 << 30 if to_fit is None else to_fit - len(self._always_alive) + 1
        self.improve(lambda part: part.beam_runs(budget, ceiling), to_fit)

    def improve(self, runs_of: Callable[[Part], Runs], to_fit: int | None = None) -> None:
        """Run until the width is proved optimal. With `to_fit`, only until that width is reached or ruled out.

        Only the widest part decides the width, so all work goes to it.
        """
        heap = [(-part.width, index, part, runs_of(part)) for index, part in enumerate(self._distinct.values())]
        heapq.heapify(heap)
        while self._part_width > self._part_bound:
            if to_fit is not None and not self.lower_bound <= to_fit < self.width:
                return
            _, index, part, runs = heap[0]
            if not next(runs, False):
                return
            heapq.heapreplace(heap, (-part.width, index, part, runs))
            self._part_width = -heap[0][0]
            self._part_bound = max(self._part_bound, part.lower_bound)

    def orders(self, wires: int) -> Iterator[list[int]]:
        """Different orders of all qubits that fit on `wires`, narrowest first."""
        room = wires - len(self._always_alive)
        fitting = {part: part.orders_within(room) for part in self._distinct.values()}
        for choice in range(max(map(len, fitting.values()), default=1)):
            pieces = [qubits[fitting[part][choice % len(fitting[part])]] for qubits, part in self._parts]
            yield np.concatenate([*pieces, self._always_alive]).tolist()
