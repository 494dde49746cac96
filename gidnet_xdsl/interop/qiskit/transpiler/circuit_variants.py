"""The variants of a circuit that are worth placing: as it is, and with `full`, as the passes rewrite it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from qiskit.circuit import QuantumCircuit
from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.passes import ModulePass

from gidnet_xdsl.analysis.problem import Problem, analyse
from gidnet_xdsl.analysis.timeline import circuits
from gidnet_xdsl.analysis.unmeasured import Unmeasured
from gidnet_xdsl.device.routing.virtual_circuit import VirtualCircuit
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.qiskit.conversion.exporter import exported
from gidnet_xdsl.interop.qiskit.conversion.importer import imported
from gidnet_xdsl.interop.qiskit.conversion.metadata import RoundTripMetadata
from gidnet_xdsl.interop.qiskit.transpiler.stages import Stages
from gidnet_xdsl.passes.gidnet_full import full_pipeline
from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass
from gidnet_xdsl.passes.inline_gates import InlineGatesPass
from gidnet_xdsl.passes.split_lifetimes import SplitLifetimesPass
from gidnet_xdsl.reuse.plan import Found
from gidnet_xdsl.reuse.search.strategies import search
from gidnet_xdsl.rewriting.options import Branches
from gidnet_xdsl.rewriting.routing import keep_first_resets, virtual_circuit


@dataclass(frozen=True)
class CircuitVariant:
    """A circuit as IR, with the way back to Qiskit's objects."""

    module: ModuleOp
    round_trip: RoundTripMetadata
    options: GidnetReusePass
    is_rewritten: bool

    def fresh(self) -> tuple[ModuleOp, Problem]:
        """A copy to rewrite. Its nodes are numbered like those of `problem`."""
        module = self.module.clone()
        return module, self._analysed(module)

    def _analysed(self, module: ModuleOp) -> Problem:
        ((_, timeline),) = circuits(module)
        return analyse(timeline, replace(self.options.rules(), widest_block=2))

    @cached_property
    def problem(self) -> Problem:
        return self._analysed(self.module)

    @cached_property
    def virtual(self) -> VirtualCircuit:
        return virtual_circuit(self.module, self.problem)

    @cached_property
    def found(self) -> Found:
        """Orders of any width that saves a wire, since the narrowest is not always the best to place."""
        dag = self.problem.dag
        return search(dag, self.problem.cones, replace(self.options.settings(0), max_width=dag.qubit_count - 1))


def variants_of(
    circuit: QuantumCircuit, stages: Stages, options: GidnetReusePass, lifting: Branches | None, spare_qubits: int
) -> Iterator[CircuitVariant]:
    """Variants in gates on one or two qubits, with each lifetime as a qubit of its own.

    `lifting` says which branches the rewriting may make, or is None for no rewriting.
    """
    pipeline = partial(full_pipeline, options.barriers, unmeasured=options.unmeasured)

    def decomposed(source: QuantumCircuit) -> tuple[ModuleOp, RoundTripMetadata]:
        widest = max((len(each.qubits) for each in source.data if not each.is_directive()), default=0)
        module, round_trip = _imported(stages.decomposed(source, max(min(widest - 3, spare_qubits), 0)))
        return _after(module, pipeline(Branches.NONE, keep_gates=True)), round_trip

    plain, round_trip = decomposed(circuit)
    if lifting is None or options.unmeasured == Unmeasured.KEEP:
        yield CircuitVariant(plain, round_trip, options, False)
        return
    # Dropping gates never harms, so it takes the plain variant's place. Lifting may: a measurement is slow.
    pruned = CircuitVariant(_after(plain, pipeline(Branches.NONE)), round_trip, options, True)
    if lifting is not Branches.NONE:
        # A measurement passes a Toffoli gate more cheaply whole than in pieces, and may pass more of the pieces.
        unsplit = [each for each in pipeline(lifting) if not isinstance(each, SplitLifetimesPass)]
        whole, round_trip = _imported(circuit)
        module, round_trip = decomposed(exported(_after(whole, [InlineGatesPass(), *unsplit]), round_trip))
        lifted = CircuitVariant(_after(module, pipeline(lifting)), round_trip, options, True)
        if _two_qubit_gates(lifted) < _two_qubit_gates(pruned):
            yield lifted
    yield pruned


def undecomposed_variant(circuit: QuantumCircuit, options: GidnetReusePass) -> CircuitVariant:
    """With the circuit's own gates, however wide, so not one that our search can place."""
    module, round_trip = _imported(circuit)
    return CircuitVariant(_after(module, [InlineGatesPass()]), round_trip, options, False)


def _imported(circuit: QuantumCircuit) -> tuple[ModuleOp, RoundTripMetadata]:
    module, round_trip = imported(circuit, stands_alone=False)
    if directive := round_trip.pinned or round_trip.observed:
        raise GidnetError(f"{directive}: this directive depends on the qubits as they are, so none can be reused")
    keep_first_resets(module)
    return module, round_trip


def _after(module: ModuleOp, passes: Sequence[ModulePass]) -> ModuleOp:
    for each in passes:
        each.apply(Context(), module)
    return module


def _two_qubit_gates(variant: CircuitVariant) -> int:
    return sum(counts.entanglers for counts in variant.virtual.op_counts)
