"""The functions that users call: `transpile`, and a picture of its selection."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, overload

from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit.transpiler import Target

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.qiskit.transpiler.parallel import in_order
from gidnet_xdsl.interop.qiskit.transpiler.selection import Request, Selection
from gidnet_xdsl.passes.gidnet_full import GidnetFullPass
from gidnet_xdsl.reporting.progress import ProgressLine
from gidnet_xdsl.rewriting.proposal import DoesNotFit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Device = BackendV2 | Target


@overload
def transpile(
    circuits: QuantumCircuit, backend: Device, *, full: bool = False, seed: int = 0, **options: Any
) -> QuantumCircuit: ...
@overload
def transpile(
    circuits: Sequence[QuantumCircuit], backend: Device, *, full: bool = False, seed: int = 0, **options: Any
) -> list[QuantumCircuit]: ...
def transpile(
    circuits: QuantumCircuit | Sequence[QuantumCircuit],
    backend: Device,
    *,
    full: bool = False,
    seed: int = 0,
    **options: Any,
) -> QuantumCircuit | list[QuantumCircuit]:
    """Circuits that the device runs as they are, with as few expected faults as were found, with or without reuse.

    The options are those of `gidnet-full`, and `variants=True` allows instructions such as `measure_2`.
    `metadata["gidnet"]` of each result says what was chosen.
    """
    request = _request(backend, full, options | {"seed": seed})
    batch: list[Any] = [circuits] if isinstance(circuits, QuantumCircuit | str) else list(circuits)
    for each in batch:
        if not isinstance(each, QuantumCircuit):
            raise TypeError(f"expected a QuantumCircuit or a list of them, not {type(each).__name__}")
    results: list[QuantumCircuit] = []
    progress = ProgressLine(sys.stderr)
    try:
        for result in in_order(partial(_transpiled, request), batch):
            results.append(result)
            if sys.stderr.isatty() and len(results) < len(batch):
                progress.say(f"transpiled {len(results)} of {len(batch)} circuits")
    finally:
        progress.clear()
    return results[0] if isinstance(circuits, QuantumCircuit) else results


def plot_faults_against_width(
    circuit: QuantumCircuit, backend: Device, widths: Iterable[int] | None = None, *, full: bool = False, **options: Any
) -> Figure:
    """Expected faults at each `max_width` that fits, beside no reuse and beside what `transpile` chooses."""
    from gidnet_xdsl.reporting.plots import plot_faults, require_matplotlib

    require_matplotlib()
    selection = Selection(circuit, _request(backend, full, options))
    if not selection.is_sampled:
        raise GidnetError(f"circuit '{circuit.name}' measures nothing, so no qubit is reused (see option 'unmeasured')")
    summary, builder = selection.summary(selection.run()), selection.builder
    variant = next(selection.circuit_variants())
    faults: dict[int, float] = {}
    for width in sorted(set(builder.widths(variant, builder.width, 10) if widths is None else widths)):
        with suppress(DoesNotFit):
            faults[width] = builder.on_wires(variant, min(width, builder.width)).estimate.faults
    no_reuse = selection.qiskit_alone and (circuit.num_qubits, selection.qiskit_alone.estimate.faults)
    return plot_faults(faults, no_reuse, (summary["width"], summary["expected_faults"]))


def _request(backend: Device, full: bool, options: dict[str, Any]) -> Request:
    target = backend if isinstance(backend, Target) else getattr(backend, "target", None)
    if not isinstance(target, Target):
        raise TypeError(f"expected a backend or a Target, not {type(backend).__name__}")
    variants = options.pop("variants", False)
    if not isinstance(variants, bool):
        raise GidnetError(f"option 'variants' is True or False, not '{variants}'")
    if options.get("device") is not None:
        raise GidnetError("option 'device' is for the passes; here the backend is the device")
    plugin = getattr(backend, "get_translation_stage_plugin", lambda: None)()
    return Request(target, GidnetFullPass.from_options(options), full, variants, plugin)


def _transpiled(request: Request, circuit: QuantumCircuit) -> QuantumCircuit:
    selection = Selection(circuit, request)
    return selection.delivered(selection.run())
