"""A function's body as a list of steps on numbered lifetimes, found by following use-def chains."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from xdsl.dialects import func
from xdsl.dialects.arith import ConstantOp
from xdsl.dialects.builtin import IntegerAttr, ModuleOp
from xdsl.ir import Block, Operation, SSAValue
from xdsl.traits import is_side_effect_free

from gidnet_xdsl.analysis.bits import Access, accesses_of, paired_stores
from gidnet_xdsl.analysis.calls import OpFinder, may_measure
from gidnet_xdsl.analysis.commutation import GateAxes
from gidnet_xdsl.analysis.links import operands_of, ops_of
from gidnet_xdsl.dialects.qcirc import (
    AllocOp,
    BarrierOp,
    CregOp,
    DeallocOp,
    GateOp,
    LoadIntOp,
    LoadOp,
    MeasureOp,
    QcircOp,
    StoreOp,
    is_qubit,
)
from gidnet_xdsl.dialects.qcirc.gates import NEITHER
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.limits import MAX_QUBITS


@dataclass(slots=True, eq=False)
class Step:
    """One op of the body, or a few that stay together."""

    op: Operation
    ins: tuple[int, ...]
    """The lifetimes that it takes, nested uses included."""
    outs: tuple[int, ...]
    """The lifetimes of its qubit results."""
    axes: str = ""
    """Per entry of `ins`, the Pauli that it commutes with."""
    duration: int = 1
    accesses: tuple[Access, ...] = ()
    uses: tuple[SSAValue, ...] = ()
    """The classical values that it takes from other steps."""
    store: StoreOp | None = None
    """For a measurement, where the outcome goes."""
    parts: tuple[Step, ...] = ()
    """For a diagonal block, its gates in order."""


@dataclass(frozen=True)
class Timeline:
    block: Block
    prologue: list[Operation]
    """Registers, and values that depend on nothing in the circuit."""
    steps: list[Step]
    terminator: Step
    sources: list[SSAValue]
    """The first value of each lifetime."""
    inner_allocs: int
    """Qubits that live wholly inside a region. Each keeps a wire of its own."""
    foreign: Sequence[Step]
    """The steps whose op is of another dialect, such as calls and branches."""
    measures: OpFinder
    """Shared by the functions of a module, so that each callee is searched once."""

    @property
    def lifetimes(self) -> int:
        return len(self.sources)

    def qubit_numbers(self) -> list[int]:
        """The input qubit of each lifetime. Qubits count in the order of arguments and allocs."""
        resumed = [_resumed(source) for source in self.sources]
        qubits = resumed.count(None)
        fresh = iter(range(qubits))
        spare = iter(range(qubits, 2 * len(resumed)))
        return [next(fresh) if each is None else each if 0 <= each < qubits else next(spare) for each in resumed]

    def has_results(self) -> bool:
        """Whether anything is measured or returned. If not, the final state is all that there is to see."""
        is_measured = any(type(step.op) is MeasureOp for step in reversed(self.steps))
        return is_measured or bool(self.terminator.ins) or any(map(self._observes, self.foreign))

    def _observes(self, step: Step) -> bool:
        escapes = not step.op.regions and bool(step.ins) and len(step.op.results) != len(step.ins)
        return escapes or self.measures(step.op)


def _resumed(source: SSAValue) -> int | None:
    op = source.owner
    resumes = op.properties.get("resumes") if type(op) is AllocOp else None
    return resumes.value.data if type(resumes) is IntegerAttr else None


def circuits(module: ModuleOp) -> Iterator[tuple[func.FuncOp, Timeline]]:
    """Every function of `module` that has a body, with its timeline."""
    axes, measures = GateAxes(module), OpFinder(may_measure)
    for op in list(module.ops):
        if isinstance(op, ModuleOp):
            yield from circuits(op)
        elif isinstance(op, func.FuncOp) and len(op.body.blocks) == 1:
            yield op, Tracer(op.body.block, axes).timeline(measures)
        elif type(op) is AllocOp:
            raise GidnetError("a circuit must be inside a func.func", op=op)


def is_qcirc_op(op: Operation) -> bool:
    """`isinstance(op, QcircOp)`, which is slow for xDSL's abstract classes."""
    return QcircOp in type(op).__mro__


def flattened(steps: Iterable[Step]) -> Iterator[Step]:
    """The steps, with each diagonal block as its gates."""
    for step in steps:
        if step.parts:
            yield from step.parts
        else:
            yield step


def outer_values(op: Operation) -> list[SSAValue]:
    """The operands of `op`, then the values from outside that its regions use, each once."""
    if not op.regions:
        return [*operands_of(op)]
    inside: set[object] = {*op.walk(), *op.walk_blocks()}
    used = (value for inner in op.walk() for value in inner.operands)
    return list(dict.fromkeys(value for value in used if value.owner not in inside))


