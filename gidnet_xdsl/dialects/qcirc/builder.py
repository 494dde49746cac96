"""Builds `qcirc` IR from numbered wires, so that readers and passes need not thread qubit values."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

from xdsl.dialects import arith, func
from xdsl.dialects.builtin import ArrayAttr, DictionaryAttr, IntAttr, IntegerAttr, StringAttr, UnitAttr, f64, i1, i64
from xdsl.ir import Attribute, Block, Operation, Region, SSAValue

from gidnet_xdsl.dialects import qcirc
from gidnet_xdsl.dialects.qcirc import CONTROLS, QUBIT, Modifier, classical
from gidnet_xdsl.dialects.qcirc.classical import Angle, Boolean
from gidnet_xdsl.dialects.qcirc.gates import principal
from gidnet_xdsl.dialects.qcirc.history import BitHistory
from gidnet_xdsl.errors import GidnetError

Attributes = Mapping[str, Attribute]

_T = TypeVar("_T")
_NONE: Attributes = {}
_ONE_QUBIT = (QUBIT,)
_LOGIC = {"&": arith.AndIOp, "|": arith.OrIOp, "^": arith.XOrIOp}


class _InnerValues(dict[int, SSAValue]):
    """The qubit values inside a region. Its keys end up being the wires that the region touches."""

    def __init__(self, enter: Callable[[int], SSAValue]) -> None:
        self._enter = enter

    def __missing__(self, wire: int) -> SSAValue:
        value = self[wire] = self._enter(wire)
        return value


class CircuitBuilder:
    """Appends ops to a block while tracking the current value of each wire.

    Registers, qubits and constants gather in a prologue that `finish` puts first.
    """

    def __init__(self, block: Block | None = None) -> None:
        self.entry = self.block = Block() if block is None else block
        self.values: dict[int, SSAValue] = {}
        self._entry_values = self.values
        self._registers: list[Operation] = []
        self._allocs: list[Operation] = []
        self._constants: dict[tuple[float, int], SSAValue] = {}
        self._constant_ops: list[Operation] = []
        self._inputs: list[DictionaryAttr] = []
        self._indices: dict[int, Attribute] = {}
        self.history = BitHistory()
        self.record: Callable[[Operation | SSAValue], object] = lambda made: None
        """Is told of each op and input that a statement makes."""

    def _append(self, op: Operation) -> None:
        self.block.add_op(op)
        self.record(op)

    def add(self, op: Operation) -> SSAValue:
        """Append a classical op and return its result."""
        self._append(op)
        return op.results[0]

    def finish(self) -> None:
        prologue = [*self._registers, *self._constant_ops, *self._allocs]
        if self.entry.first_op is None:
            self.entry.add_ops(prologue)
        else:
            self.entry.insert_ops_before(prologue, self.entry.first_op)

    def function(self, name: str = "main") -> func.FuncOp:
        """End every qubit and wrap all that was built in a function."""
        for wire in range(self.wire_count):
            self.dealloc(wire)
        self.block.add_op(func.ReturnOp())
        self.finish()
        inputs = ArrayAttr(self._inputs) if self._inputs else None
        return func.FuncOp(name, (self.entry.arg_types, ()), Region(self.entry), arg_attrs=inputs)

    @staticmethod
    def for_definition(angles: int, qubits: int) -> CircuitBuilder:
        """A builder for a gate's body, whose angles are `entry.args[:angles]`."""
        builder = CircuitBuilder(Block(arg_types=[f64] * angles + [QUBIT] * qubits))
        builder.values.update(enumerate(builder.entry.args[angles:]))
        return builder

    def definition(self, name: str) -> qcirc.DefineOp:
        qubits = len(self.values)
        self.block.add_op(qcirc.YieldOp.create(operands=[self.values[wire] for wire in range(qubits)]))
        self.finish()
        return qcirc.DefineOp(name, len(self.entry.args) - qubits, qubits, Region(self.entry))

    # Declarations

    @property
    def wire_count(self) -> int:
        return len(self._allocs)

    def input(self, name: str, declared_type: str | None = None) -> SSAValue:
        attributes = {qcirc.INPUT_NAME: StringAttr(name)}
        if declared_type is not None:
            attributes[qcirc.INPUT_TYPE] = StringAttr(declared_type)
        self._inputs.append(DictionaryAttr(attributes))
        argument = self.entry.insert_arg(f64, len(self.entry.args))
        self.record(argument)
        return argument

    def register(self, name: str, size: int, scalar: bool = False, local: bool = False) -> SSAValue:
        op = register_op(name, size, scalar, local)
        self._registers.append(op)
        self.history.zeroed.add(op.results[0])
        self.record(op)
        return op.results[0]

    def alloc(self, label: str | None = None, index: int | None = None) -> int:
        """Declare a qubit and return its wire."""
        properties: dict[str, Attribute] = {} if label is None else {"label": StringAttr(label)}
        if index is not None:
            properties["index"] = self._index(index)
        op = qcirc.AllocOp.create(result_types=_ONE_QUBIT, properties=properties)
        self._entry_values[self.wire_count] = op.results[0]
        self._allocs.append(op)
        self.record(op)
        return self.wire_count - 1

    def _index(self, index: int) -> Attribute:
        if index not in self._indices:
            self._indices[index] = IntegerAttr(index, i64)
        return self._indices[index]

    # Quantum ops

    def gate(self, properties: Mapping[str, Attribute], angles: Sequence[SSAValue], wires: Sequence[int]) -> Operation:
        values = self.values
        op = qcirc.GateOp.on_qubits(properties, [*angles, *[values[wire] for wire in wires]], len(wires))
        self._place(op, wires)
        return op

    def standard_gate(
        self, name: str, angles: Iterable[Angle], wires: Sequence[int], modifiers: Sequence[Modifier] = ()
    ) -> None:
        self.gate(qcirc.gate_properties(name, False, modifiers), [self.angle(each) for each in angles], wires)

    def global_phase(self, angle: Angle, modifiers: Sequence[Modifier] = (), wires: Sequence[int] = ()) -> None:
        """A global phase. Under controls it is a phase gate on the last of them."""
        controls = [modifier for modifier in modifiers if modifier in CONTROLS]
        for modifier in reversed(modifiers):
            if modifier not in CONTROLS:
                angle = self._phase_power(angle, -1.0 if isinstance(modifier, str) else modifier)
        while controls and controls[-1] == "negctrl":
            controls.pop()
            self.standard_gate("p", [self.compute("neg", angle)], wires[: len(controls) + 1], controls)
        if controls:
            self.standard_gate("p", [angle], wires[: len(controls)], controls[:-1])
        else:
            self._append(qcirc.GlobalPhaseOp.create(operands=[self.angle(angle)]))

    def _phase_power(self, angle: Angle, exponent: float) -> Angle:
        if exponent % 1:
            if isinstance(angle, SSAValue):
                raise GidnetError("a fractional 'pow' of a symbolic 'gphase' is not supported")
            angle = principal(angle)
        return self.compute("*", exponent, angle)

    def measure(self, wire: int, attributes: Attributes = _NONE) -> SSAValue:
        op = qcirc.MeasureOp.create(operands=[self.values[wire]], result_types=(QUBIT, i1), attributes=attributes)
        self._place(op, (wire,))
        return op.results[1]

    def reset(self, wire: int, attributes: Attributes = _NONE) -> None:
        op = qcirc.ResetOp.create(operands=[self.values[wire]], result_types=_ONE_QUBIT, attributes=attributes)
        self._place(op, (wire,))

    def barrier(self, wires: Sequence[int], attributes: Attributes = _NONE) -> None:
        if wires:
            qubits = [self.values[wire] for wire in wires]
            op = qcirc.BarrierOp.create(operands=qubits, result_types=_ONE_QUBIT * len(wires), attributes=attributes)
            self._place(op, wires)

    def delay(self, duration: Angle, unit: str, wire: int, attributes: Attributes = _NONE) -> None:
        operands, properties = [self.angle(duration), self.values[wire]], {"unit": StringAttr(unit)}
        op = qcirc.DelayOp.create(operands=operands, result_types=_ONE_QUBIT, properties=properties)
        op.attributes.update(attributes)
        self._place(op, (wire,))

    def dealloc(self, wire: int) -> None:
        self.block.add_op(qcirc.DeallocOp.create(operands=[self.values.pop(wire)]))

    def _place(self, op: Operation, wires: Sequence[int]) -> None:
        self._append(op)
        self.values.update(zip(wires, op.results))

    # Classical ops

    def angle(self, angle: Angle) -> SSAValue:
        return angle if isinstance(angle, SSAValue) else self._constant(angle, 0)

    def boolean(self, value: Boolean) -> SSAValue:
        return value if isinstance(value, SSAValue) else self._constant(int(value), 1)

    def _constant(self, value: float, width: int) -> SSAValue:
        """A shared constant: an integer of this width, or an f64 for width 0."""
        if (value, width) not in self._constants:
            op = classical.integer_constant(int(value), width) if width else classical.float_constant(value + 0.0)
            self._constant_ops.append(op)
            self._constants[value, width] = op.results[0]
        return self._constants[value, width]

    def compute(self, symbol: str, *operands: Angle) -> Angle:
        """Apply an operator or function of `classical.ANGLE_OPS`."""
        numbers = [each for each in operands if not isinstance(each, SSAValue)]
        if len(numbers) == len(operands):
            return classical.fold(symbol, numbers)
        if symbol == "/" and operands[1] == 0:
            raise GidnetError("division by zero")
        return self.add(classical.angle_op(symbol, [self.angle(each) for each in operands]))

    def logic(self, symbol: str, left: Boolean, right: Boolean) -> Boolean:
        """Apply `&`, `|` or `^` to two bits."""
        if not isinstance(left, SSAValue):
            left, right = right, left
        if not isinstance(right, SSAValue):
            if right == (symbol == "&"):
                return left
            if symbol != "^":
                return right
        if not isinstance(left, SSAValue):
            return not left
        return self.add(_LOGIC[symbol](left, self.boolean(right)))

    def negate(self, value: Boolean) -> Boolean:
        return self.logic("^", value, True)

    def select(self, condition: Boolean, then: Boolean, otherwise: Boolean) -> Boolean:
        if then is otherwise:
            return then
        if then is True or otherwise is False:
            return self.logic("|", condition, otherwise) if then is True else self.logic("&", condition, then)
        if otherwise is True:
            return self.logic("|", self.negate(condition), then)
        return self.logic("|", self.logic("&", condition, then), self.logic("&", self.negate(condition), otherwise))

    def add_bits(self, left: Sequence[Boolean], right: Sequence[Boolean], subtract: bool) -> list[Boolean]:
        """A ripple-carry adder on two integers of one width, lowest bit first. The result wraps."""
        carry: Boolean = subtract
        total: list[Boolean] = []
        for a, b in zip(left, right):
            b = self.logic("^", b, subtract)
            differ = self.logic("^", a, b)
            total.append(self.logic("^", differ, carry))
            carry = self.logic("|", self.logic("&", a, b), self.logic("&", differ, carry))
        return total

    def compare_register(self, register: SSAValue, symbol: str, value: int) -> Boolean:
        """Compare a register, read as an unsigned integer, with a constant."""
        size = qcirc.register_size(register)
        if value < 0 or value >> size:
            return symbol in (("!=", ">", ">=") if value < 0 else ("!=", "<", "<="))
        constant = self._constant(value, size)
        whole = self.add(qcirc.LoadIntOp.create(operands=[register], result_types=[constant.type]))
        return self.add(arith.CmpiOp(whole, constant, classical.COMPARISONS[symbol]))

    def compare_bits(self, left: Sequence[Boolean], symbol: str, right: Sequence[Boolean]) -> Boolean:
        """Compare two unsigned integers given as bits, lowest first."""
        if symbol in ("!=", ">=", "<="):
            return self.negate(self.compare_bits(left, {"!=": "==", ">=": "<", "<=": ">"}[symbol], right))
        if symbol == ">":
            left, right = right, left
        result: Boolean = symbol == "=="
        for index in range(max(len(left), len(right))):
            a, b = (bits[index] if index < len(bits) else False for bits in (left, right))
            if symbol == "==":
                result = self.logic("&", result, self._same(a, b))
            elif isinstance(a, bool) or isinstance(b, bool):
                can_be_less = a is False or b is True
                result = self.logic("|" if can_be_less else "&", self._below(a, b, can_be_less), result)
            else:
                tied = self.logic("&", self._same(a, b), result)
                result = self.logic("|", self._below(a, b, True), tied)
        return result

    def _same(self, a: Boolean, b: Boolean) -> Boolean:
        return self.logic("^", self.negate(a), b) if isinstance(a, bool) else self.logic("^", a, self.negate(b))

    def _below(self, a: Boolean, b: Boolean, strictly: bool) -> Boolean:
        return self.logic("&" if strictly else "|", self.negate(a), b)

    def store(self, bit: Boolean, register: SSAValue, index: int) -> None:
        self.history.store((register, index), bit if isinstance(bit, bool) and self.block is self.entry else None)
        properties = {"index": self._index(index)}
        self._append(qcirc.StoreOp.create(operands=[self.boolean(bit), register], properties=properties))

    def load(self, register: SSAValue, index: int) -> SSAValue:
        properties = {"index": self._index(index)}
        bit = self.add(qcirc.LoadOp.create(operands=[register], result_types=[i1], properties=properties))
        self.history.load((register, index), bit)
        return bit

    # Control flow

    def branch(
        self, condition: Boolean, then: Callable[[], object], otherwise: Callable[[], object] | None = None
    ) -> None:
        """An `scf.if` over the wires that the two callbacks touch."""
        if not isinstance(condition, SSAValue):
            if chosen := then if condition else otherwise:
                chosen()
            return
        from xdsl.dialects import scf

        outer = self.values
        arms = [(Block(), _InnerValues(outer.__getitem__)) for _ in range(2)]
        for (block, values), build in zip(arms, (then, otherwise)):
            if build is not None:
                self._inside(block, values, build)
        wires = sorted({*arms[0][1], *arms[1][1]})
        for block, values in arms:
            block.add_op(scf.YieldOp.create(operands=[values[wire] for wire in wires]))
        regions = [Region(block) for block, _ in arms]
        self._place(scf.IfOp.create(operands=[condition], result_types=_ONE_QUBIT * len(wires), regions=regions), wires)

    def loop(self, condition: Callable[[], Boolean], body: Callable[[], object]) -> None:
        """An `scf.while` over the wires that the two callbacks touch."""
        from xdsl.dialects import scf

        test, repeat = Block(), Block()
        wires: list[int] = []

        def carry(wire: int, block: Block) -> SSAValue:
            if wire not in wires:
                wires.append(wire)
                for each in (test, repeat):
                    each.insert_arg(QUBIT, len(each.args))
            return block.args[wires.index(wire)]

        tested = _InnerValues(lambda wire: carry(wire, test))
        repeated = _InnerValues(lambda wire: carry(wire, repeat))
        with self.history.loop():
            again = self.boolean(self._inside(test, tested, condition))
            self._inside(repeat, repeated, body)
        test.add_op(scf.ConditionOp(again, *[tested[wire] for wire in wires]))
        repeat.add_op(scf.YieldOp(*[repeated[wire] for wire in wires]))
        qubits = [self.values[wire] for wire in wires]
        self._place(scf.WhileOp(qubits, _ONE_QUBIT * len(wires), Region(test), Region(repeat)), wires)

    def _inside(self, block: Block, values: dict[int, SSAValue], build: Callable[[], _T]) -> _T:
        outer = self.block, self.values
        self.block, self.values = block, values
        try:
            return build()
        finally:
            self.block, self.values = outer


def register_op(name: str, size: int, scalar: bool = False, local: bool = False) -> qcirc.CregOp:
    properties: dict[str, Attribute] = {"label": StringAttr(name)}
    properties |= {flag: UnitAttr() for flag, is_set in (("local", local), ("scalar", scalar)) if is_set}
    return qcirc.CregOp.create(result_types=[qcirc.CregType(IntAttr(size))], properties=properties)
