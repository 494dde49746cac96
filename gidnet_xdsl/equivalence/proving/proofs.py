"""Proofs that two circuits are the same, by bringing both to one form. They hold at any size and for any parameters."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from gidnet_xdsl.equivalence.angles import constant_of
from gidnet_xdsl.equivalence.budget import Budget, BudgetExceeded
from gidnet_xdsl.equivalence.matrices import NOISE
from gidnet_xdsl.equivalence.proving.gate_fusion import fused
from gidnet_xdsl.equivalence.proving.matching import Item, Match, match
from gidnet_xdsl.equivalence.proving.phase_folding import folded, visible
from gidnet_xdsl.equivalence.steps import Circuit, Circuits, Pauli, Step, factors_of

_CUTOFFS = (1e-12, 3.7e-9, 1.3e-7)


class Attempt(NamedTuple):
    method: str
    match: Match
    error: float

    @property
    def bound(self) -> float:
        """The most by which the probability of any event can differ. A rotation moves it by half its angle."""
        return 1.0 if self.match.angles is None else self.error + self.match.angles / 2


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
        items.append((Step(step.angle, numbered(step.paulis), step.source, step.box, numbered(step.operands)), 0))
    return items


def by_anticommutation(circuit: Circuit, budget: Budget) -> list[Item]:
    """Each step is ranked by how many later Paulis anticommute with it.

    If two orders of the same steps gave the same ranks and differed in a pair that does not commute, the pairs in
    which they differ would form a cycle, and no order has one.
    """
    return [*visible(circuit, budget), *((step, 0) for step in circuit.results)]


def step_by_step(circuits: Circuits, budget: Budget) -> Iterator[Attempt]:
    with suppress(BudgetExceeded):
        budget.spend(5 * sum(len(circuit.steps) for circuit in circuits))
        yield Attempt("matching gates", match((by_runs(circuits[0]), by_runs(circuits[1])), budget), 0.0)


def by_rotations(circuits: Circuits, budget: Budget) -> Iterator[Attempt]:
    with suppress(BudgetExceeded):
        forms = [folded(each, budget) for each in circuits]
        yield from _at_each_cutoff(forms, budget)
        reduced = [folded(each, budget, _CUTOFFS[0], from_zero=True) for each in forms]
        yield from _at_each_cutoff(reduced, budget)


def by_euler_angles(circuits: Circuits, budget: Budget) -> Iterator[Attempt]:
    with suppress(BudgetExceeded):
        forms = [folded(fused(each, budget), budget, 2 * NOISE) for each in circuits]
        yield from _at_each_cutoff(forms, budget)


def _at_each_cutoff(forms: Sequence[Circuit], budget: Budget) -> Iterator[Attempt]:
    """Tiny rotations keep others from merging. They are dropped only after all exact merges, so both sides agree."""

    def attempt() -> Attempt:
        items = by_anticommutation(forms[0], budget), by_anticommutation(forms[1], budget)
        return Attempt("matching Pauli rotations", match(items, budget), forms[0].error + forms[1].error)

    yield attempt()
    for cutoff in _CUTOFFS:
        if any(0 < abs(constant_of(step.angle)) < cutoff for form in forms for step in form.steps):
            forms = [folded(each, budget, cutoff) for each in forms]
            yield attempt()
