"""`gidnet-opt` on one input: its output, report and picture are all written, or none is."""

import os
import sys

from gidnet_xdsl.errors import printable
from gidnet_xdsl.frontends.loading import extension_of
from gidnet_xdsl.reporting.report import reports_json
from gidnet_xdsl.tools.driver import GidnetOpt
from gidnet_xdsl.tools.outputs import is_stream, print_as_utf8, write_all
from gidnet_xdsl.tools.pass_flags import command_line_error


def run(driver: GidnetOpt) -> int:
    try:
        _compile_and_write(driver)
    finally:
        driver.print_explanations()
    return 0


def _compile_and_write(driver: GidnetOpt) -> None:
    args = driver.args
    output = None if args.output_file == "-" else args.output_file
    written = [path for path in (output, args.report, args.plot) if path is not None]
    distinct = [os.path.realpath(path) for path in written if not is_stream(path)]
    if len(set(distinct)) < len(distinct):
        raise command_line_error("-o, --report and --plot need different files", " ".join(written))
    compiled = driver.compile(args.inputs[0] if args.inputs else "-", output)
    files = {} if output is None else {output: compiled.output}
    if args.report is not None:
        files[args.report] = reports_json(compiled.reports).encode()
    if args.plot is not None:
        if not compiled.reports:
            raise command_line_error("--plot needs --gidnet-reuse or --gidnet-full, and a circuit", args.plot)
        from gidnet_xdsl.reporting.plots import picture_bytes

        files[args.plot] = picture_bytes(compiled.reports, extension_of(args.plot))
    write_all(files)
    print_as_utf8(compiled.printed)
    if sys.stderr.isatty():
        for report in compiled.reports:
            print(printable(str(report)), file=sys.stderr)
