"""What running a QIR program leaves: quantum operations under guards, and output records."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from gidnet_xdsl.dialects.qcirc.records import Record
from gidnet_xdsl.frontends.qir.bdd import FALSE, Node


class Step(NamedTuple):
    name: str
    """A standard gate, `measure`, `reset`, `delay` or `barrier`."""
    angles: tuple[float, ...]
    wires: tuple[int, ...]
    guard: Node
    branch: int
    """Counts the branches before it. Only steps with the same count share an `scf.if`."""
    position: int
    outcome: Node = FALSE
    """The variable of a measurement."""


class Carried(NamedTuple):
    """A bit that passes from one iteration of a loop to the next."""

    variable: Node
    first: Node
    next: Node


class Loop(NamedTuple):
    """Runs once if its guard holds, and then while `again` does. Its variables keep the last iteration's values."""

    guard: Node
    carried: list[Carried]
    body: list[Step | Loop]
    again: Node
    position: int


class Output(NamedTuple):
    record: Record
    """It has no register yet."""
    bits: tuple[Node, ...]
    position: int


@dataclass
class Trace:
    qubits: int = 0
    steps: list[Step | Loop] = field(default_factory=list)
    outputs: list[Output] = field(default_factory=list)
    position: int = 0
    """Of the instruction that is running."""
    branches: int = 0
