"""Depth as Qiskit counts it: gates, measurements, resets and branches take one layer, barriers none."""

from collections.abc import Sequence

from gidnet_xdsl.analysis.bits import LatestTouch
from gidnet_xdsl.analysis.timeline import Step, flattened


def depth_and_spans(steps: Sequence[Step], wire_of: Sequence[int]) -> tuple[int, list[tuple[int, int]]]:
    """The depth, and for each lifetime the layers that it spans when every op runs as early as it can."""
    level = [0] * len(wire_of)
    first = [-1] * len(wire_of)
    last = [-1] * len(wire_of)
    bits = LatestTouch()
    for step in flattened(steps):
        lifetimes = step.ins
        if len(lifetimes) == 1 and not step.accesses:
            (lifetime,) = lifetimes
            wire = wire_of[lifetime]
            if first[lifetime] < 0:
                first[lifetime] = level[wire]
            level[wire] = last[lifetime] = level[wire] + step.duration
            continue
        if not lifetimes:
            for lifetime in step.outs:
                last[lifetime] = level[wire_of[lifetime]]
            continue
        start = 0
        for lifetime in lifetimes:
            if level[wire_of[lifetime]] > start:
                start = level[wire_of[lifetime]]
        for access in step.accesses:
            start = max(start, bits.latest(access))
        end = start + step.duration
        for access in step.accesses:
            bits.mark(access, end)
        for lifetime in lifetimes:
            level[wire_of[lifetime]] = last[lifetime] = end
            if first[lifetime] < 0:
                first[lifetime] = start
    spans = [(max(end, 0) if start < 0 else start, max(end, 0)) for start, end in zip(first, last)]
    return max(level, default=0), spans
