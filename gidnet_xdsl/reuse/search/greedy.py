"""Greedy orders for circuits of any size: always end a qubit whose light cone lacks the fewest starts.

No one way to break ties wins on lines, grids and random graphs alike, so there are several.
"""

from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from gidnet_xdsl.reuse.bitsets import Indices
from gidnet_xdsl.reuse.search.twins import Twins

_ENDED = np.int64(1) << 60
_TIE_BITS = 20
_ONE_MISSING = 1 << _TIE_BITS
_SCORED = 8  # A lattice has a whole front of ties, and scoring them all would be quadratic.


class Tie(Enum):
    OLDEST = auto()
    """The cone that was entered first, which moves a front across a grid."""
    NEWEST = auto()
    """The cone that was entered last, which follows a branch to its end."""
    NEAREST = auto()
    """Of the newest few, the one that brings other cones nearest to their end."""


def greedy_order(twins: Twins, tie: Tie) -> Indices:
    needs, needed_by, starting = twins.cones.rows, twins.cones.mirrored.rows, twins.starts.sizes.tolist()
    # One key per cone: what it lacks in the high bits, the tie-break in the low ones.
    untouched = _ONE_MISSING - 1
    keys = (twins.cone_sizes.astype(np.int64) << _TIE_BITS) | untouched
    started = np.zeros(len(starting), np.bool_)
    ended_at = np.zeros(len(keys), np.intp)
    clock = 0
    while clock < len(starting):
        end = int(keys.argmin())
        if tie is Tie.NEAREST and keys[end] >> _TIE_BITS > 1:
            end = _nearest(keys, end, twins, started)
        cone = needs[end]
        for start in cone[~started[cone]].tolist():
            started[start] = True
            clock += 1
            touched = needed_by[start]
            updated = keys[touched] - starting[start] * _ONE_MISSING
            if tie is Tie.OLDEST:
                updated = np.minimum(updated, updated & ~untouched | clock)
            else:
                updated = updated & ~untouched | untouched - clock
            updated[updated < _ONE_MISSING] = _ENDED
            keys[touched] = updated
            ended_at[touched] = clock
    return ended_at[twins.ends.of].argsort(kind="stable")


def _nearest(keys: NDArray[np.int64], cheapest: int, twins: Twins, started: NDArray[np.bool_]) -> int:
    tied = (keys <= keys[cheapest] | _ONE_MISSING - 1).nonzero()[0]
    if len(tied) == 1:
        return cheapest
    if len(tied) > _SCORED:
        tied = tied[keys[tied].argsort(kind="stable")[:_SCORED]]
    needs, needed_by = twins.cones, twins.cones.mirrored
    starts = needs.entries(tied)
    is_new = ~started[starts]
    starts, choices = starts[is_new], np.arange(len(tied)).repeat(needs.sizes[tied])[is_new]
    # Each pair of a choice and a cone that it touches, as one number, so that one call counts them all.
    touches = needed_by.sizes[starts]
    pairs, pair = np.unique((choices * len(keys)).repeat(touches) + needed_by.entries(starts), return_inverse=True)
    gained = np.bincount(pair, twins.starts.sizes[starts].repeat(touches))
    choice, other = np.divmod(pairs, len(keys))
    lacking = keys[other] >> _TIE_BITS
    gains = np.bincount(choice, (np.exp2(gained - lacking) - np.exp2(-lacking)) * twins.ends.sizes[other])
    return int(tied[gains.argmax()])