class Tracer:
    def __init__(self, block: Block, axes: GateAxes) -> None:
        self.block = block
        self.axes = axes
        self.sources: list[SSAValue] = []
        # By the `id` of a value, since xDSL hashes in Python. Each lifetime is in a tuple that its steps share.
        self.lifetime_of: dict[int, tuple[int]] = {}
        self.producer: dict[SSAValue, Step] = {}
        self.inner_allocs = 0

    def timeline(self, measures: OpFinder | None = None) -> Timeline:
        for argument in filter(is_qubit, self.block.args):
            self._begin(argument)
        *ops, last = ops_of(self.block)
        stores = paired_stores(ops)
        paired = set(map(id, stores.values()))
        prologue: list[Operation] = []
        steps: list[Step] = []
        foreign: list[Step] = []
        lifetime_of, axes_of = self.lifetime_of, self.axes.of
        known_wires: dict[tuple[int, ...], tuple[int, ...]] = {}  # So that gates on the same qubits share a tuple.
        for op in ops:
            if type(op) is GateOp:
                # The qubits come last, so what is left of the operands are the angles.
                angles, results = [*operands_of(op)], [*op.results]
                wires = lifetime_of[id(results.pop())] = lifetime_of.pop(id(angles.pop()))
                while results:
                    wire = lifetime_of[id(results.pop())] = lifetime_of.pop(id(angles.pop()))
                    wires = wire + wires
                    wires = known_wires.setdefault(wires, wires)
                step = Step(op, wires, wires, axes_of(op))
                if angles and self.producer:
                    self._add_uses(step, angles)
            elif type(op) is AllocOp:
                step = Step(op, (), self._begin(*op.results), "", 0)
            elif type(op) is DeallocOp:
                step = Step(op, lifetime_of.pop(id(*operands_of(op))), (), NEITHER, 0)
            elif type(op) is MeasureOp:
                step = self._measurement(op, stores.get(op))
            elif id(op) in paired:
                continue
            elif self._is_fixed(op):
                prologue.append(op)
                continue
            else:
                step = self._other(op)
                if not is_qcirc_op(op):
                    foreign.append(step)
            steps.append(step)
        terminator = self._other(last)
        measures = measures or OpFinder(may_measure)
        timeline = Timeline(self.block, prologue, steps, terminator, self.sources, self.inner_allocs, foreign, measures)
        if timeline.lifetimes > MAX_QUBITS:
            raise GidnetError(f"more than the limit of {MAX_QUBITS:,} qubits", op=self.block.parent_op())
        return timeline

    def _begin(self, value: SSAValue) -> tuple[int]:
        lifetime = self.lifetime_of[id(value)] = (len(self.sources),)
        self.sources.append(value)
        return lifetime

    def _is_fixed(self, op: Operation) -> bool:
        return type(op) in (CregOp, ConstantOp) or (
            not op.regions
            and not any(is_qubit(value) or value in self.producer for value in (*op.operands, *op.results))
            and is_side_effect_free(op)
        )

    def _measurement(self, op: MeasureOp, store: StoreOp | None) -> Step:
        qubit, bit = op.results
        wires = self.lifetime_of[id(qubit)] = self.lifetime_of.pop(id(*operands_of(op)))
        step = self.producer[bit] = Step(op, wires, wires, NEITHER, 1, accesses_of(store) if store else (), (), store)
        return step

    def _other(self, op: Operation) -> Step:
        values = outer_values(op)
        ins = tuple([self.lifetime_of[id(value)][0] for value in values if is_qubit(value)])
        results = [result for result in op.results if is_qubit(result)]
        carried = _carried_by_branch(op, self.lifetime_of)
        if carried is None or sorted(carried) != sorted(ins):
            carried = ins
        self.lifetime_of.update(zip(map(id, results), zip(carried)))
        outs = (*carried[: len(results)], *(self._begin(result)[0] for result in results[len(carried) :]))
        lasts = bool(ins) and type(op) is not BarrierOp
        step = Step(op, ins, outs, NEITHER * len(ins), int(lasts), accesses_of(op))
        self._add_uses(step, values)
        self.producer.update((result, step) for result in op.results if not is_qubit(result))
        if op.regions:
            self.inner_allocs += sum(isinstance(inner, AllocOp) for inner in op.walk())
        return step

    def _add_uses(self, step: Step, values: Sequence[SSAValue]) -> None:
        uses = tuple([value for value in values if value in self.producer])
        if uses:
            step.uses = uses
            if step.ins or not is_side_effect_free(step.op):
                step.accesses = tuple(dict.fromkeys((*step.accesses, *self._bits_behind(uses))))

    def _bits_behind(self, values: Sequence[SSAValue]) -> Iterator[Access]:
        """The bits that these values were read from or stored in.

        OpenQASM has no temporaries: a condition reads its bits when it is used, so they must last until then.
        """
        pending, seen = list(values), set(values)
        while pending:
            step = self.producer[pending.pop()]
            if isinstance(step.op, MeasureOp | LoadOp | LoadIntOp):
                yield from (access._replace(writes=False) for access in step.accesses)
            elif not step.ins:
                pending += [value for value in step.uses if value not in seen]
                seen.update(step.uses)


def _carried_by_branch(op: Operation, lifetime_of: dict[int, tuple[int]]) -> tuple[int, ...] | None:
    """The lifetimes that an `scf.if` yields, going by its first branch. None for other ops."""
    if op.name != "scf.if":
        return None
    carried: tuple[int, ...] = ()
    for inner in op.regions[0].ops:
        taken = tuple(lifetime_of.get(id(value), (-1,))[0] for value in inner.operands if is_qubit(value))
        carried = _carried_by_branch(inner, lifetime_of) or taken
        lifetime_of.update(zip(map(id, filter(is_qubit, inner.results)), zip(carried)))
    return carried
