"""The job that `run` returns, and the error of one that ends early."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Event
from typing import Any
from uuid import uuid4

from qiskit.primitives import BasePrimitiveJob, PrimitiveResult, PubResult
from qiskit.providers import JobError, JobStatus

from gidnet_xdsl.errors import GidnetError


class JobFailed(GidnetError, JobError):
    """A job of the sampler failed or was cancelled. Its own error is the cause."""

    results: Sequence[PubResult | None] = ()
    """For each pub its result, or None if it lacks some shots."""
    sampler_results: Sequence[PrimitiveResult[Any]] = ()
    """Of the sampler's jobs that ended."""


class ReuseJob(BasePrimitiveJob[PrimitiveResult[Any], JobStatus]):
    """Compiles in a thread of its own, and waits there for the sampler's jobs."""

    def __init__(self, work: Callable[["ReuseJob"], Sequence[PubResult]]) -> None:
        super().__init__(str(uuid4()))
        self.sampler_jobs: list[Any] = []
        self.is_cancelling = Event()
        executor = ThreadPoolExecutor(max_workers=1)
        self._future = executor.submit(lambda: PrimitiveResult(work(self), metadata={"version": 2}))
        executor.shutdown(wait=False)

    def result(self, timeout: float | None = None) -> PrimitiveResult[Any]:
        return self._future.result(timeout)

    def status(self) -> JobStatus:
        if self.is_cancelling.is_set() and not (self._future.done() and self._future.exception() is None):
            return JobStatus.CANCELLED
        if not self._future.done():
            return JobStatus.RUNNING
        return JobStatus.DONE if self._future.exception() is None else JobStatus.ERROR

    def done(self) -> bool:
        return self.status() is JobStatus.DONE

    def running(self) -> bool:
        return self.status() is JobStatus.RUNNING

    def cancelled(self) -> bool:
        return self.status() is JobStatus.CANCELLED

    def in_final_state(self) -> bool:
        return not self.running()

    def cancel(self) -> bool:
        """Submit nothing more, and cancel the sampler's jobs. False if it is too late."""
        if self._future.done():
            return False
        self.is_cancelling.set()
        for job in list(self.sampler_jobs):
            with suppress(Exception):  # Each provider has its own error for a job that has just ended.
                job.cancel()
        return True
