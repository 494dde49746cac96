"""Computing with measured bits by working out every value that they can have.

So each operator means the same on measured bits as on constants, and the IR holds nothing but tests of bits.
"""

from collections.abc import Callable, Sequence
from typing import Any

from xdsl.ir import SSAValue

from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder
from gidnet_xdsl.dialects.qcirc.classical import Boolean
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm.numbers import Unsigned, pattern_of
from gidnet_xdsl.frontends.openqasm.values import Bits, Table, Value, leaves_of
from gidnet_xdsl.limits import MAX_MEASURED_OPERANDS


def fits(*operands: Value) -> bool:
    return len(leaves_of(*operands)) <= MAX_MEASURED_OPERANDS


def tabulate(function: Callable[..., Any], *operands: Value) -> Any:
    """The function's value for each value of the operands' bits: a Table, or that value if there is only one."""
    leaves = leaves_of(*operands)
    if not fits(*operands):
        raise GidnetError(f"this computes with more than the limit of {MAX_MEASURED_OPERANDS} measured bits")
    columns = [_column(operand, leaves) for operand in operands]
    try:
        rows = tuple(map(function, *columns))
    except GidnetError as error:
        raise GidnetError(error.message + (", for some value of the measured bits" if leaves else "")) from None
    for at in reversed(range(len(leaves))):
        low, high = (tuple(row for index, row in enumerate(rows) if index >> at & 1 == bit) for bit in (0, 1))
        if low == high:
            leaves, rows = leaves[:at] + leaves[at + 1 :], low
    return Table(leaves, rows) if leaves else rows[0]


def _column(operand: Value, leaves: tuple[SSAValue, ...]) -> list[Any]:
    if isinstance(operand, Table):
        return [operand.rows[number] for number in _numbers(operand.leaves, leaves)]
    if isinstance(operand, Bits):
        return [operand.typed(number) for number in _numbers(operand.bits, leaves)]
    if isinstance(operand, SSAValue):
        return [*map(bool, _numbers((operand,), leaves))]
    return [operand] * (1 << len(leaves))


def _numbers(bits: Sequence[Boolean], leaves: Sequence[SSAValue]) -> list[int]:
    """The number that `bits` spell, for each value of the leaves."""
    numbers = [sum(1 << at for at, bit in enumerate(bits) if bit is True)]
    for leaf in leaves:
        mask = sum(1 << at for at, bit in enumerate(bits) if bit is leaf)
        numbers += [number | mask for number in numbers]
    return numbers


def as_boolean(builder: CircuitBuilder, leaves: Sequence[SSAValue], rows: Sequence[bool]) -> Boolean:
    if len(set(rows)) == 1:
        return rows[0]
    low, high = rows[: len(rows) // 2], rows[len(rows) // 2 :]
    if low == high:
        return as_boolean(builder, leaves[:-1], low)
    if all(a != b for a, b in zip(low, high)):
        return builder.logic("^", leaves[-1], as_boolean(builder, leaves[:-1], low))
    return builder.select(leaves[-1], as_boolean(builder, leaves[:-1], high), as_boolean(builder, leaves[:-1], low))


def as_bits(builder: CircuitBuilder, table: Table) -> Bits:
    patterns = [*map(pattern_of, table.rows)]
    unsized = not all(isinstance(row, Unsigned | float) for row in table.rows)
    signed = min(table.rows) < 0
    width = max(max(row.bit_length() + signed for row in table.rows), 1) if unsized else patterns[0].width
    numbers: Sequence[int] = table.rows if unsized else patterns
    columns = ([bool(number >> at & 1) for number in numbers] for at in range(width))
    return Bits(tuple(as_boolean(builder, table.leaves, column) for column in columns), signed, unsized)


def branch_on(builder: CircuitBuilder, table: Table, build: Callable[[Any], object]) -> None:
    """Build something for each of a table's values, under tests of its bits."""
    (*rest, last), rows = table.leaves, table.rows

    def half(part: tuple[Any, ...]) -> object:
        return build(part[0]) if len(set(part)) == 1 else branch_on(builder, Table(tuple(rest), part), build)

    builder.branch(last, lambda: half(rows[len(rows) // 2 :]), lambda: half(rows[: len(rows) // 2]))
