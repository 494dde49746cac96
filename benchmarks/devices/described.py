"""What the option `device` gains over `max-width`."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory

from qiskit import QuantumCircuit
from xdsl.dialects.builtin import ModuleOp

from benchmarks.timing import Table, with_progress
from gidnet_xdsl import compile_circuit
from gidnet_xdsl.analysis.op_counts import OpCounter
from gidnet_xdsl.analysis.timeline import circuits as timelines
from gidnet_xdsl.device.uniform import UniformDevice
from gidnet_xdsl.frontends.device_file import DeviceFile
from gidnet_xdsl.interop import from_qiskit
from gidnet_xdsl.rewriting.proposal import DoesNotFit
from gidnet_xdsl.rewriting.timing import Pricing

EXAMPLE = Path(__file__).parents[2] / "examples" / "ions.json"


def _faults(module: ModuleOp, device: UniformDevice) -> float:
    ((_, timeline),) = timelines(module)
    return Pricing(OpCounter(module), device).estimate(timeline.steps, range(timeline.lifetimes)).faults


def _ratios(circuits: Mapping[str, QuantumCircuit], path: Path) -> list[list[float]]:
    """For each circuit that fits: least width, `device`, and `device` under `gidnet-full`, each over `max-width`."""
    device, ratios = DeviceFile(path).described, list[list[float]]()
    for name in with_progress("described", list(circuits)):
        module = from_qiskit(circuits[name])
        with suppress(DoesNotFit):
            filled = _faults(compile_circuit(module, max_width=device.qubits).module, device)
            results = [compile_circuit(module), *(compile_circuit(module, device=path, full=f) for f in (False, True))]
            ratios.append([_faults(each.module, device) / filled for each in results])
    return ratios


def measure(circuits: Mapping[str, QuantumCircuit], path: Path) -> Table:
    """Geometric means, with the best circuit in brackets: on the device, and with a tenth of its T2."""
    description = json.loads(path.read_text("utf-8"))
    table: Table = [["T2", "circuits", "least width", "`device`", "`device`, `gidnet-full`"]]
    with TemporaryDirectory() as folder:
        for t2 in (description["t2"], description["t2"] / 10):
            varied = Path(folder, "device.json")
            varied.write_text(json.dumps(description | {"t2": t2}), "utf-8")
            ratios = _ratios(circuits, varied)
            cells = (f"{geometric_mean(column):.2f} ({min(column):.2f})" for column in zip(*ratios))
            table.append([f"{t2:g} s", len(ratios), *cells])
    return table
