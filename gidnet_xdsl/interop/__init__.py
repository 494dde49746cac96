"""Other toolkits. The names here are for Qiskit 2, and need the extra `qiskit`."""

from typing import TYPE_CHECKING

from gidnet_xdsl.lazy import lazy_attributes

if TYPE_CHECKING:
    from gidnet_xdsl.interop.qiskit.devices.calls import plot_faults_against_width, transpile
    from gidnet_xdsl.interop.qiskit.exporter import to_qiskit
    from gidnet_xdsl.interop.qiskit.importer import from_qiskit
    from gidnet_xdsl.interop.qiskit.transpiler import GidnetReuse, reuse_qubits

__all__ = ["GidnetReuse", "from_qiskit", "plot_faults_against_width", "reuse_qubits", "to_qiskit", "transpile"]

__getattr__ = lazy_attributes(
    __name__,
    {
        "GidnetReuse": "qiskit.transpiler",
        "from_qiskit": "qiskit.importer",
        "reuse_qubits": "qiskit.transpiler",
        "to_qiskit": "qiskit.exporter",
        **dict.fromkeys(("plot_faults_against_width", "transpile"), "qiskit.devices.calls"),
    },
)
