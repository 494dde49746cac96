"""What becomes of barriers under the option `barriers`."""

from collections.abc import Sequence
from enum import StrEnum, auto

from xdsl.ir import Operation

from gidnet_xdsl.analysis.calls import OpFinder
from gidnet_xdsl.analysis.timeline import Step
from gidnet_xdsl.dialects.qcirc import QUBIT, BarrierOp, DeallocOp, MeasureOp
from gidnet_xdsl.dialects.qcirc.gates import NEITHER


class Barriers(StrEnum):
    RELAX = auto()
    KEEP = auto()
    DROP = auto()


def with_barriers(steps: Sequence[Step], policy: Barriers) -> Sequence[Step]:
    """The steps with their barriers kept, dropped or relaxed. The IR is not touched."""
    if policy is Barriers.KEEP or not any(type(step.op) is BarrierOp for step in steps):
        return steps
    if policy is Barriers.DROP:
        return [step for step in steps if type(step.op) is not BarrierOp]
    relaxed: list[Step] = []
    finishing: set[int] = set()  # Wires on which only measurements are still to come.
    for step in reversed(steps):
        op = step.op
        if type(op) is DeallocOp:
            finishing.update(step.ins)
        elif type(op) is BarrierOp and finishing.issuperset(step.ins) and not op.attributes:
            continue
        elif type(op) is not MeasureOp:
            finishing.difference_update(step.ins)
        if type(op) is BarrierOp and len(step.ins) > 1:
            relaxed += (_single_barrier(op, wire) for wire in reversed(step.ins))
        else:
            relaxed.append(step)
    return relaxed[::-1]


def guarded_steps(steps: Sequence[Step], policy: Barriers, holds_barrier: OpFinder) -> set[Step]:
    """Under `keep`, the steps that hold a barrier or that one follows on any of their wires."""
    guarded: set[Step] = set()
    wires: set[int] = set()
    for step in reversed(steps) if policy is Barriers.KEEP else ():
        if holds_barrier(step.op):
            wires.update(step.ins)
        if not wires.isdisjoint(step.ins):
            guarded.add(step)
    return guarded


class BarrierFinder(OpFinder):
    def __init__(self) -> None:
        super().__init__(lambda op: type(op) is BarrierOp)


def _single_barrier(whole: Operation, wire: int) -> Step:
    return Step(BarrierOp.create(result_types=[QUBIT], attributes=whole.attributes), (wire,), (wire,), NEITHER, 0)
