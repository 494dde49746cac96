"""Angles: numbers, or polynomials in the parameters with exact coefficients."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from hashlib import blake2b

PARAMETER_RANGE = 1000.0
"""Coefficients that differ by rounding are judged at parameters of this size, and where their term has this size."""

ROUNDING = 2e-15
"""The most that a few operations move an angle of about a turn."""

LARGE_ANGLE = 64
"""From here on, a remainder by the float 2 pi would drift."""

Monomial = tuple[str, ...]
"""A product of symbols: `$name` for a parameter, and a digest for any other function of parameters."""

_MOST_TERMS = 64
_HIGHEST_DEGREE = 16
_LONGEST_COEFFICIENT = 4096


@dataclass(frozen=True)
class Symbolic:
    constant: float
    terms: tuple[tuple[Monomial, Fraction], ...]

    def __repr__(self) -> str:
        """In hexadecimal, as Python refuses to write very long integers in decimal."""
        return repr((self.constant, [(each, hex(c.numerator), hex(c.denominator)) for each, c in self.terms]))


Angle = float | Symbolic


def parameter(name: str) -> Symbolic:
    return Symbolic(0.0, (((f"${name}",), Fraction(1)),))


def digest(value: object) -> str:
    """A short name for what may nest to any depth. The hash is cryptographic, so nothing else has that name."""
    return blake2b(repr(value).encode()).hexdigest()


def function(name: str, *operands: Angle) -> Symbolic:
    """A function of which nothing is used but that equal operands give equal values."""
    return Symbolic(0.0, (((digest((name, operands)),), Fraction(1)),))


def constant_of(angle: Angle) -> float:
    return angle.constant if isinstance(angle, Symbolic) else angle


def terms_of(angle: Angle) -> tuple[tuple[Monomial, Fraction], ...]:
    return angle.terms if isinstance(angle, Symbolic) else ()


def is_negative(angle: Angle) -> bool:
    """Of a polynomial, the sign of its first coefficient."""
    return (angle.terms[0][1] if isinstance(angle, Symbolic) else angle) < 0


def with_constant(angle: Angle, constant: float) -> Angle:
    return Symbolic(constant, angle.terms) if isinstance(angle, Symbolic) else constant


def _collected(constant: float, terms: Iterable[tuple[Monomial, Fraction]]) -> Angle:
    sums: defaultdict[Monomial, Fraction] = defaultdict(Fraction)
    for monomial, coefficient in terms:
        sums[monomial] += coefficient
    kept = tuple(sorted(term for term in sums.items() if term[1]))
    return Symbolic(constant + 0.0, kept) if kept else constant


def plus(a: Angle, b: Angle) -> Angle:
    if isinstance(a, Symbolic) or isinstance(b, Symbolic):
        return _collected(constant_of(a) + constant_of(b), terms_of(a) + terms_of(b))
    return a + b


def scaled(angle: Angle, factor: float | Fraction) -> Angle:
    if not isinstance(angle, Symbolic):
        return angle * float(factor)
    exact = Fraction(factor)
    return _collected(angle.constant * factor, ((monomial, each * exact) for monomial, each in angle.terms))


def times(a: Angle, b: Angle) -> Angle:
    left, right = terms_of(a), terms_of(b)
    if (left and right and len(left) * len(right) > _MOST_TERMS) or not all(map(_is_small, left + right)):
        return function("*", a, b)
    cross = [(tuple(sorted(m + n)), c * d) for m, c in left for n, d in right]
    linear = terms_of(scaled(a, constant_of(b))) + terms_of(scaled(b, constant_of(a)))
    return _collected(constant_of(a) * constant_of(b), (*linear, *cross))


def _is_small(term: tuple[Monomial, Fraction]) -> bool:
    monomial, coefficient = term
    digits = coefficient.numerator.bit_length() + coefficient.denominator.bit_length()
    return len(monomial) < _HIGHEST_DEGREE and digits < _LONGEST_COEFFICIENT


def over(a: Angle, b: Angle) -> Angle:
    if isinstance(b, Symbolic):
        return times(a, function("1/", b))
    if not all(map(_is_small, terms_of(a))):
        return function("/", a, b)
    if not isinstance(a, Symbolic):
        return a / b
    return with_constant(scaled(with_constant(a, 0.0), 1 / Fraction(b)), a.constant / b)


def distance(a: Angle, b: Angle) -> float:
    """The most by which two angles differ, over the range of the parameters."""
    difference = plus(a, scaled(b, -1))
    total, ours, theirs = abs(constant_of(difference)), dict(terms_of(a)), dict(terms_of(b))
    for monomial, coefficient in terms_of(difference):
        if abs(coefficient) > 1 or not all(symbol.startswith("$") for symbol in monomial):
            return math.inf
        share = abs(coefficient) / max(abs(ours.get(monomial, 0)), abs(theirs.get(monomial, 0)))
        total += max(abs(coefficient) * PARAMETER_RANGE ** len(monomial), share * PARAMETER_RANGE)
    return total


def wrapped(angle: Angle) -> Angle:
    """The same phase with a small constant. The sine reduces exactly."""
    constant = constant_of(angle)
    if abs(constant) < LARGE_ANGLE:
        return angle
    return with_constant(angle, math.atan2(math.sin(constant), math.cos(constant)))


def repeated(angle: Angle, count: int) -> tuple[Angle, float]:
    """The phase of `count` repetitions, and a bound on its rounding, which does not grow with the count."""
    constant = constant_of(angle)
    half_turns = Fraction(constant / math.pi)
    if abs(constant) < LARGE_ANGLE and half_turns.denominator <= 1024 and half_turns * math.pi == constant:
        total, rounding = float(half_turns * count % 2) * math.pi, 0.0
    else:
        total, rounding, rest = 0.0, 0.0, Fraction(constant) * count
        while rest:
            total += constant_of(wrapped(float(rest)))
            rounding += ROUNDING * (min(abs(rest), 1) + abs(total))
            rest -= Fraction(float(rest))
    return with_constant(scaled(with_constant(angle, 0.0), count), total), rounding
