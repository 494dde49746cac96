"""Notes on what the reader cannot keep, or reads in a way that may surprise."""

from collections import defaultdict
from collections.abc import Callable
from typing import TypeVar

from gidnet_xdsl.errors import note
from gidnet_xdsl.frontends.places import Places
from gidnet_xdsl.limits import MAX_NOTES

Divisions = frozenset[int]
"""The positions of integer divisions that dropped a remainder."""

NO_DIVISIONS: Divisions = frozenset()
_T = TypeVar("_T")


class Notes:
    """Without `places`, nothing is said."""

    def __init__(self, places: Places | None) -> None:
        self.divisions = NO_DIVISIONS
        """Those that went into the value that is being computed."""
        self.approximations: set[str] = set()
        """Why the IR may not mean what the program does."""
        self.assumptions: set[str] = set()
        self._places = places
        self._said: defaultdict[str, set[int]] = defaultdict(set)

    def say(self, message: str, position: int | None = None) -> None:
        """Say this once for each place, by default that of the statement."""
        if self._places is None:
            return
        said, position = self._said[message], self._places.here if position is None else position
        if position not in said and len(said) < MAX_NOTES:
            said.add(position)
            last = " (further notes of this kind are left out)" if len(said) == MAX_NOTES else ""
            note(message + last, self._places.at(position))

    def approximate(self, message: str) -> None:
        self.approximations.add(message)
        self.say(message)

    def say_once(self, message: str) -> None:
        if message not in self._said:
            self.say(message)

    def divide(self, left: object, right: object, position: int) -> None:
        if isinstance(left, int) and isinstance(right, int) and right and left % right:
            self.divisions |= {position}

    def traced(self, compute: Callable[[], _T]) -> tuple[_T, Divisions]:
        """A value, and the divisions that went into it."""
        outer, self.divisions = self.divisions, NO_DIVISIONS
        try:
            return compute(), self.divisions
        finally:
            self.divisions = outer

    def as_real(self, compute: Callable[[], _T]) -> _T:
        """Compute an angle, exponent or other real number, in which dividing integers is rarely what was meant."""
        value, divisions = self.traced(compute)
        self.report(divisions)
        return value

    def report(self, divisions: Divisions) -> None:
        for position in sorted(divisions):
            self.say("OpenQASM 3 divides integers without remainder, so 1/2 is 0 here; 1.0/2 is 0.5", position)
