"""Annealing by gradient descent, which narrows a large order by moving all of its qubits at once.

Each qubit ends at some time, and starts at the earliest end that needs it. The sum of all lifetimes is the area
under the live count. With a soft minimum for "earliest" that sum has a gradient: an end that causes more starts than
it makes up for is pushed later. The ends roll down it with momentum and noise while the minimum hardens. Time passes
fastest where most qubits are alive, so that the peak weighs most.

Only arithmetic that IEEE 754 defines exactly is used, in a fixed order, so every machine takes the same path.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gidnet_xdsl.reuse.bitsets import Indices
from gidnet_xdsl.reuse.light_cones import Cones
from gidnet_xdsl.reuse.search.twins import Twins

_Floats = NDArray[np.float64]

# These were chosen on regular, random, scale-free, geometric and lattice graphs. Only one limit is sharp: the order
# melts if it ends much hotter, or if step size / (1 - momentum) is then above 3 or so.
STAGES = 25
_MOMENTUM = 0.9
_STEP_SIZES = (0.4, 0.15)
_NOISES = (0.6, 0.06)
_LAST_TEMPERATURE = 0.07
_LEAST_PACE = 0.05
_RECOIL = 0.1  # The share of a move that sorting undid which is also taken from the velocity.
_LONGEST_TIME = 1200  # Weights fall by a factor of e in each unit, and must stay within the range of a float.


class Run(NamedTuple):
    order: Indices
    """Where it starts."""
    temperature: float
    """How far the soft minimum reaches at first, in mean lifetimes. At 2 little is left of the order."""
    steps: int
    """In each of the stages."""


def step_work(twins: Twins) -> int:
    """A dozen array calls, a sort and two sparse products, in the units of `budget`."""
    return 10_000 + 25 * len(twins.cones) + 3 * len(twins.cones.qubits)


def annealed(
    cones: Cones, twins: Twins, run: Run, width: int, rng: np.random.Generator, spend: Callable[[int], bool]
) -> Indices:
    """The narrowest order on the way, which may be wider than the first. `width` is about what can be expected."""
    count, order = len(cones), run.order
    motion = _Motion(twins, order, rng)
    live, pace = cones.live_counts(order), np.ones(count)
    best, least = order, count + 1
    for temperature, step_size, noise in _cooling(run.temperature):
        if not spend(run.steps * step_work(twins)):
            break
        pace *= live / live.max()
        pace = np.maximum(pace / pace.max(), _LEAST_PACE)
        duration = min(_LONGEST_TIME, count / (width * temperature))
        motion.advance(pace * (duration / pace.cumsum()[-1]), run.steps, step_size, noise)
        order = cones.tightened(twins.qubit_order(motion.ends))
        live = cones.live_counts(order)
        if live.max() <= least:
            best, least = order, live.max()
    return best


def _cooling(temperature: float) -> Iterator[tuple[float, float, float]]:
    """The temperature, step size and noise of each stage. The root of the first falls evenly, and the others do."""
    first, last = np.sqrt([temperature, _LAST_TEMPERATURE])
    for stage in range(STAGES):
        done = stage / (STAGES - 1)
        root, step_size, noise = (a + done * (b - a) for a, b in ((first, last), _STEP_SIZES, _NOISES))
        yield root * root, step_size, noise


class _Motion:
    def __init__(self, twins: Twins, order: Indices, rng: np.random.Generator) -> None:
        self.twins, self.rng = twins, rng
        self.ends = order.argsort()[twins.ends.firsts].argsort()
        self.velocity = np.zeros(len(self.ends))
        self.end_of, self.start_of = twins.cones.owners.astype(np.intp), twins.cones.qubits.astype(np.intp)

    def advance(self, gaps: _Floats, steps: int, step_size: float, noise: float) -> None:
        """Take steps on a clock that has these `gaps` from one qubit's end to the next."""
        ending, starting = self.twins.ends.sizes, self.twins.starts.sizes
        end_of, start_of, velocity, count = self.end_of, self.start_of, self.velocity, len(self.ends)
        clock = gaps.cumsum()
        urgencies = np.concatenate([[1e270], 1 / (1 + gaps + gaps * gaps / 2)]).cumprod()[1:]  # About exp(-clock).
        kicks = (self.rng.random(4 * count) - 0.5) * noise - step_size
        time, urgency = np.empty(count), np.empty(count)
        moved = None
        for offset in self.rng.integers(3 * count, size=steps).tolist():
            places = ending[self.ends].cumsum() - 1
            time[self.ends], urgency[self.ends] = clock[places], urgencies[places]
            if moved is not None:
                velocity += _RECOIL * (time - moved)
            # Each start is blamed on the ends that need it, in proportion to their urgency.
            blame = starting / np.bincount(start_of, (urgency * ending)[end_of])
            caused = urgency * np.bincount(end_of, blame[start_of])
            velocity *= _MOMENTUM
            velocity += step_size * caused + kicks[offset : offset + count]
            moved = time + velocity
            self.ends = moved.argsort()
