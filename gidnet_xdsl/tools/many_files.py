"""`gidnet-opt --output-dir`: each input by itself, in one process, and then a table of widths."""

import gc
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count

from gidnet_xdsl.errors import GidnetError, Place, counted, printable
from gidnet_xdsl.reporting.report import Report, reports_json
from gidnet_xdsl.tools.driver import GidnetOpt
from gidnet_xdsl.tools.output_format import output_name
from gidnet_xdsl.tools.outputs import print_as_utf8, write_all, writing
from gidnet_xdsl.tools.pass_flags import command_line_error

_HEADINGS = ("input", "qubits before", "qubits after", "lower bound", "output")


def run(driver: GidnetOpt) -> int:
    args = driver.args
    paths = _output_paths(args.inputs, args.output_dir, driver.given_target)
    inputs = {_identity(path) for path in paths}
    if args.report is not None and _identity(args.report) in inputs | {*map(_identity, paths.values())}:
        raise command_line_error("--report would overwrite an input or an output", args.report)
    with writing(args.output_dir):
        os.makedirs(args.output_dir, exist_ok=True)
    taken = dict.fromkeys(inputs, "an input")
    rows: list[Sequence[str]] = []
    reports: list[Report] = []
    failures = 0
    for number, (path, output) in enumerate(paths.items(), 1):
        print(f"[{number}/{len(paths)}] {printable(path)}", file=sys.stderr, flush=True)
        try:
            if what := taken.get(_identity(output)):
                raise GidnetError(f"its output {output} would overwrite {what}", Place(path, 1, 1, ""))
            compiled = driver.compile(path, output)
            write_all({output: compiled.output})
        except GidnetError as error:
            print(error, file=sys.stderr)
            rows.append((path, "-", "-", "-", "failed"))
            failures += 1
        else:
            taken[_identity(output)] = f"the output of {path}"
            print_as_utf8(compiled.printed)
            rows += _rows(path, output, compiled.reports)
            reports += (replace(report, file=path, _lifetimes=()) for report in compiled.reports)
        driver.print_explanations()
        gc.collect(0)  # The command runs without the collector, and IR is full of cycles.
    print_as_utf8(f"{_table(rows)}{counted(len(paths) - failures, 'file')} written, {failures:,} failed\n")
    if args.report is not None:
        write_all({args.report: reports_json(reports).encode()})
    return 1 if failures else 0


def _output_paths(inputs: Iterable[str], folder: str, target: str | None) -> Mapping[str, str]:
    """Each input's name within the folder. Of two that are alike but for case, the later is numbered."""
    names = {path: output_name(path, target) for path in inputs}
    reserved, used = {name.casefold() for name in names.values()}, set[str]()
    for path, name in names.items():
        if name.casefold() in used:
            stem, extension = os.path.splitext(name)
            numbered = (f"{stem}-{number}{extension}" for number in count(2))
            names[path] = next(each for each in numbered if each.casefold() not in reserved)
            reserved.add(names[path].casefold())
        used.add(name.casefold())
    return {path: os.path.join(folder, name) for path, name in names.items()}


def _identity(path: str) -> object:
    """Equal for two paths of one file, whether or not it exists yet."""
    try:
        status = os.stat(path)
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def _rows(path: str, output: str, reports: Sequence[Report]) -> list[Sequence[str]]:
    """One row for each function, from before its first reuse pass to after its last."""
    first = {report.name: report for report in reversed(reports)}
    last = {report.name: report for report in reports}
    return [
        (
            path if len(last) == 1 else f"{path} @{name}",
            str(first[name].qubits_before),
            str(report.qubits_after),
            str(report.lower_bound),
            output,
        )
        for name, report in last.items()
    ] or [(path, "-", "-", "-", output)]


def _table(rows: Sequence[Sequence[str]]) -> str:
    cells = [[printable(cell) for cell in row] for row in (_HEADINGS, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells)]
    lines = ("  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, "<>>><", widths)) for row in cells)
    return "".join(f"{line.rstrip()}\n" for line in lines)
