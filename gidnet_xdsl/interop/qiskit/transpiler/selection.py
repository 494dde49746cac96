"""One circuit for one device: make the candidates, and take the one with the fewest expected faults."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import TranspilerError

from gidnet_xdsl.analysis.unmeasured import Unmeasured
from gidnet_xdsl.api import not_proved, verdict_on
from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.errors import GidnetError, counted, note
from gidnet_xdsl.interop.qiskit.conversion.ancillas import ancilla_free
from gidnet_xdsl.interop.qiskit.conversion.importer import for_comparison
from gidnet_xdsl.interop.qiskit.transpiler.candidates import Candidate, CandidateBuilder
from gidnet_xdsl.interop.qiskit.transpiler.capacity import Capacity
from gidnet_xdsl.interop.qiskit.transpiler.circuit_variants import CircuitVariant, undecomposed_variant, variants_of
from gidnet_xdsl.interop.qiskit.transpiler.control_flow import with_plain_branches
from gidnet_xdsl.interop.qiskit.transpiler.hardware import Hardware
from gidnet_xdsl.interop.qiskit.transpiler.ibm_rules import has_parameters_outside_rz
from gidnet_xdsl.interop.qiskit.transpiler.request import Request
from gidnet_xdsl.interop.qiskit.transpiler.reuse_pass import measures, reuse_qubits
from gidnet_xdsl.interop.qiskit.transpiler.stages import Stages
from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass
from gidnet_xdsl.rewriting.options import Branches
from gidnet_xdsl.rewriting.proposal import DoesNotFit

_WORTH_A_CHANGE = 1.001  # Less than this is a tie.
_MEASURES_NOTHING = (
    "it measures nothing, so no qubit is reused. For expectation values use gidnet_xdsl.interop.ReuseEstimator, "
    "and for counts measure the qubits or pass unmeasured='measure'"
)


class CannotTranspile(GidnetError, TranspilerError):
    """Both kinds, so that code written for Qiskit's `transpile` catches it too."""


