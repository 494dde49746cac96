"""The wires that a function needs for the functions that it calls."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from xdsl.dialects.builtin import ModuleOp
from xdsl.dialects.func import CallOp, FuncOp

from gidnet_xdsl.analysis.calls import called_functions, callee_of, callees_first, calls_in
from gidnet_xdsl.analysis.timeline import Timeline
from gidnet_xdsl.dialects.qcirc import is_qubit
from gidnet_xdsl.errors import GidnetError, note
from gidnet_xdsl.frontends.places import place_of
from gidnet_xdsl.rewriting.options import ReuseOptions
from gidnet_xdsl.rewriting.proposal import Proposal

Planned = Mapping[FuncOp, Proposal]
_Options = TypeVar("_Options", bound=ReuseOptions)


def plan_callees_first(
    module: ModuleOp, functions: list[FuncOp], options: _Options, plan: Callable[[_Options, FuncOp, Planned], Proposal]
) -> list[Proposal]:
    """One proposal for each function. Callees go first, since their qubits count in their callers."""
    called = called_functions(module)
    known, limit = set(functions), options.width_limit
    order = [each for each in callees_first(functions) if each in known] if called else functions

    def planned_with(in_callees: _Options) -> Planned:
        planned: dict[FuncOp, Proposal] = {}
        for function in order:
            planned[function] = plan(in_callees if function in called else options, function, planned)
        return planned

    # A qubit that ends in a callee is no result of the program.
    planned = planned_with(options.discarding() if called else options)
    if called and limit is not None and any(each.report.qubits_after > limit for each in planned.values()):
        # Callees that fit by themselves may still have to give up wires to their callers.
        planned = planned_with(replace(options.discarding(), max_width=None, device=None))
    return [planned[function] for function in functions]


def around_calls(
    propose: Callable[[FuncOp, Timeline], Proposal], function: FuncOp, timeline: Timeline, planned: Planned
) -> Proposal:
    """A proposal that sets wires aside for the function's calls."""
    before, after = _ancillas_of(function, timeline, planned)
    if not (before or after):
        return propose(function, timeline)
    proposal = propose(function, replace(timeline, inner_allocs=timeline.inner_allocs + after))
    report = replace(proposal.report, qubits_before=proposal.report.qubits_before - after + before)
    return replace(proposal, report=report)


class Ancillas(NamedTuple):
    """The most wires that one call needs besides those of its operands or results. Calls take turns on them."""

    before: int
    after: int


def _ancillas_of(function: FuncOp, timeline: Timeline, planned: Planned) -> Ancillas:
    needs = [_needed_by(call, planned[callee]) for call, callee in _calls(function, timeline) if callee in planned]
    return Ancillas(*map(max, zip((0, 0), *needs)))


def _calls(function: FuncOp, timeline: Timeline) -> list[tuple[CallOp, FuncOp]]:
    calls = [call for step in timeline.foreign for call in calls_in(step.op)]
    return [(call, callee_of(call, function)) for call in {call.callee: call for call in calls}.values()]


def _needed_by(call: CallOp, callee: Proposal) -> Ancillas:
    shared = max(sum(map(is_qubit, values)) for values in (call.operands, call.results))
    return Ancillas(callee.report.qubits_before - shared, callee.report.qubits_after - shared)


def check_calls_were_counted(proposals: Sequence[Proposal], max_width: int | None) -> None:
    """Tell of the qubits that no plan can count: those of a function without a body, and of a growing recursion.

    A recursive call was planned before its callee. That holds if the callee needs no more than was set aside.
    """
    planned = {proposal.function: proposal for proposal in proposals}
    earlier: dict[FuncOp, Proposal] = {}
    may_call = any(proposal.timeline.foreign for proposal in proposals)
    for function in filter(planned.__contains__, callees_first(planned) if may_call else ()):
        proposal = planned[function]
        set_aside = _ancillas_of(function, proposal.timeline, earlier).after
        for call, callee in _calls(function, proposal.timeline):
            if callee in planned and _needed_by(call, planned[callee]).after > set_aside:
                cause = f"each level of the recursion through {call.callee} takes more qubits"
                if max_width is not None:
                    raise GidnetError(
                        f"cannot keep to max-width: {cause}; qcirc-flatten inlines one that ends", op=call
                    )
                note(f"{cause}, which the width of '{function.sym_name.data}' leaves out", place_of(call))
            elif callee not in planned and max_width is not None:
                note(f"max-width leaves out any qubits of its own that {call.callee} has", place_of(call))
        earlier[function] = proposal
