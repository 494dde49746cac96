"""One circuit for one device: make the candidates, and take the one with the fewest expected faults."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import Target, TranspilerError

from gidnet_xdsl.analysis.unmeasured import Unmeasured
from gidnet_xdsl.errors import GidnetError, counted, note
from gidnet_xdsl.interop.qiskit.conversion.ancillas import ancilla_free
from gidnet_xdsl.interop.qiskit.conversion.parameters import keep_all
from gidnet_xdsl.interop.qiskit.transpiler.candidates import Candidate, CandidateBuilder
from gidnet_xdsl.interop.qiskit.transpiler.capacity import Capacity
from gidnet_xdsl.interop.qiskit.transpiler.circuit_variants import CircuitVariant, undecomposed_variant, variants_of
from gidnet_xdsl.interop.qiskit.transpiler.control_flow import beyond_ibm, with_plain_branches
from gidnet_xdsl.interop.qiskit.transpiler.hardware import Hardware
from gidnet_xdsl.interop.qiskit.transpiler.reuse_pass import measures, reuse_qubits
from gidnet_xdsl.interop.qiskit.transpiler.stages import Stages
from gidnet_xdsl.passes.gidnet_full import GidnetFullPass
from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass
from gidnet_xdsl.rewriting.options import Branches

_WORTH_A_CHANGE = 0.999  # An earlier candidate is nearer to what the user wrote, so it wins a tie.


class CannotTranspile(GidnetError, TranspilerError):
    """Both kinds, so that code written for Qiskit's `transpile` catches it too."""


@dataclass(frozen=True)
class Request:
    """All that is asked besides the circuit."""

    target: Target
    options: GidnetFullPass
    full: bool = False
    variants: bool = False
    translation_method: str | None = None


