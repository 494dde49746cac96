"""A device as arrays of costs, for the placement search. Costs are faults, and times are microseconds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gidnet_xdsl.device.calibration import Cost, Device, branch_cost

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

NEVER = 1e6
"""The cost of what cannot be done. It is finite, so that sums and differences stay numbers."""
_MICRO = 1e6
_GATES_PER_CX = 1.2  # On each qubit, once Qiskit has merged the one-qubit gates around a device's own entangler.


@dataclass(frozen=True)
class CostTables:
    qubits: list[int]
    """The device's qubit at each site."""
    rate: Floats
    measure: Floats
    measure_time: Floats
    reset: Floats
    reset_time: Floats
    flip: Floats
    """Of an X on the condition that the qubit was just measured as 1."""
    branch: Floats
    branch_time: Floats
    neighbours: Indices
    """Per site, filled up with the site itself."""
    cx: Floats
    cx_time: Floats

    @property
    def size(self) -> int:
        return len(self.qubits)

    def typical(self, values: Floats) -> float:
        """Among the better sites or couplers, which are those that get used."""
        usable = values[values < NEVER]
        return float(np.quantile(usable, 0.3)) if usable.size else 0.0

    def meeting_costs(self, price_of_time: float) -> Floats:
        """For two sites, the least cost of swapping their qubits onto one coupler and of a CX there."""
        step = self.cx + price_of_time * self.cx_time
        way = 3 * step
        np.fill_diagonal(way, 0)
        for via in range(self.size):
            np.minimum(way, way[:, via, None] + way[via], out=way)
        # One coupler on the way takes the gate in place of a swap.
        sites = np.arange(self.size)
        across = np.min([way[:, near] + step[near, sites] for near in self.neighbours.T], axis=0)
        meeting = np.full_like(way, NEVER)
        for via in range(self.size):
            np.minimum(meeting, across[:, via, None] + way[via], out=meeting)
        return meeting


def cost_tables(device: Device, most_sites: int) -> CostTables:
    qubits = _best_region(device, most_sites)
    physical_of = {qubit: site for site, qubit in enumerate(qubits)}
    facts = [device.qubits[qubit] for qubit in qubits]

    def arrays(costs: list[Cost | None]) -> tuple[Floats, Floats]:
        faults = [NEVER if cost is None else cost.faults for cost in costs]
        return np.array(faults), np.array([0 if cost is None else cost.seconds * _MICRO for cost in costs])

    gate, gate_time = arrays([each.gate for each in facts])
    cx, cx_time = np.full((len(qubits),) * 2, NEVER), np.zeros((len(qubits),) * 2)
    near: list[list[int]] = [[] for _ in qubits]
    for pair, cost in device.couplers.items():
        if physical_of.keys() >= set(pair):
            a, b = map(physical_of.__getitem__, pair)
            cx[a, b] = cx[b, a] = cost.faults + _GATES_PER_CX * (gate[a] + gate[b])
            cx_time[a, b] = cx_time[b, a] = cost.seconds * _MICRO + _GATES_PER_CX * max(gate_time[a], gate_time[b])
            near[a].append(b)
            near[b].append(a)
    # A qubit decays while a branch decides. One that was just measured can only fall from 1, which it is half the time.
    deciding = device.feed_forward or 0
    rate, relaxation = np.array([(each.coherence.rate, 1 / each.coherence.t1) for each in facts]).T
    branch, branch_time = arrays([branch_cost(each.gate, deciding) for each in facts])
    degree = max(1, *map(len, near))
    return CostTables(
        qubits,
        rate / _MICRO,
        *arrays([each.measure for each in facts]),
        *arrays([each.reset for each in facts]),
        np.full(len(qubits), NEVER) if device.feed_forward is None else branch + deciding * relaxation / 2,
        branch + deciding * rate,
        branch_time,
        np.array([others + [site] * (degree - len(others)) for site, others in enumerate(near)]),
        cx,
        cx_time,
    )


def _best_region(device: Device, most_sites: int) -> list[int]:
    """The largest connected group of qubits, or a compact part of it around its best coupler."""
    import networkx as nx

    graph = nx.Graph(list(device.couplers))
    if not graph:
        return [min(range(len(device.qubits)), key=lambda qubit: device.qubits[qubit].measure.error)]
    group = max(nx.connected_components(graph), key=len)
    centre, _ = min((pair for pair in device.couplers if pair[0] in group), key=device.couplers.__getitem__)
    return sorted(list(nx.single_source_shortest_path_length(graph, centre))[:most_sites])
