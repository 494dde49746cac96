"""The last step of reuse: a plan as a function's new body, worked out in full before the IR is touched."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from xdsl.dialects.func import FuncOp

from gidnet_xdsl.analysis.depth import depth_and_spans
from gidnet_xdsl.analysis.problem import Problem
from gidnet_xdsl.analysis.timeline import Step, Timeline
from gidnet_xdsl.analysis.unmeasured import Unmeasured
from gidnet_xdsl.dialects.qcirc import AllocOp, DeallocOp, ResetOp
from gidnet_xdsl.dialects.qcirc.gates import NEITHER
from gidnet_xdsl.errors import GidnetError, note
from gidnet_xdsl.reporting.report import Lifetime, Report
from gidnet_xdsl.reuse.dag import Dag
from gidnet_xdsl.reuse.plan import Plan
from gidnet_xdsl.rewriting.rebuild import rebuild
from gidnet_xdsl.rewriting.relinking import new_reset


class DoesNotFit(GidnetError):
    """No plan within `max-width` was found."""


@dataclass(frozen=True)
class Proposal:
    function: FuncOp
    report: Report
    timeline: Timeline
    steps: Sequence[Step] | None
    """The new body, or None if the function stays as it is."""
    wire_of: Sequence[int]
    implicit_register: str | None
    """The register that `unmeasured=auto` adds."""
    covers_inlining: bool = False
    """Whether the function was also planned with everything inlined."""

    def apply(self) -> None:
        if self.implicit_register is not None:
            name, register = self.report.name, self.implicit_register
            note(f"'{name}' measures nothing, so qubit i is now measured into {register}[i] (see option 'unmeasured')")
        if self.steps is None:
            return
        if len(set(self.wire_of)) < len(self.wire_of):
            # Wires no longer stand for the input's qubits.
            for step in self.steps:
                if type(step.op) is AllocOp:
                    step.op.properties.clear()
        rebuild(self.timeline, self.steps, self.wire_of)


def rewrite(function: FuncOp, problem: Problem, plan: Plan, always: bool = False) -> Proposal:
    """The body that the plan stands for, and the report on it. Unless `always`, it must save a wire."""
    original, timeline, register = problem.original, problem.timeline, problem.added_register
    dag, step_of, cones = problem.dag, problem.step_of, problem.cones
    wire_of = list(range(timeline.lifetimes))
    depth_before, spans = depth_and_spans(original.steps, wire_of)
    depth_after, sequences, resets = depth_before, [[lifetime] for lifetime in wire_of], 0
    steps: Sequence[Step] | None = None
    if always or plan.width < timeline.lifetimes:
        sequences = plan.sequences if plan.width < timeline.lifetimes else sequences
        for wire, sequence in enumerate(sequences):
            for lifetime in sequence:
                wire_of[lifetime] = wire
        steps, resets = _chained([step for node in plan.nodes if (step := step_of[node])], sequences, dag)
    elif register is not None and problem.rules.unmeasured is Unmeasured.MEASURE:
        steps = timeline.steps
    if steps is not None:
        depth_after, spans = depth_and_spans(steps, wire_of)

    numbers, extra = timeline.qubit_numbers(), timeline.inner_allocs
    follows = {after: before for sequence in sequences for before, after in pairwise(sequence)}
    report = Report(
        name=function.sym_name.data,
        qubits_before=len(set(numbers)) + extra,
        qubits_after=plan.width + extra,
        lower_bound=plan.lower_bound + extra,
        optimal=plan.width == plan.lower_bound,
        depth_before=depth_before,
        depth_after=depth_after,
        resets=resets,
        sequences=[[numbers[lifetime] for lifetime in sequence] for sequence in sequences],
        gidnet_skipped=plan.gidnet_skipped,
        timed_out=plan.timed_out,
        _lifetimes=[Lifetime(numbers[q], wire_of[q], *spans[q], cones[q], follows.get(q)) for q in range(len(cones))],
    )
    is_implicit = problem.rules.unmeasured is Unmeasured.AUTO and steps is not None
    return Proposal(function, report, timeline, steps, wire_of, register if is_implicit else None)


def _chained(ordered: Sequence[Step], sequences: Sequence[Sequence[int]], dag: Dag) -> tuple[list[Step], int]:
    """Turn each dealloc and the alloc that follows it on its wire into a reset, and count those."""
    needs_reset = _lifetimes_needing_reset(ordered, sequences, dag)
    first_on = {sequence[0]: wire for wire, sequence in enumerate(sequences)}
    last = {sequence[-1] for sequence in sequences}
    allocs: dict[int, Step] = {}
    body: list[Step] = []
    for step in ordered:
        if type(step.op) is AllocOp:
            if step.outs[0] in first_on:
                allocs[first_on[step.outs[0]]] = step
            elif step.outs[0] in needs_reset:
                body.append(Step(new_reset(), step.outs, step.outs, NEITHER))
        elif type(step.op) is not DeallocOp or step.ins[0] in last:
            body.append(step)
    return [*(allocs[wire] for wire in sorted(allocs)), *body], len(needs_reset)


def _lifetimes_needing_reset(ordered: Sequence[Step], sequences: Sequence[Sequence[int]], dag: Dag) -> set[int]:
    """A reset is spared where the wire is still in |0>, or the input has its own reset at that point."""
    resets = {node for node, step in enumerate(ordered) if type(step.op) is ResetOp}
    first_use: dict[int, int] = {}
    last_use: dict[int, int] = {}
    for node, step in enumerate(ordered if resets else ()):
        for lifetime in () if type(step.op) is DeallocOp else step.ins:
            first_use.setdefault(lifetime, node)
            last_use[lifetime] = node
    needing: set[int] = set()
    for sequence in sequences:
        dirty = False
        for lifetime in sequence:
            if lifetime not in dag.idle:
                if dirty and first_use.get(lifetime) not in resets:
                    needing.add(lifetime)
                dirty = last_use.get(lifetime) not in resets
    return needing
