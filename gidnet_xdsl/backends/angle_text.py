"""Angles and durations as OpenQASM text."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from gidnet_xdsl.dialects.qcirc.stretches import Formula, Operand, Stretch, Time, evaluated
from gidnet_xdsl.errors import GidnetError

_SUM, _PRODUCT, _ATOM = 1, 2, 3
_LONGEST = 1_000_000


class Symbolic(NamedTuple):
    text: str
    binding: int = _ATOM
    linear: bool = True
    """Qiskit reads nothing but linear expressions inside a gate definition."""


@lru_cache(maxsize=4096)
def number_text(value: float) -> str:
    """Text that reads back as exactly this number."""
    top, bottom = (value / math.pi).as_integer_ratio()
    if top and abs(top) < 64 and bottom < 1 << 31 and top * math.pi / bottom == value:
        multiple = {1: "pi", -1: "-pi"}.get(top, f"{top}*pi")
        return multiple if bottom == 1 else f"{multiple}/{bottom}"
    return repr(value + 0.0)


def angle_text(angle: float | Symbolic) -> str:
    return angle.text if isinstance(angle, Symbolic) else number_text(angle)


def _operand(angle: float | Symbolic, least_binding: int) -> str:
    text = angle_text(angle)
    binding = angle.binding if isinstance(angle, Symbolic) else _SUM if text[0] == "-" or "pi" in text else _ATOM
    return text if binding >= least_binding else f"({text})"


def apply(symbol: str, operands: Sequence[float | Symbolic]) -> Symbolic:
    first, last = operands[0], operands[-1]
    linear = all(each.linear for each in operands if isinstance(each, Symbolic))
    if symbol in ("+", "-"):
        result = Symbolic(f"{_operand(first, _SUM)} {symbol} {_operand(last, _PRODUCT)}", _SUM, linear)
    elif symbol in ("*", "/"):
        linear &= isinstance(last, float) or (symbol == "*" and isinstance(first, float))
        result = Symbolic(f"{_operand(first, _PRODUCT)} {symbol} {_operand(last, _ATOM)}", _PRODUCT, linear)
    elif symbol == "neg":
        result = Symbolic(f"-{_operand(first, _ATOM)}", _SUM, linear)
    elif symbol == "**":
        result = Symbolic(f"{_operand(first, _ATOM)} ** {_operand(last, _ATOM)}", _SUM, False)
    else:
        result = Symbolic(f"{symbol}({angle_text(first)})", _ATOM, False)
    if len(result.text) > _LONGEST:
        raise GidnetError(f"an angle's expression is longer than the limit of {_LONGEST:,} characters")
    return result


def whole_or_real(number: float) -> str:
    return str(int(number)) if number.is_integer() and abs(number) < 1e15 else repr(number)


def duration_text(duration: float | Symbolic, unit: str) -> str:
    if isinstance(duration, Symbolic):
        return f"({duration.text}) * 1{unit}"
    if duration < 0:
        raise GidnetError("a delay cannot be negative")
    return whole_or_real(duration) + unit


def formula_text(formula: Formula, name_of: Callable[[Stretch], str]) -> str:
    def operand(term: Operand) -> Symbolic:
        if isinstance(term, Stretch):
            return Symbolic(name_of(term))
        text = whole_or_real(float(term.length)) + term.unit if isinstance(term, Time) else repr(term)
        return Symbolic(text, _SUM if text[0] == "-" else _ATOM)

    return evaluated(formula, operand, lambda symbol, *operands: apply(symbol, operands)).text
