"""A pair's results as things to measure, and a measured outcome as text."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from random import Random

from gidnet_xdsl.equivalence.pairs import Pair
from gidnet_xdsl.equivalence.programs import Layout
from gidnet_xdsl.equivalence.steps import LETTERS, Circuit, Circuits, Pauli, Step, name_of, result, single

MOST_QUBITS_IN_ALL_BASES = 4
_LONGEST_REGISTER = 512
_LONGEST_UNWRITTEN = 16


def bases(qubits: int) -> Iterator[str]:
    """A letter for each qubit among the results: every choice, which fixes the state, or else a few."""
    if qubits <= MOST_QUBITS_IN_ALL_BASES:
        return map("".join, product("ZXY", repeat=qubits))
    rng = Random(0)
    return iter([*(letter * qubits for letter in "ZXY"), *("".join(rng.choices("XYZ", k=qubits)) for _ in range(5))])


def measured(pair: Pair, basis: str) -> Circuits:
    """Both circuits with the same list of results, each a single Pauli."""
    letters = dict(zip(pair.before.qubits, basis))
    names = list(dict.fromkeys(name_of(step) for circuit in pair.circuits for step in circuit.results))

    def read(name: Hashable, step: Step | None) -> Step:
        if isinstance(name, str) and step is not None:
            letter = letters.get(name, "Z")
            return result(
                f"{name} in {letter}", (single(step.operands[0].factors[0][0], LETTERS[letter]),), step.origin
            )
        assert isinstance(name, tuple | str)
        return step or result(name, (Pauli(()),))

    def aligned(circuit: Circuit) -> Circuit:
        own = {name_of(step): step for step in circuit.results}
        return replace(circuit, results=[read(name, own.get(name)) for name in names])

    return aligned(pair.before.circuit), aligned(pair.after.circuit)


def described(outcome: Sequence[tuple[list[int], bool]], results: Sequence[Step], registers: Layout) -> str:
    """Registers that are known in full are written with bit 0 rightmost, and other bits and parities one by one."""
    names = [name_of(step) for step in results]
    values = {names[indices[0]]: int(value) for indices, value in outcome if len(indices) == 1}
    open_registers = {name[0] for name in names if isinstance(name, tuple) and name not in values}
    whole = {name: size for name, size in registers if name not in open_registers and 0 < size <= _LONGEST_REGISTER}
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
