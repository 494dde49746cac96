"""Operators, casts and built-in functions: computed now where possible, else built as IR."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from xdsl.ir import SSAValue

from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder
from gidnet_xdsl.dialects.qcirc.classical import ANGLE_OPS, Angle, Boolean
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm import bitwise, numbers, truth_tables
from gidnet_xdsl.frontends.openqasm.durations import Duration, on_durations
from gidnet_xdsl.frontends.openqasm.numbers import BITWISE, COMPARE, SHIFTS, FixedAngle, ScalarType, Signed
from gidnet_xdsl.frontends.openqasm.values import Bits, Clbits, Qubits, Table, Value, describe, is_measured, is_symbolic

_MIRRORED = {"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_TWO_ARGUMENTS = ("mod", "pow", "rotl", "rotr")


class Operators:
    def __init__(self, builder: CircuitBuilder) -> None:
        self.builder = builder

    # Reading a value as one kind of thing

    def snapshot(self, value: Value) -> Value:
        """The value as it is now, which later writes to its bits do not change."""
        if not isinstance(value, Clbits):
            return value
        load = self.builder.load
        bits = tuple(cell.value if cell.register is None else load(cell.register, cell.index) for cell in value.cells)
        return bits[0] if value.scalar else Bits(bits, value.signed, value.unsized)

    def bits(self, value: Value, width: int | None = None) -> tuple[Boolean, ...]:
        """The bits of a value. `width` counts for an integer, and for one that is computed from measured bits."""
        operand = self._operand(numbers.pattern_of(value) if isinstance(value, float) else value)
        if isinstance(operand, int) or (isinstance(operand, Bits) and operand.unsized):
            width = numbers.width_of(operand) if width is None else width
            if width is not None:
                return bitwise.resized(operand, width)
        return bitwise.as_bits(operand).bits

    def _operand(self, value: Value) -> bitwise.Operand:
        value = truth_tables.as_bits(self.builder, value) if isinstance(value, Table) else self.snapshot(value)
        if isinstance(value, int | Bits) or (isinstance(value, SSAValue) and not is_symbolic(value)):
            return value
        raise GidnetError(f"expected bits, but this is {describe(value)}")

    def known(self, value: Value) -> Value:
        """Bits whose values are all known become an integer. Anything else stays as it is."""
        is_local = isinstance(value, Clbits) and all(cell.register is None for cell in value.cells)
        bits = self.snapshot(value) if is_local else value
        if isinstance(bits, Bits) and all(isinstance(bit, bool) for bit in bits.bits):
            return bits.typed(sum(1 << at for at, bit in enumerate(bits.bits) if bit))
        return bits if isinstance(bits, bool) else value

    def _settled(self, value: Value) -> Value:
        """A snapshot, in which a register's bit is a constant if it has the same value on every run."""

        def settle(bit: Boolean) -> Boolean:
            constant = self.builder.history.constant(bit) if isinstance(bit, SSAValue) else None
            return bit if constant is None else constant

        value = self.snapshot(value)
        if isinstance(value, Bits):
            return self.known(value._replace(bits=tuple(map(settle, value.bits))))
        return settle(value) if isinstance(value, SSAValue) else value

    def integer(self, value: Value) -> int:
        value = value if isinstance(value, int) else self._settled(value)
        if not isinstance(value, int):
            raise GidnetError(f"expected an integer known at compile time, but this is {describe(value)}")
        return int(value)

    def angle(self, value: Value) -> Angle:
        if type(value) is float:
            return value
        value = self.known(value)
        if isinstance(value, int | float):
            return numbers.real(value)
        if isinstance(value, SSAValue) and is_symbolic(value):
            return value
        raise GidnetError(f"expected a number or an input parameter, but this is {describe(value)}")

    def real(self, value: Value) -> float:
        number = self.angle(value)
        if isinstance(number, SSAValue):
            raise GidnetError("expected a number known at compile time, but this is a parameter")
        return number

    def boolean(self, value: Value) -> Boolean:
        value = self.known(value)
        if isinstance(value, int | float):
            return bool(numbers.cast(value, ScalarType("bool")))
        if isinstance(value, Table):
            rows = [self.boolean(row) is True for row in value.rows]
            return truth_tables.as_boolean(self.builder, value.leaves, rows)
        if not is_measured(value):
            raise GidnetError(f"a condition cannot be {describe(value)}")
        return self._compare("!=", value, 0)

    def for_each_value(self, function: Callable[..., Any], *operands: Value) -> Value:
        """Apply a function of known values to operands that may depend on measured bits."""
        for operand in operands:
            if isinstance(operand, Qubits) or is_symbolic(operand):
                raise GidnetError(f"computing with {describe(operand)} and measured bits is not supported")
        result = truth_tables.tabulate(function, *map(self._settled, operands))
        is_boolean = isinstance(result, Table) and all(isinstance(row, bool) for row in result.rows)
        return self.boolean(result) if is_boolean else result

    # Operators

    def unary(self, symbol: str, value: Value) -> Value:
        if symbol == "!":
            return self.builder.negate(self.boolean(value))
        value = self.known(value)
        if isinstance(value, int | float):
            return numbers.unary(symbol, value)
        if isinstance(value, Table):
            return self.for_each_value(partial(self.unary, symbol), value)
        if symbol == "~":
            return bitwise.inverted(self.builder, self._operand(value))
        if isinstance(value, Duration):
            return on_durations("*", -1.0, value)
        return self.binary("-", 0, value) if is_measured(value) else self.builder.compute("neg", self.angle(value))

    def binary(self, symbol: str, left: Value, right: Value) -> Value:
        if symbol in ("&&", "||"):
            return self.builder.logic(symbol[0], self.boolean(left), self.boolean(right))
        if not (isinstance(left, int | float) and isinstance(right, int | float)):
            left, right = self.known(left), self.known(right)
        if isinstance(left, int | float) and isinstance(right, int | float):
            return numbers.binary(symbol, left, right)
        if is_measured(left) or is_measured(right):
            return self._on_measured(symbol, left, right)
        if isinstance(left, Duration) or isinstance(right, Duration):
            return on_durations(symbol, left, right)
        if symbol not in ANGLE_OPS:
            unknown = right if isinstance(left, int | float) else left
            raise GidnetError(f"'{symbol}' on {describe(unknown)} is not supported")
        return self.builder.compute(symbol, self.angle(left), self.angle(right))

    def _on_measured(self, symbol: str, left: Value, right: Value) -> Value:
        if all(isinstance(each, int | Bits | Clbits | SSAValue) for each in (left, right)):
            if symbol in COMPARE:
                return self._compare(symbol, left, right)
            if symbol in BITWISE:
                return bitwise.combined(self.builder, symbol, self._operand(left), self._operand(right))
            if symbol in SHIFTS and isinstance(right, int):
                return bitwise.shifted(symbol, self._operand(left), right)
        left, right = self._settled(left), self._settled(right)
        if not truth_tables.fits(left, right) and _is_integer(left) and _is_integer(right):
            if symbol in COMPARE:
                return self._compare(symbol, left, right)
            if symbol in ("+", "-", *BITWISE):
                return bitwise.combined(self.builder, symbol, self._operand(left), self._operand(right))
        return self.for_each_value(partial(self.binary, symbol), left, right)

    def _compare(self, symbol: str, left: Value, right: Value) -> Boolean:
        if isinstance(left, int):
            left, right, symbol = right, left, _MIRRORED[symbol]
        held = bitwise.in_registers(self.builder, left) if isinstance(left, Bits) else left
        if isinstance(right, int) and isinstance(held, Clbits) and held.whole is not None and len(held.cells) > 1:
            if not held.signed:
                return self.builder.compare_register(held.whole, symbol, int(right))
            if symbol in ("==", "!="):
                return self.builder.compare_register(held.whole, symbol, bitwise.as_pattern(right, len(held[0]), True))
        return bitwise.compared(self.builder, symbol, self._operand(left), self._operand(right))

    def select(self, condition: SSAValue, then: Value, otherwise: Value) -> Value:
        """One of two values of the same type."""
        if then is otherwise:
            return then
        is_bool = isinstance(then, bool | SSAValue) and not is_symbolic(then)
        are_integers = _is_integer(then) and _is_integer(otherwise)
        if is_bool or (are_integers and not truth_tables.fits(condition, then, otherwise)):
            return bitwise.selected(self.builder, condition, self._operand(then), self._operand(otherwise))
        return self.for_each_value(lambda chosen, a, b: a if chosen else b, condition, then, otherwise)

    # Casts and functions

    def cast(self, value: Value, to: ScalarType) -> Value:
        value = value if isinstance(value, int | float) else self.known(value)
        kind, width = to
        if isinstance(value, int | float) and kind != "duration":
            return numbers.cast(value, to)
        if kind == "bool":
            return self.boolean(value)
        if isinstance(value, Table) or (is_measured(value) and kind in ("float", "angle")):
            return self.for_each_value(partial(self.cast, to=to), value)
        if kind in ("float", "angle"):
            return self.angle(value)
        if kind == "duration":
            if not isinstance(value, Duration):
                raise GidnetError(f"expected a duration, but this is {describe(value)}")
            return value
        signed = kind == "int" and width is not None and width > 1
        if isinstance(value, Clbits) and kind != "bit" and not value.signed and width in (None, len(value.cells)):
            return value._replace(scalar=False, signed=signed, unsized=width is None)
        return self._cast_bits(bitwise.as_bits(self._operand(value)), to, signed)

    def _cast_bits(self, value: Bits, to: ScalarType, signed: bool) -> Value:
        kind, width = to
        if kind == "bit":
            bits = bitwise.resized(value, 1 if width is None else width)
            numbers.require_width(None if value.unsized else len(value.bits), len(bits))
            return bits[0] if width is None else Bits(bits)
        if width is not None:
            return Bits(bitwise.resized(value, width), signed)
        if kind == "uint" and value.signed:
            return Bits(bitwise.resized(value, numbers.MACHINE_BITS), unsized=True)
        return value._replace(unsized=True)

    def call(self, name: str, arguments: Sequence[Value]) -> Value:
        if len(arguments) != (2 if name in _TWO_ARGUMENTS else 1):
            raise GidnetError(f"wrong number of arguments for '{name}'")
        first, *rest = map(self.known, arguments)
        if name in ("rotl", "rotr") and isinstance(first, Bits | Clbits) and isinstance(rest[0], int):
            bits = self.bits(first)
            cut = (rest[0] if name == "rotr" else -rest[0]) % len(bits)
            return Bits(bits[cut:] + bits[:cut])
        if any(map(is_measured, (first, *rest))):
            return self.for_each_value(lambda *known: self.call(name, known), first, *rest)
        if name == "mod":
            return self.binary("%", first, rest[0])
        if name == "pow":
            return self.binary("**", Signed(first) if isinstance(first, int) else first, rest[0])
        if name in ("floor", "ceiling"):
            return float((math.floor if name == "floor" else math.ceil)(self.real(first)))
        if name not in ("popcount", "rotl", "rotr"):
            return self.builder.compute(name, self.angle(first))
        if not isinstance(first, int | FixedAngle):
            raise GidnetError(f"expected bits, but this is {describe(first)}")
        if name == "popcount":
            return Signed(numbers.pattern_of(first).bit_count())
        return numbers.rotated(first, self.integer(rest[0]) * (1 if name == "rotl" else -1))


def _is_integer(value: Value) -> bool:
    sample = value.rows[0] if isinstance(value, Table) else value
    return isinstance(sample, int | Bits | SSAValue) and not is_symbolic(sample)
