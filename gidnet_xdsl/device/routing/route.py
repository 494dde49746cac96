"""Where each qubit starts and how it moves, and a check of that which trusts nothing about how it was found."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gidnet_xdsl.reuse.dag import Dag
from gidnet_xdsl.reuse.plan import BrokenPlan


class Run(NamedTuple):
    node: int


class Clear(NamedTuple):
    """Bring a physical qubit to |0>."""

    physical: int
    by_branch: bool = False
    """Whether by an X on the condition that it was just measured as 1, and not by a reset."""


class Start(NamedTuple):
    qubit: int
    physical: int


class Swap(NamedTuple):
    source: int
    target: int


class Move(NamedTuple):
    """A swap with a physical qubit in |0>, which takes two CX gates instead of three."""

    source: int
    target: int


Event = Run | Clear | Start | Swap | Move


@dataclass(frozen=True)
class Route:
    events: Sequence[Event]
    faults: float
    """As the search reckons them, which is only good for ranking routes."""


def replay(route: Route, dag: Dag) -> Iterator[tuple[Event, tuple[int, ...]]]:
    """The events in an order that can run, each node with its physical qubits. A broken route raises.

    A qubit's first gates are held back until it starts. One that never starts is never measured and meets no other,
    so its gates are left out.
    """
    done = bytearray(len(dag.predecessors))
    ending = {node: qubit for qubit, node in enumerate(dag.ends)}
    physical_of: dict[int, int] = {}
    holder: dict[int, int | None] = {}  # Absent means |0>. None is what an ended qubit left.
    held: defaultdict[int, list[Run]] = defaultdict(list)
    for event in route.events:
        match event:
            case Run(node):
                _require(not done[node] and all(done[each] for each in dag.predecessors[node]), "an op is out of order")
                done[node] = True
                qubits = dag.qubits[node]
                if all(qubit in physical_of for qubit in qubits):
                    yield event, tuple(physical_of[qubit] for qubit in qubits)
                else:
                    _require(len(qubits) == 1, "a gate has a qubit that is not there")
                    held[qubits[0]].append(event)
                if ending.get(node) in physical_of:
                    holder[physical_of.pop(ending[node])] = None
                continue
            case Clear(physical, _):
                _require(holder.pop(physical, None) is None, "a live qubit is reset")
            case Start(qubit, physical):
                _require(
                    physical not in holder and qubit not in physical_of,
                    "a qubit starts on a physical qubit that is not in |0>",
                )
                _require(not done[dag.ends[qubit]], "a qubit starts after its end")
                holder[physical], physical_of[qubit] = qubit, physical
                yield event, ()
                yield from ((run, (physical,)) for run in held.pop(qubit, ()))
                continue
            case Swap(source, target) | Move(source, target):
                _require(
                    isinstance(event, Swap) or target not in holder,
                    "a qubit moves to a physical qubit that is not in |0>",
                )
                moved = {
                    to: holder.pop(physical)
                    for physical, to in ((source, target), (target, source))
                    if physical in holder
                }
                holder |= moved
                physical_of |= {qubit: physical for physical, qubit in moved.items() if qubit is not None}
        yield event, ()
    _require(all(done), "not every op runs")


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise BrokenPlan(fault)
