"""Work on all cores.

The workers are loky's. They are not forked, which can hang once Qiskit has run its threads, and they do not run the
user's script again, as spawned ones would.
"""

import logging
import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from logging.handlers import BufferingHandler
from typing import TypeVar

_In = TypeVar("_In")
_Out = TypeVar("_Out")
_LOGGER = logging.getLogger("gidnet_xdsl")


def in_order(work: Callable[[_In], _Out], items: Sequence[_In]) -> Iterator[_Out]:
    """`map`, with the notes of each item told in this process."""
    workers = min(_allowed_workers(), len(items)) if len(items) > 1 else 1
    if workers < 2:
        yield from map(work, items)
        return
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(workers, env={"QISKIT_IN_PARALLEL": "TRUE"})
    try:
        for result, notes in pool.map(partial(_with_notes, work), items):
            for text in notes:
                _LOGGER.warning("%s", text)
            yield result
    finally:
        pool.shutdown(kill_workers=True)


def _allowed_workers() -> int:
    """Qiskit's own environment variables count here too."""
    from loky import cpu_count

    is_forbidden = os.environ.get("QISKIT_PARALLEL", "true").lower() != "true"
    if is_forbidden or os.environ.get("QISKIT_IN_PARALLEL") == "TRUE" or multiprocessing.current_process().daemon:
        return 1
    wanted = os.environ.get("QISKIT_NUM_PROCS", "")
    return int(wanted) if wanted.isdigit() else cpu_count()


def _with_notes(work: Callable[[_In], _Out], item: _In) -> tuple[_Out, list[str]]:
    notes = BufferingHandler(capacity=1 << 30)
    _LOGGER.addHandler(notes)
    try:
        return work(item), [record.getMessage() for record in notes.buffer]
    finally:
        _LOGGER.removeHandler(notes)