@dataclass
class Selection:
    """The candidates for one circuit."""

    given: QuantumCircuit
    request: Request
    qiskit_alone: Candidate | None = None
    candidates: list[Candidate] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    _is_too_wide: bool = False

    def __post_init__(self) -> None:
        request, options = self.request, self.request.options
        # Qiskit's scheduling stage takes no branch.
        may_branch = options.branches != Branches.NONE and request.scheduling_method is None
        may_branch &= not (request.is_ibm and has_parameters_outside_rz(self.given))
        hardware = Hardware(request.target, self.given.num_qubits, request.cost_model, request.variants, may_branch)
        stages = Stages(hardware.target, request.optimization_level, request.translation_method)
        self.builder = CandidateBuilder(hardware, stages, options.seed, request.dynamical_decoupling)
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
            self._is_too_wide = isinstance(error, DoesNotFit)

    @cached_property
    def _reuse(self) -> GidnetReusePass:
        return replace(self.request.reuse_options, max_width=None).discarding()

    @cached_property
    def _most_width(self) -> int:
        return min(self.builder.width, self.request.options.max_width or self.builder.width)

    def circuit_variants(self) -> Iterator[CircuitVariant]:
        asked = Branches(self.request.options.branches) if self.builder.hardware.has_branches else Branches.NONE
        lifting = Branches.SINGLE if asked is Branches.ANY else asked
        spare = self._most_width - self.circuit.num_qubits
        stages = self.builder.stages
        return variants_of(self.circuit, stages, self._reuse, lifting if self.request.full else None, spare)

    @collector_paused()
    def run(self) -> Candidate:
        builder, circuit = self.builder, self.circuit
        is_within_limit = circuit.num_qubits <= (self.request.options.max_width or circuit.num_qubits)
        if builder.holds(circuit) and is_within_limit:
            self._try_qiskit_alone(builder)
        if self.is_sampled:
            self._try_reuse()
        if not self.candidates and is_within_limit and Capacity.of(self.request.target).holds(circuit):
            self._try_qiskit_alone(builder.with_dead_couplers())
            if self.candidates:
                note(f"circuit '{self.given.name}' fits this device only with couplers that its calibration calls dead")
        if not self.candidates:
            raise self._refusal()
        # An earlier candidate is nearer to what the user wrote, so it wins a tie.
        faults = [self._cautious_faults(each) * _WORTH_A_CHANGE**index for index, each in enumerate(self.candidates)]
        ranked = [self.candidates[index] for index in sorted(range(len(faults)), key=faults.__getitem__)]
        return self._first_proved(ranked) if self.request.verify else ranked[0]

    def _first_proved(self, ranked: list[Candidate]) -> Candidate:
        """A candidate that is merely undecided is passed over, but one that differs is a fault to tell of."""
        verdicts = []
        for candidate in ranked:
            pair = for_comparison(self.given), for_comparison(candidate.circuit)
            verdicts.append(verdict := verdict_on(*pair, self.request.options.unmeasured))
            if verdict.answer == "different":
                raise not_proved(verdict)
            if verdict:
                if candidate is not ranked[0]:
                    note(
                        f"the best result for '{self.given.name}' could not be proved, so a worse one that was is used"
                    )
                return candidate
        raise not_proved(verdicts[0])

    def _cautious_faults(self, candidate: Candidate) -> float:
        """Reuse and branches each count against a candidate by as much as the model may be wrong about them."""
        hardware, circuit, faults = self.builder.hardware, candidate.circuit, candidate.estimate.faults
        model, has_branches = hardware.model, circuit.has_control_flow_op()
        if has_branches and not model.broadcasts:
            # The estimate then takes a qubit to be busy while its branch decides, when in truth it waits.
            waiting = (qubit for each in circuit.data if each.is_control_flow() for qubit in each.qubits)
            faults += sum(
                hardware.noise.coherence[circuit.find_bit(q).index].faults(model.feed_forward) for q in waiting
            )
        return faults * (1 + model.uncertainty * (bool(candidate.resets) + has_branches))

    def _refusal(self) -> CannotTranspile:
        limit = self.request.options.max_width
        within = f" within max_width={limit}" if limit and limit < self.builder.hardware.size else ""
        device, cause = counted(self.builder.hardware.size, "qubit"), (self.failures or [_MEASURES_NOTHING])[-1]
        hint = "; full=True, which rewrites gates, may fit it" * (self._is_too_wide and not self.request.full)
        return CannotTranspile(f"cannot put '{self.given.name}' on this device of {device}{within}: {cause}{hint}")

    def _try_qiskit_alone(self, builder: CandidateBuilder) -> None:
        with self._attempt():
            alone = self.qiskit_alone = builder.by_qiskit(self.circuit)
            if self.is_sampled:
                self.candidates.append(builder.scheduled(alone))
            else:
                self.candidates.append(replace(alone, estimate=builder.hardware.estimate(alone.circuit)))

    def _try_reuse(self) -> None:
        variants: list[CircuitVariant] = []
        with self._attempt():
            variants += self.circuit_variants()
        if self.candidates and not variants:
            note(f"circuit '{self.given.name}' is transpiled without reuse: {self.failures[-1]}")
        for variant in variants:
            self._try(variant)
        if not self.candidates and not self.request.reuse:
            self.failures.append("it does not fit without reuse, which is turned off")
        elif not self.candidates:
            # To decompose a wide gate, Qiskit may have borrowed qubits, and so kept them alive for longer.
            with self._attempt():
                whole = undecomposed_variant(self.circuit, self._reuse)
                self.candidates += self.builder.on_wires(whole, self._most_width)

    def _try(self, variant: CircuitVariant) -> None:
        builder = self.builder
        widths = builder.widths(variant, self._most_width)
        # Our own placement uses whichever physical qubits are best, and so cannot keep to a given width.
        if self.request.options.max_width is None and builder.can_place(variant):
            with self._attempt():
                to_beat = min((each.estimate.faults for each in self.candidates), default=float("inf"))
                self.candidates += builder.placed(variant, to_beat, self.request.reuse)
            if self.candidates:
                # Qiskit's routing wins only where most qubits are alive at once, and then needs only this order.
                is_new = variant.is_rewritten or self.qiskit_alone is None or "barrier" in self.circuit.count_ops()
                widths = widths[-1:] if is_new and 2 * variant.found.width > widths[-1] else []
        for width in widths if self.request.reuse else ():
            with self._attempt():
                self.candidates += builder.on_wires(variant, width)
