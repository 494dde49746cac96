"""`qcirc-remove-dead-gates`: drop gates that nothing can see."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Operation
from xdsl.traits import is_side_effect_free

from gidnet_xdsl.analysis.barriers import BarrierFinder, Barriers, guarded_steps
from gidnet_xdsl.analysis.diagonal_blocks import with_diagonal_blocks
from gidnet_xdsl.analysis.timeline import Step, Timeline, circuits, flattened
from gidnet_xdsl.dialects.qcirc import BarrierOp, DeallocOp, DelayOp, GateOp, MeasureOp, ResetOp, is_qubit
from gidnet_xdsl.dialects.qcirc.gates import Z
from gidnet_xdsl.rewriting.options import CheckedPass
from gidnet_xdsl.rewriting.rebuild import rebuild


class _Seen(Enum):
    """How much of a qubit's state the rest of the circuit can tell."""

    NOTHING = auto()
    Z_BASIS = auto()
    ALL = auto()


@dataclass(frozen=True)
class RemoveDeadGatesPass(CheckedPass):
    """Drops gates whose effect no measurement or returned qubit can see.

    That includes diagonal gates before a measurement. It needs nothing of the hardware. A circuit that measures
    and returns nothing is left alone, since its state is its result. It never drops a measurement, a reset, a
    barrier or an op with attributes, nor a gate or region that holds one. With `barriers=keep`, a gate that a
    barrier follows stays too.
    """

    name = "qcirc-remove-dead-gates"

    barriers: str = "relax"

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        holds_barrier = BarrierFinder()
        for _, timeline in circuits(op):
            if timeline.has_results() and (dead := _dead_steps(timeline, Barriers(self.barriers), holds_barrier)):
                rebuild(timeline, [step for step in timeline.steps if step not in dead])


def _dead_steps(timeline: Timeline, barriers: Barriers, holds_barrier: BarrierFinder) -> set[Step]:
    guarded = guarded_steps(timeline.steps, barriers, holds_barrier)

    def may_go(step: Step) -> bool:
        return step not in guarded and _only_applies_gates(step.op) and not holds_barrier(step.op)

    seen = [_Seen.ALL] * timeline.lifetimes
    dead: list[Step] = []
    for step in reversed(with_diagonal_blocks(timeline.steps)):
        op = step.op
        if isinstance(op, DeallocOp | ResetOp):
            seen[step.ins[0]] = _Seen.NOTHING
        elif isinstance(op, MeasureOp):
            seen[step.ins[0]] = _Seen.Z_BASIS
        elif isinstance(op, BarrierOp | DelayOp) or not step.ins:
            continue
        elif _is_hidden(step, seen) and all(map(may_go, flattened([step]))):
            dead.append(step)
        else:
            for wire, axis in zip(step.ins, step.axes):
                seen[wire] = _Seen.Z_BASIS if axis == Z and seen[wire] is not _Seen.ALL else _Seen.ALL
    return set(flattened(dead))


def _is_hidden(step: Step, seen: Sequence[_Seen]) -> bool:
    return all(
        seen[wire] is _Seen.NOTHING or (seen[wire] is _Seen.Z_BASIS and axis == Z)
        for wire, axis in zip(step.ins, step.axes)
    )


def _only_applies_gates(op: Operation) -> bool:
    if op.name == "scf.if" and all(map(is_qubit, op.results)):
        return not any(inner.attributes for inner in op.walk()) and all(
            isinstance(inner, GateOp) or inner.name == "scf.if" or is_side_effect_free(inner) for inner in op.walk()
        )
    return isinstance(op, GateOp) and not op.attributes
