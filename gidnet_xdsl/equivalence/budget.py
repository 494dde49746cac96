"""Counted work, so that the same input always gets the same verdict."""

from dataclasses import dataclass

from xdsl.ir import Operation

# For each function, at an effort of 1. docs/verifying.md states these figures.
MAX_LOWERING = 10_000_000
MAX_MATCHING = 30_000_000
MAX_SIMULATING = 15_000_000
LOWERING_PER_OP = 100
MATCHING_PER_OP = 600

# These bound the memory, so effort does not raise them.
MAX_TABLE_BITS = 2_500_000_000
MAX_AMPLITUDES = 1 << 23


def limits_for(ops: int, effort: float) -> list[float]:
    """The units for lowering, for matching and for simulating."""
    return [
        effort * x for x in (MAX_LOWERING + LOWERING_PER_OP * ops, MAX_MATCHING + MATCHING_PER_OP * ops, MAX_SIMULATING)
    ]


class Undecided(Exception):
    """A method does not apply to this circuit."""

    def __init__(self, reason: str, op: Operation | None = None) -> None:
        super().__init__(reason)
        self.reason = reason
        self.op = op


class BudgetExceeded(Undecided):
    def __init__(self, reason: str = "the limit on work was reached") -> None:
        super().__init__(reason)


class TooLarge(BudgetExceeded):
    def __init__(self) -> None:
        super().__init__("they are too large to simulate in full, and no difference was found within the limit on work")


@dataclass
class Budget:
    """A unit is about a microsecond."""

    left: float
    whole: "Budget | None" = None

    def spend(self, units: float) -> None:
        self.left -= units
        if self.whole is not None:
            self.whole.spend(units)
        if self.left < 0:
            raise BudgetExceeded

    def share(self, units: float) -> "Budget":
        """At most this much of the budget, for one attempt."""
        return Budget(units, self)
