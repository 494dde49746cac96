"""Expected faults: minus the logarithm of the chance that nothing goes wrong.

They add up from the errors of operations and the decay of qubits that wait in the ALAP schedule.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gidnet_xdsl.device.alap import CLEARING, MEASUREMENTS, PASSIVE, Operation, Role, alap_starts, moments_of
from gidnet_xdsl.device.calibration import Coherence, Cost
from gidnet_xdsl.device.cost_model import CALIBRATION_ONLY, CostModel, Interval, Wait

_NO_TIME = 1e-12  # Seconds. A shorter gap is rounding.


class Estimate(NamedTuple):
    faults: float
    seconds: float


@dataclass(frozen=True)
class Noise:
    """What decides the harm of a wait on each qubit."""

    coherence: Sequence[Coherence]
    model: CostModel = CALIBRATION_ONLY
    neighbours: Mapping[int, Sequence[int]] = field(default_factory=dict)
    pulses: Mapping[int, Cost] = field(default_factory=dict)
    """The X gate of each qubit that can be echoed."""


class Schedule:
    """A placed circuit in time."""

    def __init__(self, operations: Sequence[Operation], noise: Noise) -> None:
        self.operations, self.noise = operations, noise
        self.moments = moments_of(operations, noise.model)
        self.starts = alap_starts(self.moments)
        self._readouts: defaultdict[int, list[Interval]] = defaultdict(list)
        for (qubits, _, cost, role), start in zip(operations, self.starts):
            if (role is Role.RESET or role in MEASUREMENTS) and cost.seconds:
                self._readouts[qubits[0]].append((start, start + cost.seconds))

    def waits(self) -> Iterator[tuple[int, Wait]]:
        """Each wait that harms, and the position of the operation that ends it."""
        stays_live = self.noise.model.basis_states_dephase
        busy_until: dict[int, float] = {}
        earlier: defaultdict[int, list[Interval]] = defaultdict(list)
        stretched: set[int] = set()
        for position, ((qubits, _, cost, role), start) in enumerate(zip(self.operations, self.starts)):
            if role in PASSIVE:
                stretched.update(qubits if role is Role.STRETCH else ())
                continue
            for qubit in qubits:
                since = busy_until.get(qubit)
                busy_until[qubit] = start + cost.seconds
                if since is not None and role is Role.X:
                    earlier[qubit].append((since, max(start, since)))
                elif since is not None and (start - since > _NO_TIME or qubit in earlier):
                    parts = [*earlier.pop(qubit, ()), (since, max(start, since))]
                    if role is not Role.RESET:
                        is_read = role in MEASUREMENTS or role in CLEARING
                        yield position, Wait(qubit, parts, is_read, qubit in stretched and len(parts) > 1)
                if stretched and role is not Role.X:
                    stretched.discard(qubit)
                if role is Role.RESET or (role in CLEARING and not stays_live):
                    del busy_until[qubit]

    def readouts_beside(self, wait: Wait) -> list[Interval]:
        start, end = wait.intervals[0][0], wait.intervals[-1][1]
        found: list[Interval] = []
        for other in self.noise.neighbours.get(wait.qubit, ()):
            if readouts := self._readouts.get(other):
                first = max(bisect_left(readouts, (start,)) - 1, 0)
                found += [each for each in readouts[first : bisect_left(readouts, (end,))] if each[1] > start]
        return found

    def faults_of(self, wait: Wait) -> float:
        return self.noise.model.wait_faults(wait, self.noise.coherence[wait.qubit], self.readouts_beside(wait))

    def estimate(self, decoupled: bool = False) -> Estimate:
        """`decoupled` gives each wait a perfect echo where that pays, as IBM's service can for a static circuit."""
        faults = sum(operation.cost.faults for operation in self.operations if operation.cost.error)
        for _, wait in self.waits():
            harm = self.faults_of(wait)
            if decoupled and (pulse := self.noise.pulses.get(wait.qubit)):
                harm = min(harm, self.faults_of(wait._replace(is_echoed=True)) + 2 * pulse.faults)
            faults += harm
        return Estimate(float(faults), abs(min(self.starts, default=0.0)))


def estimate(operations: Sequence[Operation], noise: Noise) -> Estimate:
    return Schedule(operations, noise).estimate()
