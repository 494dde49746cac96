"""Which placement searches run, and with how wide a beam."""

from collections.abc import Iterable, Sequence
from itertools import product

from gidnet_xdsl.device.routing.cost_tables import CostTables
from gidnet_xdsl.device.routing.lookahead import Weights
from gidnet_xdsl.device.routing.placement import Trial, place
from gidnet_xdsl.device.routing.route import Route
from gidnet_xdsl.device.routing.virtual_circuit import VirtualCircuit
from gidnet_xdsl.reuse.schedule import sweep_of

_MOST_TASKS = 20_000  # At effort 1. The narrowest beam takes about a millisecond for each.
_TASKS_PAID_FOR = 2_500  # In all narrow trials, which then take about as long as Qiskit's level 3.
_MOST_TRIALS = 8
_TRIAL_BEAM_WIDTH = 24
_BEAM_WIDTH = 160
_MOST_BEAM_WIDTH = 4096
_WEIGHTS = (Weights(), Weights(region=0, patience=1.5, first=1.1), Weights(region=0.4, lag=0.2, decay=0.75, stay=0.3))


def is_affordable(circuit: VirtualCircuit, effort: float) -> bool:
    return len(circuit.tasks) <= _MOST_TASKS * max(effort, 1)


def routes(circuit: VirtualCircuit, orders: Iterable[Sequence[int]], tables: CostTables, effort: float) -> list[Route]:
    """Routes, best first. Narrow beams try the orders and weights, and the best of those gets a wide beam."""
    sweeps = {tuple(each.nodes): each for each in (sweep_of(circuit.dag, order) for order in orders)}
    fitting = [each for each in sweeps.values() if each.width <= tables.size]
    count = int(min(effort * _MOST_TRIALS, effort * _TASKS_PAID_FOR / max(len(circuit.tasks), 1)))
    turns = product(range(len(_WEIGHTS)), enumerate(fitting))

    by_branch = not tables.model.broadcasts
    trials = [
        Trial(sweep, _TRIAL_BEAM_WIDTH, _WEIGHTS[(turn + index) % len(_WEIGHTS)], by_branch)
        for turn, (index, sweep) in turns
    ][: max(count, 1)]
    tried = sorted(
        ((route, each) for each in trials if (route := place(circuit, tables, each))), key=lambda e: e[0].faults
    )
    found = [route for route, _ in tried]
    beam_width = min(int(_BEAM_WIDTH * effort), _MOST_BEAM_WIDTH)
    for _, trial in tried[: min(count, 2)] if beam_width > _TRIAL_BEAM_WIDTH else ():
        found += filter(None, [place(circuit, tables, trial._replace(beam_width=beam_width))])
    return sorted(found, key=lambda route: route.faults)[:1]
