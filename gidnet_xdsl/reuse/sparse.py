"""Cones as index lists, the width of an order, and the independent parts of a circuit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gidnet_xdsl.reuse.bitsets import Indices, Words, packed, packed_flags, unpacked, word_count

_WORDS_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class Cones:
    """Cone q is `qubits[bounds[q]:bounds[q + 1]]`. Every qubit is in its own cone.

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
        return np.diff(self.bounds)

    @cached_property
    def rows(self) -> list[NDArray[np.int32]]:
        bounds = self.bounds.tolist()
        return [self.qubits[low:high] for low, high in pairwise(bounds)]

    @cached_property
    def mirrored(self) -> Cones:
        """The cones with time reversed: for each qubit, those whose end must follow its start."""
        owners = np.repeat(np.arange(len(self), dtype=np.int32), self.sizes)
        mirror = Cones(_bounds(np.bincount(self.qubits)), owners[self.qubits.argsort(kind="stable")])
        mirror.__dict__["mirrored"] = self
        return mirror

    @cached_property
    def words(self) -> Words:
        flags = np.zeros((len(self), len(self)), np.bool_)
        flags[np.repeat(np.arange(len(self)), self.sizes), self.qubits] = True
        return packed_flags(flags)

    def _needed_at(self, order: Indices) -> Indices:
        """For each qubit, the first place in `order` whose cone holds it."""
        rank = np.empty(len(self), np.int32)
        rank[order] = np.arange(len(self))
        return np.minimum.reduceat(rank[self.mirrored.qubits], self.mirrored.bounds[:-1]).astype(np.intp)

    def width(self, order: Indices) -> int:
        """The greatest |cone(q1) U ... U cone(qk)| - (k - 1)."""
        started = np.bincount(self._needed_at(order), minlength=len(self)).cumsum()
        return int((started - np.arange(len(self))).max())

    def mirrored_order(self, order: Indices) -> Indices:
        """An order for the mirrored cones that is no wider: last to start, first to end."""
        return self._needed_at(order).argsort(kind="stable")[::-1]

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

    def parts(self, ignored: NDArray[np.bool_]) -> Iterator[tuple[Indices, Cones]]:
        """The groups of qubits with no ties between them, each with its own cones."""
        label = self._labels(ignored)
        by_part = label.argsort(kind="stable")[np.count_nonzero(ignored) :]
        part_bounds = _bounds(np.unique(label[by_part], return_counts=True)[1])
        local = np.zeros(len(self), np.int32)
        local[by_part] = np.arange(len(by_part)) - np.repeat(part_bounds[:-1], np.diff(part_bounds))
        entries = np.concatenate([self.qubits[:0], *(self.rows[qubit] for qubit in by_part.tolist())])
        entries = local[entries[~ignored[entries]]]
        bounds = _bounds(self.sizes[by_part] - np.count_nonzero(ignored))
        for low, high in pairwise(part_bounds.tolist()):
            yield (by_part[low:high], Cones(bounds[low : high + 1] - bounds[low], entries[bounds[low] : bounds[high]]))

    def _labels(self, ignored: NDArray[np.bool_]) -> Indices:
        """The least qubit of each qubit's part, and -1 for ignored ones."""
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
    return np.concatenate([[0], sizes.cumsum()]).astype(np.intp)
