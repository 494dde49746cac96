"""The figures of the cost model that no calibration states, and what they make a wait cost."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from gidnet_xdsl.device.calibration import DEFAULT_FEED_FORWARD, Coherence, Cost

Interval = tuple[float, float]


class Wait(NamedTuple):
    """The time for which a live qubit is idle between two operations."""

    qubit: int
    intervals: Sequence[Interval]
    """Its parts, with an X gate between each two."""
    before_readout: bool = False
    is_echoed: bool = False
    """Whether the control system spaces the X gates so that they undo all that an echo can."""


@dataclass(frozen=True)
class CostModel:
    """The defaults add nothing to the calibration. docs/devices.md describes each figure, and gives IBM's sources."""

    feed_forward: float = DEFAULT_FEED_FORWARD
    """Seconds from the end of a measurement until a branch can act on it."""
    broadcasts: bool = False
    """Whether one controller broadcasts each tested measurement, one at a time. Otherwise branches run side by side."""
    feed_forward_per_bit: float = 0
    """Seconds for each further bit of one broadcast."""
    trailing_delays: bool = True
    """Whether a delay is honoured although nothing follows it."""
    basis_states_dephase: bool = True
    """Whether a qubit that was just cleared, or is about to be measured, is charged like one in superposition."""
    reset_failure: float = 0
    """How often any way of clearing a qubit fails at least, as a multiple of its readout error."""
    t2_loss: float = 1
    """How many times shorter T2 is than calibrated, without an echo."""
    t2_loss_echoed: float = 1
    detuning: float = 0
    """Hertz by which an idle qubit is typically off resonance. An echo undoes it."""
    readout_phase: float = 0
    """Radians by which a readout typically turns an idle neighbour. An echo undoes it."""
    readout_dephasing: float = 0
    """The chance that a readout flips an idle neighbour's phase."""
    uncertainty: float = 0
    """The share of the faults that reuse or a branch must save, since the model is least sure of those."""

    @property
    def echoes_help(self) -> bool:
        return bool(self.t2_loss > self.t2_loss_echoed or self.detuning or self.readout_phase)

    def branch(self, arms: Cost) -> Cost:
        """Each arm runs in about half of the shots. Under a controller, the decision is part of the broadcast."""
        return Cost(arms.error / 2, arms.seconds + self.feed_forward * (not self.broadcasts))

    def broadcast_seconds(self, bits: int) -> float:
        """What a broadcast adds to the time of its measurements."""
        return self.broadcasts * (self.feed_forward + self.feed_forward_per_bit * (bits - 1))

    def clearing(self, operation: Cost, readout: Cost) -> Cost:
        """An operation that leaves |0>, with the chance that it does not."""
        failure = min(self.reset_failure * readout.error, 1)
        return Cost(1 - (1 - operation.error) * (1 - failure), operation.seconds)

    def idle_rate(self, coherence: Coherence, echoed_share: float = 1) -> float:
        """Faults per second of short waits."""
        return self._in_use(coherence, echoed_share).rate

    def _in_use(self, coherence: Coherence, echoed_share: float) -> Coherence:
        loss = self.t2_loss + (self.t2_loss_echoed - self.t2_loss) * echoed_share
        return Coherence(coherence.t1, min(coherence.t2, 2 * coherence.t1) / loss)

    def without_controller(self) -> "CostModel":
        return replace(self, broadcasts=False)

    def wait_faults(self, wait: Wait, coherence: Coherence, readouts: Sequence[Interval] = ()) -> float:
        """`readouts` are those of the qubit's neighbours that overlap the wait."""
        seconds = sum(end - start for start, end in wait.intervals)
        if seconds <= 0:
            return 0
        if wait.before_readout and not self.basis_states_dephase:
            return -math.log1p(math.expm1(-seconds / coherence.t1) / 2)
        unbalanced = turn = exposure = 0.0
        for index, (start, end) in enumerate(wait.intervals):
            sign = 0 if wait.is_echoed else (-1) ** index
            share = sum(max(min(end, last) - max(start, first), 0) / (last - first) for first, last in readouts)
            unbalanced, turn, exposure = unbalanced + sign * (end - start), turn + sign * share, exposure + share
        # The angles differ from qubit to qubit, so each counts as the spread of a Gaussian.
        spread = (math.tau * self.detuning * unbalanced) ** 2 + (self.readout_phase * turn) ** 2
        dephasing = spread / 2 + 2 * self.readout_dephasing * exposure
        return self._in_use(coherence, 1 - abs(unbalanced) / seconds).faults(seconds, dephasing)


CALIBRATION_ONLY = CostModel()

# From published schedules and counts of jobs on Kingston, Fez and Marrakesh. They are few, and not reviewed.
IBM = CostModel(
    feed_forward=520e-9,  # The executed schedules of two jobs.
    broadcasts=True,
    feed_forward_per_bit=20e-9,  # The same schedules show 15 to 28 ns.
    trailing_delays=False,  # No schedule shows one.
    basis_states_dephase=False,
    reset_failure=1,  # From |1>, a reset fails 1.7 times as often as |1> is misread. Half of all start there.
    t2_loss=1.5,  # Calibration measures T2 with an echo. On 62 qubits it was 1.45 times shorter without,
    t2_loss_echoed=1.15,  # and 1.14 times shorter with one.
    detuning=3e3,  # A few kHz on the few qubits that were probed.
    readout_phase=0.08,  # On 31 pairs it was typically 0.03, and over 0.16 on a tenth.
    readout_dephasing=1e-3,  # A round figure for what no echo undoes.
    uncertainty=0.1,  # Four results on hardware had 0.92 to 1.28 times the faults that such a model gives.
)
