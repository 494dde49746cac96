"""`gidnet-full`: the passes that unlock reuse, then `gidnet-reuse`."""

from contextlib import suppress
from dataclasses import dataclass, replace

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.passes import ModulePass
from xdsl.transforms.canonicalize import CanonicalizePass
from xdsl.transforms.dead_code_elimination import DeadCodeElimination

from gidnet_xdsl.analysis.timeline import circuits
from gidnet_xdsl.analysis.unmeasured import Unmeasured, resolved_policy, with_final_measurements
from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.passes.elide_swaps import ElideSwapsPass
from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass
from gidnet_xdsl.passes.lift_measurements import LiftMeasurementsPass
from gidnet_xdsl.passes.relax_barriers import RelaxBarriersPass
from gidnet_xdsl.passes.remove_dead_gates import RemoveDeadGatesPass
from gidnet_xdsl.passes.split_lifetimes import SplitLifetimesPass
from gidnet_xdsl.reporting.report import Report
from gidnet_xdsl.rewriting.inlining import TooLargeToInline, inline_gates, remove_unused_definitions
from gidnet_xdsl.rewriting.proposal import Proposal
from gidnet_xdsl.rewriting.rebuild import rebuild

__all__ = ["GidnetFullPass"]


@dataclass(frozen=True)
class GidnetFullPass(GidnetReusePass):
    """Plans reuse for each function as it is and after rewriting it, and keeps the better of the two.

    So it is never wider than `gidnet-reuse`. The hardware needs feed-forward as well, but only where lifting
    measurements has saved a qubit.
    """

    name = "gidnet-full"

    branches: str = "any"

    def run(self, module: ModuleOp) -> list[Report]:
        with collector_paused():
            plain = [self.propose(function, timeline) for function, timeline in circuits(module)]
            chosen = [self._better(*pair) for pair in zip(plain, self._rewritten(module.clone(), plain))]
            reports = self._carry_out(chosen)
            rewritten = [each for each in chosen if each.timeline.block is not each.function.body.block]
            for proposal in rewritten:
                body, block = proposal.function.body, proposal.timeline.block
                body.erase_block(body.block, safe_erase=False)
                assert block.parent is not None
                block.parent.move_blocks(body)
            if rewritten:
                remove_unused_definitions(module)
            return reports

    def _better(self, plain: Proposal, rewritten: Proposal) -> Proposal:
        if plain.report.qubits_before <= (self.max_width or 0):
            return plain
        best = min(plain, rewritten, key=self._cost)
        bound = min(plain.report.lower_bound, rewritten.report.lower_bound)
        report = replace(best.report, lower_bound=bound, optimal=bound == best.report.qubits_after)
        return replace(best, function=plain.function, report=report)

    def _cost(self, proposal: Proposal) -> tuple[int, ...]:
        report = proposal.report
        branches = sum(bool(step.op.regions) for step in proposal.timeline.steps)
        return max(report.qubits_after, self.max_width or 0), branches, report.depth_after

    def _rewritten(self, module: ModuleOp, plain: list[Proposal]) -> list[Proposal]:
        # Which qubits count as unmeasured is settled first, as the passes would change the answer.
        policy = self.rules().unmeasured
        added: list[str | None] = []
        for _, timeline in circuits(module):
            register = None
            if resolved_policy(timeline, policy) is Unmeasured.MEASURE:
                timeline, register = with_final_measurements(timeline)
                rebuild(timeline, timeline.steps)
            added.append(register if policy is Unmeasured.AUTO else None)
        with suppress(TooLargeToInline):
            inline_gates(module)
        for each in self._passes():
            each.apply(Context(), module)
        options = replace(self, unmeasured=policy if policy is Unmeasured.KEEP else Unmeasured.DISCARD)
        proposals: list[Proposal] = []
        for (function, timeline), before, register in zip(circuits(module), plain, added):
            proposal = options.propose(function, timeline)
            report = replace(proposal.report, depth_before=before.report.depth_before)
            proposals.append(replace(proposal, report=report, implicit_register=register))
        return proposals

    def _passes(self) -> list[ModulePass]:
        # With `keep`, the state of unmeasured qubits is a result too.
        lift = LiftMeasurementsPass(self.branches)
        by_outcomes = [] if self.unmeasured == Unmeasured.KEEP else [RemoveDeadGatesPass(), lift]
        tidy = [RelaxBarriersPass(self.barriers), ElideSwapsPass(), CanonicalizePass()]
        return [*tidy, SplitLifetimesPass(), *by_outcomes, DeadCodeElimination()]
