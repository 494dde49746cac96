"""Durations that hold a `stretch`: a length of time that the device's scheduler chooses."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar, cast

from xdsl.dialects.builtin import ArrayAttr, FloatAttr, IntegerAttr, StringAttr, f64, i64
from xdsl.ir import Attribute, Operation
from xdsl.utils.exceptions import VerifyException

from gidnet_xdsl.dialects.qcirc.syntax import text_of
from gidnet_xdsl.errors import GidnetError

STRETCH = "qcirc.stretch"
"""On a delay: its duration as a `Formula`. The delay's own operand is then 0."""
TIME_UNITS = ("dt", "ns", "us", "ms", "s")

_MOST_TERMS = 400  # Qiskit walks an expression by recursion.
_T = TypeVar("_T")


class Stretch(NamedTuple):
    name: str


class Time(NamedTuple):
    length: float
    unit: str


Operand = Stretch | Time | float
Formula = tuple[Operand | str, ...]
"""Operands and the operators `+`, `-`, `*` and `/`, in postfix order."""


class StretchNames:
    """A stretch is known by its name throughout a function, so those of different scopes get different names."""

    def __init__(self) -> None:
        self._next_suffix: dict[str, int] = {}

    def new(self, hint: str) -> Stretch:
        name = hint
        while name in self._next_suffix:
            self._next_suffix[hint] += 1
            name = f"{hint}_{self._next_suffix[hint]}"
        self._next_suffix[name] = 0
        return Stretch(name)


def combined(symbol: str, left: Formula, right: Formula) -> Formula:
    """Durations can be added and subtracted, and scaled by a number."""
    _is_duration(symbol, *(not isinstance(side[-1], int | float) for side in (left, right)))
    if len(left) + len(right) >= _MOST_TERMS:
        raise GidnetError(f"this duration has more than the limit of {_MOST_TERMS} terms")
    return (*left, *right, symbol)


def _is_duration(symbol: str, left: bool, right: bool) -> bool:
    allowed = {"+": left and right, "-": left and right, "*": left != right, "/": left and not right}
    if not allowed.get(symbol):
        raise GidnetError(f"'{symbol}' on a stretch is not supported with this other operand")
    return True


def evaluated(formula: Formula, operand: Callable[[Operand], _T], apply: Callable[[str, _T, _T], _T]) -> _T:
    stack: list[_T] = []
    for term in formula:
        if isinstance(term, str):
            right = stack.pop()
            stack.append(apply(term, stack.pop(), right))
        else:
            stack.append(operand(term))
    (result,) = stack
    return result


def stretch_attributes(formula: Formula) -> dict[str, Attribute]:
    def encoded(term: Operand | str) -> Attribute:
        if isinstance(term, tuple):
            return ArrayAttr(map(encoded, term))
        if isinstance(term, str):
            return StringAttr(term)
        return IntegerAttr(term, i64) if isinstance(term, int) and abs(term) < 1 << 63 else FloatAttr(float(term), f64)

    return {STRETCH: ArrayAttr(map(encoded, formula))}


def formula_of(delay: Operation | None) -> Formula | None:
    """The duration of a delay, if it holds a stretch."""
    if delay is None or STRETCH not in delay.attributes:
        return None
    try:
        formula = cast(Formula, tuple(map(_term, cast(tuple[object, ...], _decoded(delay.attributes[STRETCH])))))
        if len(formula) <= _MOST_TERMS and evaluated(formula, lambda term: isinstance(term, tuple), _is_duration):
            return formula
    except (GidnetError, IndexError, TypeError, ValueError):
        pass
    raise VerifyException(f"'{STRETCH}' is no duration in postfix order")


def _decoded(attribute: Attribute) -> object:
    if isinstance(attribute, ArrayAttr):
        return tuple(map(_decoded, attribute.data))
    return attribute.value.data if isinstance(attribute, FloatAttr | IntegerAttr) else text_of(attribute)


def _term(data: object) -> Operand | str:
    match data:
        case (str(name),):
            return Stretch(name)
        case (int(length) | float(length), str(unit)) if unit in TIME_UNITS and math.isfinite(length):
            return Time(length, unit)
        case str() | int() | float() if isinstance(data, str) or math.isfinite(data):
            return data
    raise ValueError(data)
