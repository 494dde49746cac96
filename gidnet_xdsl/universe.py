"""What this package adds to every xDSL tool. Nothing is imported until it is used."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from xdsl.universe import Universe

from gidnet_xdsl.frontends.stock_tools import hide_tracebacks


def _lazy(module: str, name: str) -> Callable[[], Any]:
    return lambda: getattr(import_module(f"gidnet_xdsl.{module}"), name)


UNIVERSE = Universe(
    all_dialects={"qcirc": _lazy("dialects.qcirc", "QCIRC")},
    all_passes={
        "gidnet-full": _lazy("passes.gidnet_full", "GidnetFullPass"),
        "gidnet-print-analysis": _lazy("passes.print_analysis", "PrintAnalysisPass"),
        "gidnet-reuse": _lazy("passes.gidnet_reuse", "GidnetReusePass"),
        "qcirc-conditional-reset": _lazy("passes.conditional_reset", "ConditionalResetPass"),
        "qcirc-elide-swaps": _lazy("passes.elide_swaps", "ElideSwapsPass"),
        "qcirc-flatten": _lazy("passes.flatten", "FlattenPass"),
        "qcirc-inline-gates": _lazy("passes.inline_gates", "InlineGatesPass"),
        "qcirc-lift-measurements": _lazy("passes.lift_measurements", "LiftMeasurementsPass"),
        "qcirc-relax-barriers": _lazy("passes.relax_barriers", "RelaxBarriersPass"),
        "qcirc-remove-dead-gates": _lazy("passes.remove_dead_gates", "RemoveDeadGatesPass"),
        "qcirc-split-lifetimes": _lazy("passes.split_lifetimes", "SplitLifetimesPass"),
    },
    all_frontends={
        "bc": _lazy("frontends.qir.formats", "BitcodeFrontend"),
        "ll": _lazy("frontends.qir.formats", "QirFrontend"),
        "qasm": _lazy("frontends.openqasm.formats", "QasmFrontend"),
        "qasm2": _lazy("frontends.openqasm.formats", "Qasm2Frontend"),
        "qasm3": _lazy("frontends.openqasm.formats", "Qasm3Frontend"),
    },
    all_targets={
        "braket": _lazy("backends.targets", "BraketTarget"),
        "qasm2": _lazy("backends.targets", "Qasm2Target"),
        "qasm3": _lazy("backends.targets", "Qasm3Target"),
        "qir": _lazy("backends.targets", "QirTarget"),
        "quantinuum": _lazy("backends.targets", "QuantinuumTarget"),
    },
)

hide_tracebacks()
