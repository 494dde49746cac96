"""Dynamical decoupling: a pair of X gates in each wait where it saves more faults than it adds.

Between the two, the qubit turns the other way, so they undo a detuning if they are half of the wait apart. That leaves
them free to slide, and they go where they best undo the turns from the neighbours' readouts too. Qiskit's
`PadDynamicalDecoupling` takes no branches, and fills every wait whether that pays or not.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from gidnet_xdsl.device.alap import Role
from gidnet_xdsl.device.cost_model import Interval, Wait
from gidnet_xdsl.device.faults import Schedule

# Where the pair is tried, as the share of the spare time before it. The middle is the usual one, and wins a tie.
_POSITIONS = (0.5, 0.3, 0.7, 0.1, 0.9)
_LEAST_GAP = 4  # In lengths of a pulse. A shorter gap would be mostly pulses.


class Echo(NamedTuple):
    after: int
    """The position of the operation that it follows."""
    qubit: int
    delays: tuple[float, float, float]
    """Seconds before, between and after the pulses. With those they fill the gap."""


def echoes(schedule: Schedule) -> list[Echo]:
    """They go only where nothing is written, so the user's own delays and echoes stay as they are."""
    if not schedule.noise.pulses:
        return []
    gaps = _gaps(schedule)
    found: list[Echo] = []
    for position, wait in schedule.waits():
        inside, queue = list[tuple[int, Interval]](), gaps[wait.qubit]
        while queue and queue[-1][0] < position:
            inside.append(queue.pop())
        if not wait.before_readout and not wait.is_echoed and inside:
            _, echo = min(_choices(schedule, wait, inside), key=lambda choice: choice[0])
            found += filter(None, [echo])
    return found


def _gaps(schedule: Schedule) -> defaultdict[int, list[tuple[int, Interval]]]:
    """For each qubit, last first, the empty times that can hold an echo, each with the operation before it."""
    pulses, operations = schedule.noise.pulses, schedule.operations
    gaps: defaultdict[int, list[tuple[int, Interval]]] = defaultdict(list)
    previous: dict[int, tuple[int, float]] = {}
    for positions, _, _, seconds in schedule.moments:
        start = schedule.starts[positions[0]]
        for position in positions:
            for qubit in operations[position].qubits:
                if qubit in previous and qubit in pulses:
                    before, end = previous[qubit]
                    if start - end > _LEAST_GAP * pulses[qubit].seconds and operations[before].role is not Role.STRETCH:
                        gaps[qubit].append((before, (end, start)))
                previous[qubit] = position, start + seconds
    for queue in gaps.values():
        queue.reverse()
    return gaps


def _choices(schedule: Schedule, wait: Wait, gaps: list[tuple[int, Interval]]) -> Iterator[tuple[float, Echo | None]]:
    """The wait's faults as it is, and with each echo. Pulses count as instant, so filling time gains nothing."""
    noise, parts = schedule.noise, wait.intervals
    coherence, pulse, readouts = noise.coherence[wait.qubit], noise.pulses[wait.qubit], schedule.readouts_beside(wait)
    yield noise.model.wait_faults(wait, coherence, readouts), None
    unbalanced = sum((-1) ** index * (end - start) for index, (start, end) in enumerate(parts))
    for after, (start, end) in gaps:
        index = next((index for index, part in enumerate(parts) if part[0] < (start + end) / 2 < part[1]), None)
        if index is None:
            continue
        between = min((-1) ** index * unbalanced / 2, end - start - pulse.seconds)
        spare = end - start - between - pulse.seconds
        for share in (_POSITIONS if readouts else _POSITIONS[:1]) if between > pulse.seconds else ():
            first = start + share * spare + pulse.seconds / 2
            split = (parts[index][0], first), (first, first + between), (first + between, parts[index][1])
            echoed = wait._replace(intervals=[*parts[:index], *split, *parts[index + 1 :]])
            faults = noise.model.wait_faults(echoed, coherence, readouts) + 2 * pulse.faults
            yield (
                round(faults, 12),
                Echo(after, wait.qubit, (share * spare, between - pulse.seconds, (1 - share) * spare)),
            )
