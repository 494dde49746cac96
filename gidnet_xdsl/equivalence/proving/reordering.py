"""Orders one circuit's commuting gates so that they form the same two-qubit blocks as the other circuit's.

Which gates a transpiler merges depends on the order that it was given. The groups here are only a guess from local
invariants. The new order keeps every dependency, so a wrong guess loses the proof and nothing else.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from graphlib import TopologicalSorter
from heapq import heappop, heappush

import numpy as np

from gidnet_xdsl.equivalence.budget import Budget
from gidnet_xdsl.equivalence.matrices import Amplitudes
from gidnet_xdsl.equivalence.proving.blocks import Blocks, Gate, diagonal_on
from gidnet_xdsl.equivalence.proving.weyl import SWAP, kron, local_invariants
from gidnet_xdsl.equivalence.steps import factors_of, name_of

_MOST_SKIPPED = 3  # Gates on one pair that the transpiler may have dropped or cancelled.
_LARGEST_GROUP = 24
_SAME_INVARIANTS = 1e-7
_WORK_PER_GUESS = 50


def reordered(blocks: Blocks, model: Blocks, budget: Budget) -> Blocks:
    """`blocks`, with the gates that make up each block of `model` in a row and in one group."""
    ops = list(blocks.ops)
    for index, group, first_wire in _groups(blocks, model, budget):
        gate = ops[index]
        assert isinstance(gate, Gate)
        # An interaction is symmetric, and the standard form of a block depends on which wire is first.
        ops[index] = gate._replace(group=group, wires=gate.wires if gate.wires[0] == first_wire else gate.wires[::-1])
    dependencies: TopologicalSorter[int] = TopologicalSorter()
    runs: dict[int, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for index, op in enumerate(ops):
        dependencies.add(index)
        for wire, is_diagonal in diagonal_on(op).items():
            earlier, run = runs[wire]
            dependencies.add(index, *earlier, *(() if is_diagonal else run))
            if is_diagonal:
                run.append(index)
            else:
                runs[wire] = [index], []
    dependencies.prepare()
    order: list[int] = []
    ready: list[tuple[float, int]] = []
    current = -1
    while dependencies.is_active():
        for index in dependencies.get_ready():
            op = ops[index]
            group = op.group if isinstance(op, Gate) else None
            is_local = isinstance(op, Gate) and len(op.wires) == 1
            heappush(ready, (-1 if is_local else current + 0.5 if group is None else group, index))
        priority, index = heappop(ready)
        current = max(current, int(priority))
        order.append(index)
        dependencies.done(index)
    return replace(blocks, ops=[ops[index] for index in order])


def _groups(blocks: Blocks, model: Blocks, budget: Budget) -> Iterator[tuple[int, int, int]]:
    """A gate's position, that of its block in the model, and the wire that is first there.

    Wires are paired by the results that they end in, so we walk back from the end.
    """
    queues = _gates_by_pair(blocks)
    ends = {name_of(step): {wire for wire, _ in factors_of(step)} for step in blocks.results}
    partners: dict[int, int] = {}
    for step in model.results:
        theirs, ours = {wire for wire, _ in factors_of(step)}, ends.get(name_of(step), ())
        if len(theirs) == len(ours) == 1:
            partners[min(theirs)] = min(ours)
    taken = set(partners.values())
    for position, block in reversed(list(enumerate(model.ops))):
        if not isinstance(block, Gate) or len(block.wires) == 1:
            continue
        known = [partners[wire] for wire in block.wires if wire in partners]
        if len(known) == 1:
            neighbours = {wire: queue[-1][0] for wire, queue in queues[known[0]].items() if queue and wire not in taken}
            budget.spend(len(queues[known[0]]))
            others = sorted(neighbours, key=neighbours.__getitem__, reverse=True)
            pairs = [(known[0], other) if block.wires[0] in partners else (other, known[0]) for other in others]
        else:
            pairs = [(known[0], known[1])] if known else []
        wanted = [local_invariants(block.matrix), local_invariants(SWAP @ block.matrix)]
        for pair in pairs:
            if found := _take_group(queues[pair[0]].get(pair[1], []), wanted, budget):
                indices, is_swapped = found
                partners.update(zip(block.wires, pair[::-1] if is_swapped else pair))
                taken.update(pair)
                yield from ((index, position, partners[block.wires[0]]) for index in indices)
                break


_Queue = list[tuple[int, Amplitudes]]


def _gates_by_pair(blocks: Blocks) -> defaultdict[int, dict[int, _Queue]]:
    """Each two-qubit gate by position, with all one-qubit gates moved past it so that products need no others."""
    frames: defaultdict[int, Amplitudes] = defaultdict(lambda: np.eye(2, dtype=complex))
    queues: defaultdict[int, dict[int, _Queue]] = defaultdict(dict)
    for index, op in enumerate(blocks.ops):
        if isinstance(op, Gate) and len(op.wires) == 1:
            frames[op.wires[0]] = op.matrix @ frames[op.wires[0]]
        elif isinstance(op, Gate):
            low, high = sorted(op.wires)
            frame = kron(frames[low], frames[high])
            queues[high][low] = queues[low].setdefault(high, [])
            queues[low][high].append((index, frame.conj().T @ op.matrix @ frame))
    return queues


def _take_group(queue: _Queue, wanted: list[Amplitudes], budget: Budget) -> tuple[list[int], bool] | None:
    """Remove the last gates whose product has one of two invariants, and tell whether it was the second."""
    for end in range(len(queue), max(len(queue) - _MOST_SKIPPED - 1, 0), -1):
        product = np.eye(4, dtype=complex)
        for start in reversed(range(max(end - _LARGEST_GROUP, 0), end)):
            budget.spend(_WORK_PER_GUESS)
            product = product @ queue[start][1]
            gaps = abs(wanted - local_invariants(product)).max(axis=1)
            if gaps.min() < _SAME_INVARIANTS:
                indices = [index for index, _ in queue[start:end]]
                del queue[start:]
                return indices, bool(gaps[0] >= _SAME_INVARIANTS)
    return None
