"""Runs compiled circuits on a sampler, in jobs that keep IBM's limits."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import numpy as np
from qiskit.primitives import BackendSamplerV2, BaseSamplerV2, BitArray, PrimitiveResult, PubResult
from qiskit.providers import BackendV2, JobError

from gidnet_xdsl.device.calibration import BROADCASTS_PER_JOB
from gidnet_xdsl.errors import counted
from gidnet_xdsl.interop.qiskit.primitives.compilation import Compiled
from gidnet_xdsl.interop.qiskit.primitives.job import JobFailed, ReuseJob
from gidnet_xdsl.interop.qiskit.transpiler.targets import is_live_ibm
from gidnet_xdsl.interop.qiskit.transpiler.transpile import Device
from gidnet_xdsl.observables.values import Floats
from gidnet_xdsl.reporting.progress import with_progress

# From IBM's guide "Job limits". Executions are circuits times shots, and instructions count on each qubit.
EXECUTIONS_PER_JOB = 10_000_000
INSTRUCTIONS_PER_JOB = 26_800_000
_USUAL_SHOTS = 4096  # Runtime's default, and the largest of Qiskit's samplers.
# Aer seeds shot j of circuit i with seed + 2113 i + j, so beyond this the circuits of a job share random numbers.
_INDEPENDENT_SHOTS = 2113


class Experiment(NamedTuple):
    compiled: Compiled
    values: Floats
    """A row for each set of values of its parameters."""
    shots: int | None
    """None for the sampler's default."""


class Samples(NamedTuple):
    rows: list[dict[str, Any]]
    """For each set of values, what each register held in each shot."""
    metadata: dict[str, Any]


class _Job(NamedTuple):
    shots: int | None
    rows: dict[int, range]
    """Of each experiment in it."""


class Samplers:
    """Gives the sampler for each job: the user's, Runtime's for IBM's devices, or else Qiskit's for any backend."""

    def __init__(self, backend: Device, sampler: BaseSamplerV2 | None, seed: int | None) -> None:
        if sampler is not None and not isinstance(sampler, BaseSamplerV2):
            raise TypeError(f"expected a BaseSamplerV2, not {type(sampler).__name__}")
        if sampler is None and not isinstance(backend, BackendV2):
            raise TypeError("a Target runs nothing, so a sampler is needed as well")
        self._backend: Any = backend
        if sampler is None and is_live_ibm(backend):
            from qiskit_ibm_runtime import SamplerV2

            sampler = SamplerV2(mode=self._backend)
        self._sampler = sampler
        self.simulates = sampler is None and hasattr(self._backend.options, "seed_simulator")
        own_seed = self._backend.options.seed_simulator if self.simulates else None
        seed = seed if own_seed is None else own_seed
        self._rng = np.random.default_rng(seed and abs(seed))

    def next(self) -> BaseSamplerV2:
        if self._sampler is not None:
            return self._sampler
        # One seed for all jobs would repeat their random numbers.
        options = {"seed_simulator": int(self._rng.integers(1 << 31))} if self.simulates else {}
        return BackendSamplerV2(backend=self._backend, options=options)


class Execution:
    """The sampler's jobs for one `run`. Each failure is kept for `outcome`, so that the other jobs can end."""

    def __init__(self, samplers: Samplers, owner: ReuseJob) -> None:
        self._samplers, self._owner = samplers, owner
        self._ended: list[PrimitiveResult[Any]] = []
        self.failures: list[Exception] = []

    def run(self, experiments: Sequence[Experiment]) -> list[Samples | None]:
        """None stands for an experiment with a part in a job that failed."""
        jobs = list(_jobs(experiments, self._samplers.simulates))
        submitted = (self._submit(job, experiments) for job in jobs)
        parts: list[list[list[dict[str, Any]]]] = [[[] for _ in each.values] for each in experiments]
        metadata: dict[int, dict[str, Any]] = {}
        lacking: set[int] = set()
        # A device's jobs wait in its queue together. A simulator's take turns, since each may fill the memory.
        waiting = submitted if self._samplers.simulates else list(submitted)
        results = with_progress(map(self._result, waiting), lambda done: f"ran {done} of {len(jobs)} jobs")
        for job, result in zip(jobs, results, strict=True):
            if result is None:
                lacking.update(job.rows)
                continue
            for index, row, registers, its_metadata in _rows_of(job, result, experiments):
                parts[index][row].append(registers)
                metadata[index] = its_metadata
        return [
            None if index in lacking else Samples([*map(_joined, rows)], metadata.get(index, {}))
            for index, rows in enumerate(parts)
        ]

    def _submit(self, job: _Job, experiments: Sequence[Experiment]) -> Any:
        pubs = list(_pubs_of(job, experiments))
        try:
            if self._owner.is_cancelling.is_set():
                raise JobError("it was cancelled")
            self._owner.sampler_jobs.append(submitted := self._samplers.next().run(pubs, shots=job.shots))
        except Exception as error:
            return error
        return submitted

    def _result(self, submitted: Any) -> PrimitiveResult[Any] | None:
        try:
            if isinstance(submitted, Exception):
                raise submitted
            self._ended.append(_awaited(submitted, len(self._ended) + len(self.failures) + 1))
        except Exception as error:
            self.failures.append(error)
            return None
        return self._ended[-1]

    def outcome(self, results: Sequence[PubResult | None]) -> list[PubResult]:
        """The results, or an error that keeps them."""
        if not self.failures:
            return [each for each in results if each is not None]
        jobs, cause = counted(len(self.failures) + len(self._ended), "job"), self.failures[0]
        message = f"{len(self.failures)} of the sampler's {jobs} failed: {cause!r}."
        if self._samplers.simulates and not self._owner.is_cancelling.is_set():
            message += " If the simulator lacks memory, give a lower max_width."  # Qiskit's sampler hides Aer's cause.
        error = JobFailed(f"{message} What ended is kept in this error's `results` and `sampler_results`.")
        error.results, error.sampler_results = list(results), self._ended
        raise error from cause


