"""Matches Pauli rotations that differ by a Clifford gate which leaves |0...0> as it is.

A router that moves a qubit onto a wire in |0> makes such a difference. Every probability is a sum of terms
<0| product of the circuit's Paulis |0>, so two circuits agree if their Paulis can be paired such that the same ones
anticommute, and the same products are diagonal, with the same signs.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from gidnet_xdsl.equivalence.angles import is_negative, scaled
from gidnet_xdsl.equivalence.budget import Budget
from gidnet_xdsl.equivalence.proving.eighth_turns import is_eighth_turn, turns_behind, with_turns_inverted
from gidnet_xdsl.equivalence.proving.matching import Item, Match, match
from gidnet_xdsl.equivalence.steps import Circuit, Kind, Pauli, X, Z
from gidnet_xdsl.equivalence.tableau import Image, as_image, members, product


def match_graphs(before: Circuit, after: Circuit, budget: Budget, may_invert: bool = True) -> Match:
    (first, ours, _), (second, theirs, first_turns) = _graph(before, budget), _graph(after, budget)
    found = match((first, second), budget)
    pairs = [(ours[a], theirs[b]) for a, b in found.wires]
    misfits = list(_misfits(pairs, budget))
    if not misfits and not any(_misfits(((b, a) for a, b in pairs), budget)):
        return found
    # The graph does not show which way round an eighth turn is written, if no earlier Pauli anticommutes with it.
    if may_invert and (positions := turns_behind((each[0] for each in misfits), first_turns)):
        inverted = with_turns_inverted(after, positions, budget)
        found = match_graphs(before, inverted, budget, may_invert=False)
        if found.angles is not None:
            return found._replace(angles=found.angles + 2 * (inverted.error - after.error))
    return Match(None, ([], []))


def _graph(circuit: Circuit, budget: Budget) -> tuple[list[Item], list[Image], dict[int, int]]:
    """The steps with a wire for each Pauli: X on its own, and Z on those of earlier ones that it anticommutes with.

    Then those Paulis, and by position the wires flipped by each eighth turn that commutes with all before it.
    """
    first_turns: dict[int, int] = {}
    items: list[Item] = []
    images: list[Image] = []
    users: defaultdict[tuple[int, int], int] = defaultdict(int)

    def anticommuting(pauli: Pauli) -> int:
        budget.spend((1 + len(pauli.factors)) * (1 + len(images) / 20_000))
        row = 0
        for wire, letter in pauli.factors:
            row ^= (letter & X and users[wire, Z]) ^ (letter & Z and users[wire, X])
        return row

    def acts_on_zeros(pauli: Pauli) -> bool:
        """Whether it is diagonal and commutes with all before it, and so only gives its sign."""
        return all(letter == Z for _, letter in pauli.factors) and not anticommuting(pauli)

    def node(pauli: Pauli) -> Pauli:
        row, index = anticommuting(pauli), len(images)
        budget.spend(row.bit_count() * (1 + index / 20_000))
        images.append(as_image(pauli))
        for wire, letter in pauli.factors:
            for part in (X, Z):
                users[wire, part] |= bool(letter & part) << index
        return Pauli(((index, X), *((earlier, Z) for earlier in members(row))))

    for position, step in enumerate((*circuit.steps, *circuit.results)):
        if step.box and step.box.kind is Kind.RESULT and len(step.operands) == 1:
            if not step.operands[0].negative and acts_on_zeros(step.operands[0]):
                continue  # The other circuit may never write a bit that is always 0.
        elif step.box is None and len(step.paulis) == 1:
            (pauli,) = step.paulis
            if acts_on_zeros(pauli):
                continue
            if is_eighth_turn(step) and not anticommuting(pauli):
                first_turns[position] = as_image(pauli)[0]
            if is_negative(step.angle):
                step = step._replace(angle=scaled(step.angle, -1), paulis=(Pauli(pauli.factors, not pauli.negative),))
        items.append((step._replace(paulis=(*map(node, step.paulis),), operands=(*map(node, step.operands),)), 0))
    return items, images, first_turns


def _misfits(pairs: Iterable[tuple[Image, Image]], budget: Budget) -> Iterator[Image]:
    """Wherever a product of first Paulis is diagonal, that of their partners, unless it acts alike on |0...0>."""
    pivots: dict[int, tuple[Image, Image]] = {}
    for ours, theirs in pairs:
        while pivot := pivots.get(ours[0].bit_length()):
            budget.spend(2 + ours[0].bit_length() / 5_000)
            ours, theirs = product(ours, pivot[0]), product(theirs, pivot[1])
        if ours[0]:
            pivots[ours[0].bit_length()] = ours, theirs
        elif theirs[0] or theirs[2] != ours[2]:
            yield theirs
