"""What is known of a device. Times are in seconds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

SECONDS_IN = {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}
DEAD = 0.5
"""A coupler with this error or more is never used."""
BROADCASTS_PER_JOB = 2400
"""Of one bit each, in all circuits of a job, by IBM's guide "Execute dynamic circuits"."""
_LEAST_SUCCESS = 1e-3  # Keeps the faults of a broken gate finite.


class Cost(NamedTuple):
    error: float
    seconds: float

    @property
    def faults(self) -> float:
        return -math.log(max(1 - self.error, _LEAST_SUCCESS))


class Coherence(NamedTuple):
    t1: float
    t2: float

    def faults(self, wait: float, dephasing: float = 0) -> float:
        """Of a wait, with decay taken as random X, Y and Z errors. `dephasing` adds to the exponent of T2's decay."""
        flip = -math.expm1(-wait / self.t1) / 4
        phase = max(-math.expm1(-wait / min(self.t2, 2 * self.t1) - dephasing) / 2 - flip, 0)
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
    reset_after_measure: Cost | None
    """What a reset adds to a measurement just before it, which is less if one instruction does both."""
    conditional_reset: Cost | None


@dataclass(frozen=True)
class Device:
    """Qubits that differ, of which only some pairs connect."""

    qubits: Sequence[Qubit]
    couplers: Mapping[tuple[int, int], Cost]
    """The best two-qubit gate of each working pair, lower qubit first."""
    has_rzz: bool = False
    """Whether a controlled rotation by any angle takes one gate, and not two."""
