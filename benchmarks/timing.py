"""Medians of repeated runs, and progress."""

import gc
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from statistics import median
from typing import TypeVar

from gidnet_xdsl import Report, read_circuit
from gidnet_xdsl.api import Options, reuse_pass

_Input = TypeVar("_Input")
_Output = TypeVar("_Output")

PAPER = Options(strategy="gidnet", commute=False)


def timed(prepare: Callable[[], _Input], work: Callable[[_Input], _Output], repeats: int) -> tuple[float, _Output]:
    """The median seconds of `work` on freshly prepared input, and its last result."""
    seconds: list[float] = []
    while True:
        given = prepare()
        gc.collect()
        start = time.perf_counter()
        result = work(given)
        seconds.append(time.perf_counter() - start)
        if len(seconds) >= repeats:
            return median(seconds), result


def timed_pass(text: str, options: Options, repeats: int = 1, full: bool = False) -> tuple[float, Report]:
    """The pass alone, without reading or writing."""
    seconds, (report,) = timed(lambda: read_circuit(text), reuse_pass(full, options).run, repeats)
    return seconds, report


def with_progress(title: str, items: Sequence[_Input]) -> Iterator[_Input]:
    start = time.monotonic()
    on_terminal = sys.stderr.isatty()
    for done, item in enumerate(items):
        if on_terminal or done % max(1, len(items) // 10) == 0:
            line = f"{title}: {done}/{len(items)}, {time.monotonic() - start:.0f} s"
            print(line, end="\r" if on_terminal else "\n", file=sys.stderr, flush=True)
        yield item
    print(f"{title}: {len(items)} done in {time.monotonic() - start:.0f} s", file=sys.stderr)
