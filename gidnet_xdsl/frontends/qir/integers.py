"""LLVM's integers, known or as functions of measured bits. All are signed, so an `i1` is 0 or -1."""

import operator
from dataclasses import dataclass
from functools import reduce

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.qir.bdd import FALSE, TRUE, Diagrams, Node


@dataclass(frozen=True, slots=True)
class Word:
    """An integer that depends on measurements. Its bounds keep a counter from filling all 64 bits."""

    bits: tuple[Node, ...]
    """Lowest first. The last is the sign, and repeats."""
    low: int
    high: int


Integer = int | Word

_EXACT = {"add": operator.add, "sub": operator.sub, "mul": operator.mul}
_BITWISE = {"and": operator.and_, "or": operator.or_, "xor": operator.xor}


def bounds(value: Integer) -> tuple[int, int]:
    return (value, value) if isinstance(value, int) else (value.low, value.high)


def _size(*numbers: int) -> int:
    return 1 + max((~number if number < 0 else number).bit_length() for number in numbers)


def bits_of(value: Integer, size: int | None = None) -> tuple[Node, ...]:
    bits = tuple(value >> at & 1 for at in range(_size(value))) if isinstance(value, int) else value.bits
    return bits if size is None else (bits + bits[-1:] * (size - len(bits)))[:size]


def from_bits(bits: tuple[Node, ...], within: tuple[int, int] | None = None) -> Integer:
    size = len(bits)
    while size > 1 and bits[size - 1] == bits[size - 2]:
        size -= 1
    *digits, sign = bits[:size]
    low = sum((bit == TRUE) << at for at, bit in enumerate(digits)) - ((sign != FALSE) << len(digits))
    high = sum((bit != FALSE) << at for at, bit in enumerate(digits)) - ((sign == TRUE) << len(digits))
    if within is not None:
        low, high = max(low, within[0]), min(high, within[1])
    if low >= high:
        return low
    sign = FALSE if low >= 0 else TRUE if high < 0 else sign
    return Word((*digits[: _size(low, high) - 1], sign), low, high)


def from_condition(condition: Node) -> Integer:
    return -condition if condition <= TRUE else Word((condition,), -1, 0)


def as_condition(value: Integer) -> Node:
    return value & 1 if isinstance(value, int) else value.bits[0]


def wrapped(value: Integer, width: int) -> Integer:
    if isinstance(value, int):
        return (value + (1 << width - 1)) % (1 << width) - (1 << width - 1)
    return value if len(value.bits) <= width else from_bits(value.bits[:width])


def unsigned(value: Integer, width: int) -> Integer:
    if isinstance(value, int):
        return value % (1 << width)
    return value if value.low >= 0 else from_bits((*bits_of(value, width), FALSE))


