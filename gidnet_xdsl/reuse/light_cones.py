"""Light cones as a sparse matrix, the width of an order, and the connected components of a circuit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gidnet_xdsl.reuse.bitsets import Indices, Words, packed, packed_flags, unpacked, word_count

_WORDS_AT_ONCE = 1 << 18


class Groups(NamedTuple):
    """The qubits grouped by equal cones."""

    of: Indices
    """The group of each qubit."""
    firsts: Indices
    sizes: Indices


@dataclass(frozen=True)
class Cones:
    """The light cone of q is `qubits[bounds[q]:bounds[q + 1]]`. Every qubit is in its own cone.

    An order is a permutation of the qubits by when they end. Nothing starts earlier than it must.
    """

    bounds: Indices
    qubits: NDArray[np.int32]

    @staticmethod
    def from_bitsets(cones: Sequence[int]) -> Cones:
        rows_at_once = max(1, _WORDS_AT_ONCE // word_count(len(cones)))
        pieces: list[NDArray[np.int32]] = []
        sizes = np.zeros(len(cones), np.intp)
        for first in range(0, len(cones), rows_at_once):
            words = packed(cones[first : first + rows_at_once], len(cones))
            occupied = (words.ravel() != 0).nonzero()[0]
            which, bit = unpacked(words.ravel()[occupied, None]).nonzero()
            row, word = np.divmod(occupied[which], words.shape[1])
            pieces.append((64 * word + bit).astype(np.int32))
            sizes[first : first + len(words)] = np.bincount(row, minlength=len(words))
        return Cones(_bounds(sizes), np.concatenate(pieces))

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @cached_property
    def sizes(self) -> Indices:
        return self.bounds[1:] - self.bounds[:-1]

    @cached_property
    def rows(self) -> list[NDArray[np.int32]]:
        return [self.qubits[low:high] for low, high in pairwise(self.bounds.tolist())]

    @property
    def owners(self) -> NDArray[np.int32]:
        """The cone that each entry of `qubits` belongs to."""
        return np.arange(len(self), dtype=np.int32).repeat(self.sizes)

    def entries(self, chosen: NDArray[np.integer]) -> NDArray[np.int32]:
        """The chosen cones, one after another."""
        sizes = self.sizes[chosen]
        places = (self.bounds[chosen] + sizes - sizes.cumsum()).repeat(sizes)
        places += np.arange(len(places))
        return self.qubits[places]

    def restricted(self, chosen: Indices, kept: Indices) -> Cones:
        """The chosen cones with only the kept qubits, both numbered anew. No cone may be left empty."""
        number = np.full(len(self), -1, np.int32)
        number[kept] = np.arange(len(kept))
        entries = number[self.entries(chosen)]
        is_kept = entries >= 0
        sizes = np.add.reduceat(is_kept, _bounds(self.sizes[chosen])[:-1], dtype=np.intp)
        return Cones(_bounds(sizes), entries[is_kept])

    @cached_property
    def groups(self) -> Groups:
        data, first_with = self.qubits.data, dict[bytes, int]()
        spans = enumerate(pairwise(self.bounds.tolist()))
        first = np.array([first_with.setdefault(data[low:high].tobytes(), qubit) for qubit, (low, high) in spans])
        firsts = np.array(list(first_with.values()))
        group = firsts.searchsorted(first)
        return Groups(group, firsts, np.bincount(group))

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether time reversed is the same problem."""
        return np.array_equal(self.qubits, self.mirrored.qubits) and np.array_equal(self.sizes, self.mirrored.sizes)

    @cached_property
    def mirrored(self) -> Cones:
        """The cones with time reversed: for each qubit, those whose end must follow its start."""
        mirror = Cones(_bounds(np.bincount(self.qubits)), self.owners[self.qubits.argsort(kind="stable")])
        mirror.__dict__["mirrored"] = self
        return mirror

    @cached_property
    def words(self) -> Words:
        flags = np.zeros((len(self), len(self)), np.bool_)
        flags[self.owners, self.qubits] = True
        return packed_flags(flags)

    def needed_at(self, order: Indices) -> Indices:
        """For each qubit, the first place in `order` whose cone holds it."""
        rank = np.empty(len(self), np.int32)
        rank[order] = np.arange(len(self))
        return np.minimum.reduceat(rank[self.mirrored.qubits], self.mirrored.bounds[:-1]).astype(np.intp)

    def live_counts(self, order: Indices) -> Indices:
        """The qubits alive as each one ends: |cone(q1) U ... U cone(qk)| - (k - 1)."""
        return np.bincount(self.needed_at(order), minlength=len(self)).cumsum() - np.arange(len(self))

    def width(self, order: Indices) -> int:
        return int(self.live_counts(order).max())

    def mirrored_order(self, order: Indices) -> Indices:
        """An order for the mirrored cones that is no wider: last to start, first to end."""
        return self.needed_at(order).argsort(kind="stable")[::-1]

    def tightened(self, order: Indices) -> Indices:
        """The same starts, with each qubit ending as soon as it can."""
        return self.mirrored.mirrored_order(self.mirrored_order(order))

    def completed(self, ends: Sequence[int]) -> Indices:
        """The order in which these qubits end in turn, and every other as soon as it can."""
        rank = np.full(len(self), len(ends))
        rank[list(ends)] = np.arange(len(ends))
        return self.tightened(rank.argsort(kind="stable"))

    def size_bound(self) -> int:
        """A lower bound: one of the first k cones of any order is at least as large as the k-th smallest."""
        return max(int((np.sort(each.sizes) - np.arange(len(self))).max()) for each in (self, self.mirrored))

    def always_alive(self) -> NDArray[np.bool_]:
        """The qubits that can share a wire with no other. Each adds exactly one to the width of the rest."""
        return (self.sizes == len(self)) & (self.mirrored.sizes == len(self))

    def components(self, ignored: NDArray[np.bool_]) -> Iterator[tuple[Indices, Cones]]:
        """The connected components without the ignored qubits, each with its own cones."""
        label = self._labels(ignored)
        if not label.any():
            yield np.arange(len(self)), self
            return
        grouped = label.argsort(kind="stable")[np.count_nonzero(ignored) :]
        edges = _bounds(np.unique(label[grouped], return_counts=True)[1])
        local = np.zeros(len(self), np.int32)
        local[grouped] = np.arange(len(grouped)) - np.repeat(edges[:-1], np.diff(edges))
        entries = self.entries(grouped)
        entries = local[entries[~ignored[entries]]]
        bounds = _bounds(self.sizes[grouped] - np.count_nonzero(ignored))
        for low, high in pairwise(edges.tolist()):
            yield (grouped[low:high], Cones(bounds[low : high + 1] - bounds[low], entries[bounds[low] : bounds[high]]))

    def _labels(self, ignored: NDArray[np.bool_]) -> Indices:
        """The least qubit of each qubit's component, and -1 for ignored ones."""
        count = len(self)
        label = np.where(ignored, count, np.arange(count)).astype(np.int32)
        while True:
            least = label
            for each in (self, self.mirrored):
                least = np.where(ignored, count, np.minimum.reduceat(least[each.qubits], each.bounds[:-1]))
            if (least == label).all():
                return np.where(ignored, -1, label)
            # Hang each tree under the least label that it touches, then flatten the trees.
            parent = np.append(label, count)
            np.minimum.at(parent, label, least)
            while ((grandparent := parent[parent]) != parent).any():
                parent = grandparent
            label = parent[:-1].astype(np.int32)


def _bounds(sizes: Indices) -> Indices:
    bounds = np.zeros(len(sizes) + 1, np.intp)
    sizes.cumsum(out=bounds[1:])
    return bounds
