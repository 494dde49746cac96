"""Angles and conditions as `arith` and `math` ops, folded wherever their operands are known."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import cache

from xdsl.dialects import arith, get_all_dialects
from xdsl.dialects.builtin import FloatAttr, IntegerAttr, IntegerType, f64
from xdsl.ir import Operation, SSAValue

from gidnet_xdsl.errors import GidnetError

Angle = float | SSAValue
Boolean = bool | SSAValue

ANGLE_OPS: dict[str, tuple[str, Callable[..., float]]] = {
    "+": ("arith.addf", operator.add),
    "-": ("arith.subf", operator.sub),
    "*": ("arith.mulf", operator.mul),
    "/": ("arith.divf", operator.truediv),
    "neg": ("arith.negf", lambda value: -value),
    "**": ("math.powf", math.pow),
    "sin": ("math.sin", math.sin),
    "cos": ("math.cos", math.cos),
    "tan": ("math.tan", math.tan),
    "arcsin": ("math.asin", math.asin),
    "arccos": ("math.acos", math.acos),
    "arctan": ("math.atan", math.atan),
    "exp": ("math.exp", math.exp),
    "log": ("math.log", math.log),
    "sqrt": ("math.sqrt", math.sqrt),
}
"""For each OpenQASM operator or function: its op, and its value on constants."""

ANGLE_OPERATORS = {op_name: symbol for symbol, (op_name, _) in ANGLE_OPS.items()}
COMPARISONS = {"==": "eq", "!=": "ne", "<": "ult", "<=": "ule", ">": "ugt", ">=": "uge"}


def fold(symbol: str, operands: Sequence[float]) -> float:
    """Apply an operator or function to numbers."""
    try:
        result = ANGLE_OPS[symbol][1](*operands)
    except ZeroDivisionError:
        raise GidnetError("division by zero") from None
    except (ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result):
        raise GidnetError(f"'{symbol}' has no finite real value here")
    return result


def angle_op(symbol: str, operands: Sequence[SSAValue]) -> Operation:
    name = ANGLE_OPS[symbol][0]
    make: Callable[..., Operation] = _op_classes(name.partition(".")[0])[name]
    return make(*operands)


@cache
def _op_classes(dialect: str) -> dict[str, Callable[..., Operation]]:
    return {op.name: op for op in get_all_dialects()[dialect]().operations}


def float_constant(value: float) -> arith.ConstantOp:
    return arith.ConstantOp.create(result_types=(f64,), properties={"value": FloatAttr(value, f64)})


def integer_constant(value: int, width: int) -> arith.ConstantOp:
    return arith.ConstantOp(IntegerAttr(value, IntegerType(width)))


def constant_angle(value: SSAValue) -> float | None:
    """The number that `value` is known to hold, if any."""
    owner = value.owner
    if isinstance(owner, arith.ConstantOp) and isinstance(owner.value, FloatAttr):
        return owner.value.value.data
    return None
