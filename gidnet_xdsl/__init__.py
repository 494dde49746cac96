"""Fit quantum circuits on fewer qubits by measuring, resetting and reusing them."""

from typing import TYPE_CHECKING

from gidnet_xdsl.lazy import lazy_attributes

if TYPE_CHECKING:
    from gidnet_xdsl.api import Result, read_circuit, write_qasm
    from gidnet_xdsl.backends.targets import write_circuit
    from gidnet_xdsl.equivalence.verdict import Verdict
    from gidnet_xdsl.errors import GidnetError
    from gidnet_xdsl.interop.compiling import candidate_graph, compile_circuit, plot_reuse, plot_width_against_depth
    from gidnet_xdsl.interop.verifying import verify
    from gidnet_xdsl.passes.gidnet_full import GidnetFullPass
    from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass
    from gidnet_xdsl.reporting.report import Report

__all__ = [
    "GidnetError",
    "GidnetFullPass",
    "GidnetReusePass",
    "Report",
    "Result",
    "Verdict",
    "candidate_graph",
    "compile_circuit",
    "plot_reuse",
    "plot_width_against_depth",
    "read_circuit",
    "verify",
    "write_circuit",
    "write_qasm",
]

__getattr__ = lazy_attributes(
    __name__,
    {
        "GidnetError": "errors",
        "GidnetFullPass": "passes.gidnet_full",
        "GidnetReusePass": "passes.gidnet_reuse",
        "Report": "reporting.report",
        "Verdict": "equivalence.verdict",
        "verify": "interop.verifying",
        "write_circuit": "backends.targets",
        **dict.fromkeys(("Result", "read_circuit", "write_qasm"), "api"),
        **dict.fromkeys(
            ("candidate_graph", "compile_circuit", "plot_reuse", "plot_width_against_depth"), "interop.compiling"
        ),
    },
)
