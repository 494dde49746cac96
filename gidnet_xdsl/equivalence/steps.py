"""Circuits as the check sees them: every wire starts in |0>, steps of one kind follow, and results are read last.

A step multiplies by exp(i angle) those states on which each of its commuting Paulis is -1. So `p(t)` is (t; Z),
`cx` is (pi; Z, X) and `swap` is (pi; XX, ZZ). A control is one more Pauli, and a global phase has none.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from xdsl.ir import Operation

from gidnet_xdsl.equivalence.angles import Angle

X, Z, Y = 1, 2, 3
"""Letters multiply by XOR, up to a phase."""

LETTERS = {"X": X, "Y": Y, "Z": Z}


class Pauli(NamedTuple):
    factors: tuple[tuple[int, int], ...]
    """Each is a wire and its letter."""
    negative: bool = False


class Kind(Enum):
    GATE = auto()
    """Some unitary."""
    EFFECT = auto()
    """A loop or a foreign op, which counts even if no result depends on it."""
    RESULT = auto()


class Box(NamedTuple):
    """Something that is known only by name. Equal boxes do the same to their operands."""

    kind: Kind
    name: Hashable


class Step(NamedTuple):
    angle: Angle
    paulis: tuple[Pauli, ...]
    source: Operation | None = None
    box: Box | None = None
    """What happens instead of the phase."""
    operands: tuple[Pauli, ...] = ()
    """All that the box can touch: X and Z of a qubit, or Z alone of what it only reads."""


Bit = tuple[str, int]
"""A register's name and an index."""


@dataclass(frozen=True)
class Circuit:
    steps: Sequence[Step]
    results: Sequence[Step]
    """Boxes named by a `Bit`, with the Pauli that is -1 where the bit is 1, or by a string for a whole qubit.

    A bit that is not among them is 0.
    """
    wires: int
    error: float = 0.0
    """The most by which rounding angles has moved the probability of any event."""


Circuits = tuple[Circuit, Circuit]
"""Before and after."""


def single(wire: int, letter: int) -> Pauli:
    return Pauli(((wire, letter),))


def whole_qubit(wire: int) -> tuple[Pauli, Pauli]:
    return single(wire, X), single(wire, Z)


def result(name: Bit | str, operands: tuple[Pauli, ...], source: Operation | None = None) -> Step:
    return Step(0.0, (), source, Box(Kind.RESULT, name), operands)


def name_of(step: Step) -> Hashable:
    return None if step.box is None else step.box.name


def factors_of(step: Step) -> Iterator[tuple[int, int]]:
    for pauli in step.paulis + step.operands:
        yield from pauli.factors


def rewired(step: Step, wires: Sequence[int] | Mapping[int, int], source: Operation | None = None) -> Step:
    def moved(paulis: tuple[Pauli, ...]) -> tuple[Pauli, ...]:
        return tuple([Pauli(tuple([(wires[w], letter) for w, letter in p.factors]), p.negative) for p in paulis])

    return Step(step.angle, moved(step.paulis), source, step.box, step.operands and moved(step.operands))


def commute(a: Pauli, b: Pauli) -> bool:
    letters = dict(a.factors)
    return sum(letters.get(wire, letter) != letter for wire, letter in b.factors) % 2 == 0
