"""Whether two sets of items are the same but for the numbering of their wires.

Colour refinement proposes which wire is which. It proves nothing: the items are then compared in full.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from math import log
from typing import NamedTuple

from gidnet_xdsl.equivalence.angles import constant_of, distance, terms_of
from gidnet_xdsl.equivalence.budget import Budget
from gidnet_xdsl.equivalence.steps import Kind, Step, factors_of

Item = tuple[Step, int]
"""A step and its rank. Ranks and letters must be chosen so that they fix the order of steps that do not commute."""

Pair = tuple[Sequence[Item], Sequence[Item]]
Colours = tuple[dict[int, int], dict[int, int]]

_ANGLE_GAP = 4e-6
_COEFFICIENT_GAP = 1e-7  # Relative, since a parameter may be a frequency in hertz.


class Match(NamedTuple):
    angles: float | None
    """The sum of the differences between the angles of paired steps, or None if not all steps are paired."""
    unpaired: tuple[list[Step], list[Step]]
    wires: Sequence[tuple[int, int]] = ()
    """Which wire is which, if all steps are paired."""


def match(items: Pair, budget: Budget) -> Match:
    weight = sum(3 + len(pauli.factors) for side in items for step, _ in side for pauli in step.paulis + step.operands)
    budget.spend(2 * weight)
    labels = _labels(items)
    colours = _colours_by_results(items, labels)
    keys = _keys(items, labels, colours)
    if Counter(keys[0]) == Counter(keys[1]) and not _is_one_to_one(colours):
        budget.spend(4 * weight)
        colours = _refined(items, keys, colours, budget)
        keys = _keys(items, labels, colours)
    spare = [Counter(keys[side]) - Counter(keys[1 - side]) for side in (0, 1)]
    if any(spare) or not _is_one_to_one(colours):
        before, after = ([step for (step, _), key in zip(items[s], keys[s]) if key in spare[s]] for s in (0, 1))
        return Match(None, (before, after))
    first, second = (sorted(zip(keys[s], items[s]), key=lambda x: (x[0], constant_of(x[1][0].angle))) for s in (0, 1))
    gaps = [(distance(a.angle, b.angle), a, b) for (_, (a, _)), (_, (b, _)) in zip(first, second) if a.angle != b.angle]
    wires = list(zip(sorted(colours[0], key=colours[0].__getitem__), sorted(colours[1], key=colours[1].__getitem__)))
    gaps.sort(key=lambda gap: -gap[0])
    return Match(sum(gap[0] for gap in gaps), ([gap[1] for gap in gaps], [gap[2] for gap in gaps]), wires)


def _numbered(sides: Iterable[Iterable[Hashable]]) -> list[list[int]]:
    """Equal things get equal numbers, on both sides."""
    numbers: dict[Hashable, int] = {}
    return [[numbers.setdefault(each, len(numbers)) for each in side] for side in sides]


def _labels(items: Pair) -> list[list[int]]:
    """All that an item is apart from its wires. Angles that are close count as one."""
    constants = sorted({constant_of(step.angle) for side in items for step, _ in side})
    cluster = dict.fromkeys(constants[:1], 0)
    for lower, upper in pairwise(constants):
        cluster[upper] = cluster[lower] + (upper - lower > _ANGLE_GAP)

    def label(step: Step, rank: int) -> Hashable:
        terms = [
            (symbols, weight > 0, round(_magnitude(weight) / _COEFFICIENT_GAP))
            for symbols, weight in terms_of(step.angle)
        ]
        return rank, step.box, cluster[constant_of(step.angle)], *terms

    return _numbered((label(*item) for item in side) for side in items)


def _magnitude(coefficient: Fraction) -> float:
    """Its logarithm, even if no float can hold it."""
    return log(abs(coefficient.numerator)) - log(coefficient.denominator)


def _colours_by_results(items: Pair, labels: Sequence[Sequence[int]]) -> Colours:
    uses: list[dict[int, list[tuple[int, int]]]] = []
    for side, numbers in zip(items, labels):
        uses.append({wire: [] for step, _ in side for wire, _ in factors_of(step)})
        for (step, _), label in zip(side, numbers):
            if step.box and step.box.kind is Kind.RESULT:
                for wire, letter in factors_of(step):
                    uses[-1][wire].append((label, letter))
    first, second = _numbered((tuple(sorted(each)) for each in side.values()) for side in uses)
    return dict(zip(uses[0], first)), dict(zip(uses[1], second))


def _keys(items: Pair, labels: Sequence[Sequence[int]], colours: Colours) -> list[list[int]]:
    """Each item in full, with colours for its wires."""

    def key(step: Step, label: int, colour: dict[int, int]) -> Hashable:
        paulis, operands = (
            [(pauli.negative, *sorted([colour[wire] << 32 | role for wire, role in pauli.factors])) for pauli in part]
            for part in (step.paulis, step.operands)
        )
        return label, len(paulis), *sorted(paulis), *operands

    return _numbered((key(step, n, colours[s]) for (step, _), n in zip(items[s], labels[s])) for s in (0, 1))


def _is_one_to_one(colours: Colours) -> bool:
    first, second = (set(side.values()) for side in colours)
    return first == second and len(first) == len(colours[0]) == len(colours[1])


def _refined(items: Pair, keys: Sequence[Sequence[int]], colours: Colours, budget: Budget) -> Colours:
    """Tell wires apart by their items and items by their wires. Where that ends in a tie, any choice is tried."""
    wires = [(side, wire) for side in (0, 1) for wire in colours[side]]
    node_of = {wire: node for node, wire in enumerate(wires)}
    graph = _Partition([colours[side][wire] for side, wire in wires], [side for side, _ in wires], budget)
    first_key = len(graph.members)
    for side in (0, 1):
        for (step, _), key in zip(items[side], keys[side]):
            roles = [(0, pauli) for pauli in step.paulis] + list(enumerate(step.operands, 1))
            edges = [
                (node, (slot << 1 | pauli.negative) << 32 | role)
                for slot, pauli in roles
                for wire, role in pauli.factors
                if graph.is_tied(node := node_of[side, wire])
            ]
            if edges:
                graph.add(first_key + key, side, edges)
    is_balanced = graph.refine(range(len(wires), len(graph.colour)))
    for node in reversed(range(len(colours[0]))):
        if is_balanced and graph.is_tied(node):
            tied = graph.members[graph.colour[node]]
            budget.spend(len(tied) / 30)
            chosen = [node, max(tied)]
            is_balanced = graph.split(chosen) and graph.refine(chosen)
    first, second = ({wire: graph.colour[node_of[side, wire]] for wire in colours[side]} for side in (0, 1))
    return first, second


class _Partition:
    """The nodes of both circuits, in classes that nothing has told apart so far."""

    def __init__(self, colours: Sequence[int], sides: Sequence[int], budget: Budget) -> None:
        self.colour: list[int] = []
        self.members: defaultdict[int, set[int]] = defaultdict(set)
        self._sides: list[int] = []
        self._edges: list[list[tuple[int, int]]] = []
        self._unused = 0
        self._budget = budget
        for colour, side in zip(colours, sides):
            self.add(colour, side, [])

    def add(self, colour: int, side: int, edges: list[tuple[int, int]]) -> None:
        node = len(self.colour)
        self.colour.append(colour)
        self.members[colour].add(node)
        self._sides.append(side)
        self._edges.append(edges)
        self._unused = max(self._unused, colour + 1)
        for other, role in edges:
            self._edges[other].append((node, role))

    def is_tied(self, node: int) -> bool:
        return len(self.members[self.colour[node]]) > 2

    def split(self, nodes: Sequence[int]) -> bool:
        """Give nodes of one class a new colour, and tell whether both circuits have equally many of them."""
        self.members[self.colour[nodes[0]]].difference_update(nodes)
        self.members[self._unused] = set(nodes)
        for node in nodes:
            self.colour[node] = self._unused
        self._unused += 1
        return 2 * sum(self._sides[node] for node in nodes) == len(nodes)

    def refine(self, changed: Iterable[int]) -> bool:
        """Propagate changed colours until no class splits, or until the circuits turn out to differ."""
        while changed:
            signatures: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
            for node in changed:
                self._budget.spend(2 + len(self._edges[node]))
                for other, role in self._edges[node]:
                    if self.is_tied(other):
                        signatures[other].append((role, self.colour[node]))
            classes: defaultdict[int, defaultdict[Hashable, list[int]]] = defaultdict(lambda: defaultdict(list))
            for node, signature in signatures.items():
                classes[self.colour[node]][tuple(sorted(signature))].append(node)
            changed = []
            for colour, groups in classes.items():
                parts = sorted(groups.values(), key=len)
                if sum(map(len, parts)) == len(self.members[colour]):
                    parts.pop()
                for part in parts:
                    if not self.split(part):
                        return False
                    changed += part
        return True
