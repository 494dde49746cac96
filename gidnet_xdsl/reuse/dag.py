"""A circuit reduced to what the searches need."""

from __future__ import annotations

from array import array
from collections.abc import MutableSequence, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain
from typing import Any

_MOST_LISTED = 50_000  # A list is quicker, but with a number object per entry it is five times as large.


def zeros(count: int) -> MutableSequence[int]:
    """A zero for each node."""
    return [0] * count if count <= _MOST_LISTED else array("q", bytes(8 * count))


class _Reversed(Sequence[Sequence[int]]):
    """Reversed edges, in two flat arrays."""

    def __init__(self, edges: Sequence[Sequence[int]]) -> None:
        counts = zeros(len(edges))
        for node in chain.from_iterable(edges):
            counts[node] += 1
        self._bounds = array("i", accumulate(counts, initial=0))
        self._nodes = array("i", bytes(4 * self._bounds[-1]))
        for node, others in enumerate(edges):
            for other in others:
                self._nodes[self._bounds[other + 1] - counts[other]] = node
                counts[other] -= 1

    def __len__(self) -> int:
        return len(self._bounds) - 1

    def __getitem__(self, node: Any) -> Any:
        return self._nodes[self._bounds[node] : self._bounds[node + 1]]


@dataclass(frozen=True)
class Dag:
    """Nodes are numbered in an order that respects the edges. Each qubit has a start and an end node."""

    predecessors: Sequence[Sequence[int]]
    qubits: Sequence[tuple[int, ...]]
    """The qubits that each node keeps busy."""
    durations: Sequence[int]
    starts: Sequence[int]
    ends: Sequence[int]
    live_in: frozenset[int] = frozenset()
    """Qubits that are there from the beginning, so they cannot take over a wire."""
    live_out: frozenset[int] = frozenset()
    """Qubits that are there to the end, so they never give up their wire."""

    @property
    def qubit_count(self) -> int:
        return len(self.starts)

    @cached_property
    def idle(self) -> frozenset[int]:
        """The qubits that start and end with nothing in between."""
        untouched = (q for q, end in enumerate(self.ends) if tuple(self.predecessors[end]) == (self.starts[q],))
        return frozenset(untouched) - self.live_in - self.live_out

    @cached_property
    def successors(self) -> Sequence[Sequence[int]]:
        if len(self.predecessors) > _MOST_LISTED:
            return _Reversed(self.predecessors)
        # Most nodes have one successor, and a tuple for it takes half the memory of a list.
        successors: list[Sequence[int]] = [()] * len(self.predecessors)
        for node, predecessors in enumerate(self.predecessors):
            alone = (node,)
            for earlier in predecessors:
                known = successors[earlier]
                if not known:
                    successors[earlier] = alone
                elif type(known) is list:
                    known.append(node)
                else:
                    successors[earlier] = [*known, node]
        return successors

    @cached_property
    def mirrored(self) -> Dag:
        """The same nodes with time running backwards, so that their numbers descend along the edges."""
        mirror = Dag(self.successors, self.qubits, self.durations, self.ends, self.starts, self.live_out, self.live_in)
        mirror.__dict__["successors"] = self.predecessors
        return mirror
