"""What the user is told of a width: that it passes the limit, or that inlining would lower it."""

from collections.abc import Callable, Sequence

from xdsl.dialects.builtin import ModuleOp
from xdsl.dialects.func import CallOp

from gidnet_xdsl.analysis.calls import called_functions
from gidnet_xdsl.analysis.timeline import Step
from gidnet_xdsl.dialects.qcirc import GateOp
from gidnet_xdsl.errors import GidnetError, counted, note
from gidnet_xdsl.frontends.places import place_of
from gidnet_xdsl.reporting.report import Report
from gidnet_xdsl.reuse.settings import Strategy
from gidnet_xdsl.rewriting.composites import Composites, Trials
from gidnet_xdsl.rewriting.inlining import TooManyOps
from gidnet_xdsl.rewriting.options import ReuseOptions
from gidnet_xdsl.rewriting.proposal import DoesNotFit, Proposal

_INLINING_PASSES = "qcirc-flatten and qcirc-inline-gates"


def require_fit(proposals: Sequence[Proposal], options: ReuseOptions, limit: int, trials: Callable[[], Trials]) -> None:
    """Refuse a width over the limit."""
    # A caller is at least as wide as its callees, so the widest tells the user most.
    widest = max(reversed(proposals), key=lambda each: each.report.qubits_after, default=None)
    if widest is not None and (report := widest.report).qubits_after > limit:
        cause = f"the best width found is {report.qubits_after}{_verdict(widest, options, limit, trials)}"
        raise DoesNotFit(f"cannot fit '{report.name}' in {counted(limit, 'qubit')}: {cause}", op=widest.function)


def _verdict(proposal: Proposal, options: ReuseOptions, limit: int, trials: Callable[[], Trials]) -> str:
    """The limit is called impossible only if inlining does not reach it either."""
    advice, bound = "", proposal.report.lower_bound
    if step := Composites().widest(proposal):
        inlined = trials()[proposal.function]
        advice = _advice(proposal.report, step, inlined, options)
        if isinstance(inlined, GidnetError) or inlined.qubits_after <= limit:
            return advice
        bound = min(bound, inlined.lower_bound)
    if bound > limit:
        full = "; gidnet-full also rewrites gates, and may need fewer" * (options.name != "gidnet-full" and not advice)
        return f"{advice}, and {limit} is proved impossible (these gates need at least {bound}){full}"
    remedy = "a higher time-limit" if options.strategy == Strategy.EXACT else "more effort or strategy=exact"
    return f"{advice}, and {limit} is not proved impossible, so {remedy} may reach it"


def note_if_inlining_helps(
    module: ModuleOp, proposals: Sequence[Proposal], options: ReuseOptions, trials: Callable[[], Trials]
) -> None:
    composites, called = Composites(), called_functions(module)
    wide = [each for each in proposals if each.report.qubits_after > 1 and each.function not in called]
    suspects = [(each, step) for each in wide if (step := composites.widest(each, promising=True))]
    outcomes = trials() if suspects else {}
    for proposal, step in suspects:
        report, inlined = proposal.report, outcomes[proposal.function]
        # Without a trial, a gate is blamed only if it takes every wire.
        is_guess = isinstance(inlined, GidnetError) and type(step.op) is GateOp and len(step.ins) < report.qubits_after
        if not is_guess and (advice := _advice(report, step, inlined, options)):
            note(f"'{report.name}' takes {counted(report.qubits_after, 'qubit')}{advice}", place_of(step.op))


def _advice(report: Report, step: Step, inlined: Report | GidnetError, options: ReuseOptions) -> str:
    """The end of a sentence on the width. It is empty if inlining gains nothing."""
    match step.op:
        case GateOp() as gate:
            held = f" while the gate '{gate.gate_name}' is not inlined"
        case CallOp() as call:
            held = f" while the call of {call.callee} is not inlined"
        case op:
            held = f" while an {op.name} is not flattened"
    if isinstance(inlined, TooManyOps):
        return f"{held}; that is too large for a trial, but running {_INLINING_PASSES} first may give fewer"
    if isinstance(inlined, GidnetError):
        return f"{held}, which cannot be done: {inlined.message}"
    if inlined.qubits_after >= report.qubits_after:
        return ""
    full = "use gidnet-full (full=True), or " * (options.name != "gidnet-full")
    return f"{held}; inlining gives {inlined.qubits_after}: {full}run {_INLINING_PASSES} first"
