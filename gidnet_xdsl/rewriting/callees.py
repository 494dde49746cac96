"""The wires that a function needs for the functions that it calls."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from xdsl.dialects.func import CallOp, FuncOp

from gidnet_xdsl.analysis.calls import callee_of, calls_in
from gidnet_xdsl.analysis.timeline import Timeline
from gidnet_xdsl.dialects.qcirc import is_qubit
from gidnet_xdsl.errors import GidnetError, note
from gidnet_xdsl.frontends.places import place_of
from gidnet_xdsl.rewriting.proposal import Proposal

Planned = Mapping[FuncOp, Proposal]


class Scratch(NamedTuple):
    """The most wires that one call needs besides those of its operands or results. Calls take turns on them."""

    before: int
    after: int


def scratch_of(function: FuncOp, timeline: Timeline, planned: Planned) -> Scratch:
    needs = [_needed_by(call, planned[callee]) for call, callee in _calls(function, timeline) if callee in planned]
    return Scratch(*map(max, zip((0, 0), *needs)))


def _calls(function: FuncOp, timeline: Timeline) -> list[tuple[CallOp, FuncOp]]:
    calls = [call for step in timeline.foreign for call in calls_in(step.op)]
    return [(call, callee_of(call, function)) for call in {call.callee: call for call in calls}.values()]


def _needed_by(call: CallOp, callee: Proposal) -> Scratch:
    shared = max(sum(map(is_qubit, values)) for values in (call.operands, call.results))
    return Scratch(callee.report.qubits_before - shared, callee.report.qubits_after - shared)


def check_calls_were_counted(callees_first: Sequence[Proposal], max_width: int | None) -> None:
    """Tell of the qubits that no plan can count: those of a function without a body, and of a growing recursion.

    A recursive call was planned before its callee. That holds if the callee needs no more than was set aside.
    """
    planned = {proposal.function: proposal for proposal in callees_first}
    earlier: dict[FuncOp, Proposal] = {}
    for function, proposal in planned.items():
        set_aside = scratch_of(function, proposal.timeline, earlier).after
        for call, callee in _calls(function, proposal.timeline):
            if callee in planned and _needed_by(call, planned[callee]).after > set_aside:
                cause = f"each level of the recursion through {call.callee} takes more qubits"
                if max_width is not None:
                    raise GidnetError(f"cannot keep to max-width: {cause}; qcirc-flatten opens one that ends", op=call)
                note(f"{cause}, which the width of '{function.sym_name.data}' leaves out", place_of(call))
            elif callee not in planned and max_width is not None:
                note(f"max-width leaves out any qubits of its own that {call.callee} has", place_of(call))
        earlier[function] = proposal
