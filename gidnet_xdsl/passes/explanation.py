"""Why a reuse pass does not make a circuit narrower. Every figure is from a trial on the circuit itself."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from xdsl.dialects.builtin import FileLineColLoc, IntAttr, ModuleOp, StringAttr
from xdsl.dialects.func import CallOp, FuncOp
from xdsl.ir import Operation

from gidnet_xdsl.analysis.barriers import Barriers
from gidnet_xdsl.analysis.blocking import all_interfere, blocking_steps, live_at_peak
from gidnet_xdsl.analysis.calls import called_functions, functions_in, ops_within
from gidnet_xdsl.analysis.problem import analyse
from gidnet_xdsl.analysis.timeline import Step, Timeline, flattened
from gidnet_xdsl.analysis.unmeasured import Unmeasured
from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.dialects.qcirc import CONTROLS, AllocOp, BarrierOp, GateOp
from gidnet_xdsl.errors import GidnetError, Place, counted, printable
from gidnet_xdsl.frontends.places import place_of
from gidnet_xdsl.passes.gidnet_full import GidnetFullPass
from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass
from gidnet_xdsl.reporting.observer import Observer, observing
from gidnet_xdsl.reporting.report import Report
from gidnet_xdsl.reuse.search.strategies import search
from gidnet_xdsl.rewriting.composites import Composites, Trials
from gidnet_xdsl.rewriting.proposal import Proposal

_MOST_NAMED = 8  # Ranges of qubits, which then fill a line.
_PlaceOf = Callable[[Operation], Place | None]


@dataclass(frozen=True)
class Explanation:
    """`str()` gives the text."""

    name: str
    """The function."""
    lines: Sequence[str]
    blocking_lines: list[int]
    """The source lines of the few gates without which it would be much narrower."""

    def __str__(self) -> str:
        return "\n".join(map(printable, self.lines))


@collector_paused()
def explain(module: ModuleOp, reuse: GidnetReusePass) -> list[Explanation]:
    """What holds the least width of each function that no other calls. The module is as before the pass, and stays so.

    `max-width` and `device` are set aside, so this also explains a circuit that does not fit.
    """
    reuse = reuse.for_trial()
    functions, called = functions_in(module), called_functions(module)
    planned, place = module, place_of
    if isinstance(reuse, GidnetFullPass):
        reuse, (planned, place) = _FullPreferringInlined(**vars(reuse)), _with_locations(module)
    original = dict(zip(functions_in(planned), functions))
    with observing(Observer()):
        proposals = [each for each in reuse.plan(planned) if original[each.function] not in called]
        alternatives = list(_alternatives(module, reuse, proposals))
        return [_explained(each, original[each.function], reuse, place, alternatives) for each in proposals]


class _FullPreferringInlined(GidnetFullPass):
    """At equal widths the inlined circuit tells more, since a wide gate holds the width in either case."""

    def _cost(self, proposal: Proposal) -> tuple[float, ...]:
        return proposal.report.qubits_after, Composites().widest(proposal) is not None


def _with_locations(module: ModuleOp) -> tuple[ModuleOp, _PlaceOf]:
    """A copy whose ops are numbered in their locations. Those survive cloning and inlining, and places do not."""
    copy, originals = module.clone(), list(ops_within(module))
    marker = StringAttr("<original>")
    for number, op in enumerate(ops_within(copy)):
        op.location = FileLineColLoc(marker, IntAttr(number), IntAttr(0))

    def place(op: Operation) -> Place | None:
        return place_of(originals[op.location.line.data]) if isinstance(op.location, FileLineColLoc) else None

    return copy, place


def _alternatives(
    module: ModuleOp, reuse: GidnetReusePass, proposals: Sequence[Proposal]
) -> Iterator[tuple[str, Trials]]:
    """Each change that could give another width, with what it gives."""

    def tried(other: GidnetReusePass) -> Trials:
        try:
            return {each.function: each.report for each in other.plan(module)}
        except GidnetError as error:
            return dict.fromkeys(functions_in(module), error)

    composites, inlined = Composites(), None
    if any(map(composites.widest, proposals)):
        yield "inlining", (inlined := reuse.inlining_trials(module))
    if not isinstance(reuse, GidnetFullPass):
        # It would inline without the limit of a trial.
        is_refused = inlined is not None and any(isinstance(each, GidnetError) for each in inlined.values())
        if not is_refused:
            yield "--gidnet-full (full=True)", tried(GidnetFullPass(**vars(reuse)))
    if any(type(op) is BarrierOp for op in ops_within(module)):
        for looser in {Barriers.KEEP: ("relax", "drop"), Barriers.RELAX: ("drop",)}.get(Barriers(reuse.barriers), ()):
            yield f"barriers={looser}", tried(replace(reuse, barriers=looser))
    if not reuse.commute:
        yield "commute=true", tried(replace(reuse, commute=True))
    if reuse.unmeasured == Unmeasured.KEEP:
        yield "unmeasured=auto", tried(replace(reuse, unmeasured=Unmeasured.AUTO))


def _explained(
    proposal: Proposal,
    function: FuncOp,
    reuse: GidnetReusePass,
    place: _PlaceOf,
    alternatives: Sequence[tuple[str, Trials]],
) -> Explanation:
    report, timeline = proposal.report, proposal.timeline
    width = report.qubits_after
    proof = "no order of its gates needs fewer" if report.optimal else f"every order needs {report.lower_bound} or more"
    lines = [f"'{report.name}' needs {width:,} of its {counted(report.qubits_before, 'qubit')}, and {proof}."]
    if width <= 1:
        return Explanation(report.name, lines, [])
    problem, settings, names = analyse(timeline, reuse.discarding().rules()), reuse.settings(0), _QubitNames(timeline)
    orders = search(problem.dag, problem.cones, settings).orders
    peak = live_at_peak(problem.cones, orders[0] if orders else range(timeline.lifetimes))
    if all_interfere(problem.cones, peak) and len(peak) > 1:
        lines.append(f"These {len(peak):,} must be live together in any order: {names.ranges(peak)}.")
    elif len(peak) > 1:
        lines.append(f"These {len(peak):,} are live together at the widest point: {names.ranges(peak)}.")
    if timeline.inner_allocs:
        lines.append(f"Qubits that live within calls, loops or branches take {counted(timeline.inner_allocs, 'wire')}.")
    steps, narrower = blocking_steps(problem, peak, settings)
    position = {step.op: index for index, step in enumerate(timeline.steps)}
    steps.sort(key=lambda step: position[step.op])
    if steps:
        which = "this gate" if len(steps) == 1 else f"these {len(steps)} gates"
        lines.append(f"Without {which} it would need {narrower + timeline.inner_allocs:,}:")
        lines += [f"  {_where(place(step.op))}{_gate_name(step)} {names.operands(step)}" for step in steps]
    else:
        lines.append("No few gates hold the width: taking out the likeliest did not make it much narrower.")
    lines += [_outcome(change, trials[function], width) for change, trials in alternatives]
    # A gate of an included definition has no line in this file.
    file = (place_of(function) or Place("", 0, 0, "")).file
    places = (place(step.op) for step in flattened(steps))
    return Explanation(report.name, lines, sorted({each.line for each in places if each and file in ("", each.file)}))


def _outcome(change: str, trial: Report | GidnetError, width: int) -> str:
    if isinstance(trial, GidnetError):
        return f"The trial with {change} was given up: {trial.message}."
    return f"With {change} it {'still ' * (trial.qubits_after == width)}needs {trial.qubits_after:,}."


def _where(place: Place | None) -> str:
    return "" if place is None else f"{place.file}:{place.line}:{place.column}: "


def _gate_name(step: Step) -> str:
    op = step.op
    if step.parts:
        return "the diagonal block on"
    if isinstance(op, GateOp):
        return "".join(f"{each} @ " for each in op.modifiers if each in CONTROLS) + op.gate_name
    return f"call {op.callee}" if isinstance(op, CallOp) else op.name.partition(".")[2]


class _QubitNames:
    """Lifetimes by the input's names for their qubits. One that has none is called by its number."""

    def __init__(self, timeline: Timeline) -> None:
        self._numbers = timeline.qubit_numbers()
        self._declared: Mapping[int, tuple[str, int | None]] = {
            number: (op.label.data, None if op.index is None else op.index.value.data)
            for number, source in zip(self._numbers, timeline.sources)
            if isinstance(op := source.owner, AllocOp) and op.label is not None
        }

    def _name(self, number: int) -> str:
        label, index = self._declared.get(number, (f"qubit {number}", None))
        return label if index is None else f"{label}[{index}]"

    def operands(self, step: Step) -> str:
        is_short = len(step.ins) <= _MOST_NAMED // 2
        return ", ".join(self._name(self._numbers[each]) for each in step.ins) if is_short else self.ranges(step.ins)

    def ranges(self, lifetimes: Sequence[int]) -> str:
        def run_of(entry: tuple[int, int]) -> object:
            place, number = entry
            label, index = self._declared.get(number, (None, number))
            return label, number - place, None if index is None else index - place

        runs: list[list[int]] = []
        for _, entries in groupby(enumerate(sorted(self._numbers[each] for each in lifetimes)), run_of):
            run = [number for _, number in entries]
            runs += [run] if len(run) > 2 else [[number] for number in run]
        shown = [self._name(run[0]) + f" to {self._name(run[-1])}" * (len(run) > 1) for run in runs[:_MOST_NAMED]]
        rest = sum(map(len, runs[_MOST_NAMED:]))
        return ", ".join(shown) + f" and {rest:,} more" * (rest > 0)
