"""How often circuits with known answers succeed under Aer's noise, beside what the estimate foretells."""

import math
from collections import defaultdict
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
from gidnet_xdsl.device.calibration import DEFAULT_FEED_FORWARD
from gidnet_xdsl.device.cost_model import latest_starts, waits
from gidnet_xdsl.interop import transpile
from gidnet_xdsl.interop.qiskit.transpiler.hardware import Hardware
from gidnet_xdsl.interop.qiskit.transpiler.selection import Request, Selection
from gidnet_xdsl.passes.gidnet_full import GidnetFullPass

_ALONE, _WIDTH, _CHOSEN = "Qiskit alone", "a given width", "chosen"
_MARKERS = {_ALONE: "s", _WIDTH: ".", _CHOSEN: "*"}


class Row(NamedTuple):
    device: str
    circuit: str
    way: str
    width: int
    faults: float
    success: float


def _with_idle_time(circuit: QuantumCircuit, hardware: Hardware) -> QuantumCircuit:
    """Aer relaxes a qubit only in a delay. Each wait gets one, and so, unlike in the estimate, does each branch."""
    operations = hardware.operations(circuit)
    before: defaultdict[int, list[tuple[int, float]]] = defaultdict(list)
    for position, qubit, wait in waits(operations, latest_starts(operations)):
        before[position].append((qubit, wait))
    idling = circuit.copy_empty_like()
    for position, (instruction, operation) in enumerate(zip(circuit.data, operations)):
        deciding = [(qubit, DEFAULT_FEED_FORWARD) for qubit in operation.qubits if instruction.is_control_flow()]
        for qubit, seconds in before[position] + deciding:
            if ticks := round(seconds / hardware.given.dt):
                idling.delay(ticks, qubit)
        if instruction.name not in ("delay", "barrier"):
            idling.append(instruction)
    return idling


def _successes(backend: Any, runs: Sequence[tuple[QuantumCircuit, str]], shots: int) -> list[float]:
    hardware = Hardware(backend.target, 0)
    simulator = AerSimulator(method="statevector", noise_model=NoiseModel.from_backend(backend), seed_simulator=1)
    result = simulator.run([_with_idle_time(circuit, hardware) for circuit, _ in runs], shots=shots).result()
    return [result.get_counts(index).get(answer, 0) / shots for index, (_, answer) in enumerate(runs)]


def _versions(circuit: QuantumCircuit, backend: Any) -> Iterator[tuple[str, int, float, QuantumCircuit]]:
    selection = Selection(circuit, Request(backend.target, GidnetFullPass()))
    best, builder, variant = selection.run(), selection.builder, next(selection.circuit_variants())
    assert selection.qiskit_alone is not None
    yield _ALONE, circuit.num_qubits, selection.qiskit_alone.estimate.faults, selection.qiskit_alone.circuit
    for width in builder.widths(variant, circuit.num_qubits, 4)[:-1]:
        candidate = builder.on_wires(variant, width)
        yield _WIDTH, width, candidate.estimate.faults, candidate.circuit
    yield _CHOSEN, selection.summary(best)["width"], best.estimate.faults, best.circuit


def measure(circuits: Mapping[str, tuple[QuantumCircuit, str]], backends: Mapping[str, Any], shots: int) -> list[Row]:
    rows: list[Row] = []
    for device in with_progress("noise", list(backends)):
        made = [
            (name, *each) for name, (circuit, _) in circuits.items() for each in _versions(circuit, backends[device])
        ]
        successes = _successes(backends[device], [(each[-1], circuits[each[0]][1]) for each in made], shots)
        rows += [Row(device, *each[:-1], success) for each, success in zip(made, successes)]
    return rows


def summary(rows: Sequence[Row]) -> Table:
    def mean(name: str, way: str) -> str:
        group = [row for row in rows if (row.circuit, row.way) == (name, way)]
        sampled, foretold = sum(row.success for row in group), sum(math.exp(-row.faults) for row in group)
        return f"{sampled / len(group):.2f} ({foretold / len(group):.2f})"

    def agreement(name: str) -> str:
        group = [(-row.faults, row.success) for row in rows if row.circuit == name]
        return f"{np.corrcoef(np.transpose(group))[0, 1]:.2f} over {len(group)} runs"

    table: Table = [["success (foretold)", _ALONE, _CHOSEN, "correlation"]]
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


def long_secrets(backend: Any, sizes: Sequence[int], shots: int) -> Table:
    """Bernstein-Vazirani. A secret that fits goes through `transpile`, and one that does not through the plugin."""
    hardware, runs = Hardware(backend.target, 0), list[tuple[QuantumCircuit, str]]()
    plugin = generate_preset_pass_manager(2, backend, init_method="gidnet", seed_transpiler=0)
    for bits in sizes:
        circuit, secret = bernstein_vazirani(bits)
        runs.append((transpile(circuit, backend) if bits < backend.num_qubits else plugin.run(circuit), secret))
    table: Table = [["bits", "through", "expected faults", "found"]]
    for bits, (circuit, _), success in zip(sizes, runs, _successes(backend, runs, shots)):
        way = "`transpile`" if bits < backend.num_qubits else "the plugin"
        table.append([bits, way, f"{hardware.estimate(circuit).faults:.2f}", f"{success:.0%}"])
    return table
