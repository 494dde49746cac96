"""CPU times of repeated runs and of whole commands, and progress."""

import gc
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple, TypeVar

from gidnet_xdsl import Report, read_circuit
from gidnet_xdsl.api import Options, reuse_pass

_Input = TypeVar("_Input")
_Output = TypeVar("_Output")

PAPER = Options(strategy="gidnet", commute=False)
Table = list[list[object]]
"""The head, then the rows."""

# A child starts with its parent's peak memory, so a small process stands between.
_USAGE_OF = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


class Usage(NamedTuple):
    seconds: float
    gib: float


def timed(prepare: Callable[[], _Input], work: Callable[[_Input], _Output], repeats: int) -> tuple[float, _Output]:
    """The median CPU seconds of `work` on freshly prepared input, and its last result."""
    seconds: list[float] = []
    while True:
        given = prepare()
        gc.collect()
        start = time.process_time()
        result = work(given)
        seconds.append(time.process_time() - start)
        if len(seconds) >= repeats:
            return median(seconds), result


def timed_pass(text: str, options: Options, repeats: int = 1, full: bool = False) -> tuple[float, Report]:
    """The pass alone, without reading or writing, and its report on the first function."""
    seconds, (report, *_) = timed(lambda: read_circuit(text), reuse_pass(full, options).run, repeats)
    return seconds, report


def timed_command(tool: str, *arguments: str | Path) -> Usage:
    """The CPU seconds and peak memory of one of the commands that are installed beside this Python."""
    command = [sys.executable, "-c", _USAGE_OF, Path(sys.executable).with_name(tool), *arguments]
    seconds, peak = map(float, subprocess.check_output(command).split())
    return Usage(seconds, peak / (1 << 30))


def timed_compile(text: str) -> Usage:
    """`gidnet-opt --gidnet-reuse`, from OpenQASM to OpenQASM."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "in.qasm")
        path.write_text(text, "utf-8")
        return timed_command("gidnet-opt", "--gidnet-reuse", path, "-t", "qasm3")


def with_progress(title: str, items: Sequence[_Input]) -> Iterator[_Input]:
    start = time.monotonic()
    on_terminal = sys.stderr.isatty()
    for done, item in enumerate(items):
        if on_terminal or done % max(1, len(items) // 10) == 0:
            line = f"{title}: {done}/{len(items)}, {time.monotonic() - start:.0f} s"
            print(line, end="\r" if on_terminal else "\n", file=sys.stderr, flush=True)
        yield item
    print(f"{title}: {len(items)} done in {time.monotonic() - start:.0f} s", file=sys.stderr)
