"""Compares probabilities: all of them where that is affordable, and otherwise those near where the circuits part.

Both circuits must have the same list of results, each a single Pauli.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from xdsl.ir import Operation

from gidnet_xdsl.equivalence.budget import Budget, Undecided
from gidnet_xdsl.equivalence.proving.phase_folding import folded
from gidnet_xdsl.equivalence.refuting.light_cones import Rotations, Span, biased_parities, light_cone
from gidnet_xdsl.equivalence.refuting.simulation import Distribution, classes_of, distribution
from gidnet_xdsl.equivalence.steps import Circuit, Circuits, factors_of
from gidnet_xdsl.equivalence.tableau import members

PROBABILITY_TOLERANCE = 1e-9
_NEARBY = 10


class Distance(NamedTuple):
    """The total variation distance of two distributions, and the outcome on which they differ most."""

    total: float
    error: float
    outcome: list[tuple[list[int], bool]]
    """Sets of results, by position, each with its parity."""
    probabilities: tuple[float, float]

    @property
    def is_significant(self) -> bool:
        first, second = self.probabilities
        return self.total - self.error > PROBABILITY_TOLERANCE and abs(first - second) > self.error


def _distance(first: Distribution, second: Distribution, parities: Sequence[int]) -> Distance:
    outcomes = np.concatenate([first.outcomes, second.outcomes], axis=1)
    classes, split = classes_of(outcomes), len(first.probabilities)
    p = np.bincount(classes[:split], first.probabilities, classes.max() + 1)
    q = np.bincount(classes[split:], second.probabilities, classes.max() + 1)
    widest = np.abs(p - q).round(14).argmax()
    values = outcomes[:, (classes == widest).argmax()].tolist()
    outcome = [(sorted(members(parity)), value) for parity, value in zip(parities, values)]
    return Distance(
        float(np.abs(p - q).sum() / 2), first.error + second.error, outcome, (float(p[widest]), float(q[widest]))
    )


def full_distance(circuits: Circuits, budget: Budget) -> Distance:
    """By simulating both circuits as they are written."""
    first, second = (distribution(each, [step.operands[0] for step in each.results], budget) for each in circuits)
    return _distance(first, second, [1 << index for index in range(len(circuits[0].results))])


def light_cone_distance(suspects: Sequence[Operation], circuits: Circuits, budget: Budget) -> Distance:
    """By simulating only the rotations: a difference in a few parities, or else the whole distance."""
    forms = [
        Rotations.of(folded(folded(each, budget, from_zero=True), budget, 1e-12, True), each.results)
        for each in circuits
    ]

    def distance_in(parities: Sequence[int], share: Budget) -> Distance:
        first, second = (distribution(*light_cone(form, parities, share), share) for form in forms)
        return _distance(first, second, parities)

    biased = list(dict.fromkeys(parity for form in forms for parity in biased_parities(form, budget)))
    nearby = list(dict.fromkeys(index for each in circuits for index in _nearest_results(each, suspects)))
    search = budget.share(budget.left * 0.7)
    for parities in _candidates(biased, nearby, forms):
        if search.left < 0:
            break
        with suppress(Undecided):
            if (found := distance_in(parities, search.share(budget.left / 16))).is_significant:
                return found
    # Both distributions are uniform given these parities, so nothing is lost by looking at them alone.
    span = Span(budget)
    for parity in biased:
        span.add(parity)
    return distance_in(span.basis, budget)


def _candidates(biased: Sequence[int], nearby: Sequence[int], forms: Sequence[Rotations]) -> Iterator[list[int]]:
    near = [1 << index for index in nearby]
    is_clifford = not any(form.steps for form in forms)
    if not is_clifford:
        yield from ([bit] for bit in near)
        yield from (near[:count] for count in (2, 3, 4, 6, 10) if count <= len(near))
        yield from (list(pair) for pair in combinations(near[:5], 2))
    wanted = sum(near)
    yield from ([parity] for parity in sorted(biased, key=lambda each: (not each & wanted, each.bit_count())))


def _nearest_results(circuit: Circuit, suspects: Iterable[Operation]) -> list[int]:
    """The results whose wires are the fewest shared steps away from some ops."""
    ops = set(suspects)
    neighbours: defaultdict[int, set[int]] = defaultdict(set)
    for step in circuit.steps:
        for (a, _), (b, _) in pairwise(factors_of(step)):
            neighbours[a].add(b)
            neighbours[b].add(a)
    steps = (step for step in (*circuit.steps, *circuit.results) if step.source in ops)
    queue = list(dict.fromkeys(wire for step in steps for wire, _ in factors_of(step)))
    rank = {wire: position for position, wire in enumerate(queue)}
    for wire in queue:
        for other in sorted(each for each in neighbours[wire] if each not in rank):
            rank[other] = len(queue)
            queue.append(other)
    ranked = [(rank[w], index) for index, step in enumerate(circuit.results) for w, _ in factors_of(step) if w in rank]
    return [index for _, index in sorted(ranked)[:_NEARBY]]
