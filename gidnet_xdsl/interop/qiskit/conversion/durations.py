"""Qiskit's durations in the units of `qcirc.delay`, and back."""

from typing import Any

from qiskit import circuit as qk
from qiskit.circuit.classical import expr

from gidnet_xdsl.errors import GidnetError

_PICOSECONDS = {"ps": 1, "ns": 10**3, "us": 10**6, "ms": 10**9, "s": 10**12}


def length_of(delay: qk.Delay) -> tuple[Any, str]:
    """A number or parameter expression, and one of Qiskit's units."""
    if delay.unit != "expr":
        return delay.duration, delay.unit
    length, unit = _evaluate(delay.duration)
    if unit is None or length < 0:
        raise GidnetError("the duration of a delay must be a time that is not negative")
    return length, unit


def _evaluate(node: Any) -> tuple[float, str | None]:
    """A constant expression. A plain number has no unit."""
    match node:
        case expr.Value(value=qk.Duration() as duration):
            return duration.value(), duration.unit()
        case expr.Value():
            return node.value, None
        case expr.Cast():
            return _evaluate(node.operand)
        case expr.Binary() if node.op.name in ("ADD", "SUB", "MUL", "DIV"):
            return _combine(node.op.name, *_evaluate(node.left), *_evaluate(node.right))
    raise GidnetError(f"the duration {node!r} is not supported")


def _combine(name: str, left: float, unit: str | None, right: float, other: str | None) -> tuple[float, str | None]:
    if unit and other and unit != other:
        if "dt" in (unit, other):
            raise GidnetError("mixing 'dt' with other units of time is not supported")
        finer = min(unit, other, key=_PICOSECONDS.__getitem__)
        left, right = (x * (_PICOSECONDS[u] // _PICOSECONDS[finer]) for x, u in ((left, unit), (right, other)))
        unit = finer
    if name != "DIV":
        return {"ADD": left + right, "SUB": left - right, "MUL": left * right}[name], unit or other
    if right == 0:
        raise GidnetError("division by zero")
    is_whole = unit is None and isinstance(left, int) and isinstance(right, int)
    return left // right if is_whole else left / right, None if other else unit


def to_delay(length: Any, unit: str, given_unit: str | None) -> qk.Delay:
    if (unit, given_unit) == ("ns", "ps"):
        # Fifteen digits undo the rounding of the two conversions.
        length, unit = float(f"{length * 1000:.15g}") if isinstance(length, float) else length * 1000, "ps"
    try:
        return qk.Delay(length, unit)
    except qk.CircuitError:
        raise GidnetError(f"Qiskit does not take a delay of {length} {unit}") from None
