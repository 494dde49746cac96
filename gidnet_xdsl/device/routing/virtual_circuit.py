"""A circuit as the placement search sees it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from gidnet_xdsl.device.op_counts import OpCounts
from gidnet_xdsl.reuse.dag import Dag


@dataclass(frozen=True)
class VirtualCircuit:
    dag: Dag
    op_counts: Sequence[OpCounts]
    """Per node."""
    reset_first: frozenset[int] = frozenset()
    """The qubits that the user resets before their first gate, and so does not trust to start in |0>."""

    @cached_property
    def tasks(self) -> frozenset[int]:
        """The nodes whose cost depends on where they run. The rest, such as one-qubit gates, follow their qubit."""
        return frozenset(
            node
            for node, counts in enumerate(self.op_counts)
            if self.dag.qubits[node] and (counts.two_qubit or counts.measurements or counts.resets or counts.branches)
        )

    @cached_property
    def tested(self) -> frozenset[int]:
        """The measurements whose outcome a branch may read."""
        dag, feeds_branch = self.dag, set[int]()
        for node in reversed(range(len(self.op_counts))):
            if self.op_counts[node].branches or (node in feeds_branch and not dag.qubits[node]):
                feeds_branch.update(dag.predecessors[node])
        return frozenset(node for node in feeds_branch if self.op_counts[node].measurements)

    @property
    def can_be_placed(self) -> bool:
        """Every op must be on one or two qubits, and no qubit may be kept alive to the end."""
        sizes = zip(map(len, self.dag.qubits), self.op_counts)
        return not self.dag.live_out and all(size < 2 or (size == 2 and counts.two_qubit) for size, counts in sizes)
