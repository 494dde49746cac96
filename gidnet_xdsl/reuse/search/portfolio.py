"""Runs searches and bounds on one connected component at a time. The components then share their wires."""

import heapq
from collections.abc import Callable, Iterator

import numpy as np

from gidnet_xdsl.reuse.bitsets import Indices
from gidnet_xdsl.reuse.budget import Budget
from gidnet_xdsl.reuse.light_cones import Cones
from gidnet_xdsl.reuse.search.component import Component, Runs


class Portfolio:
    """The best orders and the best lower bound so far."""

    def __init__(self, cones: Cones, first_order: Indices) -> None:
        ignored = cones.always_alive()
        self._always_alive = ignored.nonzero()[0]
        self._distinct: dict[tuple[bytes, bytes], Component] = {}
        self._components: list[tuple[Indices, Component]] = []
        for qubits, own in cones.components(ignored):
            key = (own.bounds.tobytes(), own.qubits.tobytes())
            if key not in self._distinct:
                self._distinct[key] = Component(own)
            self._components.append((qubits, self._distinct[key]))
        self._shared_bound = max((each.lower_bound for each in self._distinct.values()), default=0)
        self._shared_width = 0
        self.offer(first_order)
        # Components follow each other as they do in the input.
        rank = first_order.argsort()
        self._components.sort(key=lambda entry: rank[entry[0][0]])

    @property
    def width(self) -> int:
        return len(self._always_alive) + self._shared_width

    @property
    def lower_bound(self) -> int:
        return len(self._always_alive) + self._shared_bound

    def offer(self, order: Indices) -> None:
        """Take what an order of all qubits does for each component."""
        rank = order.argsort()
        for qubits, each in self._components:
            if each.width > each.lower_bound:
                each.offer(rank[qubits].argsort())
        self._shared_width = max((each.width for each in self._distinct.values()), default=0)

    def run_beam(self, budget: Budget, to_fit: int | None = None) -> None:
        ceiling = 1 << 30 if to_fit is None else to_fit - len(self._always_alive) + 1
        self.improve(lambda each: each.beam_runs(budget, ceiling), to_fit)

    def improve(self, runs_of: Callable[[Component], Runs], to_fit: int | None = None) -> None:
        """Run until the width is proved optimal. With `to_fit`, only until that width is reached or ruled out.

        Only the widest component decides the width, so all work goes to it.
        """
        heap = [(-each.width, index, each, runs_of(each)) for index, each in enumerate(self._distinct.values())]
        heapq.heapify(heap)
        while self._shared_width > self._shared_bound:
            if to_fit is not None and not self.lower_bound <= to_fit < self.width:
                return
            _, index, each, runs = heap[0]
            if not next(runs, False):
                return
            heapq.heapreplace(heap, (-each.width, index, each, runs))
            self._shared_width = -heap[0][0]
            self._shared_bound = max(self._shared_bound, each.lower_bound)

    def orders(self, wires: int) -> Iterator[list[int]]:
        """Different orders of all qubits that fit on `wires`, narrowest first."""
        capacity = wires - len(self._always_alive)
        fitting = {each: each.orders_within(capacity) for each in self._distinct.values()}
        for choice in range(max(map(len, fitting.values()), default=1)):
            pieces = [qubits[fitting[each][choice % len(fitting[each])]] for qubits, each in self._components]
            yield np.concatenate([*pieces, self._always_alive]).tolist()
