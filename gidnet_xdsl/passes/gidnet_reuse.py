"""`gidnet-reuse`: let qubits that start late take over the wires of qubits that have ended."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.dialects.func import FuncOp

from gidnet_xdsl.analysis.calls import called_functions, callees_first
from gidnet_xdsl.analysis.problem import analyse
from gidnet_xdsl.analysis.timeline import Timeline, circuits
from gidnet_xdsl.analysis.unmeasured import Unmeasured
from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.limits import MAX_GIDNET_QUBITS
from gidnet_xdsl.reporting.observer import current_observer
from gidnet_xdsl.reporting.report import Report
from gidnet_xdsl.reuse.schedule import schedule
from gidnet_xdsl.reuse.search import search
from gidnet_xdsl.reuse.settings import Strategy
from gidnet_xdsl.rewriting.callees import Planned, check_calls_were_counted, scratch_of
from gidnet_xdsl.rewriting.options import ReuseOptions
from gidnet_xdsl.rewriting.proposal import Proposal, rewrite

__all__ = ["GidnetReusePass"]


@dataclass(frozen=True)
class GidnetReusePass(ReuseOptions):
    """Reorders each function's ops and chains its qubits on as few wires as it can, with resets between.

    The hardware needs mid-circuit measurement and reset. Gates are never changed, regions and calls are not
    opened, and a function that gains nothing stays as it is. After an error the module is untouched.
    """

    name = "gidnet-reuse"

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        current_observer().reports += self.run(op)

    @collector_paused()
    def run(self, module: ModuleOp) -> list[Report]:
        """Apply the pass, and report on each function."""
        timelines = dict(circuits(module))

        def plan(options: Self, function: FuncOp, planned: Planned) -> Proposal:
            return options._propose_around_calls(function, timelines[function], planned)

        return self._carry_out(self._proposals(module, list(timelines), plan))

    def _proposals(
        self, module: ModuleOp, functions: list[FuncOp], plan: Callable[[Self, FuncOp, Planned], Proposal]
    ) -> list[Proposal]:
        """One for each function. Callees are planned first, since their qubits count in their callers."""
        called = called_functions(module)
        known, limit = set(functions), self.width_limit
        order = [each for each in callees_first(functions) if each in known] if called else functions

        def planned_with(in_callees: Self) -> Planned:
            planned: dict[FuncOp, Proposal] = {}
            for function in order:
                planned[function] = plan(in_callees if function in called else self, function, planned)
            return planned

        # A qubit that ends in a callee is no result of the program.
        planned = planned_with(self._discarding() if called else self)
        if called and limit is not None and any(each.report.qubits_after > limit for each in planned.values()):
            # Callees that fit by themselves may still have to make room for their callers.
            planned = planned_with(replace(self._discarding(), max_width=None, device=None))
        check_calls_were_counted(list(planned.values()), limit)
        return [planned[function] for function in functions]

    def _discarding(self) -> Self:
        """These options, but adding no measurement."""
        return self if self.unmeasured == Unmeasured.KEEP else replace(self, unmeasured=Unmeasured.DISCARD)

    def _propose_around_calls(self, function: FuncOp, timeline: Timeline, planned: Planned) -> Proposal:
        before, after = scratch_of(function, timeline, planned)
        if not (before or after):
            return self.propose(function, timeline)
        proposal = self.propose(function, replace(timeline, inner_allocs=timeline.inner_allocs + after))
        report = replace(proposal.report, qubits_before=proposal.report.qubits_before - after + before)
        return replace(proposal, report=report)

    def propose(self, function: FuncOp, timeline: Timeline) -> Proposal:
        self._require_within_limits(function, timeline)
        settings = self.settings(timeline.inner_allocs)
        problem = analyse(timeline, self.rules())
        if (device := self.described_device) is not None:
            from gidnet_xdsl.rewriting.timing import fewest_faults

            return fewest_faults(function, problem, settings, device)
        found = search(problem.dag, problem.cones, settings, current_observer().progress)
        plan = schedule(problem.dag, found, settings)
        return rewrite(function, problem, plan)

    def _require_within_limits(self, function: FuncOp, timeline: Timeline) -> None:
        if self.strategy == Strategy.GIDNET and timeline.lifetimes > MAX_GIDNET_QUBITS:
            cause = f"strategy=gidnet is cubic, and has a limit of {MAX_GIDNET_QUBITS:,} qubits; use strategy=auto"
            raise GidnetError(cause, op=function)

    def _carry_out(self, proposals: list[Proposal]) -> list[Report]:
        # A caller is at least as wide as its callees, so the widest tells the user most.
        for proposal in sorted(proposals, key=lambda each: -each.report.qubits_after):
            proposal.require_fit(self)
        for proposal in proposals:
            proposal.carry_out()
        return [proposal.report for proposal in proposals]
