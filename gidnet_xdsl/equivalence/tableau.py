"""A Clifford tableau: the Clifford steps so far, as what they do to each Pauli."""

from collections.abc import Iterable, Iterator, Sequence
from math import pi

from gidnet_xdsl.equivalence.angles import LARGE_ANGLE, Angle, Symbolic
from gidnet_xdsl.equivalence.steps import Pauli, Step, X, Y, Z

Image = tuple[int, int, int, int]
"""The operator i^k X^x Z^z as (x, z, k), with bitsets over wires, and the bitset of marks that it anticommutes with."""

Factors = Iterable[tuple[int, int]]

IDENTITY: Image = (0, 0, 0, 0)
_OTHER_THAN = {X: (Z,), Z: (X,), Y: (X, Z)}


def product(a: Image, b: Image, quarter_turns: int = 0) -> Image:
    """i^quarter_turns a b."""
    return a[0] ^ b[0], a[1] ^ b[1], (a[2] + b[2] + quarter_turns + 2 * (a[1] & b[0]).bit_count()) & 3, a[3] ^ b[3]


def is_negative(image: Image) -> bool:
    return (image[2] - (image[0] & image[1]).bit_count()) & 3 == 2


def anticommute(a: Image, b: Image) -> bool:
    return ((a[0] & b[1]) ^ (a[1] & b[0])).bit_count() & 1 == 1


def members(bitset: int) -> Iterator[int]:
    while bitset:
        highest = bitset.bit_length() - 1
        bitset ^= 1 << highest
        yield highest


def as_pauli(image: Image) -> Pauli:
    letters = dict.fromkeys(members(image[0]), X)
    for wire in members(image[1]):
        letters[wire] = letters.get(wire, 0) | Z
    return Pauli(tuple(letters.items()), is_negative(image))


def as_image(pauli: Pauli) -> Image:
    x = sum(1 << wire for wire, letter in pauli.factors if letter & X)
    z = sum(1 << wire for wire, letter in pauli.factors if letter & Z)
    return x, z, ((x & z).bit_count() + 2 * pauli.negative) & 3, 0


def quarter_turns(angle: Angle) -> int | None:
    """The angle in units of pi / 2, if it is exactly a whole number of them."""
    if isinstance(angle, Symbolic) or abs(angle) >= LARGE_ANGLE:
        return None
    turns = round(angle / (pi / 2))
    return turns & 3 if turns * (pi / 2) == angle else None


class Tableau(dict[tuple[int, int], Image]):
    """For the Clifford C that was applied, C^-1 P C for the X and the Z of each wire."""

    def __missing__(self, generator: tuple[int, int]) -> Image:
        wire, letter = generator
        return (1 << wire, 0, 0, 0) if letter == X else (0, 1 << wire, 0, 0)

    def image(self, pauli: Pauli) -> Image:
        total = None
        for factor in pauli.factors:
            each = self[factor] if factor[1] != Y else product(self[factor[0], X], self[factor[0], Z], 1)
            total = each if total is None else product(total, each)
        total = total or IDENTITY
        return product(total, IDENTITY, 2) if pauli.negative else total

    def absorb(self, step: Step) -> bool:
        """Apply a step if it is plainly Clifford, and tell whether it was."""
        turns = None if step.box else quarter_turns(step.angle)
        if turns is not None and len(step.paulis) == 1:
            self.turn(step.paulis[0].factors, self.image(step.paulis[0]), turns)
        elif turns == 2 and len(step.paulis) == 2:
            first, second = step.paulis
            p, q = self.image(first), self.image(second)
            for generator in _anticommuting_generators(first.factors):
                self[generator] = product(self[generator], q)
            for generator in _anticommuting_generators(second.factors):
                self[generator] = product(p, self[generator])
        else:
            return False
        return True

    def turn(self, factors: Factors, image: Image, turns: int) -> None:
        """Apply (turns pi / 2; P), which takes each G that anticommutes with P to G exp(-i turns pi P / 2)."""
        if turns & 3:
            for generator in _anticommuting_generators(factors):
                self[generator] = product(self[generator], image if turns & 1 else IDENTITY, -turns)

    def mark(self, factors: Factors, bit: int) -> None:
        """From now on, images that anticommute with this Pauli's present image carry the bit."""
        for generator in _anticommuting_generators(factors):
            x, z, k, marks = self[generator]
            self[generator] = x, z, k, marks ^ bit


def _anticommuting_generators(factors: Factors) -> list[tuple[int, int]]:
    return [(wire, other) for wire, letter in factors for other in _OTHER_THAN[letter]]


def with_cliffords_last(steps: Sequence[Step]) -> tuple[list[Step], list[Step]]:
    """The same unitary, global phase included, as other steps and then Clifford steps, of which neighbours merge."""
    tableau = Tableau()
    others: list[Step] = []
    cliffords: list[Step] = []
    for step in steps:
        if not tableau.absorb(step):
            paulis, operands = (
                tuple(as_pauli(tableau.image(p)) for p in part) for part in (step.paulis, step.operands)
            )
            others.append(step._replace(paulis=paulis, operands=operands))
        elif cliffords and cliffords[-1].paulis == step.paulis:
            if turns := ((quarter_turns(step.angle) or 0) + (quarter_turns(cliffords.pop().angle) or 0)) & 3:
                cliffords.append(step._replace(angle=turns * (pi / 2)))
        else:
            cliffords.append(step)
    return others, cliffords
