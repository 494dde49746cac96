"""Runs two circuits at values of their parameters, with their loops unrolled and their qubit results in each basis.

A difference in any one trial is a proof. Agreement is a proof only if the trials cover everything.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from random import Random

from gidnet_xdsl.equivalence.budget import Budget, Undecided
from gidnet_xdsl.equivalence.lowering.pairs import Comparison, Pair, RegisterMismatch
from gidnet_xdsl.equivalence.lowering.programs import Program, Registers
from gidnet_xdsl.equivalence.refuting.distances import PROBABILITY_TOLERANCE, Distance
from gidnet_xdsl.equivalence.refuting.simulation import distribution
from gidnet_xdsl.equivalence.steps import LETTERS, Circuit, Circuits, Kind, Pauli, Step, name_of, result, single
from gidnet_xdsl.equivalence.verdict import Witness

Method = Callable[[Circuits, Budget], Distance]

_MOST_QUBITS_IN_ALL_BASES = 4
_LONGEST_REGISTER = 512
_LONGEST_UNWRITTEN = 16
_ROUNDS = (3, 36, 150)
_LARGEST_VALUES = (3.0, 0.9, 3.0)


def simulated(comparison: Comparison, pair: Pair, method: Method, budget: Budget) -> Witness | float | None:
    """A witness, or else a bound on all differences if that is within the tolerance."""
    if pair.before.qubits != pair.after.qubits:
        return None
    has_loops = any(step.box and step.box.kind is Kind.EFFECT for each in pair.circuits for step in each.steps)
    for rounds in _ROUNDS if has_loops else (None,):
        for values in _parameter_values(comparison):
            with suppress(Undecided, RegisterMismatch):
                trial = (
                    _with_loops_cut(comparison.lowered(budget, values, rounds), budget) if values or rounds else pair
                )
                found = _in_each_basis(trial, method, budget)
                if isinstance(found, Witness):
                    return replace(found, parameters=values)
                if not values and found <= PROBABILITY_TOLERANCE:
                    return found
    return None


def _parameter_values(comparison: Comparison) -> Iterator[dict[str, float]]:
    old, meaning = comparison.parameters()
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
        error = float(probabilities[outcomes.any(axis=0)].sum()) + error
        return replace(program, circuit=replace(program.circuit, error=error))

    return replace(pair, before=accounted(pair.before), after=accounted(pair.after))


def _in_each_basis(pair: Pair, method: Method, budget: Budget) -> Witness | float:
    qubits, widest = len(pair.before.qubits), 0.0
    for basis in _bases(qubits):
        circuits = _measured(pair, basis)
        distance = method(circuits, budget)
        if distance.is_significant:
            return Witness(
                _described(distance.outcome, circuits[0].results, pair.before.registers), *distance.probabilities
            )
        widest = max(widest, distance.total + distance.error)
    if qubits > _MOST_QUBITS_IN_ALL_BASES:
        return 1.0
    # One value of the arguments has only its share of the probability, and one basis only its share of the state.
    return widest * 2.0 ** min(sum(size for _, size in pair.before.given) + 2 * qubits, 100)


def _bases(qubits: int) -> Iterator[str]:
    """A letter for each qubit among the results: every choice, which fixes the state, or else a few."""
    if qubits <= _MOST_QUBITS_IN_ALL_BASES:
        return map("".join, product("ZXY", repeat=qubits))
    rng = Random(0)
    return iter([*(letter * qubits for letter in "ZXY"), *("".join(rng.choices("XYZ", k=qubits)) for _ in range(5))])


def _measured(pair: Pair, basis: str) -> Circuits:
    """Both circuits with the same list of results, each a single Pauli."""
    letters = dict(zip(pair.before.qubits, basis))
    names = list(dict.fromkeys(name_of(step) for circuit in pair.circuits for step in circuit.results))

    def read(name: Hashable, step: Step | None) -> Step:
        if isinstance(name, str) and step is not None:
            letter = letters.get(name, "Z")
            return result(
                f"{name} in {letter}", (single(step.operands[0].factors[0][0], LETTERS[letter]),), step.source
            )
        assert isinstance(name, tuple | str)
        return step or result(name, (Pauli(()),))

    def aligned(circuit: Circuit) -> Circuit:
        own = {name_of(step): step for step in circuit.results}
        return replace(circuit, results=[read(name, own.get(name)) for name in names])

    return aligned(pair.before.circuit), aligned(pair.after.circuit)


def _described(outcome: Sequence[tuple[list[int], bool]], results: Sequence[Step], registers: Registers) -> str:
    """Registers that are known in full are written with bit 0 rightmost, and other bits and parities one by one."""
    names = [name_of(step) for step in results]
    values = {names[indices[0]]: int(value) for indices, value in outcome if len(indices) == 1}
    partial_registers = {name[0] for name in names if isinstance(name, tuple) and name not in values}
    whole = {name: size for name, size in registers if name not in partial_registers and 0 < size <= _LONGEST_REGISTER}
    is_complete = len(values) == len(names)
    used = {name[0] for name in values if isinstance(name, tuple)}
    parts = [
        f"{name} = {''.join(str(values.get((name, index), 0)) for index in reversed(range(size)))}"
        for name, size in whole.items()
        if name in used or (is_complete and size <= _LONGEST_UNWRITTEN)
    ]
    for indices, value in sorted(outcome):
        first = names[indices[0]]
        if len(indices) > 1 or not isinstance(first, tuple) or first[0] not in whole:
            parts.append(f"{' ^ '.join(_spelled(names[index]) for index in indices)} = {int(value)}")
    return ", ".join(parts)


def _spelled(name: Hashable) -> str:
    return f"{name[0]}[{name[1]}]" if isinstance(name, tuple) else f"({name})"
