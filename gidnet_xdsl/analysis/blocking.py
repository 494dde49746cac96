"""Looks for the few gates that hold a circuit's width.

Two qubits *interfere* if each is in the other's light cone, so that no order gives them one wire. Taking out a gate
shrinks light cones, and the number of interfering pairs tells cheaply how much. That only guides the search:

1. The candidates are single steps, and the sets of all steps on the same qubits.
2. One sweep finds the light cones without each candidate, all at once, as blocks of one long bitset.
3. The candidate that frees the most pairs for each of its steps is taken out, and step 2 is repeated.
4. The real analysis and search then give the width after each removal, and whether each step had to go.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gidnet_xdsl.analysis.problem import Problem, analyse
from gidnet_xdsl.analysis.timeline import Step, flattened
from gidnet_xdsl.dialects.qcirc import is_qubit
from gidnet_xdsl.dialects.qcirc.gates import NEITHER
from gidnet_xdsl.reuse.bitsets import packed, unpacked
from gidnet_xdsl.reuse.search.strategies import search
from gidnet_xdsl.reuse.settings import Settings

_MOST_STEPS = 8  # More than these are no longer a list that a user would act on.
_MUCH_NARROWER = 2 / 3  # A smaller gain is to be had by thinning out any dense circuit.
_MOST_CANDIDATES = 256  # A sweep then costs about as much as the analysis.
_SAMPLE = 64  # Pairs are counted among this many qubits, so that a block is one word.
_QUICK = Settings(effort=0)
_QUICK_SLACK = 1.25  # The quick search is seldom this much wider than the whole one.


def live_at_peak(cones: Sequence[int], order: Sequence[int]) -> list[int]:
    """The qubits that are live at the widest point of an order."""
    live = peak = ended = 0
    for qubit in order:
        live = (live | cones[qubit]) & ~ended
        peak = max(peak, live, key=int.bit_count)
        ended |= 1 << qubit
    return [qubit for qubit, digit in enumerate(reversed(f"{peak:b}")) if digit == "1"]


def all_interfere(cones: Sequence[int], qubits: Collection[int]) -> bool:
    together = sum(1 << qubit for qubit in qubits)
    return all(cones[qubit] & together == together for qubit in qubits)


def blocking_steps(problem: Problem, peak: Sequence[int], settings: Settings) -> tuple[list[Step], int]:
    """A few steps without which the circuit is much narrower than its `peak`, and that width. There may be none."""

    def width_without(removed: Sequence[Step], settings: Settings = _QUICK) -> int:
        gone = set(flattened(removed))
        timeline = replace(problem.timeline, steps=[step for step in problem.timeline.steps if step not in gone])
        rest = analyse(timeline, problem.rules)
        return search(rest.dag, rest.cones, settings).width

    def rank(removed: Sequence[Step], narrower: int) -> tuple[bool, float]:
        """Each step must save a qubit on average, and a further one over half a qubit, so the list stays short."""
        return len(removed) > width - narrower, narrower + len(removed) / 2

    width = len(peak)
    tried = [(removed, width_without(removed)) for removed in _removals(problem, peak)]
    best, quick = min(tried, key=lambda entry: rank(*entry), default=([], width))
    if quick <= _QUICK_SLACK * _MUCH_NARROWER * width:
        best = _pruned(best, lambda fewer: width_without(fewer) <= quick)
        narrower = min(quick, width_without(best, settings))
        if narrower <= _MUCH_NARROWER * width and len(best) <= width - narrower:
            return best, narrower
    return [], width


def _pruned(steps: list[Step], suffices: Callable[[list[Step]], bool]) -> list[Step]:
    """Without the steps that the others make needless."""
    for step in steps:
        if (fewer := [each for each in steps if each is not step]) and suffices(fewer):
            steps = fewer
    return steps


def _removals(problem: Problem, peak: Sequence[int]) -> Iterator[list[Step]]:
    """Ever longer lists of steps, each of which frees pairs that the one before does not."""
    steps = [step for step in problem.step_of if step is not None and step.ins]
    others = sorted(set(range(problem.dag.qubit_count)).difference(peak))
    sample = _spread(peak, _SAMPLE)
    sample += _spread(others, _SAMPLE - len(sample))
    removed: list[Step] = []
    while candidates := _candidates(steps, min(_MOST_STEPS, len(peak) - 1) - len(removed)):
        pairs = _interfering_pairs(steps, [[], *candidates], sample, problem.rules.commute)
        freed = (pairs[0] - pairs[1:]) / [len(each) for each in candidates]
        # With nothing freed, another gate may back up the first candidate, which reaches furthest.
        best = candidates[freed.argmax()]
        removed, steps = [*removed, *best], [step for step in steps if step not in best]
        if freed.any():
            yield removed
            # A sample can miss the last few pairs, which further gates on the same qubits often hold.
            alike = [step for step in steps if set(step.ins) == set(best[0].ins) and _may_block(step)]
            if 0 < len(alike) <= _MOST_STEPS - len(removed):
                yield [*removed, *alike]


def _may_block(step: Step) -> bool:
    """Whether it ties qubits together, directly or through a bit, and the circuit is whole without it."""
    ties = len(step.ins) > 1 or any(not access.writes for access in step.accesses)
    return ties and len(step.outs) == len(step.ins) and all(map(is_qubit, step.op.results))


def _candidates(steps: Sequence[Step], most: int) -> list[list[Step]]:
    """Sets of at most this many steps. Those whose qubits' numbers lie furthest apart come first."""
    on_qubits: defaultdict[frozenset[int], list[Step]] = defaultdict(list)
    for step in filter(_may_block, steps):
        on_qubits[frozenset(step.ins)].append(step)
    candidates: list[list[Step]] = []
    for qubits in sorted(on_qubits, key=lambda qubits: min(qubits) - max(qubits)) if most > 0 else ():
        group = on_qubits[qubits]
        if len(group) <= most:
            candidates.append(group)
        if 1 < len(group) <= _MOST_STEPS:
            candidates += ([step] for step in group)
    half = _MOST_CANDIDATES // 2
    return candidates[:half] + [candidates[at] for at in _spread(range(half, len(candidates)), half)]


