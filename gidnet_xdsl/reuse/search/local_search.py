"""Local search: goes through a finished order forwards and backwards, taking every free step at once.

A step is free if it ends as many qubits as it starts. The live count is submodular, so taking such a step early
raises nothing later. Each pass frees other steps for the next, which straightens a front as it crosses a lattice.
"""

from collections.abc import Callable

from gidnet_xdsl.reuse.bitsets import Indices
from gidnet_xdsl.reuse.search.twins import Twins

# Fronts slide for a while at one width before they narrow.
_PATIENCE = 3


def round_work(twins: Twins) -> int:
    """Two passes in plain Python, in the units of `budget`."""
    return 100 * len(twins.cones.qubits) + 400 * len(twins.cones)


def local_search(twins: Twins, order: Indices, width: int, spend: Callable[[int], bool]) -> Indices:
    """An order that is no wider than `order`, whose width is given."""
    ends: list[int] = list(dict.fromkeys(twins.ends.of[order].tolist()))
    patience = _PATIENCE
    while patience and spend(round_work(twins)):
        before = width
        for side in (twins, twins.mirrored):
            starts, width = _eager_pass(side, ends, width)
            ends = starts[::-1]
        patience = _PATIENCE if width < before else patience - 1
    return twins.qubit_order(ends)


def _eager_pass(twins: Twins, ends: list[int], width: int) -> tuple[list[int], int]:
    """Follow `ends`, but for free steps that stay below `width`. Gives the starts in order, and the new width."""
    needs, needed_by = twins.needs, twins.mirrored.needs
    ending, starting = twins.ends.sizes.tolist(), twins.starts.sizes.tolist()
    missing = twins.cone_sizes.tolist()
    is_started = [False] * len(starting)
    starts: list[int] = []
    live = peak = 0
    for due in ends:
        pending = [due]
        while pending:
            end = pending.pop()
            lacking = missing[end]
            if not lacking or (lacking > 1 and live + lacking >= width and end != due):
                continue
            for start in needs[end]:
                if is_started[start]:
                    continue
                is_started[start] = True
                starts.append(start)
                count = starting[start]
                live += count
                if live > peak:
                    peak = live
                for other in needed_by[start]:
                    left = missing[other] = missing[other] - count
                    if not left:
                        live -= ending[other]
                    elif left <= ending[other]:
                        pending.append(other)
    return starts, peak
