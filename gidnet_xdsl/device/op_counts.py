"""What a step of a circuit asks of any device."""

from __future__ import annotations

from typing import NamedTuple


class OpCounts(NamedTuple):
    one_qubit: int = 0
    two_qubit: int = 0
    entanglers: int = 0
    """The CX gates that its two-qubit gates take, on a device that has no others."""
    measurements: int = 0
    resets: int = 0
    branches: int = 0
    idle: float = 0
    """Seconds of delay."""

    def plus(self, other: OpCounts, times: int = 1) -> OpCounts:
        return OpCounts._make(mine + times * theirs for mine, theirs in zip(self, other))
