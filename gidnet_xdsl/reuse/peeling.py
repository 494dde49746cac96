"""A lower bound from a dense spot: among any qubits, the first to end has all of its cone among them alive."""

from collections.abc import Callable

import numpy as np

from gidnet_xdsl.reuse.sparse import Cones

_ROUND_WORK = 4_000  # Five array calls, in the units of `budget`.


def peeling_bound(cones: Cones, known: int, spend: Callable[[int], bool]) -> int:
    """A bound of at least `known`, from taking away every qubit whose cone is too small to raise it."""
    for side in (cones,) if cones.is_symmetric else (cones, cones.mirrored):
        is_left = side.sizes > known
        while is_left.any() and spend(_ROUND_WORK + 2 * len(side.qubits)):
            sizes = np.add.reduceat(is_left[side.qubits], side.bounds[:-1], dtype=np.intp)
            known = max(known, int(sizes[is_left].min()))
            is_left &= sizes > known
    return known
