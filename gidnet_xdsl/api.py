"""The Python API: text or a module in; circuit, width and reuse sequences out."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, TypedDict, Unpack, get_args

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.utils.exceptions import VerifyException

from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.loading import cause_of, format_of, load, located_errors
from gidnet_xdsl.frontends.places import place_of
from gidnet_xdsl.frontends.source import Source

# Compiling and verifying each import their own half on first use, so that neither loads the other.
if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from gidnet_xdsl.equivalence.verdict import Verdict
    from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass
    from gidnet_xdsl.reporting.report import Report

Circuit = str | os.PathLike[str] | ModuleOp
"""The text of an OpenQASM or MLIR program, the path of one, or a module."""

Unmeasured = Literal["auto", "discard", "measure", "keep"]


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


def read_circuit(circuit: str | os.PathLike[str]) -> ModuleOp:
    """The `qcirc` IR of a program. A `str` is its text; a `Path` is a file."""
    source = _source(circuit)
    return load(source, format_of(source), new_context()).module


def write_qasm(module: ModuleOp) -> str:
    """The module's `main`, or its only function, as OpenQASM 3."""
    from gidnet_xdsl.backends.targets import write_circuit

    return write_circuit(module, "qasm3")


def compile_circuit(
    circuit: Circuit, *, full: bool = False, verify: bool = False, **options: Unpack[Options]
) -> Result:
    """Fit a circuit on fewer qubits with `gidnet-reuse`, or `gidnet-full`. A given module is not changed.

    With `verify`, a result that is not proved equivalent to the input is a `GidnetError`.
    """
    reuse = reuse_pass(full, options)

    def compiled(module: ModuleOp) -> Result:
        with proof_required(module, options.get("unmeasured", "auto")) if verify else nullcontext():
            return Result(module, reuse.run(module))

    if isinstance(circuit, ModuleOp):
        circuit.verify()
        return compiled(circuit.clone())
    source = _source(circuit)
    loaded = load(source, format_of(source), new_context())
    with located_errors(loaded):
        return compiled(loaded.module)


def verify_circuits(before: Circuit, after: Circuit, unmeasured: Unmeasured = "auto", effort: float = 1) -> Verdict:
    """`gidnet_xdsl.verify`, for the circuits that need no other toolkit."""
    if unmeasured not in get_args(Unmeasured):
        raise GidnetError(f"'unmeasured' is auto, discard, measure or keep, not '{unmeasured}'")
    if isinstance(effort, bool) or not isinstance(effort, int | float) or not 0 <= effort < 1e100:
        raise GidnetError(f"'effort' is a number that is not negative, not '{effort}'")
    return verdict_on(_valid_module(before, "<before>"), _valid_module(after, "<after>"), unmeasured, effort)


def _valid_module(circuit: Circuit, name: str) -> ModuleOp:
    if not isinstance(circuit, ModuleOp):
        source = _source(circuit, name)
        return load(source, format_of(source), new_context()).module
    try:
        circuit.verify()
    except VerifyException as error:
        raise GidnetError(cause_of(error)) from error
    return circuit


def verdict_on(before: ModuleOp, after: ModuleOp, unmeasured: str = "auto", effort: float = 1) -> Verdict:
    """The verdict on two valid modules, with places where they were read from text."""
    from gidnet_xdsl.dialects.qcirc.gates import GATES
    from gidnet_xdsl.equivalence.decision import decide
    from gidnet_xdsl.frontends.openqasm.words import CONSTANTS, KEYWORDS, REAL_FUNCTIONS

    try:
        verdict = decide(before, after, unmeasured, effort, {*KEYWORDS, *CONSTANTS, *REAL_FUNCTIONS, *GATES, "CX"})
    except GidnetError as error:
        if place := place_of(error.op):
            error.locate(place)
        raise
    return replace(verdict, places=(place_of(verdict.ops[0]), place_of(verdict.ops[1])))


@contextmanager
def proof_required(module: ModuleOp, unmeasured: str = "auto") -> Iterator[None]:
    """Raise a `GidnetError` unless what the block does to a valid module is proved to keep its meaning."""
    with collector_paused():
        before, originals = module.clone(), list(module.walk())
    yield
    verdict = verdict_on(before, module, unmeasured)
    if not verdict:
        original = next((old for copy, old in zip(before.walk(), originals) if copy is verdict.ops[0]), None)
        raise not_proved(replace(verdict, places=(place_of(original), verdict.places[1])))


def not_proved(verdict: Verdict) -> GidnetError:
    finding = "is not equivalent" if verdict.answer == "different" else "could not be proved equivalent"
    return GidnetError(f"the output {finding} to the input: {verdict.reason}", verdict.places[0] or verdict.places[1])


def plot_width_against_depth(
    circuit: Circuit, widths: Iterable[int] | None = None, *, full: bool = False, **options: Unpack[Options]
) -> Figure:
    """The depth at each `max-width` that fits; by default a dozen, from the least width to the input's."""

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
    if not full:
        from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass

        return GidnetReusePass.from_options(dict(options))
    from gidnet_xdsl.passes.gidnet_full import GidnetFullPass

    return GidnetFullPass.from_options(dict(options))


def _source(circuit: str | os.PathLike[str], name: str = "<text>") -> Source:
    if isinstance(circuit, os.PathLike):
        return Source.from_path(os.fspath(circuit))
    if not isinstance(circuit, str):
        raise TypeError(f"expected a program's text, a Path or a ModuleOp, not {type(circuit).__name__}")
    if circuit.lower().endswith((".qasm", ".qasm2", ".qasm3", ".mlir")) and "\n" not in circuit:
        raise GidnetError(f"a str is a program's text; pass Path({circuit!r}) to read that file")
    return Source.from_text(circuit, name)


def new_context() -> Context:
    from xdsl.dialects import get_all_dialects

    from gidnet_xdsl.universe import UNIVERSE

    context = Context()
    for name, dialect in (get_all_dialects() | UNIVERSE.all_dialects).items():
        context.register_dialect(name, dialect)
    return context
