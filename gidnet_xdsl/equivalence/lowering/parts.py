"""The parts of two circuits that no gate joins. Their results are independent, so each can be decided by itself."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace

from gidnet_xdsl.equivalence.lowering.programs import Program
from gidnet_xdsl.equivalence.steps import Kind, Step, factors_of, name_of

Part = frozenset[Hashable]
"""Names of results. None stands for the loops on which no result depends."""


class _DisjointSets(dict[Hashable, Hashable]):
    def find(self, member: Hashable) -> Hashable:
        while (parent := self.setdefault(member, member)) != member:
            self[member], member = self[parent], parent
        return member

    def join(self, members: Iterable[Hashable]) -> None:
        first, *others = [*map(self.find, members)] or [None]
        self.update(dict.fromkeys(others, first))


class Components:
    """The connected components of one circuit, each as the names of its results."""

    def __init__(self, program: Program) -> None:
        self._program, self._wires = program, _DisjointSets()
        circuit = program.circuit
        for step in (*circuit.steps, *circuit.results):
            self._wires.join(wire for wire, _ in factors_of(step))
        for pauli in program.unfinished:
            self._wires.join(wire for wire, _ in pauli.factors)
        self.names: defaultdict[Hashable, set[Hashable]] = defaultdict(set)
        self._steps: defaultdict[Hashable, list[Step]] = defaultdict(list)
        for step in circuit.results:
            self.names[self._of(step)].add(name_of(step))
        for step in circuit.steps:
            self._steps[component := self._of(step)].append(step)
            if step.box and step.box.kind is Kind.EFFECT and component not in self.names:
                self.names[component].add(None)
        self._results = {name_of(step): (index, step) for index, step in enumerate(circuit.results)}
        self._nameless = [component for component, names in self.names.items() if None in names]

    def _of(self, step: Step) -> Hashable:
        """A constant result has no wires, and is a component of its own."""
        return self._wires.find(next((wire for wire, _ in factors_of(step)), step.box))

    def restricted(self, part: Part) -> Program:
        program = self._program
        results = [step for _, step in sorted(self._results[name] for name in part if name in self._results)]
        kept = dict.fromkeys([*map(self._of, results), *(self._nameless if None in part else ())])
        unfinished = []
        for pauli in program.unfinished:
            component = self._wires.find(pauli.factors[0][0] if pauli.factors else None)
            if component in kept or component not in self.names:
                kept[component] = None
                unfinished.append(pauli)
        steps = [step for component in kept for step in self._steps[component]]
        circuit = replace(program.circuit, steps=steps, results=results)
        return replace(program, circuit=circuit, qubits=[q for q in program.qubits if q in part], unfinished=unfinished)


def independent_parts(sides: Iterable[Components]) -> list[Part]:
    """The finest partition of the results that the components of both circuits respect."""
    joined = _DisjointSets()
    for side in sides:
        for names in side.names.values():
            joined.join(names)
    parts: defaultdict[Hashable, set[Hashable]] = defaultdict(set)
    for name in list(joined):
        parts[joined.find(name)].add(name)
    return [*map(frozenset, parts.values())]
