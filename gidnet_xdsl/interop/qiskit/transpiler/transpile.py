"""The functions that users call: `transpile`, and a picture of its choice."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, overload

from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit.transpiler import Target
from xdsl.dialects.builtin import ModuleOp

from gidnet_xdsl.api import read_circuit
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.qiskit.conversion.exporter import to_qiskit
from gidnet_xdsl.interop.qiskit.transpiler.delivery import delivered, report_of, summary
from gidnet_xdsl.interop.qiskit.transpiler.ibm_rules import note_broadcasts
from gidnet_xdsl.interop.qiskit.transpiler.parallel import check_executor, in_order
from gidnet_xdsl.interop.qiskit.transpiler.request import Request, request_for
from gidnet_xdsl.interop.qiskit.transpiler.selection import Selection
from gidnet_xdsl.reporting.report import Report
from gidnet_xdsl.rewriting.proposal import DoesNotFit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Device = BackendV2 | Target
Circuit = QuantumCircuit | ModuleOp | str | os.PathLike[str]
_PLOTTED_WIDTHS = 10  # Enough to show the curve's shape. Each costs a run of Qiskit.


@overload
def transpile(  # pyright: ignore[reportOverlappingOverload]: a str is one circuit, though it is a sequence too.
    circuits: Circuit, backend: Device, *, full: bool = False, seed: int = 0, **options: Any
) -> QuantumCircuit: ...
@overload
def transpile(
    circuits: Sequence[Circuit], backend: Device, *, full: bool = False, seed: int = 0, **options: Any
) -> list[QuantumCircuit]: ...
def transpile(
    circuits: Circuit | Sequence[Circuit],
    backend: Device,
    *,
    full: bool = False,
    seed: int = 0,
    executor: Executor | None = None,
    **options: Any,
) -> QuantumCircuit | list[QuantumCircuit]:
    """Circuits that the device runs as they are, with as few expected faults as were found, with or without reuse.

    A circuit is a `QuantumCircuit`, a program's text, its `Path`, or a module. The options are those of `gidnet-full`,
    and `reuse`, `verify`, `variants`, `dynamical_decoupling`, `cost_model`, `optimization_level`, `seed_transpiler`,
    `scheduling_method` and `translation_method`. `metadata["gidnet"]` of each result says what was chosen.
    """
    request = request_for(backend, options | {"full": full, "seed": seed})
    check_executor(executor)
    is_list = isinstance(circuits, Iterable) and not isinstance(circuits, QuantumCircuit | str | bytes)
    batch = [*map(_as_qiskit, circuits if is_list else [circuits])]  # pyright: ignore[reportArgumentType]
    results = list(in_order(partial(_transpiled, request), batch, executor))
    _note_job(results, request)
    return results if is_list else results[0]


def transpile_with_report(circuit: Circuit, backend: Device, **options: Any) -> tuple[QuantumCircuit, Report]:
    """`transpile` of one circuit, for the command."""
    selection = Selection(_as_qiskit(circuit), request_for(backend, options))
    best = selection.run()
    result = delivered(selection, best)
    _note_job([result], selection.request)
    return result, report_of(selection, best)


def plot_faults_against_width(
    circuit: Circuit, backend: Device, widths: Iterable[int] | None = None, *, full: bool = False, **options: Any
) -> Figure:
    """Expected faults at each `max_width` that fits, beside no reuse and beside what `transpile` chooses."""
    from gidnet_xdsl.reporting.plots import plot_faults, require_matplotlib

    require_matplotlib()
    given = _as_qiskit(circuit)
    selection = Selection(given, request_for(backend, options | {"full": full}))
    if not selection.is_sampled:
        raise GidnetError(f"circuit '{given.name}' measures nothing, so no qubit is reused (see option 'unmeasured')")
    chosen, builder = summary(selection, selection.run()), selection.builder
    variant = next(selection.circuit_variants())
    faults: dict[int, float] = {}
    for width in sorted(set(builder.widths(variant, builder.width, _PLOTTED_WIDTHS) if widths is None else widths)):
        with suppress(DoesNotFit):
            faults[width] = min(each.estimate.faults for each in builder.on_wires(variant, min(width, builder.width)))
    no_reuse = selection.qiskit_alone and (given.num_qubits, selection.qiskit_alone.estimate.faults)
    return plot_faults(faults, no_reuse, (chosen["width"], chosen["expected_faults"]))


def _as_qiskit(circuit: object) -> QuantumCircuit:
    if isinstance(circuit, str | os.PathLike):
        circuit = read_circuit(circuit)
    if isinstance(circuit, ModuleOp):
        return to_qiskit(circuit)
    if not isinstance(circuit, QuantumCircuit):
        wanted = "a QuantumCircuit, a program's text, a Path or a list of them"
        raise TypeError(f"expected {wanted}, not {type(circuit).__name__}")
    return circuit


def _transpiled(request: Request, circuit: QuantumCircuit) -> QuantumCircuit:
    selection = Selection(circuit, request)
    return delivered(selection, selection.run())


def _note_job(results: Sequence[QuantumCircuit], request: Request) -> None:
    if request.is_ibm:
        note_broadcasts([each.metadata["gidnet"]["broadcasts"] for each in results])
