"""Which placement searches run, and with how much beam_width."""

from collections.abc import Iterable, Sequence
from itertools import product

from gidnet_xdsl.device.op_counts import OpCounts
from gidnet_xdsl.device.routing.cost_tables import CostTables
from gidnet_xdsl.device.routing.lookahead import Weights
from gidnet_xdsl.device.routing.placement import place
from gidnet_xdsl.device.routing.route import Route
from gidnet_xdsl.reuse.dag import Dag
from gidnet_xdsl.reuse.schedule import Sweep, sweep_of

_MOST_TASKS = 20_000  # At effort 1. The narrowest beam takes about a millisecond for each.
_TASKS_PAID_FOR = 2_500  # In all scouting runs, which then take about as long as Qiskit's level 3.
_MOST_TRIALS = 8
_TRIAL_BEAM_WIDTH = 24
_BEAM_WIDTH = 160
_MOST_BEAM_WIDTH = 4096
_WEIGHTS = (Weights(), Weights(region=0, patience=1.5, first=1.1), Weights(region=0.4, lag=0.2, fading=0.75, stay=0.3))


def can_be_placed(dag: Dag, op_counts: Sequence[OpCounts], effort: float) -> bool:
    """The search takes ops on one or two qubits, of which none is kept alive to the end."""
    return (
        not dag.live_out
        and all(
            len(qubits) < 2 or (len(qubits) == 2 and counts.two_qubit) for qubits, counts in zip(dag.qubits, op_counts)
        )
        and _tasks(op_counts) <= _MOST_TASKS * max(effort, 1)
    )


def routes(
    dag: Dag, op_counts: Sequence[OpCounts], orders: Iterable[Sequence[int]], tables: CostTables, effort: float
) -> list[Route]:
    """Routes, best first. Narrow beams scout the orders and weights, and the best of those gets a wide beam."""
    sweeps = _distinct(sweep for order in orders if (sweep := sweep_of(dag, order)).width <= tables.size)
    trials = int(min(effort * _MOST_TRIALS, effort * _TASKS_PAID_FOR / max(_tasks(op_counts), 1)))
    # Each order gets a try before any gets a second, and neighbouring orders get different weights.
    turns = product(range(len(_WEIGHTS)), enumerate(sweeps))
    tries = [(sweep, _WEIGHTS[(turn + index) % len(_WEIGHTS)]) for turn, (index, sweep) in turns][: max(trials, 1)]
    tried = [
        (route, *each)
        for each in tries
        if (route := place(dag, op_counts, each[0], tables, _TRIAL_BEAM_WIDTH, each[1]))
    ]
    tried.sort(key=lambda entry: entry[0].faults)
    found = [route for route, *_ in tried]
    beam_width = min(int(_BEAM_WIDTH * effort), _MOST_BEAM_WIDTH)
    for _, sweep, weights in tried[: min(trials, 2)] if beam_width > _TRIAL_BEAM_WIDTH else ():
        found += filter(None, [place(dag, op_counts, sweep, tables, beam_width, weights)])
    return sorted(found, key=lambda route: route.faults)


def _tasks(op_counts: Sequence[OpCounts]) -> int:
    return sum(bool(counts.two_qubit or counts.measurements or counts.branches) for counts in op_counts)


def _distinct(sweeps: Iterable[Sweep]) -> list[Sweep]:
    return list({tuple(sweep.nodes): sweep for sweep in sweeps}.values())
