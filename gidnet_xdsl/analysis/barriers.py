"""What becomes of barriers under the option `barriers`."""

from collections.abc import Sequence
from enum import StrEnum, auto

from xdsl.ir import Operation

from gidnet_xdsl.analysis.timeline import Step
from gidnet_xdsl.dialects.qcirc import QUBIT, BarrierOp, DeallocOp, MeasureOp
from gidnet_xdsl.dialects.qcirc.gates import NEITHER


class Barriers(StrEnum):
    RELAX = auto()
    KEEP = auto()
    DROP = auto()


def with_barriers(steps: Sequence[Step], policy: Barriers) -> Sequence[Step]:
    """The steps with their barriers kept, dropped or relaxed. The IR is not touched."""
    if policy is Barriers.KEEP:
        return steps
    if policy is Barriers.DROP:
        return [step for step in steps if type(step.op) is not BarrierOp]
    relaxed: list[Step] = []
    finishing: set[int] = set()  # Wires on which only measurements are still to come.
    for step in reversed(steps):
        op = step.op
        if type(op) is DeallocOp:
            finishing.update(step.ins)
        elif type(op) is BarrierOp and finishing.issuperset(step.ins):
            continue
        elif type(op) is not MeasureOp:
            finishing.difference_update(step.ins)
        if type(op) is BarrierOp and len(step.ins) > 1:
            relaxed += (_single_barrier(op, wire) for wire in reversed(step.ins))
        else:
            relaxed.append(step)
    return relaxed[::-1]


def _single_barrier(whole: Operation, wire: int) -> Step:
    return Step(BarrierOp.create(result_types=[QUBIT], attributes=whole.attributes), (wire,), (wire,), NEITHER, 0)
