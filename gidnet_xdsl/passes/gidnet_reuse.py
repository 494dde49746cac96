"""`gidnet-reuse`: let qubits that start late take over the wires of qubits that have ended."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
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
from gidnet_xdsl.rewriting.callees import Planned, around_calls, check_calls_were_counted, plan_callees_first
from gidnet_xdsl.rewriting.composites import Trials, inlining_trials
from gidnet_xdsl.rewriting.options import ReuseOptions
from gidnet_xdsl.rewriting.proposal import Proposal, rewrite
from gidnet_xdsl.rewriting.width_checks import note_if_inlining_helps, require_fit

__all__ = ["GidnetReusePass"]


@dataclass(frozen=True)
class GidnetReusePass(ReuseOptions):
    """Reorders each function's ops and chains its qubits on as few wires as it can, with resets between.

    The hardware needs mid-circuit measurement and reset. Gates are never changed, regions and calls are not
    inlined, and a function that gains nothing stays as it is. After an error the module is untouched.
    Callees are planned first. Their measurements count as their callers', and `unmeasured` never measures a qubit
    that ends in one. If a caller passes `max-width`, its callees are narrowed as far as they go.
    """

    name = "gidnet-reuse"

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        current_observer().reports += self.run(op)

    @collector_paused()
    def run(self, module: ModuleOp) -> list[Report]:
        """Apply the pass, and report on each function."""
        return self.commit(module, self.plan(module))

    def plan(self, module: ModuleOp) -> list[Proposal]:
        """What the pass would make of each function. Nothing is changed or noted."""
        timelines = dict(circuits(module))

        def plan(options: Self, function: FuncOp, planned: Planned) -> Proposal:
            return around_calls(options.propose, function, timelines[function], planned)

        return plan_callees_first(module, list(timelines), self, plan)

    def commit(self, module: ModuleOp, proposals: Sequence[Proposal]) -> list[Report]:
        """Change all functions, or none if one does not fit."""
        check_calls_were_counted(proposals, self.width_limit)
        trials = partial(self.inlining_trials, module)
        if self.width_limit is None:
            note_if_inlining_helps(module, proposals, self, trials)
        else:
            require_fit(proposals, self, self.width_limit, trials)
        for proposal in proposals:
            proposal.apply()
        return [proposal.report for proposal in proposals]

    def inlining_trials(self, module: ModuleOp) -> Trials:
        return inlining_trials(module, self.for_trial().plan)

    def propose(self, function: FuncOp, timeline: Timeline) -> Proposal:
        settings = self.settings_for(function, timeline)
        problem = analyse(timeline, self.rules())
        if (device := self.described_device) is not None:
            from gidnet_xdsl.rewriting.timing import fewest_faults

            return fewest_faults(function, problem, settings, device)
        found = search(problem.dag, problem.cones, settings, current_observer().progress)
        plan = schedule(problem.dag, found, settings)
        return rewrite(function, problem, plan)
