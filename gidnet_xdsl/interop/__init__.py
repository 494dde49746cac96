"""Other toolkits. The names here are for Qiskit 2, and need the extra `qiskit`."""

from typing import TYPE_CHECKING

from gidnet_xdsl.lazy import lazy_attributes

if TYPE_CHECKING:
    from gidnet_xdsl.interop.qiskit.conversion.exporter import to_qiskit
    from gidnet_xdsl.interop.qiskit.conversion.importer import from_qiskit
    from gidnet_xdsl.interop.qiskit.primitives.estimator import ReuseEstimator
    from gidnet_xdsl.interop.qiskit.primitives.job import JobFailed
    from gidnet_xdsl.interop.qiskit.primitives.sampler import ReuseSampler
    from gidnet_xdsl.interop.qiskit.transpiler.reuse_pass import GidnetReuse, reuse_qubits
    from gidnet_xdsl.interop.qiskit.transpiler.transpile import plot_faults_against_width, transpile

__all__ = [
    "GidnetReuse",
    "JobFailed",
    "ReuseEstimator",
    "ReuseSampler",
    "from_qiskit",
    "plot_faults_against_width",
    "reuse_qubits",
    "to_qiskit",
    "transpile",
]

__getattr__ = lazy_attributes(
    __name__,
    {
        "GidnetReuse": "qiskit.transpiler.reuse_pass",
        "JobFailed": "qiskit.primitives.job",
        "ReuseEstimator": "qiskit.primitives.estimator",
        "ReuseSampler": "qiskit.primitives.sampler",
        "from_qiskit": "qiskit.conversion.importer",
        "reuse_qubits": "qiskit.transpiler.reuse_pass",
        "to_qiskit": "qiskit.conversion.exporter",
        **dict.fromkeys(("plot_faults_against_width", "transpile"), "qiskit.transpiler.transpile"),
    },
)
