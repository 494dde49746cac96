"""The results of the search and the scheduler, and a check that trusts nothing about how it was found."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

from gidnet_xdsl.reuse.dag import Dag, zeros


@dataclass(frozen=True)
class Found:
    """What the search hands to the scheduler."""

    width: int
    lower_bound: int
    orders: Sequence[Sequence[int]] = ()
    """Orders in which the qubits can end, narrowest first. None is given if nothing is to be reused."""
    sequences: Sequence[Sequence[int]] | None = None
    """The qubits on each wire, where the search has settled that too."""
    gidnet_skipped: bool = False
    timed_out: bool = False


@dataclass(frozen=True)
class Plan:
    sequences: list[list[int]]
    """The qubits on each wire, in order."""
    nodes: list[int]
    """The order in which the nodes run."""
    lower_bound: int
    gidnet_skipped: bool = False
    timed_out: bool = False

    @property
    def width(self) -> int:
        return len(self.sequences)


class BrokenPlan(Exception):
    """A plan that would change the circuit's meaning. It is a fault of the compiler."""


def check(plan: Plan, dag: Dag) -> None:
    if sorted(chain.from_iterable(plan.sequences)) != list(range(dag.qubit_count)):
        raise BrokenPlan("not every qubit is placed exactly once")
    count = len(dag.predecessors)
    position = zeros(count)
    for index, node in enumerate(plan.nodes, 1):
        if 0 <= node < count:
            position[node] = index
    if len(plan.nodes) != count or 0 in position:
        raise BrokenPlan("not every op runs exactly once, so the reuse sequences form a cycle")
    for at, predecessors in zip(position, dag.predecessors):
        for earlier in predecessors:
            if position[earlier] > at:
                raise BrokenPlan("an op runs before one that it depends on")
    for before, after in chain.from_iterable(map(pairwise, plan.sequences)):
        if before in dag.live_out or after in dag.live_in or position[dag.ends[before]] > position[dag.starts[after]]:
            raise BrokenPlan(f"qubit {after} takes the wire of qubit {before} while that is alive")