class Integers:
    def __init__(self, diagrams: Diagrams) -> None:
        self.diagrams = diagrams

    def select(self, condition: Node, then: Integer, otherwise: Integer) -> Integer:
        ends = (*bounds(then), *bounds(otherwise))
        pairs = zip(bits_of(then, _size(*ends)), bits_of(otherwise, _size(*ends)))
        return from_bits(tuple(self.diagrams.select(condition, a, b) for a, b in pairs), (min(ends), max(ends)))

    def binary(self, opcode: str, a: Integer, b: Integer, width: int) -> Integer:
        """Where LLVM leaves the result undefined, it is arbitrary."""
        if opcode in _EXACT:
            return wrapped(self._arithmetic(opcode, a, b, width), width)
        if opcode in _BITWISE:
            return self._bitwise(opcode, a, b)
        if opcode in ("udiv", "urem", "lshr"):
            a, b = unsigned(a, width), unsigned(b, width)
        if opcode in ("shl", "lshr", "ashr"):
            return wrapped(self._shifted(a, b, opcode == "shl", width), width)
        return wrapped(self._divided(a, b)[opcode.endswith("rem")], width)

    def compare(self, predicate: str, a: Integer, b: Integer, width: int) -> Node:
        if predicate[0] == "u":
            a, b = unsigned(a, width), unsigned(b, width)
        relation = predicate[-2:]
        if isinstance(a, int) and isinstance(b, int):
            return int(getattr(operator, relation)(a, b))
        if relation in ("eq", "ne"):
            return reduce(self.diagrams.either, bits_of(self._bitwise("xor", a, b))) ^ (relation == "eq")
        if relation in ("gt", "le"):
            a, b = b, a
        return bits_of(self._arithmetic("sub", a, b))[-1] ^ (relation in ("ge", "le"))

    def _bitwise(self, opcode: str, a: Integer, b: Integer) -> Integer:
        if isinstance(a, int) and isinstance(b, int):
            return _BITWISE[opcode](a, b)
        apply = {"and": self.diagrams.both, "or": self.diagrams.either, "xor": self.diagrams.differ}[opcode]
        size = _size(*bounds(a), *bounds(b))
        return from_bits(tuple(map(apply, bits_of(a, size), bits_of(b, size))))

    def _arithmetic(self, opcode: str, a: Integer, b: Integer, width: int | None = None) -> Integer:
        """The exact result, or one that agrees with it in the lowest `width` bits."""
        if isinstance(a, int) and isinstance(b, int):
            return _EXACT[opcode](a, b)
        ends = [_EXACT[opcode](x, y) for x in bounds(a) for y in bounds(b)]
        size = min(_size(*ends), width or _size(*ends))
        left, right = bits_of(a, size), bits_of(b, size)
        if opcode == "mul":
            total = (FALSE,) * size
            for at, bit in enumerate(right):
                if bit != FALSE:
                    row = tuple(self.diagrams.both(bit, each) for each in left[: size - at])
                    total = total[:at] + self._sum(total[at:], row, FALSE)
        else:
            carry = int(opcode == "sub")
            total = self._sum(left, tuple(bit ^ carry for bit in right), carry)
        return from_bits(total, (min(ends), max(ends)) if size == _size(*ends) else None)

    def _sum(self, left: tuple[Node, ...], right: tuple[Node, ...], carry: Node) -> tuple[Node, ...]:
        total: list[Node] = []
        for a, b in zip(left, right):
            differ = self.diagrams.differ(a, b)
            total.append(self.diagrams.differ(differ, carry))
            carry = self.diagrams.select(differ, carry, a)
        return tuple(total)

    def _shifted(self, value: Integer, distance: Integer, left: bool, width: int) -> Integer:
        """A barrel shifter: one stage for each bit of the distance."""
        for at, bit in enumerate(bits_of(distance, (width - 1).bit_length())):
            if bit != FALSE:
                bits, step = bits_of(value), 1 << at
                moved = from_bits(((FALSE,) * step + bits)[: width + 1] if left else bits[step:] or bits[-1:])
                value = moved if bit == TRUE else self.select(bit, moved, value)
        return value

    def _negated_if(self, condition: Node, value: Integer) -> Integer:
        return value if condition == FALSE else self.select(condition, self._arithmetic("sub", 0, value), value)

    def _divided(self, a: Integer, b: Integer) -> tuple[Integer, Integer]:
        """The quotient, rounded towards zero, and the remainder: by long division of the magnitudes."""
        if b == 0:
            raise GidnetError("division by zero")
        signs = bits_of(a)[-1], bits_of(b)[-1]
        a, b = (
            from_bits(bits_of(self._negated_if(sign, each)), (0, max(map(abs, bounds(each)))))
            for sign, each in zip(signs, (a, b))
        )
        if isinstance(a, int) and isinstance(b, int):
            quotient, remainder = divmod(a, b)
        else:
            digits, remainder = (FALSE,), 0
            for bit in reversed(bits_of(a)):
                remainder = from_bits((bit, *bits_of(remainder)))
                less = self._arithmetic("sub", remainder, b)
                digits = (bits_of(less)[-1] ^ 1, *digits)
                remainder = from_bits(bits_of(self.select(digits[0], less, remainder)), (0, bounds(b)[1] - 1))
            quotient = from_bits(digits)
        return self._negated_if(self.diagrams.differ(*signs), quotient), self._negated_if(signs[0], remainder)
