"""The user's own delays, as a device takes them: in `dt`, and on its grid."""

import math
from typing import Any

from qiskit.circuit import Delay
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Target, TransformationPass
from qiskit.transpiler.passes.utils.control_flow import trivial_recurse

from gidnet_xdsl.device.calibration import SECONDS_IN
from gidnet_xdsl.interop.qiskit.conversion.durations import has_stretch, length_of


def time_step(target: Target) -> int:
    """In `dt`. A delay of whole steps leaves every later gate and measurement aligned."""
    timing = target.timing_constraints()
    return math.lcm(timing.granularity, timing.pulse_alignment, timing.acquire_alignment)


class AlignDelays(TransformationPass):
    """Rounds each delay of known length to the nearest that the target takes, but none to nothing.

    Qiskit's `ConstrainedReschedule` would need a schedule first, which it cannot make of a dynamic circuit.
    """

    def __init__(self, target: Target) -> None:
        super().__init__()
        self._dt, self._step = target.dt, time_step(target)
        self._least_steps = math.ceil(target.timing_constraints().min_length / self._step)

    @trivial_recurse
    def run(self, dag: DAGCircuit) -> DAGCircuit:
        for node in dag.named_nodes("delay") if self._dt else ():
            if (aligned := self._aligned(node.op)) is not None:
                dag.substitute_node(node, aligned)
        return dag

    def _aligned(self, delay: Any) -> Delay | None:
        if delay.unit == "expr" and has_stretch(delay.duration):
            return None
        length, unit = length_of(delay)
        if not isinstance(length, int | float):
            return None
        ticks = length if unit == "dt" else length * SECONDS_IN[unit] / self._dt
        aligned = Delay(max(round(ticks / self._step), self._least_steps * (ticks > 0)) * self._step, "dt")
        aligned.label = delay.label
        return aligned
