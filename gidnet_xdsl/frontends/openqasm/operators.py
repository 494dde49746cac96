"""Operators, casts and built-in functions: computed now where possible, else built as IR."""

import math
import operator
from collections.abc import Callable, Sequence

from xdsl.ir import SSAValue

from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder
from gidnet_xdsl.dialects.qcirc.classical import Angle, Truth
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm.values import (
    Bits,
    Clbits,
    Duration,
    ScalarType,
    Unsigned,
    Value,
    describe,
    is_symbolic,
)
from gidnet_xdsl.limits import MAX_INTEGER_BITS

_COMPARE: dict[str, Callable[[float, float], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_MIRRORED = {"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_ON_INTEGERS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
    "**": operator.pow,
}
_NANOSECONDS = {"ns": 1.0, "us": 1e3, "ms": 1e6, "s": 1e9}


class Operators:
    def __init__(self, builder: CircuitBuilder) -> None:
        self.builder = builder

    # Reading a value as one kind of thing

    def bits(self, value: Value, width: int | None = None) -> tuple[Truth, ...]:
        if isinstance(value, Clbits):
            load = self.builder.load
            return tuple(
                cell.value if cell.register is None else load(cell.register, cell.index) for cell in value.cells
            )
        if isinstance(value, Bits):
            return value.bits
        if isinstance(value, int):
            count = max(value.bit_length(), 1) if width is None else width
            return tuple(bool(value >> at & 1) for at in range(count))
        if isinstance(value, SSAValue) and not is_symbolic(value):
            return (value,)
        raise GidnetError(f"expected bits, but this is {describe(value)}")

    def known(self, value: Value) -> Value:
        """Bits whose values are all known become an integer. Anything else stays as it is."""
        if isinstance(value, Bits) or (
            isinstance(value, Clbits) and all(cell.register is None for cell in value.cells)
        ):
            bits = self.bits(value)
            if all(isinstance(bit, bool) for bit in bits):
                number = sum(1 << at for at, bit in enumerate(bits) if bit)
                return _signed(number, len(bits)) if value.signed else Unsigned(number, len(bits))
        return value

    def integer(self, value: Value) -> int:
        value = self.known(value)
        if not isinstance(value, int):
            raise GidnetError(f"expected an integer known at compile time, but this is {describe(value)}")
        return int(value)

    def angle(self, value: Value) -> Angle:
        if isinstance(value, float):
            return value
        value = self.known(value)
        if isinstance(value, int):
            if value.bit_length() > 1000:
                raise GidnetError("this number is too large")
            return float(value)
        if isinstance(value, SSAValue) and is_symbolic(value):
            return value
        raise GidnetError(f"expected a number or an input parameter, but this is {describe(value)}")

    def real(self, value: Value) -> float:
        number = self.angle(value)
        if isinstance(number, SSAValue):
            raise GidnetError("expected a number known at compile time, but this is a parameter")
        return number

    def truth(self, value: Value) -> Truth:
        value = self.known(value)
        if isinstance(value, int | float):
            return bool(value)
        if isinstance(value, Duration) or is_symbolic(value):
            raise GidnetError(f"a condition cannot be {describe(value)}")
        return self._compare("!=", value, 0)

    # Operators

    def unary(self, symbol: str, value: Value) -> Value:
        if symbol == "!":
            return self.builder.negate(self.truth(value))
        value = self.known(value)
        if symbol == "-":
            if isinstance(value, Duration):
                return value._replace(length=-value.length)
            return -value if isinstance(value, int) else self.builder.compute("neg", self.angle(value))
        if isinstance(value, int) and not isinstance(value, bool):
            return Unsigned(~value, value.width) if isinstance(value, Unsigned) else ~value
        return Bits(tuple(map(self.builder.negate, self.bits(value))))

    def binary(self, symbol: str, left: Value, right: Value) -> Value:
        if symbol in ("&&", "||"):
            return self.builder.logic(symbol[0], self.truth(left), self.truth(right))
        left, right = self.known(left), self.known(right)
        if isinstance(left, Duration) or isinstance(right, Duration):
            return self._on_durations(symbol, left, right)
        if symbol in _COMPARE:
            return self._compare(symbol, left, right)
        if isinstance(left, int) and isinstance(right, int) and not (symbol == "**" and right < 0):
            return _on_integers(symbol, left, right)
        if symbol in ("&", "|", "^"):
            width = max(len(each[0]) if isinstance(each, Bits | Clbits) else 1 for each in (left, right))
            width = max([width, *(each.bit_length() for each in (left, right) if isinstance(each, int))])
            pairs = zip(*(_padded(self.bits(each, width), width) for each in (left, right)))
            return Bits(tuple(self.builder.logic(symbol, a, b) for a, b in pairs))
        for operand in (left, right):
            if symbol in ("<<", ">>") or not (isinstance(operand, int | float) or is_symbolic(operand)):
                raise GidnetError(f"'{symbol}' on {describe(operand)} is not supported")
        if symbol == "%":
            if self.real(right) == 0:
                raise GidnetError("division by zero")
            return math.fmod(self.real(left), self.real(right))
        return self.builder.compute(symbol, self.angle(left), self.angle(right))

    def _compare(self, symbol: str, left: Value, right: Value) -> Truth:
        if isinstance(left, int | float):
            if isinstance(right, int | float):
                return _COMPARE[symbol](left, right)
            left, right, symbol = right, left, _MIRRORED[symbol]
        for operand in (left, right):
            if isinstance(operand, float) or is_symbolic(operand):
                raise GidnetError(f"comparing {describe(operand)} at run time is not supported")
        signed = any(isinstance(each, Bits | Clbits) and each.signed for each in (left, right))
        if signed and symbol not in ("==", "!="):
            return self._compare_signed(symbol, left, right)
        if isinstance(right, int):
            # Programs compare int[2](c) with 3 as well as with -1, and mean the same bits.
            if signed and isinstance(left, Bits | Clbits) and -(1 << len(left[0])) <= 2 * right < 0:
                right += 1 << len(left[0])
            if isinstance(left, Clbits) and left.whole is not None and len(left.cells) > 1:
                return self.builder.compare_register(left.whole, symbol, int(right))
            if right < 0:
                return _COMPARE[symbol](0, right)
        elif signed:
            return self._compare_signed(symbol, left, right)
        return self.builder.compare_bits(self.bits(left), symbol, self.bits(right))

    def _compare_signed(self, symbol: str, left: Value, right: Value) -> Truth:
        """Two's complement numbers order like unsigned ones once their top bits are flipped."""
        sides = [(each, self.bits(each)) for each in (left, right)]
        width = 1 + max(len(bits) for _, bits in sides)
        shifted: list[Sequence[Truth]] = []
        for value, bits in sides:
            negative = value < 0 if isinstance(value, int) else getattr(value, "signed", False) and bits[-1]
            shifted.append([*bits, *[negative] * (width - 1 - len(bits)), self.builder.negate(negative)])
        return self.builder.compare_bits(shifted[0], symbol, shifted[1])

    def _on_durations(self, symbol: str, left: Value, right: Value) -> Value:
        if isinstance(left, Duration) and isinstance(right, Duration):
            if left.unit != right.unit:
                if "dt" in (left.unit, right.unit):
                    raise GidnetError("mixing 'dt' with other units of time is not supported")
                left, right = (Duration(each.length * _NANOSECONDS[each.unit], "ns") for each in (left, right))
            if symbol in ("+", "-"):
                return left._replace(length=self.real(self.binary(symbol, left.length, right.length)))
            if symbol == "/" or symbol in _COMPARE:
                return self.binary(symbol, left.length, right.length)
        elif isinstance(left, Duration) and symbol in ("*", "/"):
            return left._replace(length=self.real(self.binary(symbol, left.length, right)))
        elif symbol == "*":
            return self._on_durations(symbol, right, left)
        raise GidnetError(f"'{symbol}' on a duration is not supported")

    # Casts and functions

    def cast(self, value: Value, to: ScalarType) -> Value:
        kind, width = to
        if kind == "bool":
            return self.truth(value)
        if kind == "duration":
            if not isinstance(value, Duration):
                raise GidnetError(f"expected a duration, but this is {describe(value)}")
            return value
        if kind in ("float", "angle"):
            number = self.angle(value)
            if kind == "float" or isinstance(number, SSAValue):
                return number
            steps = 1 << min(width or 64, 64)
            return number % math.tau if steps >> 53 else round(number / math.tau % 1 * steps) % steps * math.tau / steps
        value = self.known(value)
        if isinstance(value, int | float):
            if kind == "bit" or (kind == "uint" and (width or value < 0)):
                return Unsigned(int(value), width or (1 if kind == "bit" else 64))
            return _signed(int(value), width) if kind == "int" and width else int(value)
        if isinstance(value, Clbits) and width in (None, len(value.cells)):
            return value._replace(signed=kind == "int" and len(value.cells) > 1 and width is not None)
        bits = self.bits(value)
        count = width or len(bits)
        return Bits(_padded(bits, count)[:count], kind == "int" and count > 1 and width is not None)

    def call(self, name: str, arguments: Sequence[Value]) -> Value:
        if name in ("mod", "pow") and len(arguments) == 2:
            return self.binary("%" if name == "mod" else "**", *arguments)
        if len(arguments) != 1:
            raise GidnetError(f"wrong number of arguments for '{name}'")
        if name in ("floor", "ceiling"):
            return float((math.floor if name == "floor" else math.ceil)(self.real(arguments[0])))
        if name == "popcount":
            return self.integer(arguments[0]).bit_count()
        if name in ("mod", "pow"):
            raise GidnetError(f"wrong number of arguments for '{name}'")
        return self.builder.compute(name, self.angle(arguments[0]))


def _padded(bits: tuple[Truth, ...], width: int) -> tuple[Truth, ...]:
    return bits + (False,) * (width - len(bits))


def _signed(value: int, width: int) -> int:
    half = 1 << width >> 1
    return (value + half) % (1 << width) - half


def _on_integers(symbol: str, left: int, right: int) -> int:
    if symbol in ("/", "%"):
        if right == 0:
            raise GidnetError("division by zero")
        quotient = abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)
        return quotient if symbol == "/" else left - quotient * right
    if symbol in ("<<", ">>") and right < 0:
        raise GidnetError("a shift cannot be negative")
    size = left.bit_length()
    growth = {"<<": size + right, "**": (size - 1) * right, "*": size + right.bit_length()}
    if growth.get(symbol, 0) > MAX_INTEGER_BITS:
        raise GidnetError(f"this integer has more than the limit of {MAX_INTEGER_BITS:,} bits")
    result = _ON_INTEGERS[symbol](left, right)
    if isinstance(left, Unsigned) and symbol in ("<<", ">>", "&", "|", "^"):
        widths = [left.width] if symbol in ("<<", ">>") else [left.width, getattr(right, "width", right.bit_length())]
        return Unsigned(result, max(widths))
    return result
