"""The ways to put one circuit on a device, each finished and with its estimate."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum, auto
from functools import cached_property

from qiskit.circuit import QuantumCircuit

from gidnet_xdsl.analysis.depth import depth_and_spans
from gidnet_xdsl.device.cost_model import Estimate
from gidnet_xdsl.device.routing.cost_tables import CostTables, cost_tables
from gidnet_xdsl.device.routing.route import Clear, Move, Route, Start, Swap
from gidnet_xdsl.device.routing.trials import can_be_placed, routes
from gidnet_xdsl.interop.qiskit.conversion.exporter import exported
from gidnet_xdsl.interop.qiskit.transpiler.capacity import Capacity
from gidnet_xdsl.interop.qiskit.transpiler.circuit_variants import CircuitVariant
from gidnet_xdsl.interop.qiskit.transpiler.hardware import Hardware
from gidnet_xdsl.interop.qiskit.transpiler.scheduling import scheduled
from gidnet_xdsl.interop.qiskit.transpiler.stages import Stages
from gidnet_xdsl.reporting.report import Report
from gidnet_xdsl.reuse.widths import widths_between
from gidnet_xdsl.rewriting.routing import follow

_SEEDS = 3  # Qiskit's routing varies by some percent from seed to seed.
_ROUTES_FINISHED = 2  # The search's own count of faults is within some percent of the finished circuit's.
_HOPELESS = 1.5  # So a route with this many times the faults of another candidate is not finished.
_WIDTHS = 5
_SITES = 256  # The search holds costs for all pairs of sites, so on a larger device it takes a region.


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

    def __init__(self, hardware: Hardware, stages: Stages, seed: int) -> None:
        self.hardware, self.stages, self._seed = hardware, stages, seed
        self._tables: dict[int, CostTables] = {}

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
        return CandidateBuilder(self.hardware, replace(self.stages, target=self.hardware.given), self._seed)

    def by_qiskit(self, circuit: QuantumCircuit, seeds: int = _SEEDS) -> Candidate:
        """Qiskit's best, untouched."""
        runs = (self.stages.transpiled(circuit, self._seed + offset) for offset in range(seeds))
        candidates = (Candidate(run, self.hardware.estimate(run), Placement.QISKIT) for run in runs)
        return min(candidates, key=lambda candidate: candidate.estimate.faults)

    def scheduled(self, candidate: Candidate) -> Candidate:
        circuit, estimate = scheduled(candidate.circuit, self.hardware)
        return replace(candidate, circuit=circuit, estimate=estimate)

    def widths(self, variant: CircuitVariant, most: int, count: int = _WIDTHS) -> list[int]:
        """From the least that was found up to `most`."""
        least, most = max(variant.found.width, 1), min(most, max(variant.problem.dag.qubit_count, 1))
        return widths_between(min(least, most), most, count)

    def on_wires(self, variant: CircuitVariant, width: int) -> Candidate:
        """Reuse on at most `width` wires, which Qiskit then places and routes."""
        module = variant.module.clone()
        (report,) = replace(variant.options, max_width=width).run(module)
        routed = self.by_qiskit(exported(module, variant.round_trip), seeds=1)
        return self.scheduled(replace(routed, report=report, variant=variant))

    def can_place(self, variant: CircuitVariant) -> bool:
        return can_be_placed(variant.problem.dag, variant.op_counts, variant.options.effort)

    def placed(self, variant: CircuitVariant, to_beat: float) -> Iterator[Candidate]:
        """By our own search, which gives each qubit any free site when it starts."""
        sites = max(_SITES, 2 * variant.found.width)
        if sites not in self._tables:
            self._tables[sites] = cost_tables(self.hardware.device, sites)
        tables, dag = self._tables[sites], variant.problem.dag
        orders: Iterable[Sequence[int]] = variant.found.orders or [range(dag.qubit_count)]
        for route in routes(dag, variant.op_counts, orders, tables, variant.options.effort)[:_ROUTES_FINISHED]:
            if route.faults > _HOPELESS * to_beat:
                return
            module, problem = variant.fresh()
            follow(route, problem, tables.qubits, self.hardware.size)
            circuit, estimate = scheduled(self.stages.translated(exported(module, variant.round_trip)), self.hardware)
            yield Candidate(circuit, estimate, Placement.GIDNET, _report(variant, route, circuit), variant)


def _report(variant: CircuitVariant, route: Route, circuit: QuantumCircuit) -> Report:
    """Its wires are the sites that the route uses, each with the qubits that start there."""
    timeline = variant.problem.timeline
    numbers = timeline.qubit_numbers()
    starting: dict[int, list[int]] = {}
    for event in route.events:
        if isinstance(event, Start):
            starting.setdefault(event.site, []).append(numbers[event.qubit])
        elif isinstance(event, Swap | Move):
            starting.setdefault(event.target, [])
    bound = min(variant.found.lower_bound, len(starting))
    return Report(
        name="main",
        qubits_before=len(set(numbers)),
        qubits_after=len(starting),
        lower_bound=bound,
        optimal=bound == len(starting),
        depth_before=depth_and_spans(timeline.steps, range(timeline.lifetimes))[0],
        depth_after=circuit.depth(lambda each: each.name not in ("delay", "barrier")),
        resets=sum(isinstance(event, Clear) for event in route.events),
        sequences=list(starting.values()),
    )
