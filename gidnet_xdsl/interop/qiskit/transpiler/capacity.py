"""How many qubits a device or an initial layout offers to one circuit."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import rustworkx
from qiskit.circuit import QuantumCircuit, Qubit
from qiskit.transpiler import CouplingMap, Layout, Target


@dataclass(frozen=True)
class Capacity:
    islands: tuple[int, ...] = ()
    """The size of each group of coupled qubits, largest first. Empty if there is no limit."""
    layout: Layout | list[int] | None = None
    """An initial layout, whose qubits are then the only ones to use."""

    @staticmethod
    def of(
        target: Target | None, coupling_map: CouplingMap | None = None, layout: Layout | list[int] | None = None
    ) -> Capacity:
        if layout:
            return Capacity((len(layout.get_virtual_bits() if isinstance(layout, Layout) else layout),), layout)
        if coupling_map is None and target is not None:
            coupling_map = target.build_coupling_map()
        if coupling_map is not None and coupling_map.size():
            groups = rustworkx.weakly_connected_components(coupling_map.graph)
            return Capacity(tuple(sorted(map(len, groups), reverse=True)))
        return Capacity((target.num_qubits,) if target is not None and target.num_qubits else ())

    @property
    def width(self) -> int | None:
        """The width to fit. Independent parts of a circuit share wires, so the largest island is enough."""
        return self.islands[0] if self.islands else None

    def holds(self, circuit: QuantumCircuit) -> bool:
        """Whether Qiskit can place the circuit as it is: largest part first, on the first island with capacity."""
        if not self.islands or circuit.num_qubits > sum(self.islands):
            return False
        if circuit.num_qubits <= self.islands[0]:
            return True
        free = list(self.islands)
        for size in sorted(_part_sizes(circuit), reverse=True):
            island = next((index for index, left in enumerate(free) if left >= size), None)
            if island is None:
                return False
            free[island] -= size
        return True

    def filled(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """The circuit on exactly the qubits that the initial layout places."""
        if self.layout is None:
            return circuit
        if isinstance(self.layout, Layout):
            placed = self.layout.get_virtual_bits()
            result = QuantumCircuit(list(placed))
            result.add_register(*(each for each in self.layout.get_registers() if each and set(each) <= set(placed)))
        elif circuit.num_qubits == len(self.layout):
            return circuit
        else:
            result = QuantumCircuit([Qubit() for _ in self.layout])
        result.name, result.metadata = circuit.name, circuit.metadata
        result.add_bits(circuit.clbits)
        result.add_register(*circuit.cregs)
        result.compose(circuit, range(circuit.num_qubits), inplace=True, copy=False)
        return result


def _part_sizes(circuit: QuantumCircuit) -> list[int]:
    """The qubits in each part that no gate or bit joins to another."""
    graph = rustworkx.PyGraph()
    node = {wire: graph.add_node(None) for wire in (*circuit.qubits, *circuit.clbits)}
    for instruction in circuit.data:
        if instruction.name != "barrier":
            wires = [node[wire] for wire in (*instruction.qubits, *instruction.clbits)]
            graph.add_edges_from_no_data(list(pairwise(wires)))
    return [sum(index < circuit.num_qubits for index in part) for part in rustworkx.connected_components(graph)]
