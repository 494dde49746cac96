"""What the option `device` gains over `max-width`."""

from collections.abc import Mapping
from pathlib import Path

from qiskit import QuantumCircuit
from xdsl.dialects.builtin import ModuleOp

from benchmarks.timing import Table, with_progress
from gidnet_xdsl import compile_circuit
from gidnet_xdsl.analysis.loads import Loads
from gidnet_xdsl.analysis.timeline import circuits as timelines
from gidnet_xdsl.device.uniform import UniformDevice
from gidnet_xdsl.frontends.device_file import DeviceFile
from gidnet_xdsl.interop import from_qiskit
from gidnet_xdsl.rewriting.proposal import DoesNotFit
from gidnet_xdsl.rewriting.timing import Pricing

EXAMPLE = Path(__file__).parents[2] / "examples" / "ions.json"


def _faults(module: ModuleOp, device: UniformDevice) -> float:
    ((_, timeline),) = timelines(module)
    return Pricing(Loads(module), device).estimate(timeline.steps, range(timeline.lifetimes)).faults


def measure(circuits: Mapping[str, QuantumCircuit], path: Path) -> Table:
    """Width, then expected faults. A circuit that does not fit is left out."""
    device = DeviceFile(path).described
    table: Table = [["circuit", "least width", "`max-width`", "`device`", "`device`, `gidnet-full`"]]
    for name in with_progress("described", list(circuits)):
        module = from_qiskit(circuits[name])
        try:
            results = [
                compile_circuit(module),
                compile_circuit(module, max_width=device.qubits),
                compile_circuit(module, device=path),
                compile_circuit(module, device=path, full=True),
            ]
        except DoesNotFit:
            continue
        table.append([name, *(f"{each.width}, {_faults(each.module, device):.3f}" for each in results)])
    return table
