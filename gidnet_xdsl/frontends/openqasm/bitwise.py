"""Operators that work on measured bits one by one, and so on any number of them."""

from xdsl.ir import SSAValue

from gidnet_xdsl.dialects.qcirc import register_size
from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder
from gidnet_xdsl.dialects.qcirc.classical import Boolean
from gidnet_xdsl.frontends.openqasm import numbers
from gidnet_xdsl.frontends.openqasm.numbers import COMPARE, Unsigned
from gidnet_xdsl.frontends.openqasm.values import Bits, Cell, Clbits, Value

Operand = int | SSAValue | Bits


def as_bits(operand: Operand) -> Bits:
    if isinstance(operand, SSAValue):
        return Bits((operand,))
    if isinstance(operand, Bits):
        return operand
    width = max(operand.bit_length() + (operand < 0), 1)
    return Bits(tuple(bool(operand >> at & 1) for at in range(width)), operand < 0, unsized=True)


def resized(operand: Operand, width: int) -> tuple[Boolean, ...]:
    bits, signed, _ = as_bits(operand)
    return (bits + (signed and bits[-1],) * (width - len(bits)))[:width]


def _zero(operand: Operand) -> int:
    """A known value of the operand's type, from which `numbers` tells the type of a result."""
    return False if isinstance(operand, SSAValue) else operand.typed(0) if isinstance(operand, Bits) else operand


def _width(model: float, *operands: Operand) -> int:
    """The width of a result of this type. An integer that does not wrap gets two more bits, for a carry and a sign."""
    if isinstance(model, Unsigned | bool):
        return numbers.width_of(model) or 0
    return 2 + max(len(as_bits(each).bits) for each in operands)


def _result(model: float, bits: tuple[Boolean, ...]) -> Value:
    if isinstance(model, Unsigned | bool):
        return bits[0] if isinstance(model, bool) else Bits(bits)
    signed, size = bits[-1] is not False, len(bits)
    while size > 1 and bits[size - 1] is (bits[size - 2] if signed else False):
        size -= 1
    return Bits(bits[:size], signed, unsized=True)


def inverted(builder: CircuitBuilder, operand: Operand) -> Value:
    model = numbers.unary("~", _zero(operand))
    return _result(model, tuple(map(builder.negate, resized(operand, _width(model, operand)))))


def combined(builder: CircuitBuilder, symbol: str, left: Operand, right: Operand) -> Value:
    """`&`, `|`, `^`, `+` or `-`."""
    model = numbers.binary(symbol, _zero(left), _zero(right))
    width = _width(model, left, right)
    a, b = resized(left, width), resized(right, width)
    if symbol in numbers.BITWISE:
        return _result(model, tuple(builder.logic(symbol, *pair) for pair in zip(a, b)))
    return _result(model, tuple(builder.add_bits(a, b, subtract=symbol == "-")))


def shifted(symbol: str, left: Operand, distance: int) -> Value:
    model = numbers.binary(symbol, _zero(left), distance)
    width = _width(model, left)
    bits = resized(left, width)
    if isinstance(model, Unsigned):
        zeros = (False,) * min(distance, width)
        return Bits((zeros + bits)[:width] if symbol == "<<" else bits[len(zeros) :] + zeros)
    return _result(model, (False,) * distance + bits if symbol == "<<" else bits[min(distance, width - 1) :])


def selected(builder: CircuitBuilder, condition: SSAValue, then: Operand, otherwise: Operand) -> Value:
    model = numbers.binary("|", _zero(then), _zero(otherwise))
    width = _width(model, then, otherwise)
    pairs = zip(resized(then, width), resized(otherwise, width))
    return _result(model, tuple(builder.select(condition, a, b) for a, b in pairs))


def compared(builder: CircuitBuilder, symbol: str, left: Operand, right: Operand) -> Boolean:
    a, b = as_bits(left), as_bits(right)
    if isinstance(right, int):
        if not a.signed and right < 0:
            return COMPARE[symbol](0, right)
        if symbol in ("==", "!=") and not (a.signed and a.unsized):
            return builder.compare_bits(a.bits, symbol, as_bits(as_pattern(right, len(a.bits), a.signed)).bits)
    if not (a.signed or b.signed):
        return builder.compare_bits(a.bits, symbol, b.bits)
    # Two's complement numbers order like unsigned ones once their top bits are flipped.
    width = 1 + max(len(a.bits), len(b.bits))
    sides = [(*bits[:-1], builder.negate(bits[-1])) for bits in (resized(a, width), resized(b, width))]
    return builder.compare_bits(sides[0], symbol, sides[1])


def as_pattern(number: int, width: int, signed: bool) -> int:
    """Programs test int[2](c) against 3 as well as -1, and mean the same bits. What does not fit matches nothing."""
    if number >= 0:
        return number
    return number + (1 << width) if signed and 2 * number >= -(1 << width) else 1 << width


def in_registers(builder: CircuitBuilder, value: Bits) -> Clbits | None:
    """The bits that a value was copied from, if they have not changed since."""
    size = len(value.bits)
    while size and value.bits[size - 1] is False:
        size -= 1
    holders = [builder.history.holder(bit) if isinstance(bit, SSAValue) else None for bit in value.bits[:size]]
    addresses = [each for each in holders if each is not None]
    signed = value.signed and size == len(value.bits)
    if not size or len(addresses) < size or (signed and value.unsized):
        return None
    register = addresses[0][0]
    is_whole = size == register_size(register) and addresses == [(register, index) for index in range(size)]
    return Clbits([Cell(*address) for address in addresses], False, register if is_whole else None, signed)
