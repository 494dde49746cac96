"""Proofs that two circuits are the same, by bringing both to one form. They hold at any size and for any parameters."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from gidnet_xdsl.equivalence.angles import constant_of
from gidnet_xdsl.equivalence.budget import Budget, BudgetExceeded
from gidnet_xdsl.equivalence.matrices import NOISE
from gidnet_xdsl.equivalence.proving.anticommutation import match_graphs
from gidnet_xdsl.equivalence.proving.blocks import Blocks, as_circuit, blocks_of, consolidated
from gidnet_xdsl.equivalence.proving.gate_fusion import fused
from gidnet_xdsl.equivalence.proving.matching import Item, Match, match
from gidnet_xdsl.equivalence.proving.phase_folding import folded, visible
from gidnet_xdsl.equivalence.proving.reordering import reordered
from gidnet_xdsl.equivalence.standard_gates import toffoli, toffoli_by_roots
from gidnet_xdsl.equivalence.steps import Circuit, Circuits, Pauli, Step, factors_of

_CUTOFFS = (1e-12, 3.7e-9, 1.3e-7)
"""Below these, rotations are dropped. They are not round, so that no common angle is at the edge."""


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
        found = match((by_runs(circuits[0]), by_runs(circuits[1])), budget)
        yield Attempt("matching gates", found, circuits[0].error + circuits[1].error)


def by_rotations(circuits: Circuits, budget: Budget) -> Iterator[Attempt]:
    with suppress(BudgetExceeded):
        yield from _in_each_form([folded(each, budget) for each in circuits], budget)


def by_euler_angles(circuits: Circuits, budget: Budget) -> Iterator[Attempt]:
    with suppress(BudgetExceeded):
        yield from _at_each_cutoff([folded(fused(each, budget), budget, 2 * NOISE) for each in circuits], budget)


def by_blocks(circuits: Circuits, budget: Budget) -> Iterator[Attempt]:
    """No one way of forming blocks undoes all that a transpiler does to the second circuit, so several are tried."""

    def sides() -> Iterator[Sequence[Blocks]]:
        has_toffolis = any(len(step.paulis) == 3 for step in circuits[0].steps)
        for parts in (toffoli(), toffoli_by_roots())[: 1 + has_toffolis]:
            given = [blocks_of(each, parts, budget) for each in circuits]
            finest, whole = (consolidated(given[0], budget, in_full=False), consolidated(given[1], budget))
            yield consolidated(reordered(finest, whole, budget), budget), whole
            yield consolidated(given[0], budget), whole
            # A move onto a free qubit shows only before it is merged with the gates after it.
            after = consolidated(consolidated(given[1], budget, in_full=False), budget)
            yield consolidated(reordered(finest, after, budget), budget), after
            yield consolidated(finest, budget), after

    with suppress(BudgetExceeded):
        for blocks in sides():
            plain = [as_circuit(each) for each in blocks]
            for is_even in (True, False):
                forms = [folded(each, budget, _CUTOFFS[0], is_even=is_even) for each in plain]
                for attempt in _in_each_form(forms, budget, is_even):
                    yield attempt._replace(method="matching two-qubit blocks")


def _in_each_form(forms: Sequence[Circuit], budget: Budget, is_even: bool = False) -> Iterator[Attempt]:
    yield from _at_each_cutoff(forms, budget, is_even)
    yield from _at_each_cutoff([folded(each, budget, _CUTOFFS[0], True, is_even) for each in forms], budget, is_even)


def _at_each_cutoff(forms: Sequence[Circuit], budget: Budget, is_even: bool = False) -> Iterator[Attempt]:
    """Tiny rotations keep others from merging. They are dropped only after all exact merges, so both sides agree."""
    for cutoff in (0, *_CUTOFFS):
        if any(0 < abs(constant_of(step.angle)) < cutoff for form in forms for step in form.steps):
            forms = [folded(each, budget, cutoff, is_even=is_even) for each in forms]
        elif cutoff:
            continue
        error = forms[0].error + forms[1].error
        items = by_anticommutation(forms[0], budget), by_anticommutation(forms[1], budget)
        yield Attempt("matching Pauli rotations", match(items, budget), error)
        with suppress(BudgetExceeded):  # The graph may be dense, and must leave work for the methods after it.
            found = match_graphs(forms[0], forms[1], budget.share(budget.left / 10))
            yield Attempt("matching Pauli rotations", found, error)
