"""Fit quantum circuits on fewer qubits by measuring, resetting and reusing them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gidnet_xdsl.api import Result, compile_circuit, read_circuit, write_qasm
    from gidnet_xdsl.errors import GidnetError
    from gidnet_xdsl.passes.gidnet_full import GidnetFullPass
    from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass
    from gidnet_xdsl.report import Report

__all__ = [
    "GidnetError",
    "GidnetFullPass",
    "GidnetReusePass",
    "Report",
    "Result",
    "compile_circuit",
    "read_circuit",
    "write_qasm",
]

_HOMES = {
    "GidnetError": "errors",
    "GidnetFullPass": "passes.gidnet_full",
    "GidnetReusePass": "passes.gidnet_reuse",
    "Report": "report",
}


def __getattr__(name: str) -> Any:
    # Every xDSL tool imports this package at start-up, so it must cost nothing until used.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
