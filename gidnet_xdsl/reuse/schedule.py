"""From an order of qubits to an order of ops and a wire for each qubit, with as little depth as can be found."""

from collections.abc import Iterable, Sequence
from heapq import heappop, heappush
from itertools import compress, islice, pairwise
from operator import not_
from typing import NamedTuple

from gidnet_xdsl.reuse.dag import Dag, zeros
from gidnet_xdsl.reuse.plan import Found, Plan, check
from gidnet_xdsl.reuse.settings import Settings

_MOST_WAITS = 12  # After that a node queues behind its wires, which keeps huge commuting runs linear.
# At effort 1 the scheduler handles this many nodes in all, which keeps it as quick as the search.
_SCHEDULED_NODES = 16_000
# Three orders and one forward-backward pass come within 1% of the depth that more runs reach at the least width.
_MOST_SCHEDULES = 6
# Depth is all that is left to gain once the width is given, and more orders fit, so then it gets more of the work.
_NODES_AT_GIVEN_WIDTH, _SCHEDULES_AT_GIVEN_WIDTH = 128_000, 192


class Sweep(NamedTuple):
    """A way through the circuit that needs only `width` wires."""

    nodes: list[int]
    """All nodes, by falling priority."""
    starts: list[int]
    """The qubits in the order in which they get a wire."""
    width: int


class Schedule(NamedTuple):
    nodes: list[int]
    sequences: list[list[int]]
    finish: Sequence[int]
    depth: int


def schedule(dag: Dag, found: Found, settings: Settings) -> Plan:
    """The shallowest plan found on the least width, or on `max_width` wires if that is more. It is checked."""
    wires = max(found.width, settings.max_width or 0)
    if not found.orders:
        nodes, sequences = list(range(len(dag.predecessors))), [[qubit] for qubit in range(dag.qubit_count)]
    elif found.sequences is not None and wires == found.width:
        nodes, sequences, *_ = along_sequences(dag, found.sequences)
    else:
        if settings.max_width is None:
            runs = settings.effort * min(_MOST_SCHEDULES, _SCHEDULED_NODES / len(dag.predecessors))
        else:
            runs = settings.effort * min(_SCHEDULES_AT_GIVEN_WIDTH, _NODES_AT_GIVEN_WIDTH / len(dag.predecessors))
        nodes, sequences, *_ = shallowest(dag, (sweep_of(dag, order) for order in found.orders), wires, int(runs))
    plan = Plan(sequences, nodes, found.lower_bound, found.gidnet_skipped, found.timed_out)
    check(plan, dag)
    return plan


def sweep_of(dag: Dag, order: Iterable[int]) -> Sweep:
    """End the qubits in this order, with every node as late as possible (ALAP)."""
    predecessors, qubits = dag.predecessors, dag.qubits
    done = bytearray(len(predecessors))
    nodes: list[int] = []
    starts = dict.fromkeys(sorted(dag.live_in))
    width, ended = len(starts), 0
    for qubit in sorted(order, key=dag.live_out.__contains__):
        needed = [dag.ends[qubit]]
        done[needed[0]] = True
        for node in needed:
            for earlier in predecessors[node]:
                if not done[earlier]:
                    done[earlier] = True
                    needed.append(earlier)
        needed.sort()
        nodes += needed
        for node in needed:
            for user in qubits[node]:
                starts[user] = None
        starts[qubit] = None
        width = max(width, len(starts) - ended)
        ended += qubit not in dag.live_out
    if len(nodes) < len(done):
        nodes += [node for node, is_done in enumerate(done) if not is_done]
    return Sweep(nodes, list(starts), width)


