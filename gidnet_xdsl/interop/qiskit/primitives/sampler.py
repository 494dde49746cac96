"""`ReuseSampler`."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from qiskit.primitives import BaseSamplerV2, BitArray, DataBin, PubResult, SamplerPubResult
from qiskit.primitives.containers.sampler_pub import SamplerPub

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.qiskit.primitives.cache import Cache, Snapshot
from gidnet_xdsl.interop.qiskit.primitives.compilation import Compiled, Compiler, metadata_of
from gidnet_xdsl.interop.qiskit.primitives.execution import Execution, Experiment, Samplers, Samples
from gidnet_xdsl.interop.qiskit.primitives.inputs import Bindings
from gidnet_xdsl.interop.qiskit.primitives.job import ReuseJob
from gidnet_xdsl.interop.qiskit.transpiler.transpile import Device


class ReuseSampler(BaseSamplerV2):
    """Samples logical circuits, also those that are wider than the backend.

    `sampler` runs the compiled circuits, and is by default the one that suits the backend. The options are those of
    `transpile`. Each circuit is compiled once, for the calibration of that time.
    """

    def __init__(self, backend: Device, *, sampler: BaseSamplerV2 | None = None, **options: Any) -> None:
        self.backend = backend
        self._compiled = Cache[Snapshot, Compiled](partial(_compiled, Compiler(backend, options)))
        self._samplers = Samplers(backend, sampler, options.get("seed"))

    def run(self, pubs: Iterable[Any], *, shots: int | None = None) -> ReuseJob:
        """Without `shots`, here or in a pub, the inner sampler's default holds."""
        coerced = [SamplerPub.coerce(pub, shots) for pub in pubs]
        for index, pub in enumerate(coerced):
            if not pub.circuit.cregs:
                warnings.warn(f"the circuit of pub {index} has no classical register to hold results", stacklevel=2)
        return ReuseJob(partial(self._run, [Bindings.of(pub) for pub in coerced], [pub.shots for pub in coerced]))

    def _run(self, pubs: Sequence[Bindings], shots: Sequence[int | None], job: ReuseJob) -> list[PubResult]:
        circuits = self._compiled.values([pub.snapshot for pub in pubs])
        experiments = [Experiment(each, pub.values_for(each), its) for pub, each, its in zip(pubs, circuits, shots)]
        execution = Execution(self._samplers, job)
        samples = execution.run(experiments)
        return execution.outcome(
            [its and _result(pub, each, its) for pub, each, its in zip(pubs, experiments, samples)]
        )


def _compiled(compiler: Compiler, keys: Sequence[Snapshot]) -> Iterator[Compiled]:
    for attempt in compiler.attempts([key.circuit.copy() for key in keys]):
        if isinstance(attempt, GidnetError):
            raise attempt
        yield attempt


def _result(pub: Bindings, experiment: Experiment, samples: Samples) -> SamplerPubResult:
    registers: dict[str, Any] = {}
    shots = experiment.shots or samples.metadata.get("shots", 0)
    for register in experiment.compiled.circuit.cregs:
        rows = [row[register.name] for row in samples.rows]
        if all(isinstance(each, BitArray) for each in rows):
            shots = rows[0].num_shots if rows else shots
            packed = np.array([each.array for each in rows], np.uint8)
            registers[register.name] = BitArray(
                packed.reshape(*pub.shape, shots, -(-register.size // 8)), register.size
            )
        else:  # Runtime can return the signals of the readouts instead.
            registers[register.name] = np.reshape(rows, (*pub.shape, *rows[0].shape))
    own = {"shots": shots, "circuit_metadata": pub.snapshot.circuit.metadata}
    metadata = samples.metadata | metadata_of([experiment.compiled]) | own
    return SamplerPubResult(DataBin(**registers, shape=pub.shape), metadata)
