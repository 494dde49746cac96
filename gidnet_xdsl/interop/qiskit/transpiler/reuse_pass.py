"""Qubit reuse on Qiskit circuits: as one call, and as a transpiler pass."""

from contextlib import suppress
from dataclasses import fields, replace
from typing import Literal, Self, Unpack, cast, overload

from qiskit.circuit import ControlFlowOp, Gate, Measure, QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet
from qiskit.transpiler import Target, TransformationPass, TranspilerError
from xdsl.dialects.builtin import ModuleOp

from gidnet_xdsl.analysis.unmeasured import Unmeasured
from gidnet_xdsl.api import Options, not_proved, reuse_pass, verdict_on
from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.errors import GidnetError, counted, note
from gidnet_xdsl.interop.qiskit.conversion.ancillas import ancilla_free
from gidnet_xdsl.interop.qiskit.conversion.exporter import exported
from gidnet_xdsl.interop.qiskit.conversion.importer import for_comparison, imported
from gidnet_xdsl.interop.qiskit.transpiler.capacity import Capacity
from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass
from gidnet_xdsl.reporting.report import Report
from gidnet_xdsl.rewriting.composites import Composites
from gidnet_xdsl.rewriting.inlining import TooLargeToInline, inline_gates
from gidnet_xdsl.rewriting.proposal import DoesNotFit

_IF_UNMEASURED = (
    ", and reuse keeps only what is measured. Add measurements or pass unmeasured='measure'; "
    "for expectation values, use gidnet_xdsl.interop.ReuseEstimator"
)


@overload
def reuse_qubits(
    circuit: QuantumCircuit,
    *,
    full: bool = ...,
    verify: bool = ...,
    return_report: Literal[False] = ...,
    **options: Unpack[Options],
) -> QuantumCircuit: ...
@overload
def reuse_qubits(
    circuit: QuantumCircuit,
    *,
    full: bool = ...,
    verify: bool = ...,
    return_report: Literal[True],
    **options: Unpack[Options],
) -> tuple[QuantumCircuit, Report]: ...
def reuse_qubits(
    circuit: QuantumCircuit,
    *,
    full: bool = False,
    verify: bool = False,
    return_report: bool = False,
    **options: Unpack[Options],
) -> QuantumCircuit | tuple[QuantumCircuit, Report]:
    """A new circuit with the same classical bits and outcomes on fewer qubits, and with `return_report` its report.

    The options are those of `gidnet-reuse`, and `full` picks `gidnet-full`. A circuit with no measurements is
    taken to be meant for an Estimator: unless `unmeasured` is given, it comes back as it is, or is refused if it
    passes `max_width`. With `verify`, a result that is not proved equivalent to the input is a `GidnetError`.
    """
    narrowed, report = _narrowed(circuit, full, options)
    if narrowed is None:
        narrowed = circuit.copy()
    elif verify:
        verdict = verdict_on(for_comparison(circuit), for_comparison(narrowed), options.get("unmeasured", "auto"))
        if not verdict:
            raise not_proved(verdict)
    return (narrowed, report or unsearched_report(circuit)) if return_report else narrowed


def unsearched_report(circuit: QuantumCircuit) -> Report:
    """The report on a circuit that was left as it is without a search."""
    width, depth = circuit.num_qubits, circuit.depth()
    return Report("main", width, width, min(width, 1), width <= 1, depth, depth, 0, [[qubit] for qubit in range(width)])


def measures(circuit: QuantumCircuit) -> bool:
    for instruction in circuit.data:
        if instruction.clbits and not isinstance(operation := instruction.operation, Gate):
            blocks = operation.blocks if isinstance(operation, ControlFlowOp) else [operation.definition]
            if isinstance(operation, Measure) or any(block is None or measures(block) for block in blocks):
                return True
    return False


