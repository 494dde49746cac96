"""OpenQASM 3's lengths of time."""

from typing import NamedTuple

from gidnet_xdsl.dialects.qcirc.stretches import Formula, Time, combined
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm import numbers

_NANOSECONDS = {"ns": 1.0, "us": 1e3, "ms": 1e6, "s": 1e9}


class Duration(NamedTuple):
    length: float
    unit: str
    formula: Formula = ()
    """The duration, if it holds a stretch. Its length is then 0."""


def on_durations(symbol: str, left: object, right: object) -> Duration | float:
    if any(isinstance(each, Duration) and each.formula for each in (left, right)):
        if symbol == "/" and right == 0:
            raise GidnetError("division by zero")
        return Duration(0.0, "dt", combined(symbol, _formula(left), _formula(right)))
    if isinstance(left, Duration) and isinstance(right, Duration):
        if left.unit != right.unit:
            if "dt" in (left.unit, right.unit):
                raise GidnetError("mixing 'dt' with other units of time is not supported")
            left, right = (_in_nanoseconds(each) for each in (left, right))
        if symbol in ("+", "-"):
            return left._replace(length=numbers.binary(symbol, left.length, right.length))
        if symbol == "/" or symbol in numbers.COMPARE:
            return numbers.binary(symbol, left.length, right.length)
    if symbol == "*" and isinstance(right, Duration):
        left, right = right, left
    if isinstance(left, Duration) and isinstance(right, int | float) and symbol in ("*", "/"):
        return left._replace(length=numbers.binary(symbol, left.length, numbers.real(right)))
    raise GidnetError(f"'{symbol}' on a duration is not supported with this other operand")


def _formula(operand: object) -> Formula:
    if isinstance(operand, Duration):
        return operand.formula or (Time(operand.length, operand.unit),)
    if not isinstance(operand, int | float):
        raise GidnetError("a stretch can only be combined with durations and numbers that are known")
    return (int(operand) if isinstance(operand, int) and abs(operand) < 1 << 53 else numbers.real(operand),)


def _in_nanoseconds(duration: Duration) -> Duration:
    return Duration(numbers.binary("*", duration.length, _NANOSECONDS[duration.unit]), "ns")
