"""A line on the terminal that shows how long work is going."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from typing import IO, TypeVar

_Item = TypeVar("_Item")

_QUIET_SECONDS = 1.0
_REFRESH_SECONDS = 0.2
_ERASE_LINE = "\r\x1b[K"


class ProgressLine:
    def __init__(self, terminal: IO[str]) -> None:
        self._terminal = terminal
        self._began = time.monotonic()
        self._due = self._began + _QUIET_SECONDS
        self._shown = False

    def show(self, width: int, lower_bound: int) -> None:
        self.say(f"searching: {width} qubits so far, at least {lower_bound} needed")

    def say(self, text: str) -> None:
        now = time.monotonic()
        if now >= self._due:
            self._due, self._shown = now + _REFRESH_SECONDS, True
            # The cursor goes back to the start, so that a note that comes next overwrites the line.
            print(f"{_ERASE_LINE}{text}, {now - self._began:.0f} s", end="\r", file=self._terminal, flush=True)

    def clear(self) -> None:
        if self._shown:
            print(_ERASE_LINE, end="", file=self._terminal, flush=True)


def with_progress(items: Iterable[_Item], say: Callable[[int], str]) -> Iterator[_Item]:
    """The items, with a line on the terminal that `say` makes of how many have come."""
    line = ProgressLine(sys.stderr)
    try:
        for count, item in enumerate(items, 1):
            if sys.stderr.isatty():
                line.say(say(count))
            yield item
    finally:
        line.clear()
