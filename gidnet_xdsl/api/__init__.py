"""The Python API: text or a module in; circuit, width and reuse sequences out."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal, TypedDict, Unpack, cast

from xdsl.dialects.builtin import ModuleOp

from gidnet_xdsl.api.explaining import with_blocking_lines
from gidnet_xdsl.api.reading import Circuit, loaded, new_context, read_circuit, source_of
from gidnet_xdsl.api.verifying import Unmeasured, not_proved, proof_required, verdict_on, verify_circuits
from gidnet_xdsl.errors import GidnetError, counted, printable
from gidnet_xdsl.frontends.loading import located_errors
from gidnet_xdsl.frontends.source import Source
from gidnet_xdsl.universe import UNIVERSE

# Compiling and verifying each import their own half on first use, so that neither loads the other.
if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass
    from gidnet_xdsl.reporting.report import Report

__all__ = ["Circuit", "Unmeasured", "new_context", "not_proved", "read_circuit", "verdict_on", "verify_circuits"]


class Options(TypedDict, total=False):
    """The options of `gidnet-reuse`, and `branches` of `gidnet-full`."""

    strategy: Literal["auto", "gidnet", "exact"]
    commute: bool
    iterations: int | None
    seed: int
    effort: float
    time_limit: float
    max_width: int | None
    barriers: Literal["relax", "keep", "drop"]
    unmeasured: Unmeasured
    device: str | os.PathLike[str] | None
    branches: Literal["any", "single", "register", "none"]


@dataclass(frozen=True)
class Result:
    module: ModuleOp
    reports: list[Report]
    """One for each function."""
    _given: tuple[Source | ModuleOp, GidnetReusePass] | None = field(default=None, compare=False)
    """The input and the pass. Text is read again on need, since a second module would double the memory."""

    @property
    def report(self) -> Report:
        """The report on `main`, or else on the function that `qasm` writes."""
        from gidnet_xdsl.rewriting.program import entry_function

        chosen = [report for report in self.reports if report.name == "main"] or self.reports
        if len(chosen) > 1:
            with suppress(GidnetError):
                entry = entry_function(self.module).sym_name.data
                chosen = [report for report in chosen if report.name == entry]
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

    def explain(self) -> str:
        """A few lines on what holds the width, from trials on the input. The reports then have `blocking_lines`.

        If the input was a module, it must not have been changed since.
        """
        from gidnet_xdsl.passes.explanation import explain

        if self._given is None:
            raise GidnetError("only a result of `compile_circuit` can be explained")
        circuit, reuse = self._given
        explanations = explain(circuit if isinstance(circuit, ModuleOp) else loaded(circuit).module, reuse)
        self.reports[:] = with_blocking_lines(self.reports, explanations)
        return "\n".join(map(str, explanations))

    def __repr__(self) -> str:
        try:
            return f"<Result {printable(str(self.report))}>"
        except GidnetError:
            return f"<Result of {counted(len(self.reports), 'function')}>"

    def _repr_html_(self) -> str:
        from gidnet_xdsl.reporting.notebook import html_table

        return html_table(self.reports)


def write_qasm(module: ModuleOp) -> str:
    """The module's `main`, or its only function, as OpenQASM 3."""
    from gidnet_xdsl.backends.targets import write_circuit

    return write_circuit(module, "qasm3")


def compile_circuit(
    circuit: Circuit, *, full: bool = False, verify: bool = False, **options: Unpack[Options]
) -> Result:
    """`gidnet_xdsl.compile_circuit`, for the circuits that need no other toolkit."""
    reuse = reuse_pass(full, options)
    given = circuit if isinstance(circuit, ModuleOp) else source_of(circuit)

    def compiled(module: ModuleOp) -> Result:
        with proof_required(module, options.get("unmeasured", "auto")) if verify else nullcontext():
            return Result(module, reuse.run(module), (given, reuse))

    if isinstance(given, ModuleOp):
        given.verify()
        return compiled(given.clone())
    with located_errors(program := loaded(given)):
        return compiled(program.module)


def plot_width_against_depth(
    circuit: Circuit, widths: Iterable[int] | None = None, *, full: bool = False, **options: Unpack[Options]
) -> Figure:
    """`gidnet_xdsl.plot_width_against_depth`, for the circuits that need no other toolkit."""
    from gidnet_xdsl.reporting.plots import plot_depths, require_matplotlib
    from gidnet_xdsl.reuse.widths import widths_between
    from gidnet_xdsl.rewriting.proposal import DoesNotFit

    require_matplotlib()
    module = circuit if isinstance(circuit, ModuleOp) else read_circuit(circuit)

    def at(width: int | None) -> Report:
        return compile_circuit(module, full=full, **(options | Options(max_width=width))).report

    narrowest = at(None)
    if widths is None:
        widths = widths_between(max(narrowest.qubits_after, 1), max(narrowest.qubits_before, 1), 12)
    depths: dict[int, int] = {}
    for width in sorted(set(widths)):
        with suppress(DoesNotFit):
            depths[width] = at(width).depth_after
    return plot_depths(narrowest, depths)


def reuse_pass(full: bool, options: Options) -> GidnetReusePass:
    chosen = UNIVERSE.all_passes["gidnet-full" if full else "gidnet-reuse"]()
    return cast("type[GidnetReusePass]", chosen).from_options(dict(options))
