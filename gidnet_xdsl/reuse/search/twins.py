"""Light cones with twins merged: qubits with one cone end together, and those in the same cones start together.

A last layer of two-qubit gates makes twins of its pairs, so on lattices this is up to 16 times smaller.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from gidnet_xdsl.reuse.bitsets import Indices
from gidnet_xdsl.reuse.light_cones import Cones, Groups


@dataclass(frozen=True)
class Twins:
    """An *end* is a group of qubits with one cone, and a *start* is a group that lies in the same cones."""

    cones: Cones
    """For each end, the starts that it needs."""
    ends: Groups
    starts: Groups

    @staticmethod
    def of(cones: Cones) -> Twins:
        ends, starts = cones.groups, cones.mirrored.groups
        if len(ends.firsts) == len(starts.firsts) == len(cones):
            return Twins(cones, ends, starts)
        return Twins(cones.restricted(ends.firsts, starts.firsts), ends, starts)

    @cached_property
    def mirrored(self) -> Twins:
        mirror = Twins(self.cones.mirrored, self.starts, self.ends)
        mirror.__dict__["mirrored"] = self
        return mirror

    @cached_property
    def needs(self) -> list[list[int]]:
        """`cones` as plain lists, which a loop reads several times faster."""
        entries = self.cones.qubits.tolist()
        return [entries[low:high] for low, high in pairwise(self.cones.bounds.tolist())]

    @cached_property
    def cone_sizes(self) -> Indices:
        """How many qubits each end needs."""
        return np.add.reduceat(self.starts.sizes[self.cones.qubits], self.cones.bounds[:-1])

    def qubit_order(self, ends: Indices | list[int]) -> Indices:
        """From an order of all ends to one of the qubits."""
        rank = np.empty(len(ends), np.intp)
        rank[ends] = np.arange(len(ends))
        return rank[self.ends.of].argsort(kind="stable")
