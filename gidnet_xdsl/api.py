"""The Python API: text or a module in; circuit, width and reuse sequences out."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal, TypedDict, Unpack

import numpy as np
from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.loading import format_of, load, located_errors
from gidnet_xdsl.frontends.source import Source
from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass
from gidnet_xdsl.reporting.report import Report
from gidnet_xdsl.rewriting.proposal import DoesNotFit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Circuit = str | os.PathLike[str] | ModuleOp
"""The text of an OpenQASM or MLIR program, the path of one, or a module."""


class Options(TypedDict, total=False):
    """The options of `gidnet-reuse`."""

    strategy: Literal["auto", "gidnet", "exact"]
    commute: bool
    iterations: int | None
    seed: int
    effort: float
    time_limit: float
    max_width: int | None
    barriers: Literal["relax", "keep", "drop"]
    unmeasured: Literal["auto", "discard", "measure", "keep"]
    device: str | os.PathLike[str] | None


@dataclass(frozen=True)
class Result:
    module: ModuleOp
    reports: list[Report]
    """One for each function."""

    @property
    def report(self) -> Report:
        """The report on `main`, or on the only function."""
        chosen = [report for report in self.reports if report.name == "main"] or self.reports
        if len(chosen) != 1:
            raise GidnetError("the module has no @main, and not exactly one function; see `reports`")
        return chosen[0]

    @property
    def width(self) -> int:
        return self.report.qubits_after

    @property
    def sequences(self) -> list[list[int]]:
        """The input qubits on each output wire, in order."""
        return self.report.sequences

    @cached_property
    def qasm(self) -> str:
        """The circuit as OpenQASM 3."""
        return write_qasm(self.module)


def read_circuit(circuit: str | os.PathLike[str]) -> ModuleOp:
    """The `qcirc` IR of a program. A `str` is its text; a `Path` is a file."""
    source = _source(circuit)
    return load(source, format_of(source), new_context()).module


def write_qasm(module: ModuleOp) -> str:
    """The module's `main`, or its only function, as OpenQASM 3."""
    from gidnet_xdsl.backends.openqasm.writer import write

    return write(module)


def compile_circuit(circuit: Circuit, *, full: bool = False, **options: Unpack[Options]) -> Result:
    """Fit a circuit on fewer qubits with `gidnet-reuse`, or `gidnet-full`. A given module is not changed."""
    reuse = reuse_pass(full, options)
    if isinstance(circuit, ModuleOp):
        circuit.verify()
        module = circuit.clone()
        return Result(module, reuse.run(module))
    source = _source(circuit)
    loaded = load(source, format_of(source), new_context())
    with located_errors(loaded):
        return Result(loaded.module, reuse.run(loaded.module))


def plot_width_against_depth(
    circuit: Circuit, widths: Iterable[int] | None = None, *, full: bool = False, **options: Unpack[Options]
) -> "Figure":
    """The depth at each `max-width` that fits; by default a dozen, from the least width to the input's."""
    from gidnet_xdsl.reporting.plots import plot_depths, require_matplotlib

    require_matplotlib()
    module = circuit if isinstance(circuit, ModuleOp) else read_circuit(circuit)

    def at(width: int | None) -> Report:
        return compile_circuit(module, full=full, **(options | Options(max_width=width))).report

    narrowest = at(None)
    if widths is None:
        spread = np.geomspace(max(narrowest.qubits_after, 1), max(narrowest.qubits_before, 1), 12)
        widths = spread.round().astype(int).tolist()
    depths: dict[int, int] = {}
    for width in sorted(set(widths or ())):
        with suppress(DoesNotFit):
            depths[width] = at(width).depth_after
    return plot_depths(narrowest, depths)


def reuse_pass(full: bool, options: Options) -> GidnetReusePass:
    if not full:
        return GidnetReusePass.from_options(dict(options))
    from gidnet_xdsl.passes.gidnet_full import GidnetFullPass

    return GidnetFullPass.from_options(dict(options))


def _source(circuit: str | os.PathLike[str]) -> Source:
    if isinstance(circuit, os.PathLike):
        return Source.from_path(os.fspath(circuit))
    if not isinstance(circuit, str):
        raise TypeError(f"expected a program's text, a Path or a ModuleOp, not {type(circuit).__name__}")
    if circuit.lower().endswith((".qasm", ".qasm2", ".qasm3", ".mlir")) and "\n" not in circuit:
        raise GidnetError(f"a str is a program's text; pass Path({circuit!r}) to read that file")
    return Source.from_text(circuit, "<text>")


def new_context() -> Context:
    from xdsl.dialects import get_all_dialects

    from gidnet_xdsl.universe import UNIVERSE

    context = Context()
    for name, dialect in (get_all_dialects() | UNIVERSE.all_dialects).items():
        context.register_dialect(name, dialect)
    return context