def _narrowed(circuit: QuantumCircuit, full: bool, options: Options) -> tuple[QuantumCircuit | None, Report | None]:
    """The new circuit, or None if there is nothing to change."""
    reuse = reuse_pass(full, options)
    must_measure = reuse.unmeasured == Unmeasured.MEASURE
    fits = circuit.num_qubits <= (reuse.width_limit or circuit.num_qubits)
    if reuse.max_width is not None and fits and not must_measure:
        return None, None
    if reuse.unmeasured == Unmeasured.AUTO and not measures(circuit):
        if not fits:
            limit = counted(reuse.width_limit or 0, "qubit")
            raise DoesNotFit(f"cannot fit '{circuit.name}' in {limit}: it measures nothing{_IF_UNMEASURED}")
        if reuse.width_limit is None and circuit.num_qubits > 1:
            note(f"'{circuit.name}' is left as it is: it measures nothing{_IF_UNMEASURED}")
        return None, None
    module, round_trip = imported(circuit, stands_alone=False)
    if round_trip.pinned:
        cause = f"{round_trip.pinned}: this directive depends on the qubits as they are"
        if not fits or must_measure:
            raise GidnetError(f"{cause}, so they cannot be reused")
        note(f"{cause}, so they are not reused")
        return None, None
    if round_trip.observed:
        dropped = ", and the rewrites of full=True are left out, as they keep only the measured bits" * full
        note(f"{round_trip.observed}: after reuse this result is an average over the shots{dropped}")
        full, reuse = False, reuse_pass(False, _plain(options))
    module, report = _compiled(module, reuse)
    if not (full or must_measure or report.qubits_after < report.qubits_before):
        return None, report
    narrowed = exported(module, round_trip)
    round_trip.note_losses(module)
    return narrowed, report


@collector_paused()
def _compiled(module: ModuleOp, reuse: GidnetReusePass) -> tuple[ModuleOp, Report]:
    """Library circuits arrive as one wide gate, so gates are inlined if the circuit cannot shrink or fit otherwise."""
    (proposal,) = reuse.plan(module)
    before, width, limit = proposal.report.qubits_before, proposal.report.qubits_after, reuse.width_limit
    is_stuck = width >= before if limit is None else width > limit
    if is_stuck and Composites().widest(proposal, promising=limit is None):
        with suppress(TooLargeToInline):
            inline_gates(inlined := module.clone())
            (other,) = reuse.plan(inlined)
            if other.report.qubits_after < width:
                report = replace(other.report, depth_before=proposal.report.depth_before)
                module, proposal = inlined, replace(other, report=report)
            proposal = replace(proposal, covers_inlining=limit is None)
    (report,) = reuse.commit(module, [proposal])
    return module, report


def _plain(options: Options) -> Options:
    """The options without those that only `gidnet-full` takes."""
    known = {each.name for each in fields(reuse_pass(False, {}))}
    return cast(Options, {name: value for name, value in options.items() if name in known})


def take_for_input(circuit: QuantumCircuit, properties: PropertySet) -> None:
    """Later stages and TranspileLayout must take this circuit's qubits for the input's."""
    properties["original_qubit_indices"] = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    properties["num_input_qubits"] = circuit.num_qubits
    properties["virtual_permutation_layout"] = None


class GidnetReuse(TransformationPass):
    """`reuse_qubits` as a pass, to run before layout. Its report is `property_set["gidnet_report"]`.

    With a `target`, it fits the circuit on that device and squeezes no further.
    """

    def __init__(self, target: Target | None = None, *, full: bool = False, **options: Unpack[Options]) -> None:
        super().__init__()
        reuse_pass(full, options)
        self._capacity = Capacity() if "max_width" in options else Capacity.of(target)
        self._full = full
        self._options = options
        # A target made from a coupling map alone names no operations, and so rules out none.
        self._supported = set(target.operation_names) if target is not None else set[str]()

    def within(self, capacity: Capacity) -> Self:
        """Fit this capacity instead of the target's."""
        self._capacity = capacity
        return self

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        if self.property_set["layout"] is not None:
            raise TranspilerError("GidnetReuse changes the circuit's qubits, so it must run before layout")
        given = dag_to_circuit(dag, copy_operations=False)
        circuit, capacity = ancilla_free(given), self._capacity
        width = max(circuit.num_qubits, capacity.width or 0) if capacity.holds(circuit) else capacity.width
        try:
            narrowed, report = _narrowed(circuit, self._full, Options(max_width=width) | self._options)
        except GidnetError as error:
            raise TranspilerError(error.message) from error
        self.property_set["gidnet_report"] = report
        if narrowed is None:
            return dag if circuit is given else circuit_to_dag(circuit)
        narrowed = capacity.filled(narrowed)
        if self._supported and "reset" not in self._supported and report and report.resets:
            raise TranspilerError("qubit reuse needs the 'reset' instruction, which this target does not have")
        take_for_input(narrowed, self.property_set)
        return circuit_to_dag(narrowed)
