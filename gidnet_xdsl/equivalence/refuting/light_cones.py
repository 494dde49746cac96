"""Light cones: the part of a folded circuit on which a few parities of its results depend."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce

from gidnet_xdsl.equivalence.budget import Budget
from gidnet_xdsl.equivalence.refuting.simulation import not_simulable
from gidnet_xdsl.equivalence.steps import Circuit, Kind, Pauli, Step
from gidnet_xdsl.equivalence.tableau import IDENTITY, Image, anticommute, as_image, as_pauli, members, product


class Span:
    """A basis for bitsets under XOR, in which each member has a highest bit of its own."""

    def __init__(self, budget: Budget) -> None:
        self.basis: list[int] = []
        self._position: dict[int, int] = {}
        self._budget = budget

    def add(self, vector: int) -> int:
        """The vector's coordinates, after growing the basis if need be."""
        coordinates = 0
        while vector:
            self._budget.spend(0.4 + vector.bit_length() / 20_000)
            position = self._position.setdefault(vector.bit_length(), len(self.basis))
            if position == len(self.basis):
                self.basis.append(vector)
            vector ^= self.basis[position]
            coordinates |= 1 << position
        return coordinates


@dataclass(frozen=True)
class Rotations:
    steps: list[tuple[Step, list[Image]]]
    observables: list[Image]
    error: float

    @staticmethod
    def of(circuit: Circuit, results: Sequence[Step]) -> "Rotations":
        """Of a folded circuit, and the results that it had before, which must be single Paulis."""
        for step in circuit.steps:
            if step.box and step.box.kind is Kind.EFFECT:
                raise not_simulable(step)
        steps = [(step, [as_image(pauli) for pauli in step.paulis + step.operands]) for step in circuit.steps]
        left = {step.box: as_image(step.operands[0]) for step in circuit.results}
        return Rotations(steps, [left.get(step.box, IDENTITY) for step in results], circuit.error)


def biased_parities(rotations: Rotations, budget: Budget) -> list[int]:
    """A basis for the parities of results, as bitsets, outside of which each parity is a fair coin.

    The state lies in the span of what the rotations flip, so a Pauli that flips anything else has expectation 0.
    """
    count = len(rotations.observables)
    span = Span(budget)
    for _, images in rotations.steps:
        for image in images:
            span.add(image[0] << count)
    for index, image in enumerate(rotations.observables):
        span.add(image[0] << count | 1 << index)
    return [vector for vector in span.basis if not vector >> count]


def light_cone(rotations: Rotations, parities: Iterable[int], budget: Budget) -> tuple[Circuit, list[Pauli]]:
    """The rotations that the parities can see, on as many wires as they flip independently, and those parities."""
    observables = [reduce(product, (rotations.observables[i] for i in members(each)), IDENTITY) for each in parities]
    later, support = list(observables), 0
    for x, z, _, _ in later:
        support |= x | z
    seen: list[tuple[Step, list[Image]]] = []
    budget.spend(len(rotations.steps) / 2)
    for step, images in reversed(rotations.steps):
        if any(x & support or z & support for x, z, _, _ in images):
            budget.spend(len(later) / 4)
            if any(anticommute(image, other) for other in reversed(later) for image in images):
                if step.box:
                    raise not_simulable(step)
                seen.append((step, images))
                later += images
                support = reduce(lambda wires, image: wires | image[0] | image[1], images, support)

    span = Span(budget)

    def narrowed(images: Sequence[Image]) -> tuple[Pauli, ...]:
        flips = [span.add(image[0]) for image in images]
        budget.spend(len(images) * (5 + len(span.basis) / 4))
        signs = [sum(((z & each).bit_count() & 1) << i for i, each in enumerate(span.basis)) for _, z, _, _ in images]
        return tuple(as_pauli((x, z, image[2], 0)) for x, z, image in zip(flips, signs, images))

    steps = [step._replace(paulis=narrowed(images)) for step, images in reversed(seen)]
    read = narrowed(observables)
    return Circuit(steps, [], len(span.basis), rotations.error), list(read)
