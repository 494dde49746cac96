"""A device as arrays of costs, for the placement search. Costs are faults, and times are microseconds.

The arrays are indexed by physical qubit, numbered within the region of the device that the search may use.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gidnet_xdsl.device.calibration import Cost, Device
from gidnet_xdsl.device.cost_model import CostModel

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

NEVER = 1e6
"""The cost of what cannot be done. It is finite, so that sums and differences stay numbers."""
CX_PER_SWAP = 3
"""No gate on two qubits takes more."""
_MICRO = 1e6
_GATES_PER_CX = 1.2  # On each qubit, once Qiskit has merged the one-qubit gates around a device's own entangler.
_TYPICAL_QUANTILE = 0.3  # The search uses the better half or so of a device, and this is near the middle of that.
_ECHOED_SHARE = 0.75  # Of all waiting. The rest is in waits too short for an echo to pay.


class Costs(NamedTuple):
    faults: Floats
    time: Floats


@dataclass(frozen=True)
class CostTables:
    qubits: list[int]
    """The device's own number of each physical qubit."""
    model: CostModel
    rate: Floats
    """Of a qubit that waits."""
    measure: Costs
    reset: Costs
    reset_after_measure: Costs
    conditional_reset: Costs
    branch: Costs
    cx: Costs
    """Per pair."""
    neighbours: Indices
    """Per physical qubit, filled up with that qubit itself."""
    has_rzz: bool
    _meeting_costs: dict[float, Floats] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return len(self.qubits)

    @property
    def broadcast_time(self) -> float:
        return self.model.broadcast_seconds(1) * _MICRO

    @property
    def typical_cx_time(self) -> float:
        return self.typical(self.on_couplers(self.cx.time))

    def typical(self, values: Floats) -> float:
        usable = values[values < NEVER]
        return float(np.quantile(usable, _TYPICAL_QUANTILE)) if usable.size else 0.0

    def on_couplers(self, values: Floats) -> Floats:
        return values[self.cx.faults < NEVER]

    def meeting_costs(self, price_of_time: float) -> Floats:
        """For two physical qubits, the least cost of swapping what they hold onto one coupler, and of a CX there."""
        from scipy.sparse.csgraph import shortest_path

        if price_of_time not in self._meeting_costs:
            step = self.cx.faults + price_of_time * self.cx.time
            # Two copies of the coupling graph carry the swaps, and the one edge from the first to the second the CX.
            step = np.where(self.cx.faults < NEVER, np.maximum(step, 1 / NEVER), 0)
            graph = np.block([[CX_PER_SWAP * step, step], [np.zeros_like(step), CX_PER_SWAP * step]])
            costs = shortest_path(graph, "D", indices=range(self.size))[:, self.size :]
            self._meeting_costs[price_of_time] = np.minimum(costs, NEVER)
        return self._meeting_costs[price_of_time]


def cost_tables(device: Device, model: CostModel, most_qubits: int) -> CostTables:
    qubits = _best_region(device, most_qubits)
    index_of = {qubit: index for index, qubit in enumerate(qubits)}
    facts = [device.qubits[qubit] for qubit in qubits]
    gate, measure = _arrays(each.gate for each in facts), _arrays(each.measure for each in facts)
    cx = Costs(np.full((len(qubits),) * 2, NEVER), np.zeros((len(qubits),) * 2))
    near: list[list[int]] = [[] for _ in qubits]
    for pair, cost in device.couplers.items():
        if index_of.keys() >= set(pair):
            a, b = map(index_of.__getitem__, pair)
            cx.faults[a, b] = cx.faults[b, a] = cost.faults + _GATES_PER_CX * (gate.faults[a] + gate.faults[b])
            cx.time[a, b] = cx.time[b, a] = cost.seconds * _MICRO + _GATES_PER_CX * max(gate.time[a], gate.time[b])
            near[a].append(b)
            near[b].append(a)
    rate = np.array([model.idle_rate(each.coherence, _ECHOED_SHARE) for each in facts]) / _MICRO
    deciding = model.feed_forward * _MICRO
    branch = _arrays(model.branch(each.gate) for each in facts)
    conditional_reset = _arrays(each.conditional_reset for each in facts)
    # A qubit that was just measured can only fall from 1 while its branch decides, and it is there half the time.
    falling = deciding / np.array([2 * each.coherence.t1 * _MICRO for each in facts])

    def clearing(costs: Costs, more: Floats | float = 0) -> Costs:
        """With its harm to one neighbour."""
        return Costs(costs.faults + more + model.readout_dephasing, costs.time)

    degree = max(1, *map(len, near))
    return CostTables(
        qubits,
        model,
        rate,
        Costs(measure.faults + gate.faults, measure.time),  # A measured qubit has at least one gate of its own.
        clearing(_arrays(each.reset for each in facts)),
        clearing(_arrays(each.reset_after_measure for each in facts)),
        clearing(conditional_reset, falling),
        Costs(branch.faults + deciding * rate * (not model.broadcasts), branch.time),
        cx,
        np.array([others + [index] * (degree - len(others)) for index, others in enumerate(near)]),
        device.has_rzz,
    )


def _arrays(costs: Iterable[Cost | None]) -> Costs:
    return Costs(*np.array([(NEVER, 0) if cost is None else (cost.faults, cost.seconds * _MICRO) for cost in costs]).T)


def _best_region(device: Device, most_qubits: int) -> list[int]:
    """The largest connected group of qubits, or a compact part of it around its best coupler."""
    import networkx as nx

    graph = nx.Graph(list(device.couplers))
    if not graph:
        return [min(range(len(device.qubits)), key=lambda qubit: device.qubits[qubit].measure.error)]
    group = max(nx.connected_components(graph), key=len)
    centre, _ = min((pair for pair in device.couplers if pair[0] in group), key=device.couplers.__getitem__)
    return sorted(list(nx.single_source_shortest_path_length(graph, centre))[:most_qubits])
