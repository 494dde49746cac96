"""Measurements that branches test: an order in which they share broadcasts, and how many a job is charged for."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from heapq import heappop, heappush

from gidnet_xdsl.device.alap import BRANCHES, Operation, tested_measurements
from gidnet_xdsl.device.calibration import BROADCASTS_PER_JOB

# IBM's guide "Execute dynamic circuits": a job takes about 300 broadcasts of 60 bits, or 2,400 of one.
_COST_PER_FURTHER_BIT = (BROADCASTS_PER_JOB / 300 - 1) / 59


def one_bit_broadcasts(operations: Sequence[Operation]) -> int:
    """The share of a job's limit that these take. A test counts if it reads a bit that was not yet broadcast."""
    fresh: set[Hashable] = set()
    count = 0.0
    for _, bits, _, role in operations:
        if role not in BRANCHES:
            fresh.update(bits)
        elif not fresh.isdisjoint(bits):
            count += 1 + _COST_PER_FURTHER_BIT * (len(bits) - 1)
            fresh.difference_update(bits)
    return math.ceil(count)


def grouped(operations: Sequence[Operation], starts: Sequence[float], window: float) -> list[int]:
    """The operations' positions in the order of `starts`, but with tested measurements next to each other.

    Each is held back for up to `window` seconds, while all that does not depend on it goes first.
    """
    successors, waiting = _dependencies(operations)
    tested = tested_measurements(operations)
    ready = sorted((starts[position], position) for position, count in enumerate(waiting) if not count)
    order: list[int] = []
    held: list[int] = []

    def write(positions: Sequence[int]) -> None:
        order.extend(positions)
        for position in positions:
            for later in successors[position]:
                waiting[later] -= 1
                if not waiting[later]:
                    heappush(ready, (starts[later], later))

    while ready or held:
        if held and (not ready or ready[0][0] > starts[held[0]] + window):
            write(held)
            held = []
        elif (position := heappop(ready)[1]) in tested:
            held.append(position)
        else:
            write([position])
    return order


def _dependencies(operations: Sequence[Operation]) -> tuple[list[list[int]], list[int]]:
    """Each operation's successors, and the number of its predecessors. Branches on one bit may swap."""
    successors: list[list[int]] = [[] for _ in operations]
    counts: list[int] = []
    holder: dict[Hashable, int] = {}
    readers: defaultdict[Hashable, list[int]] = defaultdict(list)
    for position, (qubits, bits, _, role) in enumerate(operations):
        wires = [*qubits, *((bit,) for bit in bits)]
        before = {holder[wire] for wire in wires if wire in holder}
        for index, wire in enumerate(wires):
            if role in BRANCHES and index >= len(qubits):
                readers[wire].append(position)
            else:
                before.update(readers.pop(wire, ()))
                holder[wire] = position
        for earlier in before:
            successors[earlier].append(position)
        counts.append(len(before))
    return successors, counts
