"""How often circuits with known answers succeed under Aer's noise, beside what the estimate predicts."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from qiskit import QuantumCircuit
from qiskit.transpiler import generate_preset_pass_manager
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

from benchmarks.devices.circuits import bernstein_vazirani
from benchmarks.timing import Table, with_progress
from gidnet_xdsl.device.alap import Role
from gidnet_xdsl.device.cost_model import IBM
from gidnet_xdsl.device.faults import Schedule
from gidnet_xdsl.interop import transpile
from gidnet_xdsl.interop.qiskit.transpiler import delivery
from gidnet_xdsl.interop.qiskit.transpiler.hardware import Hardware
from gidnet_xdsl.interop.qiskit.transpiler.request import request_for
from gidnet_xdsl.interop.qiskit.transpiler.selection import Selection

_ALONE, _WIDTH, _CHOSEN = "Qiskit alone", "a given width", "chosen"
_SHOTS = 1000
_SECRET_SHOTS = 200  # Each takes about a second, on a hundred physical qubits.
_MARKERS = {_ALONE: "s", _WIDTH: ".", _CHOSEN: "*"}


class Row(NamedTuple):
    device: str
    circuit: str
    way: str
    width: int
    faults: float
    success: float


def _with_idle_time(circuit: QuantumCircuit, hardware: Hardware) -> QuantumCircuit:
    """Aer relaxes a qubit only in a delay, so each gap of the schedule becomes one."""
    schedule, idling = Schedule(hardware.operations(circuit), hardware.noise), circuit.copy_empty_like()
    busy_until: dict[int, float] = {}
    for instruction, (qubits, _, cost, role), start in zip(circuit.data, schedule.operations, schedule.starts):
        if role is not Role.IDLE:
            for qubit in qubits:
                if (ticks := round((start - busy_until.get(qubit, start)) / hardware.given.dt)) > 0:
                    idling.delay(ticks, qubit)
                busy_until[qubit] = start + cost.seconds
            idling.append(instruction)
    return idling


def _successes(backend: Any, runs: Sequence[tuple[QuantumCircuit, str]], shots: int, method: str) -> list[float]:
    hardware, noise = Hardware(backend.target, 0, IBM), NoiseModel.from_backend(backend)
    simulator = AerSimulator(method=method, noise_model=noise, seed_simulator=1)
    result = simulator.run([_with_idle_time(circuit, hardware) for circuit, _ in runs], shots=shots).result()
    return [result.get_counts(index).get(answer, 0) / shots for index, (_, answer) in enumerate(runs)]


def _versions(circuit: QuantumCircuit, backend: Any) -> Iterator[tuple[str, int, float, QuantumCircuit]]:
    selection = Selection(circuit, request_for(backend, {}))
    best, builder, variant = selection.run(), selection.builder, next(selection.circuit_variants())
    assert selection.qiskit_alone is not None
    yield _ALONE, circuit.num_qubits, selection.qiskit_alone.estimate.faults, selection.qiskit_alone.circuit
    for width in builder.widths(variant, circuit.num_qubits, 4)[:-1]:
        candidate = min(builder.on_wires(variant, width), key=lambda each: each.estimate.faults)
        yield _WIDTH, width, candidate.estimate.faults, candidate.circuit
    yield _CHOSEN, delivery.summary(selection, best)["width"], best.estimate.faults, best.circuit


def measure(circuits: Mapping[str, tuple[QuantumCircuit, str]], backends: Mapping[str, Any], quick: bool) -> list[Row]:
    rows: list[Row] = []
    for device in with_progress("noise", list(backends)):
        made = [
            (name, *each) for name, (circuit, _) in circuits.items() for each in _versions(circuit, backends[device])
        ]
        runs = [(each[-1], circuits[each[0]][1]) for each in made]
        successes = _successes(backends[device], runs, 50 if quick else _SHOTS, "statevector")
        rows += [Row(device, *each[:-1], success) for each, success in zip(made, successes)]
    return rows


def summary(rows: Sequence[Row]) -> Table:
    def mean(name: str, way: str) -> str:
        group = [row for row in rows if (row.circuit, row.way) == (name, way)]
        sampled, predicted = sum(row.success for row in group), sum(math.exp(-row.faults) for row in group)
        return f"{sampled / len(group):.2f} ({predicted / len(group):.2f})"

    def agreement(name: str) -> str:
        group = [(-row.faults, row.success) for row in rows if row.circuit == name]
        return f"{np.corrcoef(np.transpose(group))[0, 1]:.2f} over {len(group)} runs"

    table: Table = [["success (predicted)", _ALONE, _CHOSEN, "correlation"]]
    for name in dict.fromkeys(row.circuit for row in rows):
        table.append([name, mean(name, _ALONE), mean(name, _CHOSEN), agreement(name)])
    return table


def draw(rows: Sequence[Row], path: Path) -> None:
    figure = Figure(figsize=(7.5, 4.6), layout="constrained")
    axes = figure.subplots()
    faults = [max(row.faults for row in rows) * step / 50 for step in range(53)]
    axes.plot(faults, [math.exp(-each) for each in faults], color="0.5", label="exp(-faults)")
    for index, name in enumerate(dict.fromkeys(row.circuit for row in rows)):
        axes.plot([], [], "o", color=f"C{index}", label=name)
        for way, marker in _MARKERS.items():
            group = [row for row in rows if (row.circuit, row.way) == (name, way)]
            points = [row.faults for row in group], [row.success for row in group]
            axes.plot(*points, marker, color=f"C{index}", markersize=5 if marker == "s" else 9)
    for way, marker in _MARKERS.items():
        axes.plot([], [], marker, color="0.2", label=way)
    axes.set(xlabel="expected faults", ylabel="share of right answers, simulated", xlim=(0, None))
    figure.legend(loc="outside right upper", frameon=False)
    figure.savefig(path, dpi=100)


def long_secrets(backend: Any, quick: bool) -> Table:
    """Bernstein-Vazirani. A secret that fits goes through `transpile`, and one that does not through the plugin."""
    sizes, runs = [10] if quick else [100, 200], list[tuple[QuantumCircuit, str]]()
    plugin = generate_preset_pass_manager(2, backend, init_method="gidnet", seed_transpiler=0)
    for bits in sizes:
        circuit, secret = bernstein_vazirani(bits)
        runs.append((transpile(circuit, backend) if bits < backend.num_qubits else plugin.run(circuit), secret))
    table: Table = [["bits", "through", "expected faults", "found"]]
    for bits, (circuit, _), success in zip(
        sizes, runs, _successes(backend, runs, _SECRET_SHOTS, "matrix_product_state")
    ):
        way = "`transpile`" if bits < backend.num_qubits else "the plugin"
        table.append([bits, way, f"{circuit.metadata['gidnet']['expected_faults']:.2f}", f"{success:.0%}"])
    return table
