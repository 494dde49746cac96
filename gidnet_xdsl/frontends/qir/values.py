"""What a QIR program computes with, and how values that depend on measurements are taken case by case."""

from __future__ import annotations

import math
import operator
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.qir.bdd import FALSE, TRUE, Diagrams, Node
from gidnet_xdsl.frontends.qir.integers import Integers, Word, bits_of, bounds
from gidnet_xdsl.limits import MAX_MEASURED_OPERANDS

Value = Any
"""An `int` or `Word`; a `float`, `Pointer` or `Choice` of either; or for an array, a flat list of those."""

Cases = list[tuple[Any, Node]]
"""Known values, each with the condition under which it holds. Exactly one does."""

MAX_CASES = 1 << MAX_MEASURED_OPERANDS
_TOO_MANY = f"a value that has over {MAX_CASES:,} cases, depending on measurements,"


@dataclass(frozen=True, slots=True)
class Pointer:
    """An address in an allocation. Without one, the offset is the number of a qubit or result."""

    allocation: Any
    offset: int


class Sum(NamedTuple):
    """A double as the sum of the terms whose condition holds. An angle of n such terms takes n gates, not 2^n."""

    terms: dict[Node, float]
    error: float = 0
    """A bound on how far rounding takes the program's own value from it."""


@dataclass(frozen=True, eq=False)
class Choice:
    """A double or pointer that depends on measurements. Without cases it is an error, but only where it is used."""

    cases: Cases | None
    sum: Sum | None = None
    obstacle: str = _TOO_MANY


def _are_known(values: Sequence[Value]) -> bool:
    return {Choice, Word}.isdisjoint(map(type, values))


def _key(value: Value) -> object:
    """Tells 0.0 from -0.0, and makes NaN equal itself."""
    return value.hex() if isinstance(value, float) else value


def same(a: Value, b: Value) -> bool:
    return a is b or _key(a) == _key(b)


def _quotient(a: float, b: float) -> float:
    return a / b if b else a * math.copysign(math.inf, b)


def _remainder(a: float, b: float) -> float:
    return math.fmod(a, b) if b and math.isfinite(a) else math.nan


_FLOAT_OPS: dict[str, Callable[..., Value]] = {
    "fadd": operator.add,
    "fsub": operator.sub,
    "fmul": operator.mul,
    "fdiv": _quotient,
    "frem": _remainder,
    "fneg": operator.neg,
}


def _sum_of(value: Value) -> Sum | None:
    if isinstance(value, Word):
        *digits, sign = value.bits
        return _summed([*((bit, 2.0**at) for at, bit in enumerate(digits)), (sign, -(2.0 ** len(digits)))], 0)
    return Sum({TRUE: value}) if isinstance(value, float) else value.sum if isinstance(value, Choice) else None


def _summed(terms: Iterable[tuple[Node, float]], error: float) -> Sum | None:
    total: dict[Node, float] = {}
    for condition, term in terms:
        if condition != FALSE and term:
            total[condition] = total.get(condition, 0) + term
            error += sys.float_info.epsilon * abs(term)
    return Sum(total, error) if len(total) <= MAX_CASES else None


def _linear(opcode: str, operands: Sequence[Value]) -> Sum | None:
    match opcode, *operands:
        case "fadd" | "fsub", a, b:
            scaled = [(a, 1.0), (b, 1.0 if opcode == "fadd" else -1.0)]
        case ("fmul", float(factor), a) | ("fmul", a, float(factor)):
            scaled = [(a, factor)]
        case "fdiv", a, float(divisor):
            scaled = [(a, _quotient(1, divisor))]
        case "fneg", a:
            scaled = [(a, -1.0)]
        case "sitofp", a:
            scaled = [(a, 1.0)]
        case _:
            return None
    sums = [(found, factor) for value, factor in scaled if (found := _sum_of(value)) is not None]
    terms = ((condition, term * factor) for each, factor in sums for condition, term in each.terms.items())
    return _summed(terms, sum(each.error * abs(factor) for each, factor in sums)) if len(sums) == len(scaled) else None


