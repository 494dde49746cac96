"""Runs two circuits at values of their parameters, with their loops unrolled and their qubit results in each basis.

A difference in any one trial is a proof. Agreement is a proof only if the trials cover everything.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from random import Random

from gidnet_xdsl.equivalence.angles import Monomial, parameter, terms_of
from gidnet_xdsl.equivalence.budget import Budget, TooLarge, Undecided
from gidnet_xdsl.equivalence.lowering.gates import Style
from gidnet_xdsl.equivalence.lowering.pairs import Comparison, Pair
from gidnet_xdsl.equivalence.lowering.programs import Program
from gidnet_xdsl.equivalence.refuting.distances import PROBABILITY_TOLERANCE, Distance
from gidnet_xdsl.equivalence.refuting.simulation import distribution
from gidnet_xdsl.equivalence.steps import LETTERS, Circuit, Circuits, Kind, Pauli, Step, name_of, result, single
from gidnet_xdsl.equivalence.verdict import Witness

Method = Callable[[Circuits, Budget], Distance]

_MOST_QUBITS_IN_ALL_BASES = 4
_LONGEST_REGISTER = 512
_LONGEST_UNWRITTEN = 16
_ONLY_AT_VALUES = "simulation found no difference at some values of the parameters, which proves nothing for others"
_ROUNDS = (3, 45, 150, 600)
_LARGEST_VALUES = (3.0, 0.9, 3.0)


def simulated(comparison: Comparison, pair: Pair, method: Method, budget: Budget) -> Witness | float | Undecided:
    """A witness, or else a bound on all differences that is within the tolerance, or else what stood in the way."""
    if pair.before.qubits != pair.after.qubits:
        counts = f"{len(pair.before.qubits)} qubits before and {len(pair.after.qubits)} after"
        return Undecided(f"neither measures anything, and their final states have {counts}")
    has_loops = any(step.box and step.box.kind is Kind.EFFECT for each in pair.circuits for step in each.steps)
    style = Style.ALTERNATIVE if pair.has_boxed_powers else Style.INLINED

    def trial(values: dict[str, float], rounds: int | None) -> Witness | float | Undecided:
        try:
            is_lowered = not values and not rounds and style is Style.INLINED
            bound = pair if is_lowered else comparison.lowered(budget, values, rounds, style).restricted(pair.part)
            found = _in_each_basis(_with_loops_cut(bound, budget), method, budget)
        except Undecided as obstacle:
            return obstacle
        return replace(found, parameters=values) if isinstance(found, Witness) else found

    def at_any_values(rounds: int | None) -> Witness | float | Undecided:
        """Parameters on which no result depends need no values."""
        found = trial({}, rounds)
        if not isinstance(found, Undecided) or isinstance(found, TooLarge):
            return found
        for values in _parameter_values(comparison, pair):
            if not isinstance(found := trial(values, rounds), float):
                return found
        return found if isinstance(found, Undecided) else Undecided(_ONLY_AT_VALUES)

    rough: Witness | None = None
    found: Witness | float | Undecided = 1.0
    for rounds in _ROUNDS if has_loops else (None,):
        match found := at_any_values(rounds):
            case Witness() if found.error and has_loops:
                rough = found  # More rounds may give its probabilities exactly.
            case Witness():
                return found
            case Undecided() if found.reason != _ONLY_AT_VALUES:
                break
            case float() if found <= PROBABILITY_TOLERANCE:
                return found
    if rough or not isinstance(found, float):
        return rough or found
    if len(pair.before.qubits) > _MOST_QUBITS_IN_ALL_BASES:
        return Undecided(
            f"simulation found no difference, but covers the states of only {_MOST_QUBITS_IN_ALL_BASES} qubits"
        )
    cause = f"a loop may go on for more than {_ROUNDS[-1]} rounds" if has_loops else "of rounding"
    return Undecided(f"simulation can only show that they are within {min(found, 1):.1e}, because {cause}")


def _parameter_values(comparison: Comparison, pair: Pair) -> Iterator[dict[str, float]]:
    """Values at which the angles are about a radian, whatever the parameters' units."""
    old, meaning = comparison.parameters
    names, rng = list(dict.fromkeys([*old, *meaning.values()])), Random(0)
    # If each has a parameter that the other lacks, the two may be one under another name.
    if not names or len(names) > max(len(old), len(meaning)):
        return
    largest: dict[Monomial, Fraction] = {}
    for monomial, weight in (term for each in pair.circuits for step in each.steps for term in terms_of(step.angle)):
        largest[monomial] = max(largest.get(monomial, 0 * weight), abs(weight))

    def unit(name: str) -> float:
        weight = largest.get(parameter(name).terms[0][0], 1)
        return 1.0 if 0.01 < weight < 100 or not 1e-300 < weight < 1e300 else float(1 / weight)

    for most in _LARGEST_VALUES:
        yield {name: float(f"{round(rng.uniform(0.1, most), 3) * unit(name):.4g}") for name in names}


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
            error = distance.error if distance.error > PROBABILITY_TOLERANCE else 0.0
            return Witness(
                _described(distance.outcome, circuits[0].results, pair), *distance.probabilities, error=error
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


def _described(outcome: Sequence[tuple[list[int], bool]], results: Sequence[Step], pair: Pair) -> str:
    """Registers that are known in full are written with bit 0 rightmost, and other bits and parities one by one."""
    names = [name_of(step) for step in results]
    values = {names[indices[0]]: int(value) for indices, value in outcome if len(indices) == 1}
    partial_registers = {name[0] for name in names if isinstance(name, tuple) and name not in values}
    whole = {
        n: size for n, size in pair.before.registers if n not in partial_registers and 0 < size <= _LONGEST_REGISTER
    }
    if pair.part is not None:  # The bits of other parts are not known to be 0.
        whole = {name: size for name, size in whole.items() if all((name, i) in values for i in range(size))}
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
