"""The ALAP schedule: every operation of a placed circuit runs as late as its qubits, bits and the controller allow."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from gidnet_xdsl.device.calibration import Cost
from gidnet_xdsl.device.cost_model import CostModel

_CONTROLLER = "controller"


class Role(Enum):
    GATE = auto()
    X = auto()
    """It echoes the wait in which it stands."""
    VIRTUAL = auto()
    """A Z rotation, for which no pulse is played."""
    MEASURE = auto()
    RESET = auto()
    MEASURE_RESET = auto()
    BRANCH = auto()
    CONDITIONAL_RESET = auto()
    """An X on the condition that the qubit was just measured as 1."""
    IDLE = auto()
    """A delay or barrier: it orders operations, but its qubits go on waiting."""
    STRETCH = auto()
    """A delay whose length the control system chooses."""


BRANCHES = frozenset((Role.BRANCH, Role.CONDITIONAL_RESET))
MEASUREMENTS = frozenset((Role.MEASURE, Role.MEASURE_RESET))
CLEARING = frozenset((Role.RESET, Role.MEASURE_RESET, Role.CONDITIONAL_RESET))
PASSIVE = frozenset((Role.IDLE, Role.STRETCH, Role.VIRTUAL))
"""These leave a waiting qubit waiting."""


class Operation(NamedTuple):
    qubits: tuple[int, ...]
    bits: tuple[Hashable, ...]
    cost: Cost
    role: Role = Role.GATE


class Moment(NamedTuple):
    """Operations that start together: a single one, or the measurements of one broadcast."""

    positions: Sequence[int]
    held: Sequence[Hashable]
    """The qubits, bits and controller that it has to itself."""
    read: Sequence[Hashable]
    """Those that it may share with other branches."""
    seconds: float


def tested_measurements(operations: Sequence[Operation]) -> set[int]:
    """The positions of the measurements whose outcome a branch reads."""
    writer: dict[Hashable, int] = {}
    tested: set[int] = set()
    for position, (_, bits, _, role) in enumerate(operations):
        if role in BRANCHES:
            tested.update(writer[bit] for bit in bits if bit in writer)
        elif bits:
            writer.update(dict.fromkeys(bits, position))
    return tested


def moments_of(operations: Sequence[Operation], model: CostModel) -> list[Moment]:
    """Under a controller, tested measurements that stand next to each other share a broadcast.

    A broadcast then waits for the one before it and for all branches before it, and branches wait for it.
    """
    tested = tested_measurements(operations) if model.broadcasts else ()
    ignored = () if model.trailing_delays else _trailing_delays(operations)
    moments: list[Moment] = []
    for position, (qubits, bits, cost, role) in enumerate(operations):
        wires = (*qubits, *[(bit,) for bit in bits]) if bits else qubits
        if position in ignored:
            moments.append(Moment((position,), wires, (), 0))
        elif position in tested:
            positions, held, longest = (position,), (*wires, _CONTROLLER), cost.seconds
            if position - 1 in tested and set(wires).isdisjoint(moments[-1].held):
                last = moments.pop()
                positions, held = (*last.positions, position), (*last.held, *wires)
                longest = max(longest, last.seconds - model.broadcast_seconds(len(last.positions)))
            moments.append(Moment(positions, held, (), longest + model.broadcast_seconds(len(positions))))
        elif model.broadcasts and role in BRANCHES:
            moments.append(Moment((position,), qubits, (*wires[len(qubits) :], _CONTROLLER), cost.seconds))
        else:
            moments.append(Moment((position,), wires, (), cost.seconds))
    return moments


def _trailing_delays(operations: Sequence[Operation]) -> set[int]:
    followed: set[int] = set()
    trailing: set[int] = set()
    for position in reversed(range(len(operations))):
        qubits, _, cost, role = operations[position]
        if role is Role.IDLE and cost.seconds and followed.isdisjoint(qubits):
            trailing.add(position)
        else:
            followed.update(qubits)
    return trailing


def alap_starts(moments: Sequence[Moment]) -> list[float]:
    """When each operation begins, counted back from an end at 0."""
    next_use: defaultdict[Hashable, float] = defaultdict(float)
    next_hold: defaultdict[Hashable, float] = defaultdict(float)
    starts: list[float] = []
    for positions, held, read, seconds in reversed(moments):
        end = min(map(next_use.__getitem__, held), default=0)
        start = (min(end, *map(next_hold.__getitem__, read)) if read else end) - seconds
        for wire in held:
            next_use[wire] = next_hold[wire] = start
        for wire in read:
            next_use[wire] = min(next_use[wire], start)
        starts += [start] * len(positions)
    return starts[::-1]
