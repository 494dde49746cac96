"""What is known of a device. Times are in seconds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

SECONDS_IN = {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}
DEAD = 0.5
"""A coupler with this error or more is never used."""
_LEAST_SUCCESS = 1e-3  # Keeps the faults of a broken gate finite.


class Cost(NamedTuple):
    error: float
    seconds: float

    @property
    def faults(self) -> float:
        return -math.log(max(1 - self.error, _LEAST_SUCCESS))


def branch_cost(arms: Cost, feed_forward: float) -> Cost:
    """A branch lasts for its decision and all its arms. Each arm runs in about half of the shots."""
    return Cost(arms.error / 2, feed_forward + arms.seconds)


class Coherence(NamedTuple):
    t1: float
    t2: float

    def faults(self, wait: float) -> float:
        """Of a wait, with decay taken as random X, Y and Z errors."""
        flip = -math.expm1(-wait / self.t1) / 4
        phase = max(-math.expm1(-wait / min(self.t2, 2 * self.t1)) / 2 - flip, 0)
        return -math.log1p(-2 * flip - phase)

    @property
    def rate(self) -> float:
        """Faults per second of a short wait."""
        return 1 / (4 * self.t1) + 1 / (2 * min(self.t2, 2 * self.t1))


# What stands in for a missing value: round figures for a superconducting device. docs/devices.md lists them.
DEFAULT_ONE_QUBIT = Cost(3e-4, 40e-9)
DEFAULT_TWO_QUBIT = Cost(5e-3, 100e-9)
DEFAULT_MEASURE = Cost(1e-2, 2e-6)
DEFAULT_COHERENCE = Coherence(10e-6, 10e-6)  # Short, since a time is mostly missing where it could not be measured.
DEFAULT_FEED_FORWARD = 600e-9


@dataclass(frozen=True)
class Qubit:
    coherence: Coherence
    gate: Cost
    measure: Cost
    reset: Cost | None


@dataclass(frozen=True)
class Device:
    """Qubits that differ, of which only some pairs connect."""

    qubits: Sequence[Qubit]
    couplers: Mapping[tuple[int, int], Cost]
    """The best two-qubit gate of each working pair, lower qubit first."""
    feed_forward: float | None
    """How long a branch takes to decide. None if the device has no branches."""
