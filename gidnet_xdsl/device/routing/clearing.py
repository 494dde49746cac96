"""The cheapest way to have a free physical qubit in |0> when it is needed."""

from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gidnet_xdsl.device.routing.cost_tables import NEVER, CostTables, Floats, Indices

# A physical qubit holds the slot of a live qubit, or is in one of these states. They index the tables from the end.
UNTOUCHED = -1
ZERO = -2
"""A qubit has moved away and left |0>."""
MEASURED = -3
"""Its last op was a measurement."""
UNKNOWN = -4


class Cleared(NamedTuple):
    faults: Floats
    ready_at: Floats
    by_reset: NDArray[np.bool_]
    """Otherwise it takes a conditional X if the qubit is `MEASURED`, and else nothing."""


class Reuse(Enum):
    """How a physical qubit may be cleared."""

    NEVER = auto()
    BY_RESET = auto()
    BY_RESET_OR_BRANCH = auto()


class Clearing:
    def __init__(self, tables: CostTables, reuse: Reuse) -> None:
        by_branches = reuse is Reuse.BY_RESET_OR_BRANCH
        self._tables, self._size = tables, tables.size
        self._queues = by_branches and tables.model.broadcasts
        nothing, never = np.zeros(tables.size), np.full(tables.size, NEVER)
        reset, fused, conditional = tables.reset, tables.reset_after_measure, tables.conditional_reset
        # A reset wipes out the wait before it. Without one, the model may charge a qubit for waiting in |0>.
        rate_after_branch = tables.rate * tables.model.basis_states_dephase
        by_state = [
            (never,) * 4 if reuse is Reuse.NEVER else (reset.faults, fused.faults, reset.faults, reset.faults),
            (reset.time, fused.time, reset.time, reset.time),
            (never, conditional.faults if by_branches else never, nothing, nothing),
            (nothing, conditional.time + tables.broadcast_time, nothing, nothing),
            (nothing, rate_after_branch, tables.rate, nothing),
        ]
        self._costs = np.array([np.concatenate(rows) for rows in by_state], np.float32)

    def best(
        self, physical: Indices, holds: Any, free_at: Any, needed_at: Any, controller_free_at: Any, price_of_time: float
    ) -> Cleared:
        """The arguments broadcast together. Where a live qubit is held, the result means nothing."""
        state = np.minimum(holds, UNTOUCHED).astype(np.intp)
        reset, reset_time, other, other_time, rate = self._costs.take(state * self._size + physical, axis=1)
        other_done = free_at + other_time
        if self._queues:
            # The measurement becomes a broadcast, and so has to wait for the one before it.
            late = np.maximum(controller_free_at + self._tables.measure.time[physical] - free_at, 0) * (
                state == MEASURED
            )
            other, other_done = other + late * self._tables.rate[physical], other_done + late
        other_ready, reset_ready = np.maximum(other_done, needed_at), np.maximum(free_at + reset_time, needed_at)
        other = other + rate * (other_ready - other_done)
        by_reset = reset + price_of_time * (reset_ready - other_ready) < other
        return Cleared(np.where(by_reset, reset, other), np.where(by_reset, reset_ready, other_ready), by_reset)
