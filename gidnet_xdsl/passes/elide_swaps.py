"""`qcirc-elide-swaps`: a swap only renames its qubits."""

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp

from gidnet_xdsl.analysis.barriers import BarrierFinder, Barriers, guarded_steps
from gidnet_xdsl.analysis.timeline import Step, Timeline, circuits
from gidnet_xdsl.dialects.qcirc import AllocOp, GateOp
from gidnet_xdsl.rewriting.options import CheckedPass
from gidnet_xdsl.rewriting.rebuild import Rebuilder


@dataclass(frozen=True)
class ElideSwapsPass(CheckedPass):
    """Removes each plain `swap` and exchanges its two qubits in all that came before.

    Qubits start out alike, so that is free, and each still ends on its own wire. The result may need routing
    again. Swaps with a modifier or attribute, in a region or in a gate definition stay, and so do those on a qubit
    that is an argument of the function. With `barriers=keep`, so do those that a barrier follows.
    """

    name = "qcirc-elide-swaps"

    barriers: str = "relax"

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        holds_barrier = BarrierFinder()
        for _, timeline in circuits(op):
            swaps = {step for step in timeline.steps if _is_free_swap(step, timeline)}
            swaps -= guarded_steps(timeline.steps, Barriers(self.barriers), holds_barrier)
            if swaps:
                _elide(timeline, swaps)


def _is_free_swap(step: Step, timeline: Timeline) -> bool:
    op = step.op
    return (
        isinstance(op, GateOp)
        and op.standard_name == "swap"
        and not (op.modifiers or op.attributes)
        and all(isinstance(timeline.sources[lifetime].owner, AllocOp) for lifetime in step.ins)
    )


def _elide(timeline: Timeline, swaps: set[Step]) -> None:
    builder = Rebuilder(timeline)
    wire_of = builder.wire_of

    def exchange(swap: Step) -> None:
        a, b = swap.ins
        wire_of[a], wire_of[b] = wire_of[b], wire_of[a]

    for step in timeline.steps:
        if isinstance(step.op, AllocOp):
            builder.place(step)
    # Undoing all swaps first means that doing them leaves every qubit on its own wire.
    for step in reversed(timeline.steps):
        if step in swaps:
            exchange(step)
    for step in timeline.steps:
        if step in swaps:
            exchange(step)
        elif not isinstance(step.op, AllocOp):
            builder.place(step)
    builder.finish()
