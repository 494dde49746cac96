"""Qiskit's durations in the units of `qcirc.delay`, and back."""

from collections.abc import Mapping
from typing import Any

from qiskit import circuit as qk
from qiskit.circuit.classical import expr

from gidnet_xdsl.dialects.qcirc.stretches import Formula, Operand, Stretch, Time, combined, evaluated
from gidnet_xdsl.errors import GidnetError

_PICOSECONDS = {"ps": 1, "ns": 10**3, "us": 10**6, "ms": 10**9, "s": 10**12}
_SYMBOLS = {"ADD": "+", "SUB": "-", "MUL": "*", "DIV": "/"}
_BUILDERS = {"+": expr.add, "-": expr.sub, "*": expr.mul, "/": expr.div}


def has_stretch(duration: Any) -> bool:
    leaves = expr.iter_identifiers(duration) if isinstance(duration, expr.Expr) else ()
    return any(isinstance(each, expr.Stretch) for each in leaves)


def to_formula(node: Any, stretches: Mapping[Any, Stretch]) -> Formula:
    """The parts without a stretch are worked out."""
    match node:
        case _ if not has_stretch(node):
            length, unit = _evaluate(node)
            return (length if unit is None else Time(length / 1000, "ns") if unit == "ps" else Time(length, unit),)
        case expr.Stretch() if node in stretches:
            return (stretches[node],)
        case expr.Unary() if node.op.name == "NEGATE":
            return combined("*", (-1.0,), to_formula(node.operand, stretches))
        case expr.Binary() if node.op.name in _SYMBOLS:
            return combined(_SYMBOLS[node.op.name], to_formula(node.left, stretches), to_formula(node.right, stretches))
    raise GidnetError(f"the duration {node!r} is not supported")


def from_formula(formula: Formula, declared: Mapping[Stretch, Any]) -> qk.Delay:
    def operand(term: Operand) -> Any:
        if isinstance(term, Stretch):
            return declared[term]
        if not isinstance(term, Time):
            return float(term) if term < 0 else term  # Qiskit's integers have no sign.
        if term.unit != "dt":
            return getattr(qk.Duration, term.unit)(term.length)
        return expr.mul(term.length, qk.Duration.dt(1)) if term.length % 1 else qk.Duration.dt(int(term.length))

    return qk.Delay(evaluated(formula, operand, lambda symbol, left, right: _BUILDERS[symbol](left, right)))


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
        case expr.Unary() if node.op.name == "NEGATE":
            return _combine("MUL", -1, None, *_evaluate(node.operand))
        case expr.Cast():
            return _evaluate(node.operand)
        case expr.Binary() if node.op.name in _SYMBOLS:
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
