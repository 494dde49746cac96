"""Qiskit's parameter expressions as IR, and back."""

import operator
from collections.abc import Mapping, Sequence
from functools import partial, reduce
from typing import Any

from qiskit.circuit import Parameter, ParameterExpression

from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder
from gidnet_xdsl.dialects.qcirc.classical import ANGLE_OPS, Angle, fold
from gidnet_xdsl.errors import GidnetError

_SYMPY_OPERATORS = {"Add": "+", "Mul": "*", "Pow": "**", "asin": "arcsin", "acos": "arccos", "atan": "arctan"}


def to_angle(value: Any, builder: CircuitBuilder, symbols: Mapping[str, Angle]) -> Angle:
    if isinstance(value, Parameter):
        return symbols[value.name]
    if not isinstance(value, ParameterExpression) or not value.parameters:
        return _real(value)
    return _from_sympy(value.sympify(), builder, symbols)


def _real(value: Any) -> float:
    try:
        number = complex(value)
    except (TypeError, ValueError):
        raise GidnetError(f"the angle {value!r} is not a number") from None
    if number.imag:
        raise GidnetError(f"the angle {value!r} is not real")
    return fold("+", (number.real, 0.0))


def _from_sympy(node: Any, builder: CircuitBuilder, symbols: Mapping[str, Angle]) -> Angle:
    if node.is_Symbol:
        return symbols[node.name]
    if node.is_number:
        return _real(node)
    kind = type(node).__name__
    symbol = _SYMPY_OPERATORS.get(kind, kind)
    if symbol not in ANGLE_OPS:
        raise GidnetError(f"'{kind}' in a parameter expression is not supported")
    operands = [_from_sympy(each, builder, symbols) for each in node.args]
    return (
        builder.compute(symbol, *operands) if len(operands) == 1 else reduce(partial(builder.compute, symbol), operands)
    )


def apply(symbol: str, operands: Sequence[Any]) -> Any:
    """The algebra of `listing_of` for Qiskit."""
    if symbol == "sqrt":
        return operands[0] ** 0.5
    if symbol.isalpha() and symbol != "neg":
        return getattr(operands[0], symbol)()
    function: Any = operator.pow if symbol == "**" else ANGLE_OPS[symbol][1]
    return function(*operands)
