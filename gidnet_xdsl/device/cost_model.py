"""Expected faults: minus the logarithm of the chance that nothing goes wrong.

They add up from the errors of operations and the decay of qubits that wait, with everything run as late as it can be.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from gidnet_xdsl.device.calibration import Coherence, Cost


class Role(Enum):
    WORK = auto()
    RESET = auto()
    """What the qubit suffered before no longer matters."""
    FLIP = auto()
    """An X on the condition that the qubit was just measured as 1, in place of a reset."""
    IDLE = auto()
    """A delay or barrier: it orders operations, but its qubits go on waiting."""


class Operation(NamedTuple):
    qubits: tuple[int, ...]
    bits: tuple[Hashable, ...]
    cost: Cost
    role: Role = Role.WORK


class Estimate(NamedTuple):
    faults: float
    seconds: float


def latest_starts(operations: Sequence[Operation]) -> list[float]:
    """When each operation begins, counted back from an end at 0."""
    qubit_due: defaultdict[int, float] = defaultdict(float)
    bit_due: defaultdict[Hashable, float] = defaultdict(float)
    starts: list[float] = []
    for qubits, bits, cost, _ in reversed(operations):
        start = min([*map(qubit_due.__getitem__, qubits), *map(bit_due.__getitem__, bits)], default=0) - cost.seconds
        for qubit in qubits:
            qubit_due[qubit] = start
        for bit in bits:
            bit_due[bit] = start
        starts.append(start)
    return starts[::-1]


def waits(operations: Sequence[Operation], starts: Sequence[float]) -> list[tuple[int, int, float]]:
    """Each wait that harms: the operation that ends it, the qubit, and its length."""
    busy_until: dict[int, float] = {}
    found: list[tuple[int, int, float]] = []
    for index, ((qubits, _, cost, role), start) in enumerate(zip(operations, starts)):
        for qubit in () if role is Role.IDLE else qubits:
            if role is Role.RESET:
                busy_until.pop(qubit, None)
                continue
            if start > busy_until.get(qubit, start):
                found.append((index, qubit, start - busy_until[qubit]))
            busy_until[qubit] = start + cost.seconds
    return found


def estimate(operations: Sequence[Operation], coherence: Sequence[Coherence]) -> Estimate:
    starts = latest_starts(operations)
    errors = sum(operation.cost.faults for operation in operations if operation.cost.error)
    decay = sum(coherence[qubit].faults(wait) for _, qubit, wait in waits(operations, starts))
    return Estimate(float(errors + decay), abs(min(starts, default=0.0)))