@dataclass
class Selection:
    """The candidates for one circuit."""

    given: QuantumCircuit
    request: Request
    qiskit_alone: Candidate | None = None
    candidates: list[Candidate] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        request, options = self.request, self.request.options
        hardware = Hardware(request.target, self.given.num_qubits, request.variants, options.branches != Branches.NONE)
        self.builder = CandidateBuilder(hardware, Stages(hardware.target, request.translation_method), options.seed)
        self.circuit = ancilla_free(self.given)
        self.is_sampled = options.unmeasured != Unmeasured.AUTO or measures(self.circuit)
        if options.unmeasured == Unmeasured.MEASURE:
            self.circuit = reuse_qubits(self.circuit, unmeasured="measure", max_width=self.circuit.num_qubits or 1)
        if self.is_sampled:
            self.circuit = with_plain_branches(self.circuit)

    @contextmanager
    def _attempt(self) -> Iterator[None]:
        """A way that fails matters only if all do."""
        try:
            yield
        except (GidnetError, TranspilerError) as error:
            self.failures.append(error.message)

    def _add(self, candidate: Candidate) -> None:
        if not self.builder.hardware.can_run_resets_of(candidate.circuit):
            raise GidnetError("qubit reuse needs the 'reset' instruction, which this target does not have")
        self.candidates.append(candidate)

    @cached_property
    def _reuse(self) -> GidnetReusePass:
        shared = {each.name: getattr(self.request.options, each.name) for each in fields(GidnetReusePass)}
        return replace(GidnetReusePass(**shared), max_width=None).discarding()

    @cached_property
    def _most_width(self) -> int:
        return min(self.builder.width, self.request.options.max_width or self.builder.width)

    def circuit_variants(self) -> Iterator[CircuitVariant]:
        asked = Branches(self.request.options.branches) if self.builder.hardware.has_branches else Branches.NONE
        lifting = Branches.SINGLE if asked is Branches.ANY else asked
        spare = self._most_width - self.circuit.num_qubits
        return variants_of(
            self.circuit, self.builder.stages, self._reuse, lifting if self.request.full else None, spare
        )

    def run(self) -> Candidate:
        builder, circuit = self.builder, self.circuit
        is_within_limit = circuit.num_qubits <= (self.request.options.max_width or circuit.num_qubits)
        if builder.holds(circuit) and (is_within_limit or not self.is_sampled):
            self._try_qiskit_alone(builder)
        if self.is_sampled:
            self._try_reuse()
        if not self.candidates and is_within_limit and Capacity.of(self.request.target).holds(circuit):
            self._try_qiskit_alone(builder.with_dead_couplers())
            if self.candidates:
                note(f"circuit '{self.given.name}' fits this device only with couplers that its calibration calls dead")
        if not self.candidates:
            raise self._refusal()
        if self.is_sampled and (refused := beyond_ibm(circuit)):
            note(f"circuit '{self.given.name}' has {refused}, which IBM's devices do not run")
        faults = [each.estimate.faults + builder.hardware.decay_in_branches(each.circuit) for each in self.candidates]
        return next(each for each, its in zip(self.candidates, faults) if its * _WORTH_A_CHANGE <= min(faults))

    def _refusal(self) -> CannotTranspile:
        cause = self.failures[-1] if self.failures else "it measures nothing, so no qubit is reused (see 'unmeasured')"
        device = counted(self.builder.hardware.size, "qubit")
        return CannotTranspile(f"cannot put '{self.given.name}' on this device of {device}: {cause}")

    def _try_qiskit_alone(self, builder: CandidateBuilder) -> None:
        with self._attempt():
            self.qiskit_alone = builder.by_qiskit(self.circuit)
            self._add(builder.scheduled(self.qiskit_alone) if self.is_sampled else self.qiskit_alone)

    def _try_reuse(self) -> None:
        circuit_variants: list[CircuitVariant] = []
        with self._attempt():
            circuit_variants += self.circuit_variants()
        if self.candidates and not circuit_variants:
            note(f"circuit '{self.given.name}' is transpiled without reuse: {self.failures[-1]}")
        for variant in circuit_variants:
            self._try(variant)
        if not self.candidates:
            # To open a wide gate, Qiskit may have borrowed qubits, and so kept them alive for longer.
            with self._attempt():
                self._add(self.builder.on_wires(undecomposed_variant(self.circuit, self._reuse), self._most_width))

    def _try(self, variant: CircuitVariant) -> None:
        builder, before = self.builder, len(self.candidates)
        widths = builder.widths(variant, self._most_width)
        # Our own placement uses whichever sites are best, and so cannot keep to a given width.
        if self.request.options.max_width is None and builder.can_place(variant):
            with self._attempt():
                to_beat = min((each.estimate.faults for each in self.candidates), default=float("inf"))
                for candidate in builder.placed(variant, to_beat):
                    self._add(candidate)
            if len(self.candidates) > before or before:
                # Qiskit's routing wins only where most qubits are alive at once, and then needs only this order.
                is_new = variant.is_rewritten or self.qiskit_alone is None or "barrier" in self.circuit.count_ops()
                widths = widths[-1:] if is_new and 2 * variant.found.width > widths[-1] else []
        for width in widths:
            with self._attempt():
                self._add(builder.on_wires(variant, width))

    def summary(self, best: Candidate) -> dict[str, Any]:
        """What `metadata["gidnet"]` holds."""
        without = min((each.estimate.faults for each in self.candidates if not each.resets), default=None)
        counts = best.circuit.count_ops()
        return {
            "reuse": best.resets > 0,
            "width": self.given.num_qubits if best.report is None else best.report.qubits_after,
            "resets": best.resets,
            "placement": str(best.placement),
            "rewritten": best.variant is not None and best.variant.is_rewritten,
            "branches": counts.get("if_else", 0),
            "duration": best.estimate.seconds,
            "expected_faults": best.estimate.faults,
            "expected_faults_without_reuse": without,
            "expected_faults_qiskit_alone": self.qiskit_alone and self.qiskit_alone.estimate.faults,
        }

    def delivered(self, best: Candidate) -> QuantumCircuit:
        """The chosen circuit, with the name, metadata and parameters of the given one."""
        circuit = best.circuit
        if best.variant is not None:
            best.variant.round_trip.note_losses(best.variant.module)
        circuit.name = self.given.name
        circuit.metadata = {**self.given.metadata, "gidnet": self.summary(best)}
        keep_all(circuit, self.given.parameters)
        return circuit
