"""How much the searches may do."""

from __future__ import annotations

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

    def spend(self, work: int) -> bool:
        """Take `work` if there is that much left."""
        self.tick()
        if work > self.work or self.timed_out():
            return False
        self.work -= work
        return True

    def share(self, fraction: float) -> Budget:
        """Split off part of what is left."""
        share = Budget(self.work * fraction, self.deadline, self.tick)
        self.work -= share.work
        return share

    def timed_out(self) -> bool:
        return self.deadline is not None and time.monotonic() > self.deadline
