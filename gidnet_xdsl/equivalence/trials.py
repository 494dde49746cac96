"""Runs two circuits at values of their parameters, with their loops unrolled and their qubit results in each basis.

A difference in any one trial is a proof. Agreement is a proof only if the trials cover everything.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from random import Random

from gidnet_xdsl.equivalence.outcomes import MOST_QUBITS_IN_ALL_BASES, bases, described, measured
from gidnet_xdsl.equivalence.pairs import Pair, Question, Unlike
from gidnet_xdsl.equivalence.programs import Program
from gidnet_xdsl.equivalence.simulation import distribution
from gidnet_xdsl.equivalence.steps import Circuits, Kind
from gidnet_xdsl.equivalence.verdict import Witness
from gidnet_xdsl.equivalence.witnesses import PROBABILITY_TOLERANCE, Gap
from gidnet_xdsl.equivalence.work import Budget, CannotTell

Method = Callable[[Circuits, Budget], Gap]

_ROUNDS = (3, 36, 150)
_LARGEST_VALUES = (3.0, 0.9, 3.0)


def simulated(question: Question, pair: Pair, method: Method, budget: Budget) -> Witness | float | None:
    """A witness, or else a bound on all differences if that is within the tolerance."""
    if pair.before.qubits != pair.after.qubits:
        return None
    has_loops = any(step.box and step.box.kind is Kind.EFFECT for each in pair.circuits for step in each.steps)
    for rounds in _ROUNDS if has_loops else (None,):
        for values in _parameter_values(question):
            with suppress(CannotTell, Unlike):
                trial = _with_loops_cut(question.lowered(budget, values, rounds), budget) if values or rounds else pair
                found = _in_each_basis(trial, method, budget)
                if isinstance(found, Witness):
                    return replace(found, parameters=values)
                if not values and found <= PROBABILITY_TOLERANCE:
                    return found
    return None


def _parameter_values(question: Question) -> Iterator[dict[str, float]]:
    old, meaning = question.parameters()
    names, rng = list(dict.fromkeys([*old, *meaning.values()])), Random(0)
    if not names:
        yield {}
    # If each has a parameter that the other lacks, the two may be one under another name.
    elif len(names) == max(len(old), len(meaning)):
        for largest in _LARGEST_VALUES:
            yield {name: round(rng.uniform(0.1, largest), 3) for name in names}


def _with_loops_cut(pair: Pair, budget: Budget) -> Pair:
    def accounted(program: Program) -> Program:
        if not program.unfinished:
            return program
        outcomes, probabilities, error = distribution(program.circuit, program.unfinished, budget)
        slack = float(probabilities[outcomes.any(axis=0)].sum()) + error
        return replace(program, circuit=replace(program.circuit, slack=slack))

    return replace(pair, before=accounted(pair.before), after=accounted(pair.after))


def _in_each_basis(pair: Pair, method: Method, budget: Budget) -> Witness | float:
    qubits, widest = len(pair.before.qubits), 0.0
    for basis in bases(qubits):
        circuits = measured(pair, basis)
        gap = method(circuits, budget)
        if gap.is_real:
            return Witness(described(gap.outcome, circuits[0].results, pair.before.registers), *gap.probabilities)
        widest = max(widest, gap.total + gap.error)
    if qubits > MOST_QUBITS_IN_ALL_BASES:
        return 1.0
    # One value of the arguments has only its share of the probability, and one basis only its share of the state.
    return widest * 2.0 ** min(sum(size for _, size in pair.before.given) + 2 * qubits, 100)
