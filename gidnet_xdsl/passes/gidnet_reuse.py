"""`gidnet-reuse`: let qubits that start late take over the wires of qubits that have ended."""

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.dialects.func import FuncOp

from gidnet_xdsl.analysis.problem import analyse
from gidnet_xdsl.analysis.timeline import Timeline, circuits
from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.limits import MAX_GIDNET_QUBITS
from gidnet_xdsl.reporting.observer import current_observer
from gidnet_xdsl.reporting.report import Report
from gidnet_xdsl.reuse.schedule import schedule
from gidnet_xdsl.reuse.search import search
from gidnet_xdsl.reuse.settings import Strategy
from gidnet_xdsl.rewriting.options import ReuseOptions
from gidnet_xdsl.rewriting.proposal import Proposal, rewrite

__all__ = ["GidnetReusePass"]


@dataclass(frozen=True)
class GidnetReusePass(ReuseOptions):
    """Reorders each function's ops and chains its qubits on as few wires as it can, with resets between.

    The hardware needs mid-circuit measurement and reset. Gates are never changed, regions are not looked
    into, and a function that gains nothing stays as it is. After an error the module is untouched.
    """

    name = "gidnet-reuse"

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        current_observer().reports += self.run(op)

    def run(self, module: ModuleOp) -> list[Report]:
        """Apply the pass, and report on each function."""
        with collector_paused():
            proposals = [self.propose(function, timeline) for function, timeline in circuits(module)]
            return self._carry_out(proposals)

    def propose(self, function: FuncOp, timeline: Timeline) -> Proposal:
        self._require_within_limits(function, timeline)
        settings = self.settings(timeline.inner_allocs)
        problem = analyse(timeline, self.rules())
        found = search(problem.dag, problem.cones, settings, current_observer().progress)
        plan = schedule(problem.dag, found, settings)
        return rewrite(function, problem, plan)

    def _require_within_limits(self, function: FuncOp, timeline: Timeline) -> None:
        if self.strategy == Strategy.GIDNET and timeline.lifetimes > MAX_GIDNET_QUBITS:
            cause = f"strategy=gidnet is cubic, and has a limit of {MAX_GIDNET_QUBITS:,} qubits; use strategy=auto"
            raise GidnetError(cause, op=function)

    def _carry_out(self, proposals: list[Proposal]) -> list[Report]:
        for proposal in proposals:
            proposal.require_fit(self)
        for proposal in proposals:
            proposal.carry_out()
        return [proposal.report for proposal in proposals]
