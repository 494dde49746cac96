"""Orders and a bound on plain integers, for circuits so small that NumPy's calls would outweigh the work."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, islice
from operator import not_

_SCORED = 8  # As in `greedy`.
_NEARNESS = [0.5**missing for missing in range(1024)]


def width_of(cones: Sequence[int], order: Iterable[int]) -> int:
    started = width = 0
    for ended, qubit in enumerate(order):
        started |= cones[qubit]
        width = max(width, started.bit_count() - ended)
    return width


def size_bound(cones: Sequence[int]) -> int:
    """One of the first k cones of any order is at least as large as the k-th smallest."""
    return max(size - ended for ended, size in enumerate(sorted(map(int.bit_count, cones))))


def mirrored(cones: Sequence[int]) -> list[int]:
    """The cones with time reversed, which is the transposed matrix."""
    count = len(cones)
    digits = "".join([f"{cone:0{count}b}" for cone in reversed(cones)])
    return [int(digits[count - 1 - qubit :: count], 2) for qubit in range(count)]


def greedy_orders(cones: Sequence[int], mirror: Sequence[int]) -> Iterator[list[int]]:
    """The greedy order, and the one that is greedy from the end."""
    yield _greedy(cones)[0]
    if mirror != cones:
        order: list[int] = []
        for starts in reversed(_greedy(mirror)[1]):
            while starts:
                order.append(starts.bit_length() - 1)
                starts ^= 1 << order[-1]
        yield order


def _greedy(cones: Sequence[int]) -> tuple[list[int], list[int]]:
    """Always end a qubit that lacks the fewest starts. Gives the ends in order, and the sets that start in turn."""
    qubits, lacking = list(range(len(cones))), list(cones)
    ends: list[int] = []
    starts: list[int] = []
    while lacking:
        if free := {rest for rest in lacking if not rest & (rest - 1)}:
            # Each of these starts one qubit and ends one, which loses nothing. Others end only after them.
            starts.append(sum(free))
            ends += [qubit for qubit, rest in zip(qubits, lacking) if rest in free]
        else:
            # Only entered cones count while there are any, so that connected components come one after another.
            entered = [rest for qubit, rest in zip(qubits, lacking) if rest != cones[qubit]]
            starts.append(_nearest(entered or lacking, lacking))
        unstarted = ~starts[-1]
        lacking = [rest & unstarted for rest in lacking]
        ends += compress(qubits, map(not_, lacking))
        qubits, lacking = list(compress(qubits, lacking)), list(filter(None, lacking))
    return list(dict.fromkeys(ends)), starts


def _nearest(choices: list[int], lacking: list[int]) -> int:
    """Of the smallest choices, the one that brings the other cones nearest to their end."""
    least = min(map(int.bit_count, choices))

    def gain(choice: int) -> float:
        touched = filter(choice.__and__, lacking)
        return sum([_NEARNESS[(rest & ~choice).bit_count()] - _NEARNESS[rest.bit_count()] for rest in touched])

    tied = dict.fromkeys([choice for choice in choices if choice.bit_count() == least])
    return next(iter(tied)) if len(tied) == 1 else max(islice(tied, _SCORED), key=gain)
