"""Finds narrow orders and lower bounds, one independent part at a time. Parts then share their wires."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from gidnet_xdsl.reuse.beam import beam_search, typical_work
from gidnet_xdsl.reuse.bitsets import Indices
from gidnet_xdsl.reuse.budget import Budget
from gidnet_xdsl.reuse.greedy import Tie, greedy_order
from gidnet_xdsl.reuse.sparse import Cones

_FIRST_ROOM = 16
_MOST_ROOM = 1 << 22
_LARGEST_FOR_BEAM = 20_000


class _Part:
    def __init__(self, cones: Cones) -> None:
        self.cones = cones
        self.lower_bound = cones.size_bound()
        self.width = len(cones) + 1
        # With symmetric cones, time reversed is the same problem.
        symmetric = np.array_equal(cones.qubits, cones.mirrored.qubits) and np.array_equal(
            cones.sizes, cones.mirrored.sizes
        )
        self.directions = (False,) if symmetric else (False, True)
        self.orders: list[tuple[int, Indices]] = []

    def offer(self, order: Indices, mirrored: bool = False) -> None:
        order = self.cones.mirrored.mirrored_order(order) if mirrored else self.cones.tightened(order)
        width = self.cones.width(order)
        self.width = min(self.width, width)
        self.orders.append((width, order))
        if len(self.directions) == 1:
            # The order then serves backwards too, which may be shallower.
            self.orders.append((width, self.cones.mirrored_order(order)))

    def orders_within(self, wires: int) -> list[Indices]:
        """The distinct orders that fit, narrowest first."""
        by_width = sorted(self.orders, key=lambda entry: entry[0])
        return list({order.tobytes(): order for width, order in by_width if width <= wires}.values())

    def _side(self, mirrored: bool) -> Cones:
        return self.cones.mirrored if mirrored else self.cones

    def greedy_runs(self, tick: Callable[[], None]) -> Iterator[bool]:
        for tie, mirrored in product(Tie, self.directions):
            tick()
            self.offer(greedy_order(self._side(mirrored), tie), mirrored)
            yield True

    def beam_runs(self, budget: Budget, ceiling: int) -> Iterator[bool]:
        """Search below the best width and `ceiling`, in both time directions, with ever more room."""
        count, room = len(self.cones), _FIRST_ROOM
        while room and len(self.directions) * typical_work(count, room) > budget.work:
            room //= 2
        while 0 < room <= _MOST_ROOM and count <= _LARGEST_FOR_BEAM:
            for mirrored in self.directions:
                if typical_work(count, room) > 4 * budget.work or budget.timed_out():
                    return
                self._search(mirrored, min(self.width, ceiling), room, budget)
                yield True
            room *= 4

    def bound_runs(self, budget: Budget) -> Iterator[bool]:
        """Rule out one width after another from below. Searches far under the optimum end quickly."""
        for done, mirrored in enumerate(self.directions):
            share = Budget(budget.work / (len(self.directions) - done), budget.deadline, budget.tick)
            budget.work -= share.work
            while len(self.cones) <= _LARGEST_FOR_BEAM and typical_work(len(self.cones), 0) < 64 * share.work:
                if not self._search(mirrored, self.lower_bound + 1, _MOST_ROOM, share):
                    break
                yield True

    def _search(self, mirrored: bool, bound: int, room: int, budget: Budget) -> bool:
        order, exhaustive = beam_search(self._side(mirrored), bound, room, budget.spend)
        if order is not None:
            self.offer(order, mirrored)
        if exhaustive:
            self.lower_bound = max(self.lower_bound, min(bound, self.width))
        return exhaustive


class Narrowing:
    """The best orders and the best lower bound so far."""

    def __init__(self, cones: Cones, first_order: Indices) -> None:
        ignored = cones.always_alive()
        self._always_alive = ignored.nonzero()[0]
        self._distinct: dict[tuple[bytes, bytes], _Part] = {}
        self._parts: list[tuple[Indices, _Part]] = []
        for qubits, part in cones.parts(ignored):
            key = (part.bounds.tobytes(), part.qubits.tobytes())
            if key not in self._distinct:
                self._distinct[key] = _Part(part)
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

    def run_greedy(self, tick: Callable[[], None]) -> None:
        self._improve(lambda part: part.greedy_runs(tick))

    def run_beam(self, budget: Budget, to_fit: int | None = None) -> None:
        """Narrow until proved optimal. With `to_fit`, only until that width is reached or ruled out."""
        ceiling = 1 << 30 if to_fit is None else to_fit - len(self._always_alive) + 1
        self._improve(lambda part: part.beam_runs(budget, ceiling), None if to_fit is None else ceiling)

    def run_bounds(self, budget: Budget) -> None:
        self._improve(lambda part: part.bound_runs(budget))

    def _improve(self, runs_of: Callable[[_Part], Iterator[bool]], ceiling: int | None = None) -> None:
        """Only the widest part decides the width, so all work goes to it."""
        heap = [(-part.width, index, part, runs_of(part)) for index, part in enumerate(self._distinct.values())]
        heapq.heapify(heap)
        while self._part_width > self._part_bound:
            if ceiling is not None and not self._part_bound < ceiling <= self._part_width:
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
