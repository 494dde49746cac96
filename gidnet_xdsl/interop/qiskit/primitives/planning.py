"""From circuits and the terms to measure on them, to compiled circuits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from qiskit.circuit import Instruction, QuantumCircuit

from gidnet_xdsl.errors import GidnetError, counted
from gidnet_xdsl.interop.qiskit.conversion.exporter import exported
from gidnet_xdsl.interop.qiskit.conversion.importer import imported
from gidnet_xdsl.interop.qiskit.primitives.cache import Snapshot
from gidnet_xdsl.interop.qiskit.primitives.compilation import QUICK_TO_SIMULATE, Compiled, Compiler
from gidnet_xdsl.observables.light_cones import LightCones, Term
from gidnet_xdsl.observables.packing import pack
from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass
from gidnet_xdsl.reporting.progress import with_progress

_SIMULATED_WIDTH = 8  # With reuse, the time of a shot is mostly overhead up to here, and then doubles with each qubit.


class PlanKey(NamedTuple):
    snapshot: Snapshot
    terms: frozenset[Term]


class _Cut(NamedTuple):
    """The light cones of some terms, before reuse. Its last register has a bit for each of `qubits`."""

    circuit: QuantumCircuit
    terms: Sequence[Term]
    qubits: Sequence[int]


@dataclass(frozen=True)
class Measurement:
    """One circuit to run, and how to read its terms."""

    compiled: Compiled
    register: str
    bit_of: dict[int, int]
    """The bit of that register for each logical qubit."""
    terms: Sequence[Term]

    @cached_property
    def readouts(self) -> list[tuple[Instruction, int]]:
        """For each bit, the instruction that measures it and the physical qubit."""
        circuit = self.compiled.circuit
        written = {each.clbits[0]: each for each in circuit.data if each.name.startswith("measure")}
        register = next(each for each in circuit.cregs if each.name == self.register)
        return [(written[bit].operation, circuit.find_bit(written[bit].qubits[0]).index) for bit in register]


def plans(compiler: Compiler, keys: Sequence[PlanKey]) -> list[list[Measurement]]:
    """The circuits of all keys are compiled together, so that they share the cores."""
    planners = [_Planner(compiler, key) for key in keys]
    cuts = [list(with_progress(planner.cuts(), lambda done: f"planned {done} circuits")) for planner in planners]
    attempts = iter(list(compiler.attempts([cut.circuit for its in cuts for cut in its])))
    return [
        [each for cut in its for each in planner.measurements(cut, next(attempts))]
        for planner, its in zip(planners, cuts)
    ]


class _Planner:
    def __init__(self, compiler: Compiler, key: PlanKey) -> None:
        self._compiler, self._terms = compiler, sorted(key.terms, key=lambda term: term.bases)
        circuit = key.snapshot.circuit
        module, round_trip = imported(circuit, stands_alone=False)
        if directive := round_trip.pinned or round_trip.observed:
            raise GidnetError(f"{directive}: this directive has no meaning in a light cone")
        # A cone takes the circuit's bits, but no parameter that it does not use.
        bits_only = QuantumCircuit(circuit.clbits, *circuit.cregs, name=circuit.name)
        self._round_trip = replace(round_trip, circuit=bits_only)
        self._cones = LightCones(module, compiler.request.options.commute, compiler.request.options.barriers)

    def cuts(self) -> Iterator[_Cut]:
        if not self._terms:
            return
        compiler, cones, max_width = self._compiler, self._cones, self._compiler.max_width
        largest = max(self._terms, key=lambda term: len(cones.qubits([term])))
        needed = cones.width([largest])
        if max_width is not None and needed > max_width:
            self._in_parts([largest])  # If that fails, it spares the user the wait for all the other terms.
        is_free = not compiler.is_device and not compiler.request.options.max_width
        if is_free and len(cones.qubits(self._terms)) > QUICK_TO_SIMULATE:
            max_width = min(max(_SIMULATED_WIDTH, needed), max_width or needed)
        can_reuse = "reset" in compiler.request.target or "if_else" in compiler.request.target
        yield from map(self._cut, pack(cones, self._terms, max_width, None if can_reuse else max_width))

    def _cut(self, terms: Sequence[Term]) -> _Cut:
        module, qubits = self._cones.circuit(terms)
        return _Cut(exported(module, self._round_trip), terms, qubits)

    def measurements(self, cut: _Cut, attempt: Compiled | GidnetError) -> list[Measurement]:
        """Halves the terms until they compile. Packing cannot foresee all, such as what wide gates become."""
        if isinstance(attempt, Compiled):
            bit_of = {qubit: bit for bit, qubit in enumerate(cut.qubits)}
            return [Measurement(attempt, cut.circuit.cregs[-1].name, bit_of, cut.terms)]
        if len(cut.terms) == 1:
            raise self._refusal(cut.terms[0], attempt)
        widest_first, half = sorted(cut.terms, key=lambda term: -self._cones.width([term])), len(cut.terms) // 2
        return self._in_parts(widest_first[:half]) + self._in_parts(widest_first[half:])

    def _in_parts(self, terms: Sequence[Term]) -> list[Measurement]:
        cut = self._cut(terms)
        return self.measurements(cut, *self._compiler.attempts([cut.circuit]))

    def _refusal(self, term: Term, error: GidnetError) -> GidnetError:
        options = self._compiler.request.options
        reuse = GidnetReusePass(commute=options.commute, barriers=options.barriers)
        (report,) = reuse.run(self._cones.circuit([term])[0])
        name, limit = " ".join(f"{basis}{qubit}" for qubit, basis in term.bases), self._compiler.max_width
        cone = f"its light cone has {counted(report.qubits_before, 'qubit')} and needs {report.qubits_after} with reuse"
        is_too_wide = limit is not None and report.qubits_after > limit
        cause = f"but the limit is {limit}" if is_too_wide else f"but: {error.message}"
        return GidnetError(f"cannot measure the term {name} on '{self._round_trip.circuit.name}': {cone}, {cause}")
