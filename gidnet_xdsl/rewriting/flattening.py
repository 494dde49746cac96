"""Copies a function with its calls inlined and its loops of constant bounds unrolled.

xDSL has no inliner, and its unroller knows no limit and no bound that an outer loop gives.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from xdsl.dialects import arith
from xdsl.dialects.builtin import IndexType, IntegerAttr, IntegerType, ModuleOp, StringAttr
from xdsl.dialects.func import CallOp, FuncOp
from xdsl.ir import Attribute, Block, Operation, SSAValue
from xdsl.traits import IsolatedFromAbove

from gidnet_xdsl.analysis.calls import callee_of, functions_in, ops_within
from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.dialects.qcirc import AllocOp, CregOp, DeallocOp
from gidnet_xdsl.dialects.qcirc.classical import float_constant
from gidnet_xdsl.limits import MAX_NESTING, MAX_OPS
from gidnet_xdsl.rewriting.inlining import TooLargeToInline, TooManyOps, inline_gates
from gidnet_xdsl.rewriting.integers import folded

_Value = SSAValue | int | float
"""A value of the copy, or the number that it is known to be."""


class Flat(NamedTuple):
    function: FuncOp
    originals: dict[Operation, Operation]
    """What each op is a copy of."""
    scratch: list[Operation]
    """The allocs and deallocs that were in a called function or a loop."""


def has_calls_or_loops(function: FuncOp) -> bool:
    return len(function.body.blocks) == 1 and any(op.name in ("func.call", "scf.for") for op in ops_within(function))


def flat_copy(function: FuncOp, limit: int = MAX_OPS) -> Flat:
    """Loops of other bounds stay, and so do calls of functions that have no body or several blocks."""
    _SizeEstimate(limit).size(function.body.block, {}, 0)
    with collector_paused():
        return _Copier(function, limit).flat()


def inline_all(
    module: ModuleOp, functions: Sequence[FuncOp], flattened_limit: int, gates_limit: int = MAX_OPS
) -> dict[FuncOp, TooLargeToInline]:
    """Flatten these functions and inline every gate. Returns the functions in which that passes a limit."""
    refused: dict[FuncOp, TooLargeToInline] = {}
    for function in filter(has_calls_or_loops, functions):
        try:
            replace_body(function, flat_copy(function, flattened_limit).function.body.block)
        except TooLargeToInline as error:
            refused[function] = error
    try:
        inline_gates(module, limit=gates_limit)
    except TooLargeToInline as error:
        refused |= dict.fromkeys(functions_in(module), error)
    return refused


def replace_body(function: FuncOp, block: Block) -> None:
    """Move the body of another function into this one."""
    assert block.parent is not None
    function.body.erase_block(function.body.block, safe_erase=False)
    block.parent.move_blocks(function.body)


def _too_large(limit: int, op: Operation) -> TooManyOps:
    return TooManyOps(f"unrolling and inlining would make more than the limit of {limit:,} operations", op=op)


def _counter_values(op: Operation, operands: Sequence[object]) -> range | None:
    """The values that an `scf.for` counts through, if they are known."""
    match operands:
        case int(start), int(stop), int(step), *_ if op.name == "scf.for" and step > 0:
            return range(start, stop, step)
    return None


def _chosen_arm(op: Operation, operands: Sequence[object]) -> Sequence[Block] | None:
    """The blocks, one or none, that an `scf.if` on a known condition runs."""
    is_decided = op.name == "scf.if" and isinstance(operands[0], int)
    return list(op.regions[0 if operands[0] else 1].blocks) if is_decided else None


def _callee_body(op: Operation) -> Block | None:
    blocks = callee_of(op).body.blocks if type(op) is CallOp else ()
    return blocks[0] if len(blocks) == 1 else None


class _SizeEstimate:
    """Refuses what is too large before the memory is spent. A loop is sized from its middle iteration."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.call_size = cache(lambda body, arguments, depth: self.size(body, dict(zip(body.args, arguments)), depth))

    def size(self, block: Block, known: dict[SSAValue, object], depth: int) -> tuple[int, Sequence[object]]:
        """How many ops the copy goes through, and what is known of the values that the block ends with."""
        total, operands = 0, ()
        for op in block.ops if depth <= MAX_NESTING else ():
            operands = tuple([known.get(value) for value in op.operands])
            inside, results = self._inside(op, operands, known, depth + 1)
            known.update(zip(op.results, results))
            total += 1 + inside
            if total > self.limit:
                raise _too_large(self.limit, op)
        return total, operands

    def _inside(
        self, op: Operation, operands: tuple[object, ...], known: dict[SSAValue, object], depth: int
    ) -> tuple[int, Sequence[object]]:
        if (value := folded(op, operands)) is not None:
            return 0, [value]
        if (body := _callee_body(op)) is not None:
            return self.call_size(body, operands, depth)
        if (counter := _counter_values(op, operands)) is not None:
            trips, body = max(0, -((counter.start - counter.stop) // counter.step)), op.regions[0].block
            known[body.args[0]] = counter.start + trips // 2 * counter.step
            return trips and trips * self.size(body, known, depth)[0], ()
        if (arm := _chosen_arm(op, operands)) is not None:
            return self.size(arm[0], known, depth) if arm else (0, ())
        return sum(self.size(block, known, depth)[0] for region in op.regions for block in region.blocks), ()


class _Copier:
    def __init__(self, function: FuncOp, limit: int) -> None:
        self.function = function
        self.limit = limit
        self.visited = 0
        self.constants: dict[tuple[float, Attribute], Operation] = {}
        self.originals: dict[Operation, Operation] = {}
        self.scratch: list[Operation] = []
        self.declarations: list[Operation] = []

    def flat(self) -> Flat:
        copy = self.function.clone_without_regions()
        self.originals[copy] = self.function
        body = self._block(self.function.body.block, {}, 0, False)
        copy.body.add_block(body)
        assert body.first_op is not None
        body.insert_ops_before([*self.declarations, *self.constants.values()], body.first_op)
        _name_registers_apart(body)
        return Flat(copy, self.originals, self.scratch)

    def _block(self, block: Block, values: dict[SSAValue, _Value], depth: int, is_inlined: bool) -> Block:
        copy = Block(arg_types=block.arg_types)
        for old, new in zip(block.args, copy.args):
            values[old], new.name_hint = new, old.name_hint
        for op in block.ops:
            self._op(op, values, copy, depth, is_inlined)
        return copy

    def _inline(
        self, block: Block, values: dict[SSAValue, _Value], out: Block, depth: int, inner: bool
    ) -> list[_Value]:
        """Append the block's ops to `out`, and return what its terminator is given."""
        *ops, terminator = iter(block.ops)
        for op in ops:
            self._op(op, values, out, depth, inner)
        self._count(terminator, depth)
        return [values[value] for value in terminator.operands]

    def _count(self, op: Operation, depth: int) -> None:
        self.visited += 1
        if self.visited > self.limit:
            raise _too_large(self.limit, op)
        if depth > MAX_NESTING:
            cause = f"calls, loops and branches nest more than {MAX_NESTING} deep here, or a recursion has no fixed end"
            raise TooLargeToInline(cause, op=op)

    def _op(self, op: Operation, values: dict[SSAValue, _Value], out: Block, depth: int, is_inlined: bool) -> None:
        self._count(op, depth)
        operands = [values[value] for value in op.operands]
        results: Sequence[_Value] = ()
        if (number := folded(op, operands)) is not None:
            results = [number]
        elif isinstance(op, arith.SelectOp) and isinstance(operands[0], int):
            results = [operands[1 if operands[0] else 2]]
        elif (body := _callee_body(op)) is not None:
            results = self._inline(body, dict(zip(body.args, operands)), out, depth + 1, True)
        elif (counter := _counter_values(op, operands)) is not None:
            body, results = op.regions[0].block, operands[3:]
            for index in counter:
                values.update(zip(body.args, (index, *results)))
                results = self._inline(body, values, out, depth + 1, True)
        elif (arm := _chosen_arm(op, operands)) is not None:
            for block in arm:
                results = self._inline(block, values, out, depth + 1, is_inlined)
        else:
            results = self._copy(op, values, out, depth, is_inlined).results
        values.update(zip(op.results, results))

    def _copy(self, op: Operation, values: dict[SSAValue, _Value], out: Block, depth: int, inlined: bool) -> Operation:
        is_isolated = any(len(region.blocks) > 1 for region in op.regions) or (
            op.regions and op.has_trait(IsolatedFromAbove, value_if_unregistered=False)
        )
        used = [value for each in (op.walk() if is_isolated else (op,)) for value in each.operands if value in values]
        mapping = {value: self._materialised(values[value], value.type) for value in used}
        copy = op.clone(mapping) if is_isolated else op.clone_without_regions(mapping)
        for old, new in () if is_isolated else zip(op.regions, copy.regions):
            new.add_block([self._block(block, values, depth + 1, inlined) for block in old.blocks])
        self.originals[copy] = op
        if inlined and isinstance(op, AllocOp | DeallocOp):
            self.scratch.append(copy)
            if isinstance(op, AllocOp):
                copy.properties.clear()  # Its name and number were those in another function or iteration.
        # The function's own qubits and registers come first, and so keep their numbers.
        if depth == 0 and isinstance(op, AllocOp | CregOp):
            self.declarations.append(copy)
        else:
            out.add_op(copy)
        return copy

    def _materialised(self, value: _Value, type: Attribute) -> SSAValue:
        if isinstance(value, SSAValue):
            return value
        if (value, type) not in self.constants:
            is_integer = isinstance(type, IntegerType | IndexType)
            op = arith.ConstantOp(IntegerAttr(int(value), type)) if is_integer else float_constant(value)
            self.constants[value, type] = op
        return self.constants[value, type].results[0]


def _name_registers_apart(body: Block) -> None:
    """Each call and iteration has its own registers: `c`, `c_1`, and so on."""
    registers = [op for op in body.ops if isinstance(op, CregOp) and op.local is None]
    taken = {op.label.data for op in registers}
    copies: dict[str, int] = {}
    for op in registers:
        name = stem = op.label.data
        if stem in copies:
            while name in taken:
                copies[stem] += 1
                name = f"{stem}_{copies[stem]}"
            taken.add(name)
            op.label = StringAttr(name)
        copies.setdefault(stem, 0)
