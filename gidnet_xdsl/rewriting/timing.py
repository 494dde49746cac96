"""Reuse for a described device: of the plans at each width, made in real time, the one with the fewest faults."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from xdsl.dialects.builtin import ModuleOp
from xdsl.dialects.func import FuncOp

from gidnet_xdsl.analysis.bits import Access
from gidnet_xdsl.analysis.op_counts import OpCounter
from gidnet_xdsl.analysis.problem import Problem
from gidnet_xdsl.analysis.timeline import Step, flattened
from gidnet_xdsl.device.alap import Operation, Role
from gidnet_xdsl.device.faults import Estimate, Noise, estimate
from gidnet_xdsl.device.uniform import UniformDevice
from gidnet_xdsl.dialects.qcirc import BarrierOp, DeallocOp, DelayOp, ResetOp, register_size
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.reporting.observer import current_observer
from gidnet_xdsl.reuse.dag import Dag
from gidnet_xdsl.reuse.schedule import schedule, sweep_of
from gidnet_xdsl.reuse.search.strategies import search
from gidnet_xdsl.reuse.settings import Settings
from gidnet_xdsl.reuse.widths import widths_between
from gidnet_xdsl.rewriting.proposal import Proposal, rewrite

_ROLES: dict[type, Role] = {ResetOp: Role.RESET, BarrierOp: Role.IDLE, DelayOp: Role.IDLE}
_TICKS = 100_000  # Of the longest node. The scheduler counts in whole numbers.
_FIRST_WIDTHS = 6
_SCAN_EFFORT = 1 / 4  # While the width is open. The chosen one then gets the whole effort.


def fewest_faults(function: FuncOp, problem: Problem, settings: Settings, device: UniformDevice) -> Proposal:
    """No reuse is a candidate wherever it fits, and so is the plan that `max-width` alone would give."""
    module = function.parent_op()
    assert isinstance(module, ModuleOp) and settings.max_width is not None
    pricing = Pricing(OpCounter(module), device)
    timed = pricing.in_real_time(problem)

    # Reuse may pay although the circuit fits, so the search is asked to save at least one wire.
    count = problem.dag.qubit_count
    most = min(settings.max_width, count - 1)
    found = search(problem.dag, problem.cones, replace(settings, max_width=most), current_observer().progress)
    most = max(most, found.width)
    needs = [sweep_of(problem.dag, order).width for order in found.orders]

    def proposal(dag: Dag, width: int, effort: float = 1) -> Proposal:
        fitting = [order for order, need in zip(found.orders, needs) if need <= width]
        given = replace(settings, max_width=width, effort=effort * settings.effort)
        plan = schedule(dag, replace(found, orders=fitting), given)
        return pricing.priced(rewrite(function, problem, plan, always=True), problem)

    candidates: list[Proposal] = []
    if count <= max(settings.max_width, found.width):
        as_it_is = rewrite(function, problem, schedule(timed, replace(found, orders=()), settings))
        candidates += [pricing.priced(as_it_is, problem), proposal(timed, count)]
    if found.width < count:
        scanned = cache(lambda width: proposal(timed, width, _SCAN_EFFORT))
        best = _least(lambda width: _faults(scanned(width)), found.width, most)
        candidates += [scanned(best), proposal(timed, best), proposal(problem.dag, most)]
    return min(candidates, key=_faults)


def _least(cost: Callable[[int], float], low: int, high: int) -> int:
    """A width of low cost: the best of a few, and then of those ever nearer to it."""
    widths = widths_between(low, high, _FIRST_WIDTHS)
    while True:
        best = min(widths, key=cost)
        at = widths.index(best)
        between = {(best + other) // 2 for other in widths[max(at - 1, 0) : at + 2]}.difference(widths)
        if not between:
            return best
        widths = sorted([*widths, *between])


def _faults(proposal: Proposal) -> float:
    return proposal.report.expected_faults or 0


class Pricing:
    def __init__(self, op_counts: OpCounter, device: UniformDevice) -> None:
        self._device = device
        self._counts = cache(op_counts.of)
        self._cost = cache(device.cost)

    def in_real_time(self, problem: Problem) -> Dag:
        """The problem's DAG with true durations. A qubit's start lasts as long as the reset before it."""
        device, dag = self._device, problem.dag
        for step in problem.step_of if device.feed_forward is None else ():
            if step is not None and self._counts(step).branches:
                raise GidnetError("the device takes no branches: its 'feed_forward_seconds' is null", op=step.op)
        seconds = np.array([self._cost(self._counts(step)).seconds for step in problem.step_of])
        seconds[list(dag.starts)] = device.reset.seconds
        ticks = np.ceil(seconds * (_TICKS / (seconds.max(initial=0) or 1)))
        return replace(dag, durations=ticks.astype(int).tolist())

    def priced(self, proposal: Proposal, problem: Problem) -> Proposal:
        faults, seconds = self.estimate(
            problem.original.steps if proposal.steps is None else proposal.steps, proposal.wire_of
        )
        return replace(proposal, report=replace(proposal.report, expected_faults=faults, duration=seconds))

    def estimate(self, steps: Sequence[Step], wire_of: Sequence[int]) -> Estimate:
        operations = [
            Operation(
                tuple([wire_of[lifetime] for lifetime in step.ins]),
                tuple([bit for access in step.accesses for bit in _bits(access)]),
                self._cost(self._counts(step)),
                _ROLES.get(type(step.op), Role.GATE),
            )
            for step in flattened(steps)
            if step.ins and type(step.op) is not DeallocOp
        ]
        return estimate(operations, Noise([self._device.coherence] * len(wire_of)))


def _bits(access: Access) -> Iterator[Hashable]:
    register, bit, _ = access
    for index in range(register_size(register)) if bit is None and register is not None else (bit,):
        yield register, index
