"""`gidnet-full`: the passes that unlock reuse, then `gidnet-reuse`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.dialects.func import FuncOp
from xdsl.passes import ModulePass
from xdsl.transforms.canonicalize import CanonicalizePass
from xdsl.transforms.dead_code_elimination import DeadCodeElimination

from gidnet_xdsl.analysis.calls import called_functions, functions_in
from gidnet_xdsl.analysis.timeline import Timeline, circuits
from gidnet_xdsl.analysis.unmeasured import Unmeasured, resolved_policy, with_final_measurements
from gidnet_xdsl.dialects.qcirc import definitions_of
from gidnet_xdsl.passes.elide_swaps import ElideSwapsPass
from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass
from gidnet_xdsl.passes.lift_measurements import LiftMeasurementsPass
from gidnet_xdsl.passes.relax_barriers import RelaxBarriersPass
from gidnet_xdsl.passes.remove_dead_gates import RemoveDeadGatesPass
from gidnet_xdsl.passes.split_lifetimes import SplitLifetimesPass
from gidnet_xdsl.reporting.report import Report
from gidnet_xdsl.rewriting.attributes import missing_from, note_dropped
from gidnet_xdsl.rewriting.callees import Planned, around_calls, plan_callees_first
from gidnet_xdsl.rewriting.flattening import inline_all, replace_body
from gidnet_xdsl.rewriting.inlining import remove_unused_definitions
from gidnet_xdsl.rewriting.options import Branches
from gidnet_xdsl.rewriting.proposal import Proposal
from gidnet_xdsl.rewriting.rebuild import rebuild

__all__ = ["GidnetFullPass"]

_MOST_FLATTENED = 100_000  # A longer loop takes minutes unrolled, and no time as one node.


def full_pipeline(barriers: str, branches: str, unmeasured: str, *, keep_gates: bool = False) -> list[ModulePass]:
    """The passes that unlock reuse in an inlined circuit. With `keep_gates`, those that change no gate but swaps."""
    passes: list[ModulePass] = [RelaxBarriersPass(barriers), ElideSwapsPass(barriers)]
    if keep_gates:
        return [*passes, SplitLifetimesPass()]
    passes += [CanonicalizePass(), SplitLifetimesPass()]
    if unmeasured != Unmeasured.KEEP:  # With `keep`, the state of unmeasured qubits is a result too.
        passes += [RemoveDeadGatesPass(barriers), LiftMeasurementsPass(barriers, branches)]
    return [*passes, DeadCodeElimination()]


@dataclass(frozen=True)
class GidnetFullPass(GidnetReusePass):
    """Plans reuse for each function as it is and after rewriting it, and keeps the better of the two.

    So it is never wider than `gidnet-reuse`. The hardware needs feed-forward as well, but only where lifting
    measurements has saved a qubit. The lower bound holds for these two circuits, and each search has the whole
    `time-limit`.
    """

    name = "gidnet-full"

    branches: str = "any"

    def plan(self, module: ModuleOp) -> list[Proposal]:
        timelines = dict(circuits(module))
        copies = dict(zip(timelines, self._rewritten(module.clone())))

        def plan(options: Self, function: FuncOp, planned: Planned) -> Proposal:
            plain = around_calls(options.propose, function, timelines[function], planned)
            given = plain.report.qubits_before
            if options.device is None and given <= (options.max_width or 0):
                return plain
            timeline, register, is_inlined = copies[function]
            discarding = options.discarding()
            if options.device is not None:
                # Split lifetimes could spread over more qubits than the input has.
                discarding = replace(discarding, max_width=min(given or 1, options.max_width or given or 1))
            rewritten = around_calls(discarding.propose, function, timeline, planned)
            best = options._better(plain, replace(rewritten, implicit_register=register))
            return replace(best, covers_inlining=is_inlined)

        return plan_callees_first(module, list(timelines), self, plan)

    def commit(self, module: ModuleOp, proposals: Sequence[Proposal]) -> list[Report]:
        reports = super().commit(module, proposals)
        rewritten = [each for each in proposals if each.timeline.block is not each.function.body.block]
        if rewritten:
            copy = rewritten[0].timeline.block.get_toplevel_object()
            assert isinstance(copy, ModuleOp)
            originals = [*(each.function for each in rewritten), *definitions_of(module).values()]
            note_dropped(missing_from(copy, originals))
            for proposal in rewritten:
                replace_body(proposal.function, proposal.timeline.block)
            remove_unused_definitions(module)
        return reports

    def _better(self, plain: Proposal, rewritten: Proposal) -> Proposal:
        is_wider = rewritten.report.qubits_after > plain.report.qubits_before
        best = plain if is_wider else min(plain, rewritten, key=self._cost)
        bound = min(plain.report.lower_bound, rewritten.report.lower_bound)
        report = replace(
            best.report,
            qubits_before=plain.report.qubits_before,
            depth_before=plain.report.depth_before,
            lower_bound=bound,
            optimal=bound == best.report.qubits_after,
        )
        return replace(best, report=report)

    def _cost(self, proposal: Proposal) -> tuple[float, ...]:
        report = proposal.report
        branches = sum(bool(step.op.regions) and step.op.name != "scf.for" for step in proposal.timeline.steps)
        return (
            max(report.qubits_after, self.width_limit or 0),
            report.expected_faults or 0,
            branches,
            report.depth_after,
        )

    def _rewritten(self, module: ModuleOp) -> list[tuple[Timeline, str | None, bool]]:
        """Each function after the passes, the register that `unmeasured=auto` added, and whether all was inlined."""
        # Which qubits count as unmeasured is settled first, as the passes would change the answer.
        policy, called = self.rules().unmeasured, called_functions(module)
        added: list[str | None] = []
        for function, timeline in circuits(module):
            register = None
            if function not in called and resolved_policy(timeline, policy) is Unmeasured.MEASURE:
                timeline, register = with_final_measurements(timeline)
                rebuild(timeline, timeline.steps)
            added.append(register if policy is Unmeasured.AUTO else None)
        refused = inline_all(module, functions_in(module), _MOST_FLATTENED)
        device = self.described_device
        branches = Branches.NONE if device is not None and device.feed_forward is None else self.branches
        for each in full_pipeline(self.barriers, branches, self.unmeasured):
            each.apply(Context(), module)
        return [
            (timeline, register, each not in refused) for (each, timeline), register in zip(circuits(module), added)
        ]
