"""A lower bound from path congestion: if many paths can avoid each other, no few qubits cut them all.

A path goes from a qubit to one in its light cone, and so on. From a qubit that has ended, it reaches one that has not
started only through one that is alive. Take n qubits that all reach each other and K sources among them, and fix one
path from each source to each qubit, and one back. Every order has a moment when as many sources have ended as are
yet to start. If w qubits are then alive, s of them sources, at least (K - s)(n - w) / 2 paths pass through those w.
A width is impossible if even its w busiest qubits carry fewer.

The paths may be any, so choosing them badly only weakens the bound. They are counted in integers.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gidnet_xdsl.reuse.bitsets import Indices
from gidnet_xdsl.reuse.budget import Budget
from gidnet_xdsl.reuse.light_cones import Cones

# In the units of `budget`: one wave of a search is some thirty array calls, and each arc is handled about eight times.
_WAVE_WORK = 30_000
_ARC_WORK = 8
_QUBIT_WORK = 40
# Later batches avoid the qubits that earlier ones loaded, but each pays for its own waves.
_BATCHES = 12
_FEWEST_SOURCES = 8  # The bound is below their number, and finding the core costs as much as two.
_FEWEST_WAVES = 50  # The core and a few batches, on a circuit of some tens of qubits.
_MOST_ARCS_AT_ONCE = 1 << 21  # Keeps the arrays of a batch within some tens of MiB.
_LONGEST_DELAY = 16  # About a detour across an expander; longer ones only add waves.
# A square lattice is as long as it is wide, but a long strip proves no more than a piece of it.
_LONGEST_STRETCH = 128


def congestion_bound(cones: Cones, order: Indices, budget: Budget) -> int:
    """A width that no order is below. It looks at the qubits around the peak of `order`."""
    least_work = _FEWEST_SOURCES * _tree_work(cones) + _FEWEST_WAVES * _WAVE_WORK
    if budget.work < least_work or (core := _core(cones, order, budget.spend)) is None:
        return 0
    count, rng = len(core), np.random.default_rng(0)
    sides = [core] if core.is_symmetric else [core, core.mirrored]
    work = sum(map(_tree_work, sides))
    affordable = int(min(count, budget.work / work))
    batch = max(1, min(-(-affordable // _BATCHES), _MOST_ARCS_AT_ONCE * _ARC_WORK // work))
    sources = rng.permutation(count)
    loads, is_source = np.zeros(count, np.int64), np.zeros(count, np.bool_)
    # A source that is alive takes its own paths out of the count, so others do well to avoid it from the outset.
    own_paths = (sources.argsort() < affordable) * (count // 2)
    for first in range(0, count, batch):
        chosen = sources[first : first + batch]
        trees = [_descendants(side, chosen, _delays(loads + own_paths, rng), budget.spend) for side in sides]
        if any(each is None for each in trees):
            break
        loads += sum(each.sum(axis=0) for each in trees if each is not None)
        is_source[chosen] = True
    return _least_width(loads, is_source)


def _least_width(loads: NDArray[np.int64], is_source: NDArray[np.bool_]) -> int:
    count, sources = len(loads), int(is_source.sum())

    def is_possible(width: int) -> bool:
        shares = np.sort(2 * loads + is_source * (count - width))
        return int(shares[count - width :].sum()) >= sources * (count - width)

    return bisect_left(range(count), True, key=is_possible)


def _core(cones: Cones, order: Indices, spend: Callable[[int], bool]) -> Cones | None:
    """Qubits that all reach each other, from where `order` is wide. Leaving qubits out never widens a circuit.

    Paths through a narrow neck would all meet there, and prove only the width of the neck.
    """
    live = cones.live_counts(order)
    peak, width = int(live.argmax()), int(live.max())
    places = np.arange(len(cones))
    outside = places[(3 * live < width) | (2 * abs(places - peak) > _LONGEST_STRETCH * width)]
    first, last = outside[outside < peak].max(initial=-1) + 1, outside[outside > peak].min(initial=len(cones)) - 1
    kept = ((order.argsort() >= first) & (cones.needed_at(order) <= last)).nonzero()[0]
    wide = cones.restricted(kept, kept)
    pivot, steady = np.searchsorted(kept, order[peak : peak + 1]), np.ones(len(kept), np.intp)
    connected = np.ones(len(kept), np.bool_)
    for side in (wide, wide.mirrored):
        if (tree := _tree(side, pivot, steady, spend)) is None:
            return None
        connected &= tree[0] >= 0
    return wide.restricted(connected.nonzero()[0], connected.nonzero()[0])


def _tree_work(cones: Cones) -> int:
    return _QUBIT_WORK * len(cones) + _ARC_WORK * int(cones.sizes[cones.groups.firsts].sum())


def _delays(loads: NDArray[np.int64], rng: np.random.Generator) -> Indices:
    """How long a path takes to pass each qubit. Rounding at random keeps the paths of different batches apart."""
    # Only the busiest qubits decide the bound, so a load counts against the one that a tenth of them exceed.
    crowding = loads / max(1, np.sort(loads)[len(loads) * 9 // 10])
    delays = 1 + 2 * crowding * crowding * crowding + rng.random(len(loads))
    return np.minimum(delays, _LONGEST_DELAY).astype(np.intp)


def _descendants(
    cones: Cones, sources: Indices, delays: Indices, spend: Callable[[int], bool]
) -> NDArray[np.int32] | None:
    """For each source and qubit, how many of the quickest paths from that source pass through that qubit."""
    if (tree := _tree(cones, sources, delays, spend)) is None:
        return None
    parent, (roots, *waves) = tree
    below = np.zeros(len(parent), np.int32)
    for wave in reversed(waves):
        np.add.at(below, parent[wave], below[wave] + 1)
    below[roots] = 0
    return below.reshape(len(sources), -1)


def _tree(
    cones: Cones, sources: Indices, delays: Indices, spend: Callable[[int], bool]
) -> tuple[Indices, list[Indices]] | None:
    """Dijkstra's search from all sources at once, where `k * n + q` stands for qubit q as seen from source k.

    Gives the parent of each (-1 if it is not reached), and the waves in which they were reached.
    """
    count, groups = len(cones), cones.groups
    first_twin = groups.firsts[groups.of]
    parent, expander = np.full((2, len(sources) * count), -1, np.intp)
    waiting = np.arange(len(sources)) * count + sources
    parent[waiting] = waiting
    waves, times = [waiting], np.zeros(len(sources), np.intp)
    while len(waiting):
        now = times.min()
        is_due = times == now
        due, waiting, times = waiting[is_due], waiting[~is_due], times[~is_due]
        qubits = due % count
        # Twins have one cone, which is expanded only for the first to be reached.
        expands = _claimed(expander, due - qubits + first_twin[qubits], due)
        due, qubits = due[expands], qubits[expands]
        sizes = cones.sizes[qubits]
        if not spend(_WAVE_WORK + _QUBIT_WORK * len(expands) + _ARC_WORK * int(sizes.sum())):
            return None
        reached = np.repeat(due - qubits, sizes) + cones.entries(qubits)
        wave = reached[_claimed(parent, reached, np.repeat(due, sizes))]
        waves.append(wave)
        waiting, times = np.concatenate([waiting, wave]), np.concatenate([times, now + delays[wave % count]])
    return parent, waves


def _claimed(owners: Indices, wanted: Indices, claimants: Indices) -> Indices:
    """Give each wanted place that has no owner to one of its claimants. Returns the claims that won."""
    claims = (owners[wanted] < 0).nonzero()[0]
    wanted, claimants = wanted[claims], claimants[claims]
    owners[wanted] = claimants
    return claims[owners[wanted] == claimants]
