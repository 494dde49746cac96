"""Phase folding: a circuit as Pauli rotations alone.

Clifford steps move to the end, where they only change which Pauli each result reads. Rotations about one Pauli merge
if all between commute with them, and whole quarter turns of the sum move on as a Clifford step. What is left does not
depend on the order in which commuting steps were written.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import floor, pi

from gidnet_xdsl.equivalence.angles import ROUNDING, Angle, constant_of, plus, scaled, with_constant
from gidnet_xdsl.equivalence.budget import MAX_TABLE_BITS, Budget, BudgetExceeded
from gidnet_xdsl.equivalence.steps import Circuit, Kind, Pauli, Step, X, Z, factors_of
from gidnet_xdsl.equivalence.tableau import IDENTITY, Image, Tableau, as_pauli, is_negative, product

_MOST_EXPANDED = 6
# What is left of an angle lies within pi / 4 of this, so that no common angle is at the edge of that range.
_CENTRE = 1.2345e-4


@dataclass(slots=True)
class _Rotation:
    step: Step
    images: list[Image]
    angle: Angle
    mark: int
    previous: "_Rotation | None" = None
    """The rotation about the same Pauli before this one."""


class _Folder:
    def __init__(self, wires: int, budget: Budget, cutoff: float, from_zero: bool, is_even: bool) -> None:
        self.tableau = Tableau()
        self.held: dict[int, _Rotation] = {}
        self.error = 0.0
        self._wires, self._budget, self._cutoff, self._from_zero = wires, budget, cutoff, from_zero
        self._latest: dict[tuple[int, int], _Rotation | None] = {}
        self._is_even = is_even
        self._marks = 0
        self._live_marks = 0
        self._flipped = 0

    def add(self, step: Step) -> None:
        cost = 2 + (self._wires + self._marks) / 10_000
        self._budget.spend(cost * sum(len(pauli.factors) + 1 for pauli in step.paulis + step.operands))
        if self.tableau.absorb(step):
            return
        images = [self.tableau.image(pauli) for pauli in step.paulis]
        if self._from_zero:
            known = [not x and not z & self._flipped for x, z, _, _ in images]
            if any(is_known and not is_negative(image) for is_known, image in zip(known, images)):
                return
            images = [image for is_known, image in zip(known, images) if not is_known]
            step = step._replace(paulis=tuple(pauli for is_known, pauli in zip(known, step.paulis) if not is_known))
        if step.box is None and len(images) <= _MOST_EXPANDED:
            self._budget.spend(4 * cost * (2 ** len(images) - 1))
            self._expand(step, images)
        else:
            images += [self.tableau.image(pauli) for pauli in step.operands]
            self._hold(step, images, step.angle, [pauli.factors for pauli in step.paulis + step.operands])

    def _expand(self, step: Step, images: Sequence[Image]) -> None:
        """The product of (1 - P) / 2 over k Paulis is a sum over their subsets, so each subset gives a rotation."""
        subsets: list[tuple[tuple[tuple[int, int], ...], Image, float]] = [((), IDENTITY, -(2.0 ** (1 - len(images))))]
        for pauli, image in zip(step.paulis, images):
            subsets += [(factors + pauli.factors, product(old, image), -share) for factors, old, share in subsets]
        for factors, image, share in subsets[1:]:
            self._rotate(step, _multiplied(factors), image, scaled(step.angle, share))

    def _rotate(self, step: Step, factors: Sequence[tuple[int, int]], image: Image, angle: Angle) -> None:
        if is_negative(image):
            image, angle = product(image, IDENTITY, 2), scaled(angle, -1)
        x, z, k, anticommuting = image
        anticommuting &= self._live_marks
        if self._from_zero:
            z &= self._flipped | x
        if not x and (not z or (self._from_zero and not anticommuting)):
            return
        earlier = self._latest.get((x, z))
        if earlier is not None and anticommuting.bit_length() > earlier.mark:
            earlier = None
        total = angle if earlier is None else plus(earlier.angle, angle)
        turns = floor((constant_of(total) - _CENTRE) / (pi / 2) + 0.5)
        if self._is_even:
            turns = round(round(constant_of(total) / (pi / 2), 7))  # Halves go to the even neighbour.
        rest = constant_of(total) - turns * (pi / 2)
        if abs(rest) < self._cutoff:
            self.error += abs(rest) / 2
            rest = 0.0
        self.tableau.turn(factors, image, turns)
        total = with_constant(total, rest)
        if earlier is None:
            if total != 0:
                held = self._hold(step, [(x, z, k, 0)], total, [factors])
                held.previous, self._latest[x, z] = self._latest.get((x, z)), held
        elif total != 0:
            earlier.angle = total
        else:
            self._latest[x, z] = self.held.pop(earlier.mark).previous
            self._live_marks ^= 1 << earlier.mark
            self._flipped = self._flipped if self._live_marks else 0

    def _hold(
        self, step: Step, images: list[Image], angle: Angle, parts: Sequence[Sequence[tuple[int, int]]]
    ) -> _Rotation:
        if self._wires * (self._wires + self._marks) > MAX_TABLE_BITS:
            raise BudgetExceeded
        held = self.held[self._marks] = _Rotation(step, [(x, z, k, 0) for x, z, k, _ in images], angle, self._marks)
        for factors, image in zip(parts, images):
            self.tableau.mark(factors, 1 << self._marks)
            self._live_marks |= 1 << self._marks
            self._flipped |= image[0]
            self._marks += 1
        self._marks += not parts
        return held


def _multiplied(factors: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    letters: dict[int, int] = {}
    for wire, letter in factors:
        letters[wire] = letters.get(wire, 0) ^ letter
    return [factor for factor in letters.items() if factor[1]]


def folded(
    circuit: Circuit, budget: Budget, cutoff: float = ROUNDING, from_zero: bool = False, is_even: bool = False
) -> Circuit:
    """The rotations that are left, without those that no result can see. Angles below `cutoff` count as error.

    `from_zero` also uses that Z is +1 on a wire that nothing has flipped yet. That finds arithmetic on known inputs,
    but the outcome then depends on the order of commuting steps. `is_even` leaves an eighth of a turn its sign, so
    that circuits which differ by Paulis fold alike. Those that differ by other Clifford steps then do not.
    """
    if circuit.wires**2 > MAX_TABLE_BITS:
        raise BudgetExceeded
    folder = _Folder(circuit.wires, budget, cutoff, from_zero, is_even)
    for step in circuit.steps:
        folder.add(step)
    results = [
        _Rotation(step, [folder.tableau.image(pauli) for pauli in step.operands], 0.0, 0) for step in circuit.results
    ]
    held = [*folder.held.values(), *results]
    folder.tableau.clear()
    flippable = 0
    for each in held:
        for image in each.images:
            flippable |= image[0]

    def rebuilt(each: _Rotation) -> Step:
        images = [(x, z & flippable, k, 0) for x, z, k, _ in each.images]
        budget.spend(sum((x | z).bit_count() for x, z, _, _ in images) * (8 + circuit.wires / 10_000))
        paulis, split = tuple(map(as_pauli, images)), len(images) - len(each.step.operands)
        return each.step._replace(angle=each.angle, paulis=paulis[:split], operands=paulis[split:])

    steps = [rebuilt(each) for each in folder.held.values()]
    plain = Circuit(steps, [rebuilt(each) for each in results], circuit.wires, circuit.error + folder.error)
    seen = _without_idle_z(replace(plain, steps=[step for step, _ in visible(plain, budget)]))
    # The other circuit may never write a bit that is always 0.
    return replace(seen, results=[step for step in seen.results if step.operands != (Pauli(()),)])


def visible(circuit: Circuit, budget: Budget) -> list[tuple[Step, int]]:
    """The steps that a result can see, each with how often one of its Paulis anticommutes with a later one."""
    later: dict[tuple[int, int], int] = {}
    count = 0
    seen: list[tuple[Step, int]] = []
    for step in reversed([*circuit.steps, *circuit.results]):
        paulis = step.paulis + step.operands
        anticommuting = 0
        for pauli in paulis:
            budget.spend((1 + len(pauli.factors)) * (1 + count / 20_000))
            row = 0
            for wire, letter in pauli.factors:
                row ^= (letter & X and later.get((wire, Z), 0)) ^ (letter & Z and later.get((wire, X), 0))
            anticommuting += row.bit_count()
        if anticommuting or (step.box and step.box.kind is not Kind.GATE):
            seen.append((step, anticommuting))
            for pauli in paulis:
                bit = 1 << count
                for wire, letter in pauli.factors:
                    for part in (X, Z):
                        if letter & part:
                            later[wire, part] = later.get((wire, part), 0) | bit
                count += 1
    return seen[: len(circuit.results) - 1 : -1] if circuit.results else seen[::-1]


def _without_idle_z(circuit: Circuit) -> Circuit:
    """Z is +1 on a wire that nothing ever flips."""
    steps = [*circuit.steps, *circuit.results]
    used = {factor for step in steps for factor in factors_of(step)}
    flipped = {wire for wire, letter in used if letter != Z}
    if all(wire in flipped for wire, _ in used):
        return circuit

    def stripped(paulis: tuple[Pauli, ...]) -> tuple[Pauli, ...]:
        return tuple(Pauli(tuple(f for f in pauli.factors if f[0] in flipped), pauli.negative) for pauli in paulis)

    steps = [step._replace(paulis=stripped(step.paulis), operands=stripped(step.operands)) for step in steps]
    return replace(circuit, steps=steps[: len(circuit.steps)], results=steps[len(circuit.steps) :])
