"""`qcirc-relax-barriers`: what `barriers=relax` does, as a pass for those that stop at barriers."""

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp

from gidnet_xdsl.analysis.barriers import Barriers, with_barriers
from gidnet_xdsl.analysis.timeline import circuits
from gidnet_xdsl.rewriting.options import CheckedPass
from gidnet_xdsl.rewriting.rebuild import rebuild


@dataclass(frozen=True)
class RelaxBarriersPass(CheckedPass):
    """Splits each barrier into one per wire, and drops one that only precedes final measurements.

    It needs nothing of the hardware, and leaves barriers inside regions and gate definitions alone.
    """

    name = "qcirc-relax-barriers"

    barriers: str = "relax"

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        for _, timeline in circuits(op):
            steps = with_barriers(timeline.steps, Barriers(self.barriers))
            if steps != timeline.steps:
                rebuild(timeline, steps)
