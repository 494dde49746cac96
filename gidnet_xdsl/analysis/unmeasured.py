"""Qubits that end without a measurement, and the option `unmeasured`."""

from dataclasses import replace
from enum import StrEnum, auto

from xdsl.dialects.builtin import IntegerAttr, i1, i64
from xdsl.dialects.func import CallOp
from xdsl.ir import OpResult, SSAValue

from gidnet_xdsl.analysis.bits import accesses_of
from gidnet_xdsl.analysis.calls import callee_of
from gidnet_xdsl.analysis.timeline import Step, Timeline
from gidnet_xdsl.dialects.qcirc import QUBIT, BarrierOp, CregOp, DeallocOp, DelayOp, MeasureOp, StoreOp, is_qubit
from gidnet_xdsl.dialects.qcirc.builder import register_op
from gidnet_xdsl.dialects.qcirc.gates import NEITHER


class Unmeasured(StrEnum):
    AUTO = auto()
    DISCARD = auto()
    MEASURE = auto()
    """Unlike `auto`, it adds its register even to a circuit that is not narrowed."""
    KEEP = auto()


def resolved_policy(timeline: Timeline, policy: Unmeasured) -> Unmeasured:
    if policy is not Unmeasured.AUTO:
        return policy
    return Unmeasured.DISCARD if timeline.has_results() else Unmeasured.MEASURE


def unmeasured_lifetimes(timeline: Timeline) -> set[int]:
    measured: set[int] = set()
    unmeasured: set[int] = set()
    for step in timeline.steps:
        op = step.op
        if type(op) is MeasureOp:
            measured.update(step.ins)
        elif type(op) is DeallocOp:
            if op.discard is None and step.ins[0] not in measured:
                unmeasured.update(step.ins)
        elif not isinstance(op, BarrierOp | DelayOp):
            measured.difference_update(step.ins)
            if type(op) is CallOp:
                results = filter(is_qubit, op.results)
                measured.update(lifetime for lifetime, qubit in zip(step.outs, results) if _was_just_measured(qubit))
    return unmeasured


def _was_just_measured(qubit: SSAValue) -> bool:
    """Follows a qubit back into the functions that returned it."""
    seen: set[SSAValue] = set()
    while isinstance(qubit, OpResult) and qubit not in seen:
        seen.add(qubit)
        op = qubit.op
        if isinstance(op, BarrierOp | DelayOp):
            qubit = op.operands[qubit.index - len(op.results)]
        elif isinstance(op, CallOp) and (end := callee_of(op).get_return_op()) is not None:
            qubit = end.operands[qubit.index]
    return isinstance(qubit.owner, MeasureOp)


def with_final_measurements(timeline: Timeline) -> tuple[Timeline, str | None]:
    """The timeline with unmeasured qubit i measured into bit i of a new register, and that register's name.

    The new ops enter the IR only if the timeline is rebuilt.
    """
    unmeasured = unmeasured_lifetimes(timeline)
    if not unmeasured:
        return timeline, None
    taken = {op.label.data for op in timeline.prologue if isinstance(op, CregOp)}
    name = next(name for name in ("meas", *(f"meas{k}" for k in range(1, len(taken) + 1))) if name not in taken)
    numbers = timeline.qubit_numbers()
    register = register_op(name, max(numbers) + 1)
    steps: list[Step] = []
    for step in timeline.steps:
        if type(step.op) is DeallocOp and step.ins[0] in unmeasured:
            measure = MeasureOp.create(result_types=[QUBIT, i1])
            index = IntegerAttr(numbers[step.ins[0]], i64)
            store = StoreOp.create(operands=[measure.bit, register.register], properties={"index": index})
            steps.append(Step(measure, step.ins, step.ins, NEITHER, accesses=accesses_of(store), store=store))
        steps.append(step)
    return replace(timeline, prologue=[*timeline.prologue, register], steps=steps), name
