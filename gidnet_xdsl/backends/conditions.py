"""Conditions on classical bits, as small trees."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Bit:
    register: int
    index: int


@dataclass(frozen=True, slots=True)
class Comparison:
    """A whole register, read as an unsigned integer, against a constant."""

    register: int
    symbol: str
    value: int


@dataclass(frozen=True, slots=True)
class Not:
    term: Condition


@dataclass(frozen=True, slots=True)
class Junction:
    symbol: str
    """`&`, `|` or `^`."""
    terms: tuple[Condition, ...]


Condition = bool | Bit | Comparison | Not | Junction

_OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}


def negated(condition: Condition) -> Condition:
    match condition:
        case bool():
            return not condition
        case Not(term):
            return term
        case Comparison(register, symbol, value):
            return Comparison(register, _OPPOSITE[symbol], value)
    return Not(condition)


def joined(symbol: str, left: Condition, right: Condition) -> Condition:
    if isinstance(left, bool):
        left, right = right, left
    if isinstance(right, bool):
        if right == (symbol == "&"):
            return left
        return negated(left) if symbol == "^" else right
    sides = (each.terms if isinstance(each, Junction) and each.symbol == symbol else (each,) for each in (left, right))
    return Junction(symbol, tuple(term for side in sides for term in side))


def bit_by_bit(comparison: Comparison, size: int) -> Condition:
    """An ordering comparison in terms of single bits."""
    register, symbol, value = comparison.register, comparison.symbol, comparison.value
    below: Condition = symbol in ("<=", ">")
    for index in range(size):
        below = joined("|" if value >> index & 1 else "&", Not(Bit(register, index)), below)
    return below if symbol in ("<", "<=") else negated(below)


def substituted(condition: Condition, leaf: Callable[[Bit | Comparison], Condition]) -> Condition:
    match condition:
        case Not(term):
            return negated(substituted(term, leaf))
        case Junction(symbol, terms):
            return Junction(symbol, tuple(substituted(term, leaf) for term in terms))
    return condition if isinstance(condition, bool) else leaf(condition)
