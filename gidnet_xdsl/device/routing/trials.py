"""Which placement searches run, and with how wide a beam."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import cycle, islice

from gidnet_xdsl.device.routing.clearing import Reuse
from gidnet_xdsl.device.routing.cost_tables import CostTables
from gidnet_xdsl.device.routing.lookahead import Weights
from gidnet_xdsl.device.routing.placement import Trial, place
from gidnet_xdsl.device.routing.route import Clear, Route
from gidnet_xdsl.device.routing.virtual_circuit import VirtualCircuit
from gidnet_xdsl.reuse.schedule import sweep_of

# All at effort 1.
_MOST_TASKS = 20_000  # The narrowest beam takes about a millisecond for each.
_BEAM_WIDTH = 512  # A search then takes about as long as Qiskit's three seeds, and beats several narrow ones.
_TASKS_AT_FULL_WIDTH = 275  # Larger circuits also have longer rows, so their beam narrows with the square.
_LEAST_BEAM_WIDTH = 16  # Below this, NumPy's calls take all the time anyway.
_MOST_BEAM_WIDTH = 1024  # Past this, further effort does more as further trials.
# Further trials vary these: one keeps closer to the given order, and one looks further ahead.
_WEIGHTS = (Weights(), Weights(region=0, patience=1.5), Weights(region=0.3, lag=0.25, decay=0.8, stay=0.3))


def is_affordable(circuit: VirtualCircuit, effort: float) -> bool:
    return len(circuit.tasks) <= _MOST_TASKS * max(effort, 1)


def routes(
    circuit: VirtualCircuit, orders: Iterable[Sequence[int]], tables: CostTables, effort: float, reuse: bool
) -> Iterator[Route]:
    """The best route that was found, and under a controller perhaps a second with conditional resets.

    `orders` come narrowest first.
    """
    work = effort * _BEAM_WIDTH * (_TASKS_AT_FULL_WIDTH / max(len(circuit.tasks), _TASKS_AT_FULL_WIDTH)) ** 2
    beam_width, count = int(min(max(work, _LEAST_BEAM_WIDTH), _MOST_BEAM_WIDTH)), max(int(work / _MOST_BEAM_WIDTH), 1)
    sweeps = (sweep for order in orders if (sweep := sweep_of(circuit.dag, order)).width <= tables.size)
    way = Reuse.NEVER if not reuse else Reuse.BY_RESET if tables.model.broadcasts else Reuse.BY_RESET_OR_BRANCH
    trials = [Trial(sweep, beam_width, each, way) for sweep, each in islice(zip(cycle(sweeps), cycle(_WEIGHTS)), count)]
    best = _best(circuit, tables, trials)
    yield from filter(None, [best])
    if trials and way is Reuse.BY_RESET and _branches_may_pay(best, trials[0].sweep.width, tables):
        yield from filter(None, [place(circuit, tables, trials[0]._replace(reuse=Reuse.BY_RESET_OR_BRANCH))])


def _best(circuit: VirtualCircuit, tables: CostTables, trials: Iterable[Trial]) -> Route | None:
    found = (route for trial in trials if (route := place(circuit, tables, trial)))
    return min(found, key=lambda route: route.faults, default=None)


def _branches_may_pay(by_resets: Route | None, width: int, tables: CostTables) -> bool:
    """A conditional reset is quicker than a reset, but queues for the controller.

    Where there are spare qubits to use while others are reset, that gains a few percent, which is less than the model's
    uncertainty. So it is tried only where resets fail, are slower than a whole broadcast, or leave few qubits to spare.
    """
    conditional, reset = tables.conditional_reset, tables.reset_after_measure
    if not tables.typical(conditional.faults):
        return False
    if by_resets is None or tables.typical(reset.faults) > tables.typical(conditional.faults):
        return True
    is_slow = tables.typical(reset.time) > tables.typical(tables.measure.time) + tables.broadcast_time
    return is_slow or (2 * width > tables.size and any(isinstance(event, Clear) for event in by_resets.events))
