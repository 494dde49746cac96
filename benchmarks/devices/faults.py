"""Expected faults and time of `transpile`, over those of Qiskit alone with the service's decoupling."""

import copy
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from statistics import geometric_mean
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.transpiler import InstructionProperties, Target, generate_preset_pass_manager
from qiskit_ibm_runtime.circuit.library import MeasureReset

from benchmarks.timing import Table, with_progress
from gidnet_xdsl.device.cost_model import CALIBRATION_ONLY, IBM
from gidnet_xdsl.interop import reuse_qubits, transpile
from gidnet_xdsl.interop.qiskit.transpiler.hardware import Hardware
from gidnet_xdsl.interop.qiskit.transpiler.targets import without_dead_couplers

MODES: dict[str, dict[str, Any]] = {
    "default": {},
    "no-reuse": {"reuse": False},
    "variants": {"variants": True},
    "full": {"variants": True, "full": True},
}
_SEEDS = 3


class Row(NamedTuple):
    device: str
    mode: str
    circuit: str
    faults: float
    """This and the next are over Qiskit's."""
    faults_by_calibration: float
    width: int
    qiskit_seconds: float
    seconds: float


def as_live(target: Target) -> Target:
    """With `measure_reset`, which the live devices list and the snapshots lack. It lasts as long as `reset`."""
    live = copy.deepcopy(target)
    readouts = target["measure"].items()
    facts = {qubit: InstructionProperties(target["reset"][qubit].duration, each.error) for qubit, each in readouts}
    live.add_instruction(MeasureReset(), facts)
    return live


def qiskit_alone(circuit: QuantumCircuit, target: Target) -> QuantumCircuit:
    """Qiskit's best of three seeds at level 3, without dead couplers."""
    alive = without_dead_couplers(target)
    runs = [generate_preset_pass_manager(3, target=alive, seed_transpiler=seed).run(circuit) for seed in range(_SEEDS)]
    return min(runs, key=lambda run: decoupled_faults(run, target))


def decoupled_faults(circuit: QuantumCircuit, target: Target) -> float:
    """With a perfect echo in each wait where it pays, which the service offers only for a static circuit."""
    return Hardware(target, 0, IBM).estimate(circuit, decoupled=not circuit.has_control_flow_op()).faults


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    """Time on the clock, since Qiskit's routing uses all cores."""
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def measure(circuits: Mapping[str, QuantumCircuit], backends: Mapping[str, Any], modes: Sequence[str]) -> list[Row]:
    rows: list[Row] = []
    for device, backend in backends.items():
        target = as_live(backend.target)
        calibration = Hardware(target, 0, CALIBRATION_ONLY)
        for name in with_progress(device, list(circuits)):
            alone, qiskit_seconds = _timed(partial(qiskit_alone, circuits[name], backend.target))
            for mode in modes:
                result, seconds = _timed(partial(transpile, circuits[name], target, **MODES[mode]))
                said = result.metadata["gidnet"]
                ratio = said["expected_faults"] / decoupled_faults(alone, target)
                by_calibration = calibration.estimate(result).faults / calibration.estimate(alone).faults
                rows.append(Row(device, mode, name, ratio, by_calibration, said["width"], qiskit_seconds, seconds))
    return rows


def summary(rows: Sequence[Row]) -> Table:
    devices, modes = (list(dict.fromkeys(column)) for column in list(zip(*rows))[:2])
    table: Table = [["", *devices, "all", "worst circuit", "by calibration alone (worst)", "time"]]
    for mode in modes:
        group = [row for row in rows if row.mode == mode]
        faults, others = [row.faults for row in group], [row.faults_by_calibration for row in group]
        means = (geometric_mean(row.faults for row in group if row.device == device) for device in devices)
        cells = [f"{each:.3f}" for each in (*means, geometric_mean(faults), max(faults))]
        times = sum(row.seconds for row in group) / sum(row.qiskit_seconds for row in group)
        table.append([mode, *cells, f"{geometric_mean(others):.3f} ({max(others):.3f})", f"{times:.2f}"])
    return table


def by_circuit(rows: Sequence[Row]) -> Table:
    """Geometric means over the devices."""
    modes, names = (list(dict.fromkeys(column)) for column in list(zip(*rows))[1:3])

    def ratio(name: str, mode: str) -> str:
        return f"{geometric_mean(row.faults for row in rows if (row.circuit, row.mode) == (name, mode)):.2f}"

    return [["circuit", *modes], *([name, *(ratio(name, mode) for mode in modes)] for name in names)]


def too_wide(circuits: Mapping[str, QuantumCircuit], backend: Any) -> Table:
    """Circuits that Qiskit cannot place, so their time stands beside that of reuse alone."""
    table: Table = [["circuit", "width", "expected faults", "seconds", "over `reuse_qubits`"]]
    for name, circuit in circuits.items():
        result, seconds = _timed(partial(transpile, circuit, backend))
        said, (_, alone) = result.metadata["gidnet"], _timed(partial(reuse_qubits, circuit))
        table.append(
            [name, said["width"], f"{said['expected_faults']:.1f}", f"{seconds:.1f}", f"{seconds / alone:.1f}"]
        )
    return table
