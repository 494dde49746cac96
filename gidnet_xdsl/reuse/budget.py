"""How much the searches may do."""

from __future__ import annotations

import math
import time
from collections.abc import Callable


class Budget:
    """Work is counted, so that results do not depend on the machine. Only `exact` has a deadline.

    A unit is about what NumPy takes to handle one word of a bitset, or two nanoseconds.
    """

    def __init__(self, work: float, deadline: float | None = None, tick: Callable[[], None] = lambda: None) -> None:
        self.work = work
        self.deadline = deadline
        self.tick = tick
        self._whole: Budget | None = None

    def spend(self, work: int) -> bool:
        """Take `work` if there is that much left."""
        self.tick()
        if work > self.work or self.timed_out():
            return False
        budget = self
        while budget is not None:
            budget.work, budget = budget.work - work, budget._whole
        return True

    def share(self, fraction: float, most: float = math.inf) -> Budget:
        """Part of what is left. What it does not spend stays in this budget."""
        return self.advance(min(self.work * fraction, most))

    def advance(self, work: float) -> Budget:
        """This much work, charged to this budget even if that overdraws it."""
        part = Budget(work, self.deadline, self.tick)
        part._whole = self
        return part

    def timed_out(self) -> bool:
        return self.deadline is not None and time.monotonic() > self.deadline
