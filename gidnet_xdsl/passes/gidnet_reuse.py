"""`gidnet-reuse`: let qubits that start late take over the wires of qubits that have ended."""

from dataclasses import dataclass
from typing import Self

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.dialects.func import FuncOp

from gidnet_xdsl.analysis.problem import analyse
from gidnet_xdsl.analysis.timeline import Timeline, circuits
from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.reporting.observer import current_observer
from gidnet_xdsl.reporting.report import Report
from gidnet_xdsl.reuse.schedule import schedule
from gidnet_xdsl.reuse.search.strategies import search
from gidnet_xdsl.rewriting.callees import Planned, around_calls, plan_callees_first
from gidnet_xdsl.rewriting.options import ReuseOptions
from gidnet_xdsl.rewriting.proposal import Proposal, apply_all, rewrite

__all__ = ["GidnetReusePass"]


@dataclass(frozen=True)
class GidnetReusePass(ReuseOptions):
    """Reorders each function's ops and chains its qubits on as few wires as it can, with resets between.

    The hardware needs mid-circuit measurement and reset. Gates are never changed, regions and calls are not
    inlined, and a function that gains nothing stays as it is. After an error the module is untouched.
    """

    name = "gidnet-reuse"

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        current_observer().reports += self.run(op)

    @collector_paused()
    def run(self, module: ModuleOp) -> list[Report]:
        """Apply the pass, and report on each function."""
        timelines = dict(circuits(module))

        def plan(options: Self, function: FuncOp, planned: Planned) -> Proposal:
            return around_calls(options.propose, function, timelines[function], planned)

        return apply_all(plan_callees_first(module, list(timelines), self, plan), self)

    def propose(self, function: FuncOp, timeline: Timeline) -> Proposal:
        settings = self.settings_for(function, timeline)
        problem = analyse(timeline, self.rules())
        if (device := self.described_device) is not None:
            from gidnet_xdsl.rewriting.timing import fewest_faults

            return fewest_faults(function, problem, settings, device)
        found = search(problem.dag, problem.cones, settings, current_observer().progress)
        plan = schedule(problem.dag, found, settings)
        return rewrite(function, problem, plan)