def _spread(numbers: Sequence[int], most: int) -> list[int]:
    count = min(most, len(numbers))
    return [numbers[index * len(numbers) // count] for index in range(count)]


def _interfering_pairs(
    steps: Sequence[Step], candidates: Sequence[Sequence[Step]], sample: Sequence[int], commute: bool
) -> NDArray[np.intp]:
    """How many pairs of the sample interfere without each candidate. Bit 64 k + i is qubit i without candidate k."""
    block = (1 << _SAMPLE) - 1
    lowest = ((1 << _SAMPLE * len(candidates)) - 1) // block
    absent: defaultdict[Step, list[int]] = defaultdict(list)
    for index, candidate in enumerate(candidates):
        for step in candidate:
            absent[step].append(index)
    # Per wire: what has reached it, and what had before its current run of commuting steps.
    reached = defaultdict[int, int](int, {qubit: lowest << index for index, qubit in enumerate(sample)})
    before: dict[int, int] = {}
    axis_of: dict[int, str] = {}
    written: defaultdict[object, dict[int | None, int]] = defaultdict(dict)
    for step in steps:
        union = 0
        for wire, axis in zip(step.ins, step.axes):
            if axis == NEITHER or axis != axis_of.get(wire) or not commute:
                before[wire], axis_of[wire] = reached[wire], axis
            union |= before[wire]
        for register, bit, _ in step.accesses:
            bits = written[register]
            for each in bits.values() if bit is None else (bits.get(bit, 0), bits.get(None, 0)):
                union |= each
        for index in absent.get(step, ()):
            union &= ~(block << _SAMPLE * index)
        for wire in step.ins:
            reached[wire] |= union
        for register, bit, writes in step.accesses:
            if writes:
                written[register][bit] = union
    words = packed([reached[qubit] for qubit in sample], _SAMPLE * len(candidates))
    cones = unpacked(words.T.copy()[..., None])[..., : len(sample)]
    return np.count_nonzero(cones & cones.transpose(0, 2, 1), axis=(1, 2))
