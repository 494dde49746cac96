"""The values of a run, and what `arith` and `math` ops do to them."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from xdsl.dialects.builtin import FloatAttr, IndexType, IntegerAttr, IntegerType, f64
from xdsl.ir import Operation, SSAValue
from xdsl.traits import is_side_effect_free

from gidnet_xdsl.equivalence import angles
from gidnet_xdsl.equivalence.angles import Angle, Symbolic
from gidnet_xdsl.equivalence.budget import Undecided
from gidnet_xdsl.equivalence.lowering.boolean_functions import FALSE, TRUE, BooleanFunction, conjunction
from gidnet_xdsl.equivalence.lowering.deferred_measurement import Qubit, Tape

Bits = tuple[BooleanFunction, ...]
"""An integer, lowest bit first."""


@dataclass(eq=False)
class Register:
    size: int
    bits: dict[int, BooleanFunction] = field(default_factory=dict)
    sources: dict[int, Operation] = field(default_factory=dict)

    def __getitem__(self, index: int) -> BooleanFunction:
        return self.bits.get(index, FALSE)


Value = Angle | Bits | Qubit | Register
_T = TypeVar("_T")

_POLYNOMIAL: dict[str, Callable[..., Angle]] = {
    "arith.addf": angles.plus,
    "arith.subf": lambda a, b: angles.plus(a, angles.scaled(b, -1)),
    "arith.mulf": angles.times,
    "arith.divf": angles.over,
    "arith.negf": lambda a: angles.scaled(a, -1),
}
_REAL: dict[str, Callable[..., float]] = {
    **{f"math.{name}": getattr(math, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan", "atan2")},
    **{f"math.{name}": getattr(math, name) for name in ("exp", "log", "sqrt", "sinh", "cosh", "tanh")},
    "math.powf": math.pow,
    "math.absf": math.fabs,
}
_SIGNED: dict[str, Callable[[int, int], int]] = {
    "arith.muli": operator.mul,
    "arith.divsi": lambda a, b: abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1),
    "arith.remsi": lambda a, b: abs(a) % abs(b) * (-1 if a < 0 else 1),
    "arith.minsi": min,
    "arith.maxsi": max,
}
_UNSIGNED: dict[str, Callable[[int, int], int]] = {"arith.divui": operator.floordiv, "arith.remui": operator.mod}
_PREDICATES = ("eq", "ne", "slt", "sle", "sgt", "sge", "ult", "ule", "ugt", "uge")


class Values(dict[SSAValue, Value]):
    def __missing__(self, value: SSAValue) -> Value:
        op = value.owner if isinstance(value.owner, Operation) else value.owner.parent_op()
        raise Undecided(f"the check cannot follow this value of '{op.name if op else 'a block'}'", op)

    def _typed(self, value: SSAValue, kind: type[_T]) -> _T:
        held = self[value]
        assert isinstance(held, kind)
        return held

    def angle(self, value: SSAValue) -> Angle:
        held = self[value]
        return held if isinstance(held, Symbolic) else self._typed(value, float)

    def bits(self, value: SSAValue) -> Bits:
        return self._typed(value, tuple)

    def qubit(self, value: SSAValue) -> Qubit:
        return self._typed(value, Qubit)

    def register(self, value: SSAValue) -> Register:
        return self._typed(value, Register)

    def integer(self, value: SSAValue, signed: bool = True) -> int:
        bits = self.bits(value)
        if not set(bits) <= {TRUE, FALSE}:
            self.__missing__(value)
        unsigned = sum(1 << index for index, bit in enumerate(bits) if bit == TRUE)
        return unsigned - (1 << len(bits)) if signed and bits[-1:] == (TRUE,) else unsigned


def width_of(value: SSAValue) -> int | None:
    kind = value.type
    return kind.width.data if isinstance(kind, IntegerType) else 64 if isinstance(kind, IndexType) else None


def bits_of(number: int, width: int) -> Bits:
    digits = format(number % (1 << width), "b").zfill(width)[::-1]
    return tuple(TRUE if digit == "1" else FALSE for digit in digits[:width])


@dataclass
class Arithmetic:
    tape: Tape
    values: Values

    def run(self, op: Operation) -> bool:
        """Whether the op only computes values. One that cannot be followed is an obstacle only once it is used."""
        if op.dialect_name() not in ("arith", "math"):
            return not op.regions and is_side_effect_free(op) and not any(map(self._is_qubit, op.operands))
        for result in op.results:
            self.values.pop(result, None)
        if len(op.results) == 1 and all(operand in self.values for operand in op.operands):
            (result,) = op.results
            width = width_of(result)
            self.tape.budget.spend((width or 0) / 10)
            try:
                value = self._real(op) if result.type == f64 else None if width is None else self._integer(op, width)
            except (ArithmeticError, ValueError):
                value = None
            if value is not None:
                self.values[result] = value
        return not any(map(self._is_qubit, op.operands))

    def _is_qubit(self, operand: SSAValue) -> bool:
        return isinstance(self.values.get(operand), Qubit)

    def _real(self, op: Operation) -> Angle | None:
        values, value = self.values, op.properties.get("value")
        if op.name == "arith.constant" and isinstance(value, FloatAttr):
            angle = value.value.data
        elif op.name in ("arith.sitofp", "arith.uitofp"):
            angle = float(values.integer(op.operands[0], op.name == "arith.sitofp"))
        elif op.name == "arith.select":
            angle = values.angle(op.operands[1 if values.integer(op.operands[0]) else 2])
        elif op.name in _POLYNOMIAL:
            angle = _POLYNOMIAL[op.name](*map(values.angle, op.operands))
        elif op.name in _REAL:
            operands = [values.angle(operand) for operand in op.operands]
            is_symbolic = any(isinstance(operand, Symbolic) for operand in operands)
            angle = angles.function(op.name, *operands) if is_symbolic else _REAL[op.name](*operands)
        else:
            return None
        self.tape.budget.spend(10 * len(angles.terms_of(angle)))
        return angle if math.isfinite(angles.constant_of(angle)) else None

    def _integer(self, op: Operation, width: int) -> Bits | None:
        tape, name, constant = self.tape, op.name.removeprefix("arith."), op.properties.get("value")
        if None in map(width_of, op.operands):
            return None
        if function := _SIGNED.get(op.name) or _UNSIGNED.get(op.name):
            return bits_of(function(*(self.values.integer(each, op.name in _SIGNED) for each in op.operands)), width)
        match name, [self.values.bits(operand) for operand in op.operands]:
            case "constant", [] if isinstance(constant, IntegerAttr):
                return bits_of(constant.value.data, width)
            case "andi", [a, b]:
                return tuple(map(conjunction, a, b))
            case "ori", [a, b]:
                return tuple(tape.select(x, TRUE, y) for x, y in zip(a, b))
            case "xori", [a, b]:
                return tuple(map(tape.differ, a, b))
            case "addi", [a, b]:
                return self._sum(a, b, FALSE)
            case "subi", [a, b]:
                return self._sum(a, tuple(map(tape.negate, b)), TRUE)
            case "select", [(condition,), a, b]:
                return tuple(tape.select(condition, x, y) for x, y in zip(a, b))
            case "extui" | "trunci", [a]:
                return (a + (FALSE,) * width)[:width]
            case "extsi" | "index_cast", [a]:
                return (a + a[-1:] * width)[:width]
            case "shli" | "shrui", [a, _] if (shift := self.values.integer(op.operands[1], False)) < width:
                return ((FALSE,) * shift + a)[:width] if name == "shli" else a[shift:] + (FALSE,) * shift
            case "cmpi", [a, b] if isinstance(predicate := op.properties["predicate"], IntegerAttr):
                return (self._compared(_PREDICATES[predicate.value.data], a, b),)
        return None

    def _sum(self, a: Bits, b: Bits, carry: BooleanFunction) -> Bits:
        self.tape.budget.spend(3 * len(a))
        total: list[BooleanFunction] = []
        for x, y in zip(a, b):
            odd = self.tape.differ(x, y)
            total.append(self.tape.differ(odd, carry))
            carry = self.tape.select(odd, carry, x)
        return tuple(total)

    def _compared(self, predicate: str, a: Sequence[BooleanFunction], b: Sequence[BooleanFunction]) -> BooleanFunction:
        tape = self.tape
        tape.budget.spend(len(a) / 10)
        if predicate in ("eq", "ne"):
            same = {tape.select(y, x, tape.negate(x)) for x, y in set(zip(a, b))}
            equal = FALSE if FALSE in same else TRUE.union(*same)
            return equal if predicate == "eq" else tape.negate(equal)
        if predicate[0] == "s":
            a, b = (*a[:-1], b[-1]), (*b[:-1], a[-1])
        if predicate[1] == "g":
            a, b = b, a
        tape.budget.spend(2 * len(a))
        below = TRUE if predicate[2] == "e" else FALSE
        for x, y in zip(a, b):
            below = tape.select(tape.differ(x, y), y, below)
        return below