class Values:
    """A `guard` is the condition under which an instruction runs. Cases that it rules out are dropped."""

    def __init__(self, spend: Callable[[int], object]) -> None:
        self.spend = spend
        self.diagrams = Diagrams(spend)
        self.integers = Integers(self.diagrams)

    def select(self, condition: Node, then: Value, otherwise: Value) -> Value:
        """None stands for memory that was never written, which may be taken to hold anything."""
        if otherwise is None or condition == TRUE or same(then, otherwise):
            return then
        if then is None or condition == FALSE:
            return otherwise
        if isinstance(then, int | Word):
            return self.integers.select(condition, then, otherwise)
        if isinstance(then, list):
            return [self.select(condition, a, b) for a, b in zip(then, otherwise)]
        a, b, total = _sum_of(then), _sum_of(otherwise), None
        if a is not None and b is not None:
            self.spend(len(a.terms) + len(b.terms))
            gaps = ((test, a.terms.get(test, 0) - b.terms.get(test, 0)) for test in a.terms | b.terms)
            extra = [(self.diagrams.both(condition, test), gap) for test, gap in gaps if gap]
            total = _summed([*b.terms.items(), *extra], max(a.error, b.error))
        for each in (then, otherwise):
            if isinstance(each, Choice) and each.cases is None:
                return Choice(None, total, each.obstacle)
        arms = ((condition, then), (condition ^ 1, otherwise))
        return self._choice([case for test, arm in arms for case in self._within(test, self._cases(arm, test))], total)

    def real(self, opcode: str, operands: Sequence[Value], guard: Node) -> Value:
        """An instruction that gives a double."""
        function = _FLOAT_OPS.get(opcode, float)
        if _are_known(operands):
            return function(*operands)
        total = _linear(opcode, operands)
        try:
            rows = self.cases(operands, guard)
        except _NoCases as error:
            return Choice(None, total, error.obstacle)
        return self._choice([(function(*row), test) for row, test in rows], total)

    def apply(self, function: Callable[..., Value], operands: Sequence[Value], guard: Node) -> Value:
        """A function of known values, on operands that need not be known."""
        if _are_known(operands):
            return function(*operands)
        results = [(function(*row), test) for row, test in self.cases(operands, guard)]
        if len(results) > 1 and all(isinstance(value, float | Pointer) for value, _ in results):
            return self._choice(results, None)
        merged = None
        for value, test in results:
            merged = self.select(test, value, merged)
        return merged

    def cases(self, operands: Sequence[Value], guard: Node) -> Cases:
        """The tuples of known values that the operands can have together."""
        if _are_known(operands):
            return [(tuple(operands), TRUE)]
        rows: Cases = [((), TRUE)]
        for operand in operands:
            column, earlier, rows = self._cases(operand, guard), rows, []
            for row, test in earlier:
                rows += [((*row, value), both) for value, both in self._within(test, column)]
                if len(rows) > MAX_CASES:
                    raise _NoCases(_TOO_MANY)
        if not rows:
            raise GidnetError("code that no outcome reaches is not supported here")
        return rows

    def _within(self, condition: Node, cases: Cases) -> Cases:
        self.spend(len(cases))
        return [(value, both) for value, test in cases if (both := self.diagrams.both(condition, test)) != FALSE]

    def _cases(self, value: Value, guard: Node) -> Cases:
        if isinstance(value, Word):
            return self._numbers(value, guard)
        if not isinstance(value, Choice):
            return [(value, TRUE)]
        if value.cases is None:
            raise _NoCases(value.obstacle)
        return [case for case in value.cases if self.diagrams.both(guard, case[1]) != FALSE]

    def _numbers(self, word: Word, guard: Node) -> Cases:
        """Splits on each bit, from the sign down."""
        (low, high), bits = bounds(word), bits_of(word)
        found: Cases = [(0, TRUE)]
        for at, bit in reversed([*enumerate(bits)]):
            weight = -(1 << at) if at == len(bits) - 1 else 1 << at
            halves = self._within(bit ^ 1, found) + [(n + weight, test) for n, test in self._within(bit, found)]
            possible = [(least, test) for least, test in halves if low - (1 << at) < least <= high]
            found = self._cases(Choice(possible), guard)
            if len(found) > MAX_CASES:
                raise _NoCases(_TOO_MANY)
        return found

    def _choice(self, cases: Cases, total: Sum | None) -> Value:
        merged: dict[object, tuple[Value, Node]] = {}
        for value, test in cases:
            merged[_key(value)] = value, self.diagrams.either(merged.get(_key(value), (value, FALSE))[1], test)
        if len(merged) == 1:
            return cases[0][0]
        return Choice([*merged.values()] if len(merged) <= MAX_CASES else None, total)


class _NoCases(GidnetError):
    def __init__(self, obstacle: str) -> None:
        super().__init__(f"{obstacle} is not supported here")
        self.obstacle = obstacle
