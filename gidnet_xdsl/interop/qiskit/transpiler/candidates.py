"""The ways to put one circuit on a device, each scheduled and with its estimate."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum, auto
from functools import cache, cached_property

from qiskit.circuit import QuantumCircuit
from xdsl.context import Context

from gidnet_xdsl.analysis.calls import functions_in
from gidnet_xdsl.analysis.depth import depth_and_spans
from gidnet_xdsl.device.faults import Estimate
from gidnet_xdsl.device.routing.cost_tables import CostTables, cost_tables
from gidnet_xdsl.device.routing.route import Clear, Move, Route, Start, Swap
from gidnet_xdsl.device.routing.trials import is_affordable, routes
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.qiskit.conversion.exporter import exported
from gidnet_xdsl.interop.qiskit.transpiler.capacity import Capacity
from gidnet_xdsl.interop.qiskit.transpiler.circuit_variants import CircuitVariant
from gidnet_xdsl.interop.qiskit.transpiler.control_flow import all_instructions
from gidnet_xdsl.interop.qiskit.transpiler.hardware import Hardware
from gidnet_xdsl.interop.qiskit.transpiler.scheduling import scheduled
from gidnet_xdsl.interop.qiskit.transpiler.stages import Stages
from gidnet_xdsl.passes.conditional_reset import ConditionalResetPass
from gidnet_xdsl.reporting.report import Report
from gidnet_xdsl.reuse.widths import widths_between
from gidnet_xdsl.rewriting.conditional_reset import drop_undone_resets
from gidnet_xdsl.rewriting.routing import follow

_SEEDS = 3  # Qiskit's routing varies by some percent from seed to seed.
_HOPELESS = 1.5  # The search's count of faults is a fifth or so off, so a route with this many times a rival's loses.
_WIDTHS = 5  # Faults change smoothly with the width, and each try costs a run of Qiskit.
_REGION = 256  # The search holds costs for all pairs of physical qubits, so on a larger device it takes a region.


class Placement(StrEnum):
    QISKIT = auto()
    GIDNET = auto()


@dataclass(frozen=True)
class Candidate:
    circuit: QuantumCircuit
    estimate: Estimate
    placement: Placement
    report: Report | None = None
    """None for the circuit as it was given."""
    variant: CircuitVariant | None = None

    @property
    def resets(self) -> int:
        return 0 if self.report is None else self.report.resets


class CandidateBuilder:
    """Makes candidates for one device."""

    def __init__(self, hardware: Hardware, stages: Stages, seed: int, decouple: bool = True) -> None:
        self.hardware, self.stages, self._seed, self._decouple = hardware, stages, seed, decouple
        self._tables = cache(lambda region: cost_tables(hardware.device, hardware.model, region))

    @cached_property
    def capacity(self) -> Capacity:
        """Without the dead couplers."""
        return Capacity.of(self.hardware.target)

    @property
    def width(self) -> int:
        return self.capacity.width or self.hardware.size

    def holds(self, circuit: QuantumCircuit) -> bool:
        return self.capacity.width is None or self.capacity.holds(circuit)

    def with_dead_couplers(self) -> "CandidateBuilder":
        stages = replace(self.stages, target=self.hardware.given)
        return CandidateBuilder(self.hardware, stages, self._seed, self._decouple)

    def by_qiskit(self, circuit: QuantumCircuit, seeds: int = _SEEDS) -> Candidate:
        """Qiskit's best, untouched. Its estimate has the decoupling that IBM's service can add to a static circuit."""
        runs = self.stages.transpiled(self._checked(circuit), range(self._seed, self._seed + seeds))
        estimates = ((run, self.hardware.estimate(run, not run.has_control_flow_op())) for run in runs)
        return Candidate(*min(estimates, key=lambda entry: entry[1].faults), Placement.QISKIT)

    def _checked(self, circuit: QuantumCircuit) -> QuantumCircuit:
        if "reset" not in self.hardware.given and any(each.name == "reset" for each in all_instructions(circuit)):
            raise GidnetError("qubit reuse needs the 'reset' instruction, which this target does not have")
        return circuit

    def scheduled(self, candidate: Candidate) -> Candidate:
        circuit, estimate = scheduled(candidate.circuit, self.hardware, self._decouple)
        return replace(candidate, circuit=circuit, estimate=estimate)

    def widths(self, variant: CircuitVariant, most: int, count: int = _WIDTHS) -> list[int]:
        """From the least that was found up to `most`."""
        least, most = max(variant.found.width, 1), min(most, max(variant.problem.dag.qubit_count, 1))
        return widths_between(min(least, most), most, count)

    def on_wires(self, variant: CircuitVariant, width: int) -> list[Candidate]:
        """Reuse on at most `width` wires, which Qiskit then places and routes: by resets, and by conditional ones."""
        module = variant.module.clone()
        (report,) = replace(variant.options, max_width=width).run(module)
        for function in functions_in(module):
            drop_undone_resets(function.body.block)
        circuits = [exported(module, variant.round_trip)]
        if report.resets and self.hardware.has_branches:
            ConditionalResetPass().apply(Context(), module)
            conditional = exported(module, variant.round_trip)
            if conditional.count_ops() != circuits[0].count_ops():
                circuits = [*circuits * ("reset" in self.hardware.given), conditional]
        routed = (self.by_qiskit(each, seeds=1) for each in circuits)
        return [self.scheduled(replace(each, report=report, variant=variant)) for each in routed]

    def can_place(self, variant: CircuitVariant) -> bool:
        return variant.virtual.can_be_placed and is_affordable(variant.virtual, variant.options.effort)

    def placed(self, variant: CircuitVariant, to_beat: float, reuse: bool) -> Iterator[Candidate]:
        """By our own search, which gives each qubit any free physical qubit when it starts."""
        tables = self._tables(max(_REGION, 2 * variant.found.width))
        orders: Iterable[Sequence[int]] = variant.found.orders or [range(variant.problem.dag.qubit_count)]
        for route in routes(variant.virtual, orders, tables, variant.options.effort, reuse):
            if route.faults <= _HOPELESS * to_beat:
                yield self._along(route, variant, tables)

    def _along(self, route: Route, variant: CircuitVariant, tables: CostTables) -> Candidate:
        module, problem = variant.fresh()
        follow(route, problem, tables.qubits, self.hardware.size)
        translated = self.stages.translated(self._checked(exported(module, variant.round_trip)))
        circuit, estimate = scheduled(translated, self.hardware, self._decouple)
        return Candidate(circuit, estimate, Placement.GIDNET, _report(variant, route, translated), variant)


def _report(variant: CircuitVariant, route: Route, circuit: QuantumCircuit) -> Report:
    """Its wires are the physical qubits that the route uses, each with the qubits that start there."""
    timeline = variant.problem.timeline
    numbers = timeline.qubit_numbers()
    starting: dict[int, list[int]] = {}
    resets = 0
    for event in route.events:
        if isinstance(event, Start):
            starting.setdefault(event.physical, []).append(numbers[event.qubit])
        elif isinstance(event, Swap | Move):
            starting.setdefault(event.target, [])
        elif isinstance(event, Clear):
            resets += event.physical in starting  # Otherwise it is the user's first reset, and no reuse.
    bound = min(variant.found.lower_bound, len(starting))
    return Report(
        name="main",
        qubits_before=len(set(numbers)),
        qubits_after=len(starting),
        lower_bound=bound,
        optimal=bound == len(starting),
        depth_before=depth_and_spans(timeline.steps, range(timeline.lifetimes))[0],
        depth_after=circuit.depth(),
        resets=resets,
        sequences=list(starting.values()),
    )
