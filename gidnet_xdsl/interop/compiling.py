"""`compile_circuit` and the plots, which take Qiskit's circuits as well as our own."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Unpack, cast

from gidnet_xdsl import api
from gidnet_xdsl.api import Circuit, Options, Result

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.figure import Figure
    from qiskit import QuantumCircuit

    from gidnet_xdsl.reporting.report import Report


def compile_circuit(
    circuit: Circuit | QuantumCircuit, *, full: bool = False, verify: bool = False, **options: Unpack[Options]
) -> Result:
    """Fit a circuit on fewer qubits with `gidnet-reuse`, or with `gidnet-full` if `full` is set.

    The circuit is a program's text, a `Path`, a module or a `QuantumCircuit`, and is not changed. With `verify`, a
    result that is not proved equivalent to it is a `GidnetError`.
    """
    return api.compile_circuit(_converted(circuit), full=full, verify=verify, **options)


def plot_width_against_depth(
    circuit: Circuit | QuantumCircuit,
    widths: Iterable[int] | None = None,
    *,
    full: bool = False,
    **options: Unpack[Options],
) -> Figure:
    """The depth at each `max_width` that fits; by default a dozen, from the least width to the input's."""
    return api.plot_width_against_depth(_converted(circuit), widths, full=full, **options)


def plot_reuse(result: Result | Report | Circuit | QuantumCircuit) -> Figure:
    """Which input qubit is on which wire when, how many are live, and the candidate matrix.

    A circuit is first compiled with the default options.
    """
    from gidnet_xdsl.reporting import plots

    plots.require_matplotlib()
    return plots.plot_reuse(_report(result))


def candidate_graph(result: Result | Report | Circuit | QuantumCircuit) -> nx.DiGraph:
    """An edge i -> j says that j could take over the wire of i; its `chosen` says whether it did.

    Nodes are lifetimes, which are the input's qubits unless those were split, and have `qubit` and `wire`.
    A circuit is first compiled with the default options.
    """
    from gidnet_xdsl.reporting import plots

    return plots.candidate_graph(_report(result))


def _report(result: Result | Report | Circuit | QuantumCircuit) -> Report:
    from gidnet_xdsl.reporting.report import Report

    if isinstance(result, Report):
        return result
    return getattr(result, "report", None) or compile_circuit(cast(Circuit, result)).report


def _converted(circuit: Circuit | QuantumCircuit) -> Circuit:
    # Whoever holds a Qiskit circuit has imported Qiskit, and nobody else should have to.
    if "qiskit" in sys.modules and isinstance(circuit, sys.modules["qiskit"].QuantumCircuit):
        from gidnet_xdsl.interop.qiskit.conversion.importer import from_qiskit

        return from_qiskit(cast("QuantumCircuit", circuit))
    return cast(Circuit, circuit)
