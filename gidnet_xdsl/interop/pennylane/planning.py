"""Operations and the terms to measure after them, as few narrow circuits, by way of light cones and packing."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, count

from pennylane.operation import Operator
from pennylane.ops import MidMeasure
from xdsl.dialects.builtin import ModuleOp

from gidnet_xdsl.interop.pennylane.diagonal import Diagonal, Terminal
from gidnet_xdsl.interop.pennylane.exporter import ExportedCircuit
from gidnet_xdsl.interop.pennylane.gates import decomposed
from gidnet_xdsl.interop.pennylane.grouping import Group, Wanted
from gidnet_xdsl.interop.pennylane.importer import imported
from gidnet_xdsl.interop.pennylane.measurements import Statistic
from gidnet_xdsl.observables.light_cones import LightCones, Term
from gidnet_xdsl.observables.packing import pack
from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass

# A tape has to measure something. For a constant, that is this wire without gates.
_IDLE_WIRE = object()

_Joint = tuple[Diagonal, list[Wanted]]
"""The bits of one shot, and what is made of them."""


@dataclass(frozen=True)
class Planner:
    reuse: GidnetReusePass
    max_width: int | None
    max_qubits: int | None

    def groups(
        self, operations: Sequence[Operator], wanted: Sequence[Wanted], labels: Sequence[Hashable]
    ) -> Iterator[Group]:
        """Circuits on the first few of `labels` that together give all that is wanted."""
        operations = list(decomposed(operations))
        alone = [(term, [(statistic, term)]) for statistic, term in wanted if statistic is not Statistic.SAMPLES]
        sampled = [(term, [(statistic, term)]) for statistic, term in wanted if statistic is Statistic.SAMPLES]
        # Samples are of the same shots wherever they can be, those of plain wires above all.
        sampled.sort(key=lambda joint: (bool(joint[0].gates), set(joint[0].bases.values()) - {"Z"} != set()))
        together = [
            (whole, [each for _, members in joints for each in members])
            for whole, joints in _first_fit(sampled, Diagonal.commutes_qubitwise)
        ]
        # Packing knows only the Pauli bases, so each choice of gates for other bases is a circuit of its own.
        for whole, joints in _first_fit(together + alone, Diagonal.agrees_on_gates):
            yield from self._packed([*operations, *decomposed(whole.gates)], joints, labels)

    def _packed(self, operations: list[Operator], joints: list[_Joint], labels: Sequence[Hashable]) -> Iterator[Group]:
        used = chain(*(op.wires for op in operations), *(bits.bases for bits, _ in joints), [_IDLE_WIRE])
        wires = list(dict.fromkeys(used))
        module, metadata = imported(operations, wires)
        qubit_of = {wire: qubit for qubit, wire in enumerate(wires)}
        bit_of = {outcome: (0, index) for index, outcome in enumerate(metadata.outcomes)}
        postselected = [outcome for outcome in metadata.outcomes if outcome.postselect is not None]
        wanted: dict[Term, list[Wanted]] = {}
        for bits, members in joints:
            bases = sorted((qubit_of[wire], basis) for wire, basis in bits.bases.items())
            read = {bit_of[each] for each in (*bits.sources, *postselected) if isinstance(each, MidMeasure)}
            wanted.setdefault(Term(tuple(bases), tuple(sorted(read))), []).extend(members)
        taken = set(labels)
        for terms, narrow, bases in _compiled(self, _Structure(str(module), module), tuple(wanted), len(wires) - 1):
            measured = [Terminal(wires[qubit], basis) for qubit, basis in bases]
            all_labels = chain(labels, (label for label in count() if label not in taken))
            circuit = ExportedCircuit(narrow, metadata, measured, all_labels)
            yield Group(circuit, postselected, [each for term in terms for each in wanted[term]])


def _first_fit(
    joints: Iterable[_Joint], fits: Callable[[Diagonal, Diagonal], bool]
) -> list[tuple[Diagonal, list[_Joint]]]:
    """Lists of joints that fit each other, each with the union of their bits and gates."""
    found: list[tuple[Diagonal, list[_Joint]]] = []
    for joint in joints:
        for index, (whole, members) in enumerate(found):
            if fits(whole, joint[0]):
                members.append(joint)
                found[index] = whole.joined(joint[0]), members
                break
        else:
            found.append((joint[0], [joint]))
    return found


@dataclass(frozen=True)
class _Structure:
    """Modules with the same text are equal. It holds no parameter's value."""

    text: str
    module: ModuleOp = field(compare=False)


# An optimizer's steps and a gradient transform's tapes differ only in values. A metric tensor has some dozens of forms.
@lru_cache(maxsize=64)
def _compiled(
    planner: Planner, structure: _Structure, terms: tuple[Term, ...], idle_qubit: int
) -> list[tuple[list[Term], ModuleOp, list[tuple[int, str]]]]:
    """For each circuit: its terms, its module after reuse, and the qubit and basis of each bit that it adds."""
    cones = LightCones(structure.module, planner.reuse.commute, planner.reuse.barriers)
    found = []
    for group in pack(cones, terms, planner.max_width, planner.max_qubits):
        measured = group if cones.qubits(group) else [Term(((idle_qubit, "Z"),))]
        module, _ = cones.circuit(measured)
        planner.reuse.run(module)
        found.append((group, module, sorted({pair for term in measured for pair in term.bases})))
    return found
