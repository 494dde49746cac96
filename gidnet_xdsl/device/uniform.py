"""A device whose qubits are all alike and all connected, as trapped ions are."""

from dataclasses import dataclass

from gidnet_xdsl.device.calibration import Coherence, Cost
from gidnet_xdsl.device.cost_model import CostModel
from gidnet_xdsl.device.op_counts import OpCounts


@dataclass(frozen=True)
class UniformDevice:
    qubits: int
    coherence: Coherence
    one_qubit: Cost
    two_qubit: Cost
    measure: Cost
    reset: Cost
    feed_forward: float | None
    """How long a branch takes to decide. None if the device has no branches."""

    def cost(self, counts: OpCounts) -> Cost:
        parts = (
            (counts.one_qubit, self.one_qubit),
            (counts.two_qubit, self.two_qubit),
            (counts.measurements, self.measure),
            (counts.resets, self.reset),
        )
        seconds = sum(count * cost.seconds for count, cost in parts) + counts.idle
        if counts.branches:
            error = sum(count * cost.error for count, cost in parts)
            return CostModel(counts.branches * (self.feed_forward or 0)).branch(Cost(error, seconds))
        success = 1.0
        for count, cost in parts:
            success *= (1 - cost.error) ** count
        return Cost(1 - success, seconds)
