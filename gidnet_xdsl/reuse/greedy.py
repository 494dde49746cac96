"""Greedy orders for circuits of any size: always end a qubit whose cone lacks the fewest starts.

No one way to break ties wins on lines, grids and random graphs alike, so there are several.
"""

from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from gidnet_xdsl.reuse.bitsets import Indices
from gidnet_xdsl.reuse.sparse import Cones

_ENDED = np.int64(1) << 60
_TIE_BITS = 20
_ONE_MISSING = 1 << _TIE_BITS
_SCORED = 8


class Tie(Enum):
    OLDEST = auto()
    """The cone that was entered first, which moves a front across a grid."""
    NEWEST = auto()
    """The cone that was entered last, which follows a branch to its end."""
    NEAREST = auto()
    """Of the newest few, the one that brings other cones nearest to their end."""


def greedy_order(cones: Cones, tie: Tie) -> Indices:
    count, rows, holders = len(cones), cones.rows, cones.mirrored.rows
    # One key per cone: what it lacks in the high bits, the tie-break in the low ones.
    untouched = _ONE_MISSING - 1
    keys = (cones.sizes.astype(np.int64) << _TIE_BITS) | untouched
    started = np.zeros(count, np.bool_)
    clock = 0
    ends: list[int] = []
    while clock < count:
        qubit = int(keys.argmin())
        if tie is Tie.NEAREST and keys[qubit] >> _TIE_BITS > 1:
            qubit = _nearest(keys, qubit, cones, started)
        ends.append(qubit)
        cone = rows[qubit]
        for start in cone[~started[cone]].tolist():
            started[start] = True
            clock += 1
            touched = holders[start]
            updated = keys[touched] - _ONE_MISSING
            if tie is Tie.OLDEST:
                updated = np.minimum(updated, updated & ~untouched | clock)
            else:
                updated = updated & ~untouched | untouched - clock
            updated[updated < _ONE_MISSING] = _ENDED
            keys[touched] = updated
    return cones.completed(ends)


def _nearest(keys: NDArray[np.int64], cheapest: int, cones: Cones, started: NDArray[np.bool_]) -> int:
    tied = (keys <= keys[cheapest] | _ONE_MISSING - 1).nonzero()[0]
    if len(tied) > _SCORED:
        tied = tied[keys[tied].argsort(kind="stable")[:_SCORED]]

    if len(tied) == 1:
        return cheapest
    # Each pair of a choice and a cone that it touches, as one number, so that one call counts them all.
    rows, holders = cones.rows, cones.mirrored.rows
    starts = [cone[~started[cone]].tolist() for cone in (rows[qubit] for qubit in tied.tolist())]
    touched = [holders[start] for group in starts for start in group]
    choices = np.repeat(np.arange(len(touched)) // len(starts[0]), [len(each) for each in touched])
    pairs, times = np.unique(choices * len(cones) + np.concatenate(touched), return_counts=True)
    choice, other = np.divmod(pairs, len(cones))
    lacking = keys[other] >> _TIE_BITS
    gains = np.bincount(choice, np.exp2(times - lacking) - np.exp2(-lacking))
    return int(tied[gains.argmax()])