def _awaited(job: Any, number: int) -> PrimitiveResult[Any]:
    """A job tells nothing of how far it is, so the terminal shows the time."""
    with ThreadPoolExecutor(max_workers=1) as waiter:
        result = waiter.submit(job.result)
        seconds = iter(lambda: bool(wait([result], timeout=1).done), True)
        deque(with_progress(seconds, lambda _: f"waiting for job {number}"), maxlen=0)
        return result.result()


def _pubs_of(job: _Job, experiments: Sequence[Experiment]) -> Iterator[Any]:
    """One for all rows of an experiment if the sampler can bind it, and else one for each."""
    for index, rows in job.rows.items():
        compiled, values = experiments[index].compiled, experiments[index].values[rows.start : rows.stop]
        if compiled.takes_values:
            yield compiled.circuit, {compiled.parameters: values}
        else:
            yield from ((compiled.circuit.assign_parameters(row) if row.size else compiled.circuit,) for row in values)


def _rows_of(
    job: _Job, result: Any, experiments: Sequence[Experiment]
) -> Iterator[tuple[int, int, dict[str, Any], dict[str, Any]]]:
    """The experiment, row, registers and metadata of all that `_pubs_of` has asked for."""
    pubs = iter(result)
    for index, rows in job.rows.items():
        if experiments[index].compiled.takes_values:
            pub = next(pubs)
            for place, row in enumerate(rows):
                yield index, row, {name: bits[place] for name, bits in pub.data.items()}, pub.metadata
        else:
            yield from ((index, row, dict(pub.data.items()), pub.metadata) for row, pub in zip(rows, pubs))


def _joined(parts: Sequence[dict[str, Any]]) -> dict[str, Any]:
    if len(parts) == 1:
        return parts[0]
    return {name: BitArray.concatenate_shots([part[name] for part in parts]) for name in parts[0]}


def _jobs(experiments: Sequence[Experiment], simulates: bool) -> Iterator[_Job]:
    """Runtime's sampler wants the same shots for all circuits of a job."""
    by_shots: defaultdict[int | None, dict[int, Experiment]] = defaultdict(dict)
    for index, each in enumerate(experiments):
        by_shots[each.shots][index] = each
    for shots, alike in by_shots.items():
        most_shots, most_rows = EXECUTIONS_PER_JOB, sum(len(each.values) for each in alike.values())
        if simulates and shots is not None and shots > _INDEPENDENT_SHOTS:
            # Whichever makes fewer jobs, since each may take seconds to set up a noise model.
            most_shots, most_rows = (
                (most_shots, 1) if most_rows <= shots / _INDEPENDENT_SHOTS + 1 else (_INDEPENDENT_SHOTS, most_rows)
            )
        for part in [None] if shots is None else _in_equal_parts(shots, most_shots):
            yield from _filled(alike, part, min(most_rows, EXECUTIONS_PER_JOB // (part or _USUAL_SHOTS)))


def _in_equal_parts(total: int, most: int) -> list[int]:
    count = -(-total // most)
    return [(total + part) // count for part in range(count)]


def _filled(experiments: dict[int, Experiment], shots: int | None, most_rows: int) -> Iterator[_Job]:
    """A circuit that passes a limit by itself gets a job of its own."""
    limits = np.array([most_rows, BROADCASTS_PER_JOB, INSTRUCTIONS_PER_JOB])
    job, used = _Job(shots, {}), np.zeros(3)
    for index, (compiled, values, _) in experiments.items():
        load = np.array([1, compiled.broadcasts, compiled.instructions])
        for row in range(len(values)):
            if job.rows and (used + load > limits).any():
                yield job
                job, used = _Job(shots, {}), np.zeros(3)
            job.rows[index] = range(job.rows[index].start if index in job.rows else row, row + 1)
            used += load
    if job.rows:
        yield job
