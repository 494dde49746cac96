"""Delays that let a finished qubit be measured at once, where the ALAP schedule would keep it waiting.

A qubit decays from its first operation to its last. The times that make the sum of those spans least, each
weighted by its qubit's rate of decay, are the solution of a linear program.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gidnet_xdsl.device.alap import CLEARING, PASSIVE, Moment, Operation, Role
from gidnet_xdsl.device.cost_model import CostModel
from gidnet_xdsl.device.faults import Noise

_MICRO = 1e6  # The solver's tolerances suit numbers near 1.
_MOST_TIMES = 20_000  # The solver takes some seconds there, and grows faster than linearly.


class _Point(NamedTuple):
    """A point in time, as an offset from one of the unknown times."""

    time: int
    offset: float

    def later(self, seconds: float) -> "_Point":
        return _Point(self.time, self.offset + seconds)


class _Span(NamedTuple):
    qubit: int
    first: _Point
    last: _Point
    closing: int
    """The position of the qubit's last operation."""
    following: _Point
    """When the physical qubit is next in use, or the circuit's end."""


class _Network:
    """Only operations that join wires, or begin a span, need a time of their own. The rest follow at once."""

    def __init__(self, operations: Sequence[Operation], moments: Sequence[Moment], model: CostModel) -> None:
        self.times = 1  # Time 0 is the circuit's end.
        self.gaps: list[tuple[int, int, float]] = []
        self.spans: list[_Span] = []
        self.shared: set[int] = set()
        """The times that several qubits hang on."""
        free: dict[Hashable, _Point] = {}
        readers: defaultdict[Hashable, list[_Point]] = defaultdict(list)
        first: dict[int, _Point] = {}
        last: dict[int, tuple[_Point, int]] = {}
        cleared: set[int] = set()
        for positions, held, read, seconds in moments:
            members = [(qubit, at, operations[at].role) for at in positions for qubit in operations[at].qubits]
            before = {free[wire] for wire in (*held, *read) if wire in free}
            before.update(point for wire in held if wire in readers for point in readers.pop(wire))
            closed = [
                qubit for qubit, _, role in members if qubit in first and (role is Role.RESET or qubit in cleared)
            ]
            follows = len(before) == 1 and not closed and all(qubit in first for qubit, _, _ in members)
            start = before.pop() if follows else self._after(before)
            for qubit in closed:
                self.spans.append(_Span(qubit, first.pop(qubit), *last[qubit], start))
                if qubit in cleared and model.basis_states_dephase:
                    first[qubit] = last[qubit][0]
                cleared.discard(qubit)
            if len(members) > 1 or read:
                self.shared.add(start.time)
            end = start.later(seconds)
            free.update(dict.fromkeys(held, end))
            for wire in read:
                readers[wire].append(end)
            for qubit, position, role in members:
                if role is Role.RESET:
                    first.pop(qubit, None)
                elif role not in PASSIVE:
                    first.setdefault(qubit, start)
                    cleared.update([qubit] if role in CLEARING else ())
                last[qubit] = end, position
        self.gaps += [(point.time, 0, point.offset) for point in free.values()]
        self.spans += [_Span(qubit, start, *last[qubit], _Point(0, 0)) for qubit, start in first.items()]

    def _after(self, points: Iterable[_Point]) -> _Point:
        self.gaps += [(point.time, self.times, point.offset) for point in points]
        self.times += 1
        return _Point(self.times - 1, 0)


def padding(operations: Sequence[Operation], moments: Sequence[Moment], noise: Noise) -> list[tuple[int, int, float]]:
    """The delays to add: after which operation, on which qubit, and for how many seconds."""
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    network = _Network(operations, moments, noise.model)
    if not network.spans or network.times > _MOST_TIMES:
        return []
    weights = np.zeros(network.times)
    rates = [noise.model.idle_rate(noise.coherence[span.qubit]) for span in network.spans]
    for span, rate in zip(network.spans, rates):
        weights[span.last.time] += rate
        weights[span.first.time] -= rate
    # A slight pull on every time towards the end picks the shortest circuit among equals.
    weights = weights / min(rates) - 1e-2 / network.times
    earlier, later, gap = map(np.array, zip(*network.gaps))
    rows = np.arange(len(gap))
    places = np.tile(rows, 2), np.concatenate([earlier, later])
    order = coo_array((np.repeat([1.0, -1.0], len(gap)), places), shape=(len(gap), network.times))
    bounds = [(0, 0)] + [(None, 0)] * (network.times - 1)
    times = linprog(weights, order, -gap * _MICRO, bounds=bounds, method="highs-ds").x
    if times is None:
        return []

    def at(point: _Point) -> float:
        return float(times[point.time]) / _MICRO + point.offset

    # A qubit that has waited for nothing and met no other is as well off later.
    waiting = (span for span in network.spans if span.first.time != span.last.time or span.last.time in network.shared)
    return [(span.closing, span.qubit, at(span.following) - at(span.last)) for span in waiting]
