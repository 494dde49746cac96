"""Calls, loops and defined gates, which are planned as one node, and the widths that inlining them would give."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache

from xdsl.dialects.builtin import ModuleOp
from xdsl.dialects.func import FuncOp
from xdsl.ir import Block, SSAValue

from gidnet_xdsl.analysis.calls import called_functions, functions_in, ops_within
from gidnet_xdsl.analysis.timeline import Step
from gidnet_xdsl.dialects.qcirc import GateOp, definitions_of, is_qubit
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.reporting.observer import Observer, observing
from gidnet_xdsl.reporting.report import Report
from gidnet_xdsl.rewriting.flattening import inline_all
from gidnet_xdsl.rewriting.inlining import repeats_of
from gidnet_xdsl.rewriting.proposal import Proposal

Trials = Mapping[FuncOp, Report | GidnetError]
"""For each function, the report once everything is inlined, or why that was given up."""

# A trial only gives advice, so it may cost about a second, or a few times what reading the module did.
_TRIAL_OPS, _TRIAL_GROWTH = 20_000, 4
_WIDEST_ELEMENTARY = 3  # A Toffoli gate, or the majority gate of an adder.


def inlining_trials(module: ModuleOp, plan: Callable[[ModuleOp], Sequence[Proposal]]) -> Trials:
    """Plan a copy of the module as `qcirc-flatten` and `qcirc-inline-gates` would leave it."""
    copy = module.clone()
    original, called = dict(zip(functions_in(copy), functions_in(module))), called_functions(copy)
    limit = _TRIAL_OPS + _TRIAL_GROWTH * sum(1 for _ in ops_within(module))
    try:
        refused = inline_all(copy, [each for each in original if each not in called], limit, limit)
        with observing(Observer()):
            proposals = plan(copy) if len(refused) < len(original) else ()
    except GidnetError as error:  # What is wrong only once it is inlined is no fault of this run.
        return dict.fromkeys(original.values(), error)
    outcomes = {each.function: each.report for each in proposals} | refused
    return {original[function]: outcome for function, outcome in outcomes.items()}


class Composites:
    """Finds the steps that inlining would take apart, in the functions of modules that do not change meanwhile."""

    def __init__(self) -> None:
        self._definitions = cache(definitions_of)
        self._elementary = cache(_elementary_gates)

    def widest(self, proposal: Proposal, *, promising: bool = False) -> Step | None:
        """With `promising`, elementary gates do not count: they are common, and inlining them seldom gains."""
        steps = () if proposal.covers_inlining else self._in(proposal, promising)
        return max(steps, key=lambda step: len(step.ins), default=None)

    def _in(self, proposal: Proposal, promising: bool) -> Iterator[Step]:
        timeline = proposal.timeline
        for step in timeline.foreign:
            if any(op.name in ("func.call", "scf.for") for op in step.op.walk()):
                yield step
        function = timeline.block.parent_op()
        module = function and function.parent_op()
        if isinstance(module, ModuleOp) and (definitions := self._definitions(module)):
            ignored = self._elementary(module) if promising else ()
            for step in timeline.steps:
                op = step.op
                if type(op) is GateOp and op.standard_name is None and op.gate_name not in ignored:
                    yield from [step] * (repeats_of(op, definitions) is not None)


def _elementary_gates(module: ModuleOp) -> set[str]:
    """The opaque gates, and the small ones in which each qubit's light cone holds all the others."""
    elementary: set[str] = set()
    for name, definition in definitions_of(module).items():
        is_small = definition.signature[1] <= _WIDEST_ELEMENTARY
        if not definition.body.blocks or (is_small and _ties_all_qubits(definition.body.block, elementary)):
            elementary.add(name)
    return elementary


def _ties_all_qubits(body: Block, elementary: set[str]) -> bool:
    qubits = list(filter(is_qubit, body.args))
    cone_of = dict[SSAValue, set[int]]((qubit, {index}) for index, qubit in enumerate(qubits))
    for op in body.ops:
        if isinstance(op, GateOp) and op.standard_name is None and op.gate_name not in elementary:
            return False
        if results := list(filter(is_qubit, op.results)):
            cone = set[int]().union(*map(cone_of.pop, filter(is_qubit, op.operands)))
            cone_of.update(dict.fromkeys(results, cone))
    return all(len(cone) == len(qubits) for cone in cone_of.values())
