"""The front layer: which nodes of a circuit can run next, and whom each qubit meets after that."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from heapq import nsmallest
from itertools import accumulate

from gidnet_xdsl.device.routing.virtual_circuit import VirtualCircuit

_MOST_CHOICES = 12  # A task that is further back in the order would have to save over a swap to go first.


def alap_times(circuit: VirtualCircuit, nodes: Sequence[int], cx_time: float) -> dict[int, float]:
    """When each node would start in an ALAP schedule, with all qubits connected and each one's nodes in this order."""
    due_on: dict[int, float] = {}
    due: dict[int, float] = {}
    for node in reversed(nodes):
        qubits = circuit.dag.qubits[node]
        later = [*(due_on.get(qubit, 0) for qubit in qubits), *map(due.__getitem__, circuit.dag.successors[node])]
        due[node] = min(later, default=0) - circuit.op_counts[node].entanglers * cx_time
        due_on |= dict.fromkeys(qubits, due[node])
    return due


def in_alap_order(circuit: VirtualCircuit, nodes: Sequence[int], due: Mapping[int, float]) -> list[int]:
    """The nodes between the ends of two qubits are sorted by time, which leaves the width as it is."""
    ends = set(circuit.dag.ends)
    ends_before = dict(zip(nodes, accumulate((node in ends for node in nodes), initial=0)))
    return sorted(nodes, key=lambda node: (ends_before[node], due[node]))


class FrontLayer:
    """Runs by itself every node that is no task. The tasks are the search's to run, most urgent first."""

    def __init__(self, circuit: VirtualCircuit, urgency: Sequence[int]) -> None:
        self.dag = dag = circuit.dag
        self.op_counts = circuit.op_counts
        self.tasks = [node for node in urgency if node in circuit.tasks]
        self.rank = {node: position for position, node in enumerate(self.tasks)}
        self.nodes: list[int] = []
        """Those that have run, in order."""
        self.ended: list[int] = []
        """Qubits whose physical qubit the search has yet to free."""
        self.last_on: dict[int, int] = {}
        self.sources: defaultdict[int, set[int]] = defaultdict(set)
        """For a node, the measurements that it follows by way of bits."""
        self._waiting = [len(predecessors) for predecessors in dag.predecessors]
        self._ending = {node: qubit for qubit, node in enumerate(dag.ends)}
        self._ready_on: defaultdict[int, set[int]] = defaultdict(set)
        self._placed: set[int] = set()
        self._inside: set[int] = set()
        self._done: set[int] = set()
        self._first = 0
        self._pairs_on: defaultdict[int, dict[int, int]] = defaultdict(dict)
        for node in self.tasks:
            if len(dag.qubits[node]) == 2:
                a, b = dag.qubits[node]
                self._pairs_on[a][node], self._pairs_on[b][node] = b, a
        self._partners: dict[int, list[int]] = {}
        self._release([node for node, count in enumerate(self._waiting) if not count])

    @property
    def remaining(self) -> int:
        return len(self.tasks) - len(self._done)

    def most_urgent(self) -> int | None:
        while self._first < len(self.tasks) and self.tasks[self._first] in self._done:
            self._first += 1
        return self.tasks[self._first] if self._first < len(self.tasks) else None

    def among_placed(self) -> list[int]:
        """Tasks that can run without a new qubit."""
        return nsmallest(_MOST_CHOICES, self._inside, self.rank.__getitem__)

    def on_both(self, a: int, b: int) -> int | None:
        """A gate on this very pair that can run."""
        shared = (node for node in self._ready_on[a] & self._ready_on[b] if not self.op_counts[node].branches)
        return min(shared, key=self.rank.__getitem__, default=None)

    def partners(self, qubit: int, count: int) -> list[int]:
        """Whom `qubit` meets next. Gates in a row on one pair are one meeting."""
        if qubit not in self._partners:
            found = self._partners[qubit] = []
            for other in self._pairs_on[qubit].values():
                if found[-1:] != [other]:
                    if len(found) == count:
                        break
                    found.append(other)
        return self._partners[qubit]

    def place(self, qubit: int) -> None:
        self._placed.add(qubit)
        self._inside.update(node for node in self._ready_on[qubit] if self._placed.issuperset(self.dag.qubits[node]))

    def run(self, task: int) -> None:
        self._done.add(task)
        self._inside.discard(task)
        for qubit in self.dag.qubits[task]:
            self._ready_on[qubit].remove(task)
            self._pairs_on[qubit].pop(task, None)
            self._partners.pop(qubit, None)
        self._release(self._finish(task))

    def _release(self, nodes: list[int]) -> None:
        for node in nodes:
            if node not in self.rank:
                nodes += self._finish(node)
                continue
            qubits = self.dag.qubits[node]
            for qubit in qubits:
                self._ready_on[qubit].add(node)
            if self._placed.issuperset(qubits):
                self._inside.add(node)

    def _finish(self, node: int) -> list[int]:
        """Record that a node has run, and return those that waited only for it."""
        self.nodes.append(node)
        qubits = self.dag.qubits[node]
        for qubit in qubits:
            self.last_on[qubit] = node
        if node in self._ending and self._ending[node] in self._placed:
            self.ended.append(self._ending[node])
        sources = {node} if self.op_counts[node].measurements else () if qubits else self.sources.pop(node, ())
        freed: list[int] = []
        for later in self.dag.successors[node]:
            if sources and later not in self._ending:
                self.sources[later].update(sources)
            self._waiting[later] -= 1
            if not self._waiting[later]:
                freed.append(later)
        return freed
