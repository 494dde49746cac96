"""Turns SSA values back into wires and bits.

A condition reads its bits where it is used. A value whose bit is overwritten before then, or a measurement
that is used but never stored, needs a local bit. Those are found in one pass and given a place in the next.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from xdsl.dialects import arith, func
from xdsl.dialects.builtin import FloatAttr, IntegerAttr, f64, i1
from xdsl.ir import Block, Operation, SSAValue
from xdsl.traits import is_side_effect_free

from gidnet_xdsl.analysis.bits import paired_stores
from gidnet_xdsl.analysis.timeline import ops_of
from gidnet_xdsl.backends import statements as st
from gidnet_xdsl.backends.coalescing import coalesced
from gidnet_xdsl.backends.conditions import Bit, Comparison, Condition, joined, negated
from gidnet_xdsl.backends.scratch_bits import BitUsage
from gidnet_xdsl.backends.statements import Expression, Listing, Register, Statement
from gidnet_xdsl.backends.wires import Wires
from gidnet_xdsl.dialects import qcirc
from gidnet_xdsl.dialects.qcirc import is_qubit
from gidnet_xdsl.dialects.qcirc.classical import ANGLE_OPERATORS, COMPARISONS, fold
from gidnet_xdsl.dialects.qcirc.syntax import text_of
from gidnet_xdsl.errors import GidnetError

Algebra = Callable[[str, Sequence[Expression]], Expression]
"""Applies an operator of `classical.ANGLE_OPS` to operands of which at least one is symbolic."""

_LOGIC = {"arith.andi": "&", "arith.ori": "|", "arith.xori": "^"}
_PREDICATES = {arith.CMPI_COMPARISON_OPERATIONS.index(predicate): symbol for symbol, predicate in COMPARISONS.items()}
_LARGEST_CONDITION = 200


def inputs_of(function: func.FuncOp) -> list[tuple[str, str]]:
    """The name and declared type of each f64 argument."""
    found: list[tuple[str, str]] = []
    attributes = [each.data for each in function.arg_attrs or ()]
    for index, argument in enumerate(function.body.block.args):
        if argument.type == f64:
            given = attributes[index] if index < len(attributes) else {}
            name = text_of(given.get(qcirc.INPUT_NAME)) or argument.name_hint or f"arg{index}"
            found.append((name, text_of(given.get(qcirc.INPUT_TYPE)) or "float[64]"))
    return found


def listing_of(block: Block, angles: Sequence[Expression], algebra: Algebra) -> Listing:
    """The statements of a function's or gate's body, given the values of its f64 arguments."""
    lister = _Lister(block, angles, algebra, set(), {}, Wires())
    numbers = lister.wires.with_first(lister.returned_wires)
    if lister.to_spill or numbers:
        lister = _Lister(block, angles, algebra, lister.to_spill, {}, Wires(numbers))
    if borrowed := lister.usage.borrowed():
        lister = _Lister(block, angles, algebra, lister.spilled, borrowed, Wires(numbers))
    listing = Listing(lister.registers, lister.wires.labels(), lister.statements)
    return coalesced(listing) if lister.has_assignments else listing


class _Known(NamedTuple):
    condition: Condition
    leaves: tuple[SSAValue, ...] = ()
    """The loads and measurements that it is made of."""
    depth: int = 0


class _Lister:
    def __init__(
        self,
        block: Block,
        angles: Sequence[Expression],
        algebra: Algebra,
        spilled: set[SSAValue],
        borrowed: dict[SSAValue, Bit],
        wires: Wires,
    ) -> None:
        self.top = block
        self.algebra = algebra
        self.spilled = spilled
        self.borrowed = borrowed
        self.to_spill: set[SSAValue] = set()
        self.usage: BitUsage[SSAValue] = BitUsage()
        self.registers: list[Register] = []
        self.wires = wires
        self.returned_wires: list[int] = []
        self.statements: list[Statement] = []
        self.wire: dict[SSAValue, int] = {}
        self.angle: dict[SSAValue, Expression] = dict(zip((a for a in block.args if a.type == f64), angles))
        self.known: dict[SSAValue, _Known] = {}
        self.integer: dict[SSAValue, int] = {}
        self.register_index: dict[SSAValue, int] = {}
        self.local_key: dict[int, SSAValue] = {}
        self.returned: dict[SSAValue, Bit] = {}
        # How often each bit and register has been written, and how often when a value was taken from it.
        self.writes: Counter[Bit | int] = Counter()
        self.taken: dict[SSAValue, tuple[Bit | int, int]] = {}
        self.has_assignments = False
        self._run()

    def _run(self) -> None:
        for argument in self.top.args:
            if is_qubit(argument):
                self.wire[argument] = self.wires.new(self.top)
            elif isinstance(argument.type, qcirc.CregType):
                name = argument.name_hint or f"arg{argument.index}"
                self._declare(argument, Register(name, qcirc.register_size(argument)))
        for op in self.top.ops:
            if isinstance(op, qcirc.CregOp) and op.local is None:
                self._declare_register(op)
        last = self.top.last_op
        results = [value for value in last.operands if not is_qubit(value)] if last else []
        if results:
            self.registers.append(Register("result", len(results)))
        bits = [Bit(len(self.registers) - 1, index) for index in range(len(results))]
        self.returned = dict(zip(results, bits))
        self.returned_wires = self._block(self.top, self.statements)
        for value, bit in zip(results, bits):
            assert last is not None
            if (condition := self._condition(value, last)) != bit:
                self._assign(bit, condition, last, self.statements)

    def _declare(self, key: SSAValue, register: Register) -> None:
        if key not in self.borrowed:
            self.register_index[key] = len(self.registers)
            if register.local and register.scalar:
                self.local_key[len(self.registers)] = key
            self.registers.append(register)

    def _declare_register(self, op: qcirc.CregOp) -> None:
        size = qcirc.register_size(op.register)
        self._declare(op.register, Register(op.label.data, size, op.scalar is not None, op.local is not None))

    def _bit(self, key: SSAValue, index: int) -> Bit:
        return self.borrowed.get(key) or Bit(self.register_index[key], index)

    def _local_bit(self, value: SSAValue) -> Bit:
        self._declare(value, Register("local", 1, scalar=True, local=True))
        return self._bit(value, 0)

    def _touch(self, target: Bit | int, sets: bool = False, always: bool = False) -> None:
        register = target.register if isinstance(target, Bit) else target
        time = len(self.statements)
        if register in self.local_key:
            self.usage.touch_local(self.local_key[register], time, sets)
        elif not self.registers[register].local:
            self.usage.touch(target, time, always)

    def _write(self, bit: Bit, op: Operation, is_temporary: bool = False) -> None:
        always = op.parent is self.top
        self._touch(bit, sets=always or is_temporary, always=always)
        self.writes.update((bit, bit.register))

    def _assign(self, bit: Bit, value: Condition, op: Operation, out: list[Statement]) -> None:
        self.has_assignments = True
        out.append(st.Assign(bit, value, op))

    def _block(self, block: Block, out: list[Statement]) -> list[int]:
        """List a block's ops, and return the wires that its terminator is given."""
        ops = ops_of(block)
        stores = paired_stores(ops)
        paired = set(stores.values())
        wire = self.wire
        for op in ops[:-1]:
            if isinstance(op, qcirc.GateOp):
                operands, results = tuple(op.operands), op.results
                count = len(results)
                wires = tuple([wire[value] for value in operands[-count:]])
                wire.update(zip(results, wires))
                angles = tuple([self._angle(value, op) for value in operands[:-count]]) if len(operands) > count else ()
                out.append(st.Gate(op, angles, wires))
            elif isinstance(op, qcirc.MeasureOp):
                self._measure(op, stores.get(op), out)
            elif op in paired:
                continue
            elif isinstance(op, qcirc.QcircOp):
                self._dialect_op(op, out)
            elif op.name == "scf.if":
                self._branch(op, out)
            elif op.name == "scf.while":
                self._loop(op, out)
            elif is_side_effect_free(op) and not any(map(is_qubit, (*op.operands, *op.results))) and not op.regions:
                self._compute(op, out)
            else:
                raise GidnetError(f"cannot write '{op.name}' as part of a circuit", op=op)
        return [wire[value] for value in ops[-1].operands if is_qubit(value)]

    def _measure(self, op: qcirc.MeasureOp, store: qcirc.StoreOp | None, out: list[Statement]) -> None:
        outcome = op.results[1]
        wire = self.wire[op.results[0]] = self.wire[op.operands[0]]
        stored = store and self._bit(store.register, store.index.value.data)
        bit = self._local_bit(outcome) if outcome in self.spilled else stored or self.returned.get(outcome)
        if bit is not None:
            self._write(bit, op, is_temporary=outcome in self.spilled)
            self.taken[outcome] = (bit, self.writes[bit])
        self.known[outcome] = _Known(bit or False, (outcome,))
        out.append(st.Measure(wire, bit, op))
        if stored and bit and stored != bit:
            self._touch(bit)
            self._write(stored, op)
            self._assign(stored, bit, op, out)

    def _dialect_op(self, op: Operation, out: list[Statement]) -> None:
        wires = tuple([self.wire[value] for value in op.operands if is_qubit(value)])
        self.wire.update(zip(op.results, wires))
        match op:
            case qcirc.AllocOp():
                self.wire[op.qubit], is_used = self.wires.start(op)
                if is_used or op.parent is not self.top:  # In a loop the wire has been used before.
                    out.append(st.Reset(self.wire[op.qubit]))
            case qcirc.DeallocOp():
                self.wires.end(op, wires[0])
            case qcirc.ResetOp():
                out.append(st.Reset(wires[0], op))
            case qcirc.BarrierOp():
                out.append(st.Barrier(wires, op))
            case qcirc.DelayOp():
                out.append(st.Delay(self._angle(op.duration, op), op.unit.data, wires[0], op))
            case qcirc.GlobalPhaseOp():
                out.append(st.Phase(self._angle(op.angle, op), op))
            case qcirc.CregOp():
                if op.parent is not self.top:
                    raise GidnetError("cannot write a register that is declared inside a region", op=op)
                if op.local is not None:
                    self._declare_register(op)
            case qcirc.StoreOp():
                bit, value = self._bit(op.register, op.index.value.data), self._condition(op.bit, op)
                self._write(bit, op)
                self._assign(bit, value, op, out)
            case qcirc.LoadOp():
                self._take(op, bit := self._bit(op.register, op.index.value.data), bit, out)
            case qcirc.LoadIntOp() if op.value.type == i1:
                self._take(op, bit := self._bit(op.register, 0), bit, out)
            case qcirc.LoadIntOp():
                register = self.register_index[op.register]
                self.taken[op.value] = (register, self.writes[register])

    def _take(self, op: Operation, condition: Condition, source: Bit | int, out: list[Statement]) -> None:
        """Know the op's result as a condition on this source, or as a copy if the source will not last."""
        value = op.results[0]
        if value in self.spilled:
            self._touch(source)
            source = self._local_bit(value)
            self._write(source, op, is_temporary=True)
            self._assign(source, condition, op, out)
            condition = source
        self.taken[value] = (source, self.writes[source])
        self.known[value] = _Known(condition, (value,))

    # Classical values

    def _compute(self, op: Operation, out: list[Statement]) -> None:
        """Work out a pure op if it is of a known kind. Any other is refused only where its result is used."""
        operands = tuple(op.operands)
        if isinstance(op, arith.ConstantOp):
            if isinstance(op.value, FloatAttr) and math.isfinite(op.value.value.data):
                self.angle[op.result] = op.value.value.data
            elif isinstance(op.value, IntegerAttr):
                self.integer[op.result] = op.value.value.data
                if op.result.type == i1:
                    self.known[op.result] = _Known(bool(op.value.value.data))
        elif op.name in ANGLE_OPERATORS and all(value in self.angle for value in operands):
            values = [self.angle[value] for value in operands]
            apply = fold if all(isinstance(value, float) for value in values) else self.algebra
            try:
                self.angle[op.results[0]] = apply(ANGLE_OPERATORS[op.name], values)
            except GidnetError as error:
                raise GidnetError(error.message, op=op) from None
        elif isinstance(op, arith.CmpiOp) and op.predicate.value.data in _PREDICATES:
            self._compare(op, _PREDICATES[op.predicate.value.data], out)
        elif op.name in _LOGIC:
            self._combine(op, _LOGIC[op.name])

    def _combine(self, op: Operation, symbol: str, negate: bool = False) -> None:
        left, right = (self.known.get(value) for value in op.operands)
        if left is None or right is None:
            return
        condition = joined(symbol, left.condition, right.condition)
        depth = max(each.depth + (getattr(each.condition, "symbol", None) != symbol) for each in (left, right))
        leaves = left.leaves + right.leaves
        if depth <= _LARGEST_CONDITION and len(leaves) <= _LARGEST_CONDITION**2:
            self.known[op.results[0]] = _Known(negated(condition) if negate else condition, leaves, depth)

    def _compare(self, op: arith.CmpiOp, symbol: str, out: list[Statement]) -> None:
        whole, constant = op.operands
        if whole.type == i1 and symbol in ("==", "!="):
            self._combine(op, "^", negate=symbol == "==")
            return
        if whole in self.integer:
            whole, constant, symbol = constant, whole, symbol.translate(str.maketrans("<>", "><"))
        register, writes = self.taken.get(whole, (None, 0))
        if isinstance(register, int) and constant in self.integer:
            value = self.integer[constant] % (1 << self.registers[register].size)
            comparison = Comparison(register, symbol, value)
            if writes != self.writes[register]:
                self.known[op.result] = _Known(comparison, (whole,))
            else:
                self._take(op, comparison, register, out)

    def _angle(self, value: SSAValue, user: Operation) -> Expression:
        if value not in self.angle:
            raise _inexpressible(value, "an angle", user)
        return self.angle[value]

    def _condition(self, value: SSAValue, user: Operation) -> Condition:
        if value not in self.known:
            raise _inexpressible(value, "a condition on bits", user)
        for leaf in self.known[value].leaves:
            source, writes = self.taken.get(leaf, (None, 0))
            if source is not None and self.writes[source] == writes:
                self._touch(source)
            elif leaf.type != i1 or leaf in self.spilled:
                raise GidnetError("cannot write a comparison with a register that has changed since", op=user)
            else:
                self.to_spill.add(leaf)
        return self.known[value].condition

    # Control flow

    def _branch(self, op: Operation, out: list[Statement]) -> None:
        statement = st.If(self._condition(op.operands[0], op), [], [], op)
        arms = zip(op.regions, (statement.then, statement.otherwise))
        yielded = [self._block(region.block, body) for region, body in arms if region.blocks]
        if yielded[0] != yielded[-1]:
            raise GidnetError("cannot write branches that yield their qubits in different orders", op=op)
        self.wire.update(zip(filter(is_qubit, op.results), yielded[0]))
        out.append(statement)

    def _loop(self, op: Operation, out: list[Statement]) -> None:
        # What the loop writes, it may have written already when its first statement runs.
        for inner in op.walk():
            if isinstance(inner, qcirc.StoreOp) and not op.is_ancestor(inner.register.owner):
                bit = self._bit(inner.register, inner.index.value.data)
                self.writes.update((bit, bit.register))
        test, repeat = (region.block for region in op.regions)
        assert test.last_op is not None
        entering = [self.wire[value] for value in op.operands if is_qubit(value)]
        self.wire.update(zip(filter(is_qubit, test.args), entering))
        before: list[Statement] = []
        leaving = self._block(test, before)
        statement = st.While(self._condition(test.last_op.operands[0], op), [], op)
        for values in (repeat.args, op.results):
            self.wire.update(zip(filter(is_qubit, values), leaving))
        if self._block(repeat, statement.body) != entering:
            raise GidnetError("cannot write a loop that changes the order of its qubits", op=op)
        statement.body += before
        out += [*before, statement]


def _inexpressible(value: SSAValue, what: str, user: Operation) -> GidnetError:
    source = f"this result of '{value.owner.name}'" if isinstance(value.owner, Operation) else "this argument"
    return GidnetError(f"cannot write {source} as {what}", op=user)
