"""Qiskit's parameter expressions as IR, and back."""

import math
import operator
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import partial, reduce
from typing import Any

from qiskit.circuit import Parameter, ParameterExpression, ParameterVector, QuantumCircuit

from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder
from gidnet_xdsl.dialects.qcirc.classical import ANGLE_OPS, Angle, fold
from gidnet_xdsl.errors import GidnetError

_SYMPY_OPERATORS = {"Add": "+", "Mul": "*", "Pow": "**", "asin": "arcsin", "acos": "arccos", "atan": "arctan"}


def to_angle(value: Any, builder: CircuitBuilder, symbols: Mapping[Any, Angle]) -> Angle:
    """`symbols` goes by `Parameter`, since a loop's may have the name of another."""
    if not isinstance(value, ParameterExpression) or not value.parameters:
        return _real(value)
    for parameter in value.parameters:
        if parameter not in symbols:
            raise GidnetError(f"a definition uses the parameter '{parameter.name}', which its gate does not have")
    if isinstance(value, Parameter):
        return symbols[value]
    return _from_sympy(value.sympify(), builder, {each.name: symbols[each] for each in value.parameters})


def free_parameters(operation: Any) -> set[Any]:
    values = getattr(operation, "params", ())
    return {each for value in values if isinstance(value, ParameterExpression) for each in value.parameters}


def _real(value: Any) -> float:
    if type(value) is float and math.isfinite(value):
        return value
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
    if kind in ("Abs", "conjugate"):
        real = _from_sympy(node.args[0], builder, symbols)
        return builder.compute("sqrt", builder.compute("*", real, real)) if kind == "Abs" else real
    symbol = _SYMPY_OPERATORS.get(kind, kind)
    if symbol not in ANGLE_OPS:
        raise GidnetError(f"'{kind}' in a parameter expression is not supported")
    operands = [_from_sympy(each, builder, symbols) for each in node.args]
    return (
        builder.compute(symbol, *operands) if len(operands) == 1 else reduce(partial(builder.compute, symbol), operands)
    )


def named_parameters(names: Sequence[str], vectors: Collection[str]) -> list[Any]:
    """New parameters. `v[3]` is an element of a `ParameterVector` if `v` is among `vectors`."""
    matches = {name: re.fullmatch(r"(.*)\[(0|[1-9][0-9]{0,5})\]", name, re.DOTALL) for name in names}
    elements = {name: (match[1], int(match[2])) for name, match in matches.items() if match and match[1] in vectors}
    last = dict(sorted(elements.values()))
    made = {vector: ParameterVector(vector, index + 1) for vector, index in last.items()}
    return [made[elements[name][0]][elements[name][1]] if name in elements else Parameter(name) for name in names]


def apply(symbol: str, operands: Sequence[Any]) -> Any:
    """The algebra of `listing_of` for Qiskit."""
    if symbol == "sqrt":
        return operands[0] ** 0.5
    if symbol.isalpha() and symbol != "neg":
        return getattr(operands[0], symbol)()
    function: Any = operator.pow if symbol == "**" else ANGLE_OPS[symbol][1]
    return function(*operands)


def keep_all(circuit: QuantumCircuit, parameters: Iterable[Any]) -> None:
    """A parameter that lost its last gate stays, so that binding by position still works."""
    for parameter in set(parameters).difference(circuit.parameters):
        circuit.global_phase += parameter - parameter
