"""Proofs that two circuits are the same, by bringing both to one form. They hold at any size and for any parameters."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from gidnet_xdsl.equivalence.angles import constant_of
from gidnet_xdsl.equivalence.folding import folded, visible
from gidnet_xdsl.equivalence.fusing import fused
from gidnet_xdsl.equivalence.matching import Item, Match, match
from gidnet_xdsl.equivalence.matrices import NOISE
from gidnet_xdsl.equivalence.steps import Circuit, Circuits, Pauli, Step, factors_of
from gidnet_xdsl.equivalence.work import Budget, OutOfWork

_SNAPS = (1e-12, 3.7e-9, 1.3e-7)


class Attempt(NamedTuple):
    method: str
    match: Match
    slack: float

    @property
    def bound(self) -> float:
        """The most by which the probability of any event can differ. A rotation moves it by half its angle."""
        return 1.0 if self.match.angles is None else self.slack + self.match.angles / 2


def by_runs(circuit: Circuit) -> list[Item]:
    """Each letter carries the number of its run: the steps in a row that use just that letter on that wire.

    Steps that share only runs commute, so the numbers fix all the order that matters.
    """
    runs: dict[int, tuple[int, int]] = {}
    items: list[Item] = []

    def numbered(paulis: tuple[Pauli, ...]) -> tuple[Pauli, ...]:
        return tuple([Pauli(tuple([(w, runs[w][1] << 2 | c) for w, c in p.factors]), p.negative) for p in paulis])

    for step in (*circuit.steps, *circuit.results):
        letters: dict[int, int] = {}
        for wire, letter in factors_of(step):
            letters[wire] = letter if letters.get(wire, letter) == letter else 0
        for wire, letter in letters.items():
            last, number = runs.get(wire, (0, 0))
            if letter != last or not letter:
                runs[wire] = letter, number + 1
        items.append((Step(step.angle, numbered(step.paulis), step.origin, step.box, numbered(step.operands)), 0))
    return items


def by_clashes(circuit: Circuit, budget: Budget) -> list[Item]:
    """Each step is ranked by how many later Paulis anticommute with it.

    If two orders of the same steps gave the same ranks and differed in a pair that does not commute, the pairs in
    which they differ would form a cycle, and no order has one.
    """
    return [*visible(circuit, budget), *((step, 0) for step in circuit.results)]


def _both(change: Callable[[Circuit], Circuit], circuits: Sequence[Circuit]) -> Circuits:
    return change(circuits[0]), change(circuits[1])


def step_by_step(circuits: Circuits, budget: Budget) -> Iterator[Attempt]:
    with suppress(OutOfWork):
        budget.spend(5 * sum(len(circuit.steps) for circuit in circuits))
        yield Attempt("matching gates", match((by_runs(circuits[0]), by_runs(circuits[1])), budget), 0.0)


def by_rotations(circuits: Circuits, budget: Budget) -> Iterator[Attempt]:
    with suppress(OutOfWork):
        forms = _both(lambda circuit: folded(circuit, budget), circuits)
        yield from _at_each_snap(forms, budget)
        reduced = _both(lambda circuit: folded(circuit, budget, _SNAPS[0], from_zero=True), forms)
        yield from _at_each_snap(reduced, budget)


def by_euler_angles(circuits: Circuits, budget: Budget) -> Iterator[Attempt]:
    with suppress(OutOfWork):
        forms = _both(lambda circuit: folded(fused(circuit, budget), budget, 2 * NOISE), circuits)
        yield from _at_each_snap(forms, budget)


def _at_each_snap(forms: Circuits, budget: Budget) -> Iterator[Attempt]:
    """Tiny rotations keep others from merging. They are dropped only after all exact merges, so both sides agree."""

    def attempt() -> Attempt:
        items = by_clashes(forms[0], budget), by_clashes(forms[1], budget)
        return Attempt("matching Pauli rotations", match(items, budget), forms[0].slack + forms[1].slack)

    yield attempt()
    for snap in _SNAPS:
        if any(0 < abs(constant_of(step.angle)) < snap for form in forms for step in form.steps):
            forms = _both(lambda form, snap=snap: folded(form, budget, snap), forms)
            yield attempt()
