"""OpenQASM 3's numeric types, and their operators and casts on values that are known.

- Two operands have the wider of their types, and the unsigned one at equal widths. A literal takes the other's type if
  it fits. A `bool` or a single `bit` counts as an `int`.
- `int` never wraps, and a negative `uint` wraps at 64 bits. Both have 32 bits while a `while` on measured bits changes
  them. `<` and `>` on an `int[n]` are signed, but `int[2](c) == 3` and `int[2](c) == -1` both test measured bits
  for `11`.
- `angle` has 64 bits. Sums, differences, negation, shifts, and products and quotients with integers are modulo a turn.
  A real number is rounded to the angle's type in `+`, `-` and comparisons; `*`, `/` and `**` with one give a real
  number. Narrowing rounds to nearest, ties to even.
- A cast between `bit[n]` and `angle[n]` copies the pattern. A cast to `bit[n]` from another width, from `float` to
  `bit`, from `angle` to an integer, or from `uint[n]` to `angle` is refused.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, Self

from gidnet_xdsl.dialects.qcirc.classical import fold
from gidnet_xdsl.errors import GidnetError, counted
from gidnet_xdsl.limits import MAX_INTEGER_BITS

MACHINE_BITS = 64
BITWISE = ("&", "|", "^")
SHIFTS = ("<<", ">>")
COMPARE: dict[str, Callable[[float, float], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ON_INTEGERS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
    "**": operator.pow,
}


class ScalarType(NamedTuple):
    kind: str
    width: int | None = None


class Unsigned(int):
    """A `uint[n]`. A plain `int` is a literal, which takes the type of the other operand if it fits."""

    width: int

    def __new__(cls, value: int, width: int) -> Self:
        self = super().__new__(cls, value & ((1 << width) - 1))
        self.width = width
        return self


class Pattern(Unsigned):
    """A `bit[n]`. It differs from a `uint[n]` only in its casts."""


class Signed(int):
    """An `int[n]`, or without a width an `int` or `uint`. These wrap only when they are assigned or cast."""

    width: int | None

    def __new__(cls, value: int, width: int | None = None) -> Self:
        if width is not None:
            half = 1 << width >> 1
            value = (value + half) % (1 << width) - half
        self = super().__new__(cls, value)
        self.width = width
        return self


class FixedAngle(float):
    """An `angle[n]`: a number of steps, of which 2^n make a turn. As a float it is in radians."""

    steps: Unsigned

    def __new__(cls, steps: Unsigned, radians: float | None = None) -> Self:
        self = super().__new__(cls, steps / (1 << steps.width) * math.tau if radians is None else radians)
        self.steps = steps
        return self

    @property
    def width(self) -> int:
        return self.steps.width


def width_of(number: object) -> int | None:
    return 1 if isinstance(number, bool) else getattr(number, "width", None)


def real(number: float) -> float:
    if isinstance(number, int) and number.bit_length() > 1000:
        raise GidnetError("this number is too large")
    return float(number)


def unary(symbol: str, number: float) -> float:
    if isinstance(number, FixedAngle):
        return FixedAngle(Unsigned(int(unary(symbol, number.steps)), number.width))
    if symbol == "~" and isinstance(number, bool):
        return not number
    if isinstance(number, int):
        return _typed_like(-number if symbol == "-" else ~number, number)
    if symbol == "~":
        raise GidnetError("'~' takes bits, an integer or an angle, but this is a real number")
    return -number


def binary(symbol: str, left: float, right: float) -> float:
    has_angle = isinstance(left, FixedAngle) or isinstance(right, FixedAngle)
    if has_angle and (result := _on_angles(symbol, left, right)) is not None:
        return result
    if symbol in COMPARE:
        return COMPARE[symbol](left, right)
    if isinstance(left, int) and isinstance(right, int) and not (symbol == "**" and right < 0):
        return _typed(_on_integers(symbol, left, right), symbol, left, right)
    if symbol in BITWISE or symbol in SHIFTS:
        raise GidnetError(f"'{symbol}' on a real number is not supported")
    if symbol != "%":
        return fold(symbol, (real(left), real(right)))
    if right == 0:
        raise GidnetError("division by zero")
    return math.fmod(real(left), real(right))


def _on_integers(symbol: str, left: int, right: int) -> int:
    if symbol in ("/", "%"):
        if right == 0:
            raise GidnetError("division by zero")
        quotient = abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)
        return quotient if symbol == "/" else left - quotient * right
    if symbol in SHIFTS and right < 0:
        raise GidnetError("a shift cannot be negative")
    if isinstance(left, Unsigned) and symbol == "<<":
        return left << min(right, left.width)
    size = left.bit_length()
    growth = {"<<": size + right, "**": (size - 1) * right, "*": size + right.bit_length()}
    if growth.get(symbol, 0) > MAX_INTEGER_BITS:
        raise GidnetError(f"this integer has more than the limit of {MAX_INTEGER_BITS:,} bits")
    return _ON_INTEGERS[symbol](left, right)


def _typed(result: int, symbol: str, left: int, right: int) -> int:
    """A result in the greater type of its operands: the wider one, and at equal widths the unsigned one."""
    if symbol in SHIFTS or symbol == "**":
        return Signed(result) if type(left) is int and type(right) is not int else _typed_like(result, left)
    if not isinstance(left, Unsigned | Signed):
        left, right = right, left
    if isinstance(right, Unsigned | Signed):
        greater = max(left, right, key=lambda each: (width_of(each) or math.inf, isinstance(each, Unsigned)))
        return _typed_like(result, greater)
    if isinstance(left, Unsigned) and symbol in BITWISE:
        return type(left)(result, max(left.width, right.bit_length()))
    if isinstance(left, Unsigned) and right >> left.width:
        return Signed(result)
    if isinstance(left, Unsigned | Signed) or bool not in (type(left), type(right)):
        return _typed_like(result, left)
    return bool(result) if symbol in BITWISE and {left, right} <= {0, 1} else Signed(result)


def _typed_like(result: int, model: int) -> int:
    if isinstance(model, Unsigned):
        return type(model)(result, model.width)
    if isinstance(model, Signed):
        wrapped = Signed(result, model.width)
        return wrapped if wrapped == result else Signed(result)
    return Signed(result) if isinstance(model, bool) else result


def _on_angles(symbol: str, left: float, right: float) -> float | None:
    """Angles compute as unsigned integers do. None for an operation that treats them as real numbers."""
    if symbol == "*" and isinstance(left, int):
        left, right = right, left
    if isinstance(left, FixedAngle) and isinstance(right, int) and symbol in ("*", "/", *SHIFTS):
        return FixedAngle(Unsigned(_on_integers(symbol, left.steps, right), left.width))
    if symbol == "/" and isinstance(left, int):
        raise GidnetError("an integer cannot be divided by an angle")
    both = isinstance(left, FixedAngle) and isinstance(right, FixedAngle)
    if not (symbol in ("+", "-") or symbol in COMPARE or (both and symbol in ("/", "%", *BITWISE))):
        return None
    width = max(each.width for each in (left, right) if isinstance(each, FixedAngle))
    a, b = _steps(left, width), _steps(right, width)
    if symbol in ("==", "!="):
        return COMPARE[symbol](Unsigned(a, width), Unsigned(b, width))
    if symbol in COMPARE:
        return COMPARE[symbol](a, b)
    result = Unsigned(_on_integers(symbol, a, b), width)
    return result if symbol == "/" else FixedAngle(result)


def _steps(number: float, width: int) -> int:
    """The nearest number of steps, or the even one of two. It is not wrapped to a turn."""
    if isinstance(number, FixedAngle):
        return round(Fraction(number.steps << width, 1 << number.width))
    return round(Fraction(real(number) / math.tau) * (1 << width))


def rotated(number: float, distance: int) -> float:
    """`rotl`."""
    if isinstance(number, FixedAngle):
        return FixedAngle(Unsigned(int(rotated(number.steps, distance)), number.width))
    if not isinstance(number, Unsigned):
        raise GidnetError("only a 'bit[n]', 'uint[n]' or 'angle[n]' can be rotated")
    distance %= number.width or 1
    return type(number)(number << distance | number >> (number.width - distance), number.width)


def pattern_of(number: float) -> Pattern:
    """The bits of an integer or angle."""
    if isinstance(number, FixedAngle):
        return Pattern(number.steps, number.width)
    if not isinstance(number, int):
        raise GidnetError("expected bits, but this is a real number")
    width = width_of(number)
    return Pattern(number, max(MACHINE_BITS, number.bit_length()) if width is None else width)


def cast(number: float, to: ScalarType) -> float:
    kind, width = to
    if kind == "bool":
        return bool(number.steps if isinstance(number, FixedAngle) else number)
    if kind == "float":
        return real(number)
    if kind == "angle":
        return _as_angle(number, width)
    if kind == "bit":
        bits = Pattern(pattern_of(number), 1 if width is None else width)
        require_width(width_of(number), bits.width)
        return bool(bits) if width is None else bits
    if isinstance(number, FixedAngle):
        raise GidnetError(f"an angle cannot be cast to '{kind}'; cast it to 'bit[{number.width}]' or 'float' first")
    if kind == "int":
        return Signed(int(number), width)
    if width is not None:
        return Unsigned(int(number), width)
    return Signed(int(number) if number >= 0 else Unsigned(int(number), MACHINE_BITS))


def _as_angle(number: float, width: int | None) -> FixedAngle:
    if isinstance(number, Pattern | bool):
        bits = pattern_of(number)
        require_width(bits.width, width or bits.width)
        number = FixedAngle(Unsigned(bits, bits.width))
    elif isinstance(number, Unsigned):
        raise GidnetError(f"a 'uint' cannot be cast to 'angle'; cast it to 'bit[{number.width}]' or 'float' first")
    width = width or MACHINE_BITS
    # Steps finer than a float's own leave it as it is.
    return FixedAngle(Unsigned(_steps(number, width), width), number % math.tau if width >= 53 else None)


def require_width(given: int | None, wanted: int) -> None:
    if given not in (None, wanted):
        raise GidnetError(f"cannot cast {counted(given or 0, 'bit')} to {counted(wanted, 'bit')}; take a slice")
