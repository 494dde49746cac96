"""A function's body as a list of steps on numbered lifetimes, found by following use-def chains."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from xdsl.dialects import func
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Block, Operation, SSAValue
from xdsl.traits import is_side_effect_free

from gidnet_xdsl.analysis.axes import GateAxes
from gidnet_xdsl.analysis.bits import Access, accesses_of, paired_stores
from gidnet_xdsl.analysis.calls import measures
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
        """Whether anything is measured or handed on. If not, the final state is all that there is to see."""
        return bool(self.terminator.ins) or any(
            type(step.op) is MeasureOp or (not isinstance(step.op, QcircOp) and _observes(step)) for step in self.steps
        )


def _resumed(source: SSAValue) -> int | None:
    op = source.owner
    return op.resumes.value.data if type(op) is AllocOp and op.resumes is not None else None


def _observes(step: Step) -> bool:
    hands_on = not step.op.regions and bool(step.ins) and len(step.op.results) != len(step.ins)
    return hands_on or measures(step.op)


def circuits(module: ModuleOp) -> Iterator[tuple[func.FuncOp, Timeline]]:
    """Every function of `module` that has a body, with its timeline."""
    axes = GateAxes(module)
    for op in list(module.ops):
        if isinstance(op, ModuleOp):
            yield from circuits(op)
        elif isinstance(op, func.FuncOp) and len(op.body.blocks) == 1:
            yield op, trace(op.body.block, axes)
        elif type(op) is AllocOp:
            raise GidnetError("a circuit must be inside a func.func", op=op)


def trace(block: Block, axes: GateAxes) -> Timeline:
    return _Tracer(block, axes).timeline()


def ops_of(block: Block) -> list[Operation]:
    """`list(block.ops)`, which would walk the block twice because it asks for the length first."""
    return list(iter(block.ops))


def flattened(steps: Sequence[Step]) -> Iterator[Step]:
    """The steps, with diagonal blocks opened."""
    for step in steps:
        if step.parts:
            yield from step.parts
        else:
            yield step


def outer_values(op: Operation) -> list[SSAValue]:
    """The operands of `op`, then the values from outside that its regions use, each once."""
    if not op.regions:
        return list(op.operands)
    inside: set[object] = {*op.walk(), *op.walk_blocks()}
    used = (value for inner in op.walk() for value in inner.operands)
    return list(dict.fromkeys(value for value in used if value.owner not in inside))


class _Tracer:
    def __init__(self, block: Block, axes: GateAxes) -> None:
        self.block = block
        self.axes = axes
        self.sources: list[SSAValue] = []
        self.lifetime_of: dict[SSAValue, int] = {}
        self.producer: dict[SSAValue, Step] = {}
        self.inner_allocs = 0

    def timeline(self) -> Timeline:
        for argument in filter(is_qubit, self.block.args):
            self._begin(argument)
        ops = ops_of(self.block)
        stores = paired_stores(ops)
        paired = set(stores.values())
        prologue: list[Operation] = []
        steps: list[Step] = []
        lifetime_of = self.lifetime_of
        for op in ops[:-1]:
            if type(op) is GateOp:
                operands, results = tuple(op.operands), op.results
                wires = tuple([lifetime_of.pop(value) for value in operands[-len(results) :]])
                lifetime_of.update(zip(results, wires))
                step = Step(op, wires, wires, self.axes.of(op))
                if len(operands) > len(wires):
                    self._add_uses(step, operands[: -len(wires)])
            elif type(op) is AllocOp:
                step = Step(op, (), (self._begin(op.results[0]),), duration=0)
            elif type(op) is DeallocOp:
                step = Step(op, (lifetime_of.pop(op.operands[0]),), (), NEITHER, 0)
            elif type(op) is MeasureOp:
                step = self._measurement(op, stores.get(op))
            elif op in paired:
                continue
            elif self._is_fixed(op):
                prologue.append(op)
                continue
            else:
                step = self._other(op)
            steps.append(step)
        terminator = self._other(ops[-1])
        timeline = Timeline(self.block, prologue, steps, terminator, self.sources, self.inner_allocs)
        if timeline.lifetimes > MAX_QUBITS:
            raise GidnetError(f"more than the limit of {MAX_QUBITS:,} qubits", op=self.block.parent_op())
        return timeline

    def _begin(self, value: SSAValue) -> int:
        self.lifetime_of[value] = len(self.sources)
        self.sources.append(value)
        return len(self.sources) - 1

    def _is_fixed(self, op: Operation) -> bool:
        return isinstance(op, CregOp) or (
            not op.regions
            and not any(is_qubit(value) or value in self.producer for value in (*op.operands, *op.results))
            and is_side_effect_free(op)
        )

    def _measurement(self, op: MeasureOp, store: StoreOp | None) -> Step:
        wires = (self.lifetime_of.pop(op.operands[0]),)
        self.lifetime_of[op.results[0]] = wires[0]
        step = Step(op, wires, wires, NEITHER, accesses=accesses_of(store) if store else (), store=store)
        self.producer[op.results[1]] = step
        return step

    def _other(self, op: Operation) -> Step:
        values = outer_values(op)
        ins = tuple(self.lifetime_of[value] for value in values if is_qubit(value))
        results = [result for result in op.results if is_qubit(result)]
        carried = _carried_by_branch(op, self.lifetime_of)
        if carried is None or sorted(carried) != sorted(ins):
            carried = ins
        self.lifetime_of.update(zip(results, carried))
        outs = (*carried[: len(results)], *(self._begin(result) for result in results[len(carried) :]))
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


def _carried_by_branch(op: Operation, lifetime_of: dict[SSAValue, int]) -> tuple[int, ...] | None:
    """The lifetimes that an `scf.if` yields, going by its first branch. None for other ops."""
    if op.name != "scf.if":
        return None
    carried: tuple[int, ...] = ()
    for inner in op.regions[0].ops:
        taken = tuple(lifetime_of.get(value, -1) for value in inner.operands if is_qubit(value))
        carried = _carried_by_branch(inner, lifetime_of) or taken
        lifetime_of.update(zip(filter(is_qubit, inner.results), carried))
    return carried
