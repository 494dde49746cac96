"""The integer ops of `arith` on known operands, as loop counters need them.

xDSL folds only a few of these, and no conversion to a float.
"""

import operator
from collections.abc import Callable, Sequence

from xdsl.dialects import arith
from xdsl.dialects.builtin import IndexType, IntegerAttr, IntegerType, f64
from xdsl.ir import Attribute, Operation

_INDEX_WIDTH = 64


def _toward_zero(a: int, b: int) -> int:
    return _rounded_up(a, b) if (a < 0) != (b < 0) else a // b


def _rounded_up(a: int, b: int) -> int:
    return -(-a // b)


_ON_SIGNED: dict[str, Callable[..., int]] = {
    "addi": operator.add,
    "subi": operator.sub,
    "muli": operator.mul,
    "divsi": _toward_zero,
    "remsi": lambda a, b: a - b * _toward_zero(a, b),
    "floordivsi": operator.floordiv,
    "ceildivsi": _rounded_up,
    "minsi": min,
    "maxsi": max,
    "andi": operator.and_,
    "ori": operator.or_,
    "xori": operator.xor,
    "shli": operator.lshift,
    "shrsi": operator.rshift,
    "select": lambda condition, a, b: a if condition else b,
    **dict.fromkeys(("index_cast", "extsi", "trunci", "sitofp"), int),
}
_ON_UNSIGNED: dict[str, Callable[..., int]] = {
    "divui": operator.floordiv,
    "remui": operator.mod,
    "ceildivui": _rounded_up,
    "minui": min,
    "maxui": max,
    "shrui": operator.rshift,
    **dict.fromkeys(("extui", "uitofp"), int),
}


def _width(type: Attribute) -> int | None:
    return _INDEX_WIDTH if isinstance(type, IndexType) else type.bitwidth if isinstance(type, IntegerType) else None


def _signed(value: int, width: int) -> int:
    half = 1 << width >> 1
    return (value + half) % (1 << width) - half


def folded(op: Operation, operands: Sequence[object]) -> int | float | None:
    """The result of `op`, or None if it is unknown or undefined. Integers are held as signed."""
    dialect, _, name = op.name.partition(".")
    numbers = [each for each in operands if isinstance(each, int)]
    if dialect != "arith" or len(numbers) < len(operands) or (exact := _exact(op, name, numbers)) is None:
        return None
    result_type = op.results[0].type
    if result_type == f64:
        return float(exact) if exact.bit_length() < 1024 else None
    width = _width(result_type)
    return None if width is None else _signed(exact, width)


def _exact(op: Operation, name: str, signed: Sequence[int]) -> int | None:
    if isinstance(op, arith.ConstantOp):
        return op.value.value.data if isinstance(op.value, IntegerAttr) else None
    width = _width(op.operands[-1].type) or 0
    unsigned = [each % (1 << width) for each in signed]
    if isinstance(op, arith.CmpiOp):
        predicate = arith.CMPI_COMPARISON_OPERATIONS[op.predicate.value.data]
        return getattr(operator, predicate[-2:])(*(unsigned if predicate[0] == "u" else signed))
    is_undefined = (
        unsigned[-1] >= width if name.startswith("sh") else ("div" in name or "rem" in name) and not signed[-1]
    )
    if is_undefined:
        return None
    if name in _ON_UNSIGNED:
        return _ON_UNSIGNED[name](*unsigned)
    return _ON_SIGNED[name](*signed) if name in _ON_SIGNED else None
