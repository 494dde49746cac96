"""Expected faults of `transpile` over those of Qiskit alone."""

import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from statistics import geometric_mean
from typing import Any, NamedTuple

from qiskit import QuantumCircuit

from benchmarks.timing import Table, with_progress
from gidnet_xdsl.interop import transpile
from gidnet_xdsl.interop.qiskit.transpiler.candidates import CandidateBuilder
from gidnet_xdsl.interop.qiskit.transpiler.hardware import Hardware
from gidnet_xdsl.interop.qiskit.transpiler.stages import Stages

MODES: dict[str, dict[str, bool]] = {"default": {}, "full": {"full": True}, "variants": {"variants": True}}


class Row(NamedTuple):
    device: str
    mode: str
    circuit: str
    qiskit_alone: float
    without_reuse: float
    faults: float
    width: int
    qiskit_seconds: float
    seconds: float


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    """Time on the clock, since Qiskit's routing uses all cores."""
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def measure(circuits: Mapping[str, QuantumCircuit], backends: Mapping[str, Any], modes: Sequence[str]) -> list[Row]:
    rows: list[Row] = []
    for device, backend in backends.items():
        hardware = Hardware(backend.target, 0)
        builder = CandidateBuilder(hardware, Stages(hardware.target), seed=0)
        for name in with_progress(device, list(circuits)):
            alone, qiskit_seconds = _timed(partial(builder.by_qiskit, circuits[name]))
            for mode in modes:
                result, seconds = _timed(partial(transpile, circuits[name], backend.target, **MODES[mode]))
                said = result.metadata["gidnet"]
                faults = alone.estimate.faults, said["expected_faults_without_reuse"], said["expected_faults"]
                rows.append(Row(device, mode, name, *faults, said["width"], qiskit_seconds, seconds))
    return rows


def summary(rows: Sequence[Row]) -> Table:
    devices, modes = (list(dict.fromkeys(column)) for column in list(zip(*rows))[:2])

    def line(title: str, mode: str, figure: Callable[[list[Row]], float]) -> list[object]:
        groups = ([row for row in rows if (row.device, row.mode) == (device, mode)] for device in devices)
        return [title, *(f"{figure(group):.2f}" for group in groups)]

    table: Table = [["", *devices]]
    for mode in modes:
        table += [
            line(f"{mode}: geometric mean", mode, lambda g: geometric_mean(r.faults / r.qiskit_alone for r in g)),
            line(f"{mode}: worst circuit", mode, lambda g: max(r.faults / r.qiskit_alone for r in g)),
            line(f"{mode}: time", mode, lambda g: sum(r.seconds for r in g) / sum(r.qiskit_seconds for r in g)),
        ]
    no_reuse = line(
        "best without reuse", modes[0], lambda g: geometric_mean(r.without_reuse / r.qiskit_alone for r in g)
    )
    return [*table, no_reuse]


def by_circuit(rows: Sequence[Row]) -> Table:
    """Geometric means over the devices."""
    modes, names = (list(dict.fromkeys(column)) for column in list(zip(*rows))[1:3])

    def ratio(name: str, mode: str) -> str:
        return f"{geometric_mean(r.faults / r.qiskit_alone for r in rows if (r.circuit, r.mode) == (name, mode)):.2f}"

    return [["circuit", *modes], *([name, *(ratio(name, mode) for mode in modes)] for name in names)]
