"""Work on all cores, or on the user's executor.

Our own workers are loky's. They are not forked, which can hang once Qiskit has run its threads, and they do not run the
user's script again, as spawned ones would.
"""

import logging
import multiprocessing
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from functools import partial
from importlib.util import find_spec
from threading import get_ident
from typing import TypeVar

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.reporting.progress import ProgressLine

_In = TypeVar("_In")
_Out = TypeVar("_Out")
_LOGGER = logging.getLogger("gidnet_xdsl")
_START_UP_SECONDS = 3  # What a new process takes to import Qiskit and xDSL.


def check_executor(executor: object) -> None:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise GidnetError(f"option 'executor' is a concurrent.futures.Executor, not {type(executor).__name__}")


def in_order(
    work: Callable[[_In], _Out], items: Sequence[_In], executor: Executor | None = None, verb: str = "transpiled"
) -> Iterator[_Out]:
    """`map` over circuits, with progress on a terminal, and with the notes of each item told in this process."""
    progress = ProgressLine(sys.stderr)
    try:
        results = _on_all_cores(work, items) if executor is None else _submitted(work, items, executor)
        for done, result in enumerate(results, 1):
            if sys.stderr.isatty() and done < len(items):
                progress.say(f"{verb} {done} of {len(items)} circuits")
            yield result
    finally:
        progress.clear()


def _on_all_cores(work: Callable[[_In], _Out], items: Sequence[_In]) -> Iterator[_Out]:
    """In turn, until the items so far show that workers would save more time than they take to start."""
    start = time.monotonic()
    for done, item in enumerate(items, 1):
        yield work(item)
        left = len(items) - done
        seconds_left = (time.monotonic() - start) / done * left
        workers = min(_allowed_workers(), left) if seconds_left > _START_UP_SECONDS else 1
        if workers > 1 and seconds_left * (1 - 1 / workers) > _START_UP_SECONDS:
            from loky import ProcessPoolExecutor

            pool = ProcessPoolExecutor(workers, env={"QISKIT_IN_PARALLEL": "TRUE"})
            try:
                yield from _submitted(work, items[done:], pool)
            finally:
                pool.shutdown(kill_workers=True)
            return


def _allowed_workers() -> int:
    """Qiskit's own environment variables count here too."""
    is_forbidden = os.environ.get("QISKIT_PARALLEL", "true").lower() != "true"
    is_worker = os.environ.get("QISKIT_IN_PARALLEL") == "TRUE" or multiprocessing.current_process().daemon
    if is_forbidden or is_worker or find_spec("loky") is None:
        return 1
    from loky import cpu_count

    wanted = os.environ.get("QISKIT_NUM_PROCS", "")
    return int(wanted) if wanted.isdigit() else cpu_count()


def _submitted(work: Callable[[_In], _Out], items: Sequence[_In], executor: Executor) -> Iterator[_Out]:
    futures = [executor.submit(partial(_with_notes, work), item) for item in items]
    try:
        for future in futures:
            result, notes = future.result()
            for text in notes:
                _LOGGER.warning("%s", text)
            yield result
    finally:
        for future in futures:
            future.cancel()


def _with_notes(work: Callable[[_In], _Out], item: _In) -> tuple[_Out, list[str]]:
    """This thread's notes are held back, so that each is told once and in order, whatever kind of worker this is."""
    notes, thread = list[str](), get_ident()

    def hold(record: logging.LogRecord) -> bool:
        notes.extend([record.getMessage()] if record.thread == thread else [])
        return record.thread != thread

    _LOGGER.addFilter(hold)
    try:
        return work(item), notes
    finally:
        _LOGGER.removeFilter(hold)