def shallowest(dag: Dag, sweeps: Iterable[Sweep], wires: int, runs: int) -> Schedule:
    """The best of about `runs` schedules on `wires` wires.

    Each sweep gets one. The best then get forward-backward improvement, as in project scheduling.
    """
    first_tries = (_run(dag, sweep.nodes, sweep.starts, wires) for sweep in islice(sweeps, max(1, runs // 2)))
    tries = sorted(first_tries, key=lambda each: each.depth)
    best, runs = tries[0], runs - len(tries)
    for current in tries:
        while runs >= 2:
            runs -= 2
            improved = _reversed_run(dag, _reversed_run(dag.mirrored, current, wires), wires)
            if improved.depth < best.depth:
                best = improved
            if improved.depth >= current.depth:
                break
            current = improved
    return best


def _reversed_run(dag: Dag, opposite: Schedule, wires: int) -> Schedule:
    """Schedule `dag` after a schedule of its mirror image: what finished last there comes first here."""
    nodes = sorted(opposite.nodes, key=opposite.finish.__getitem__)[::-1]
    qubit_of = {node: qubit for qubit, node in enumerate(dag.starts) if qubit not in dag.live_in}
    starts = [qubit_of[node] for node in reversed(opposite.nodes) if node in qubit_of]
    return _run(dag, nodes, [*sorted(dag.live_in), *starts], wires)


def along_sequences(dag: Dag, sequences: Sequence[Sequence[int]]) -> Schedule:
    """Schedule with the wires already given out."""
    follower = {before: after for sequence in sequences for before, after in pairwise(sequence)}
    firsts = [sequence[0] for sequence in sequences]
    return _run(dag, range(len(dag.predecessors)), firsts, len(sequences), follower)


def _run(
    dag: Dag, priority: Sequence[int], starts: Sequence[int], wires: int, follower: dict[int, int] | None = None
) -> Schedule:
    """List scheduling. A wire that comes free goes to the qubit's `follower`, or else to the next of `starts`."""
    successors, qubits, durations = dag.successors, dag.qubits, dag.durations
    count = len(priority)
    rank, finish = zeros(count), zeros(count)
    for position, node in enumerate(priority):
        rank[node] = position
    waiting = list(map(len, dag.predecessors))
    waits = bytearray(count)
    busy_until = [0] * dag.qubit_count
    ending = {node: qubit for qubit, node in enumerate(dag.ends) if qubit not in dag.live_out}
    gated = set(dag.starts)
    # An event is time * count + rank, because integers compare faster than tuples.
    events = sorted(rank[node] for node in compress(range(count), map(not_, waiting)) if node not in gated)
    sequence_of: dict[int, list[int]] = {}
    sequences: list[list[int]] = []
    nodes: list[int] = []
    # Qubits that are never used all go ahead of one that is, so that they take neither a wire nor time.
    idle = dag.idle if follower is None and len(dag.idle) + len(dag.live_in) < len(starts) else frozenset()
    unplaced = sorted(idle)
    queue = [qubit for qubit in reversed(starts) if qubit not in idle]

    def admit(qubit: int, sequence: list[int], time: int) -> None:
        if unplaced and qubit not in dag.live_in:
            sequence += unplaced
            nodes.extend(node for each in unplaced for node in (dag.starts[each], dag.ends[each]))
            unplaced.clear()
        sequence.append(qubit)
        sequence_of[qubit] = sequence
        heappush(events, time * count + rank[dag.starts[qubit]])

    while queue and len(sequences) < wires:
        sequences.append([])
        admit(queue.pop(), sequences[-1], 0)
    while events:
        time, position = divmod(heappop(events), count)
        node = priority[position]
        start = time
        for qubit in qubits[node]:
            if busy_until[qubit] > start:
                start = busy_until[qubit]
        if start > time and waits[node] < _MOST_WAITS:
            waits[node] += 1
            heappush(events, start * count + position)
            continue
        nodes.append(node)
        end = finish[node] = start + durations[node]
        for qubit in qubits[node]:
            busy_until[qubit] = end
        for later in successors[node]:
            if finish[later] < end:
                finish[later] = end
            waiting[later] -= 1
            if not waiting[later]:
                heappush(events, finish[later] * count + rank[later])
        if node in ending:
            qubit = ending[node]
            taker = follower.get(qubit) if follower is not None else queue.pop() if queue else None
            if taker is not None:
                admit(taker, sequence_of[qubit], end + 1)
    return Schedule(nodes, sequences, finish, max(finish, default=0))
