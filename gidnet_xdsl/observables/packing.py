"""Packs terms into few circuits.

1. First-fit colouring makes groups that commute qubit-wise, so that one choice of bases measures a whole group.
2. A walk orders the terms of a group so that each adds as few qubits as possible to those before it.
3. A circuit takes as long a stretch of that walk as fits. Then it takes further stretches among the terms whose light
   cones are disjoint from all that it has, since those can follow on the same wires.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.observables.light_cones import PAULI_BITS, LightCones, Term
from gidnet_xdsl.reporting.progress import with_progress

_CLOSE_ENOUGH = 16  # The bisection stops within a sixteenth of the longest stretch, as each try is a search.


@collector_paused()
def pack(
    cones: LightCones, terms: Iterable[Term], max_width: int | None = None, max_qubits: int | None = None
) -> list[list[Term]]:
    """The distinct terms, in groups for `LightCones.circuit`.

    A group has at most `max_width` wires after reuse, and `max_qubits` qubits before. A term that passes a limit by
    itself is no error here: its own size is then the limit of its group.
    """
    groups = qubit_wise_commuting(list(dict.fromkeys(terms)))
    circuits = (each for group in groups for each in _Packer(cones, group, max_width, max_qubits).circuits())
    return list(with_progress(circuits, lambda done: f"packed {done} circuits"))


def qubit_wise_commuting(terms: Sequence[Term]) -> list[list[Term]]:
    """The better of two colourings: heaviest first suits molecules, and letter by letter suits spin models."""

    def letters(term: Term) -> tuple[int, list[str]]:
        distinct = sorted({basis for _, basis in term.bases})
        return len(distinct), distinct

    by_weight = sorted(terms, key=lambda term: -len(term.bases))
    return min(_first_fit(by_weight), _first_fit(sorted(by_weight, key=letters)), key=len)


def _first_fit(terms: Sequence[Term]) -> list[list[Term]]:
    groups: list[list[Term]] = []
    taken: list[tuple[int, int]] = []
    for term in terms:
        paulis = sum(PAULI_BITS[basis] << 2 * qubit for qubit, basis in term.bases)
        support = sum(PAULI_BITS["Y"] << 2 * qubit for qubit, _ in term.bases)
        for index, (its_paulis, its_support) in enumerate(taken):
            if not (paulis ^ its_paulis) & support & its_support:
                groups[index].append(term)
                taken[index] = paulis | its_paulis, support | its_support
                break
        else:
            groups.append([term])
            taken.append((paulis, support))
    return groups


class _Packer:
    """Splits one qubit-wise commuting group. Its terms go by their positions."""

    def __init__(self, cones: LightCones, terms: list[Term], max_width: int | None, max_qubits: int | None) -> None:
        self._cones, self._terms = cones, terms
        self._total = len(cones.qubits(terms))
        self._max_width, self._max_qubits = max_width or self._total, max_qubits or self._total

    def circuits(self) -> Iterator[list[Term]]:
        if self._total <= min(self._max_qubits, self._max_width):
            yield self._terms
            return
        qubits = [self._cones.qubits([term]) for term in self._terms]
        holding: defaultdict[int, list[int]] = defaultdict(list)
        for index, cone in enumerate(qubits):
            for qubit in cone:
                holding[qubit].append(index)
        holders = {qubit: np.array(indices) for qubit, indices in holding.items()}
        # A term that is packed already, or that overlaps what the circuit has, counts as infinitely large.
        sizes = np.array([len(cone) for cone in qubits], float)
        while np.isfinite(sizes).any():
            chosen: list[Term] = []
            eligible, spare = sizes.copy(), max(self._max_qubits, sizes[np.isfinite(sizes)].max())
            while (seeds := np.where(eligible <= spare, eligible, -1)).max() >= 0:
                stretch = self._stretch(_walk(int(seeds.argmax()), eligible.copy(), qubits, holders), int(spare))
                chosen += (self._terms[index] for index in stretch)
                sizes[stretch] = eligible[stretch] = np.inf
                for qubit in {qubit for index in stretch for qubit in qubits[index]}:
                    eligible[holders[qubit]] = np.inf
                    spare -= 1
            yield chosen

    def _stretch(self, walk: Iterator[int], max_qubits: int) -> list[int]:
        """A long beginning of the walk that fits, by doubling and then bisection."""
        walked = [next(walk)]
        width = max(self._max_width, self._cones.width([self._terms[walked[0]]], self._max_width))

        def fits(count: int) -> bool:
            terms = [self._terms[index] for index in walked[:count]]
            return len(self._cones.qubits(terms)) <= max_qubits and self._cones.width(terms, width) <= width

        good = 1
        walked += islice(walk, good)
        while len(walked) > good and fits(len(walked)):
            good = len(walked)
            walked += islice(walk, good)
        bad = len(walked)
        while bad - good > max(1, good // _CLOSE_ENOUGH):
            middle = (good + bad) // 2
            good, bad = (middle, bad) if fits(middle) else (good, middle)
        return walked[:good]


def _walk(
    start: int, lacking: np.ndarray, qubits: Sequence[Sequence[int]], holders: dict[int, np.ndarray]
) -> Iterator[int]:
    """Always the term that lacks the fewest qubits. Of equals it is the one touched first, which keeps a front."""
    touched_at = np.full(len(lacking), len(holders) + 1.0)
    reached: set[int] = set()
    index = start
    while np.isfinite(lacking[index]):
        yield index
        lacking[index] = np.inf
        for qubit in qubits[index]:
            if qubit not in reached:
                reached.add(qubit)
                touched = holders[qubit]
                lacking[touched] -= 1
                touched_at[touched] = np.minimum(touched_at[touched], len(reached))
        index = int((lacking * (len(holders) + 2) + touched_at).argmin())
