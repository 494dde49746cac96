"""A lower bound like a graph's degeneracy: of any qubits, the first to end has its light cone among them alive."""

from collections.abc import Callable

import numpy as np

from gidnet_xdsl.reuse.light_cones import Cones

_ROUND_WORK = 5_000  # Some array calls, in the units of `budget`.
_LEAST_SHARE = 16  # A round takes at least one qubit in this many, or a long chain would go one qubit at a time.


def degeneracy_bound(cones: Cones, known: int, spend: Callable[[int], bool]) -> int:
    """A bound of at least `known`, from taking away the qubits with the smallest cones, round after round."""
    for side in (cones,) if cones.is_symmetric else (cones, cones.mirrored):
        is_left = side.sizes > known
        while is_left.any() and spend(_ROUND_WORK + 2 * len(side.qubits)):
            sizes = np.add.reduceat(is_left[side.qubits], side.bounds[:-1], dtype=np.intp)
            ranked = np.sort(sizes[is_left])
            known = max(known, int(ranked[0]))
            is_left &= sizes > max(known, ranked[len(ranked) // _LEAST_SHARE])
    return known
