"""`xdsl-opt`, with passes as flags, clean errors, and output that is written only on success."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext, redirect_stdout
from dataclasses import replace
from importlib.metadata import version
from typing import IO

from xdsl.dialects.builtin import ModuleOp
from xdsl.passes import ModulePass
from xdsl.universe import Universe
from xdsl.utils.exceptions import ArgSpecParseError, ParseError, ShrinkException
from xdsl.xdsl_opt_main import xDSLOptMain

from gidnet_xdsl.errors import GidnetError, printable
from gidnet_xdsl.frontends import loading
from gidnet_xdsl.frontends.loading import QASM_VERSIONS, Loaded, cause_of, extension_of
from gidnet_xdsl.frontends.source import Source
from gidnet_xdsl.reporting.observer import Observer, observing
from gidnet_xdsl.reporting.progress import ProgressLine
from gidnet_xdsl.reporting.report import Report, reports_json
from gidnet_xdsl.tools import pass_flags
from gidnet_xdsl.tools.output_format import TARGETS_BY_EXTENSION, OutputFormat
from gidnet_xdsl.tools.outputs import is_stream, write_all
from gidnet_xdsl.tools.pass_flags import command_line_error

_DESCRIPTION = """\
Fit quantum circuits on fewer qubits. Reads OpenQASM 2 or 3, or MLIR.

  gidnet-opt --gidnet-reuse in.qasm -o out.qasm
  gidnet-opt --gidnet-full="max-width=20 seed=3" in.qasm -t qasm3

Every pass is a flag, flags run in the order given, and options come after `=`.
Options of --gidnet-reuse and --gidnet-full, defaults first:

  strategy=auto|gidnet|exact   commute=true|false   barriers=relax|keep|drop
  unmeasured=auto|discard|measure|keep   max-width=N   iterations=N   seed=0
  effort=1   time-limit=60   device=FILE

Targets: qasm3 (.qasm), qasm2 (.qasm2), quantinuum, braket, qir (.ll, or .bc for
bitcode) and mlir. --gidnet-full also takes branches=any|single|register|none,
which follows the target unless it is given."""


class _Default(str):
    """Marks a default, which the output file's extension may overrule."""

    def __str__(self) -> str:
        return self  # argparse passes defaults through `str`.


class _Buffer(io.StringIO):
    def close(self) -> None:
        """The base driver closes its output before it can be read."""


def run(argv: Sequence[str]) -> int:
    try:
        GidnetOpt(argv).run()
    except GidnetError as error:
        print(error, file=sys.stderr)
        return 1
    return 0


class GidnetOpt(xDSLOptMain):
    def __init__(self, argv: Sequence[str]) -> None:
        self._segments, others = pass_flags.split_pipeline(argv, Universe.get_multiverse().all_passes)
        self._output = _Buffer()
        self._source = Source("<stdin>", "")
        self._loaded = Loaded(ModuleOp([]), self._source)
        self._needs_verifying = False
        try:
            super().__init__(_DESCRIPTION, others)
        except ArgSpecParseError:
            raise command_line_error("cannot read the argument of -f or -t", " ".join(others)) from None
        self._choose_formats()

    @property
    def version_format(self) -> str:  # type: ignore[override]
        return f"gidnet-opt {version('gidnet-xdsl')}, on xdsl {{xdsl_version}}"

    def register_all_arguments(self, arg_parser: argparse.ArgumentParser) -> None:
        super().register_all_arguments(arg_parser)
        arg_parser.prog = "gidnet-opt"
        arg_parser.formatter_class = argparse.RawDescriptionHelpFormatter
        arg_parser.set_defaults(target=_Default("mlir"))
        arg_parser.add_argument("--report", metavar="FILE", help="write what reuse did as JSON")
        arg_parser.add_argument("--plot", metavar="FILE", help="draw what reuse did, as .svg or .png")
        arg_parser.add_argument(
            "--check-equivalence", action="store_true", help="write nothing unless the output is proved equivalent"
        )

    def setup_pipeline(self) -> None:
        if self.args.passes:  # Given by an abbreviation of --passes.
            self._segments.append(pass_flags.Segment(self.args.passes, self.args.passes))
        for segment in self._segments:
            pass_flags.check(segment, self.available_passes)
        self.args.passes = ",".join(segment.spec for segment in self._segments)
        super().setup_pipeline()

    def _choose_formats(self) -> None:
        args = self.args
        args.output_file = None if args.output_file == "-" else args.output_file
        output = args.output_file or ""
        if isinstance(args.target, _Default):
            args.target = TARGETS_BY_EXTENSION.get(extension_of(output), args.target)
        self._format = OutputFormat(args.target, output)
        if self._format.is_bitcode and args.split_input_file:
            raise command_line_error("bitcode holds one circuit, so it cannot follow --split-input-file", output)
        self.pipeline = self._format.restricted(self.pipeline, args.passes)
        written = [path for path in (args.output_file, args.report, args.plot) if path is not None]
        files = [os.path.realpath(path) for path in written if not is_stream(path)]
        if len(set(files)) < len(files):
            raise command_line_error("-o, --report and --plot need different files", " ".join(written))
        if args.plot is not None:
            if extension_of(args.plot) not in ("svg", "png"):
                raise command_line_error("--plot writes .svg or .png", args.plot)
            from gidnet_xdsl.reporting.plots import require_matplotlib

            require_matplotlib()

    # Input

    def get_input_stream(self) -> tuple[IO[bytes], str]:
        path = self.args.input_file
        from_stdin = path in (None, "-")
        self._source = Source.from_stream(sys.stdin.buffer, "<stdin>") if from_stdin else Source.from_path(path)
        extension = extension_of(path or "")
        frontend = extension if extension in self.available_frontends else loading.format_of(self._source)
        return io.BytesIO(self._source.text.encode()), frontend

    def parse_chunk(self, chunk: IO[bytes], file_extension: str, start_offset: int = 0) -> ModuleOp | None:
        frontend = self.args.frontend or file_extension
        source = self._source
        if self.args.split_input_file:
            source = replace(source, text=chunk.read().decode(), lines_before=start_offset)
            chunk.seek(0)
        self._loaded = Loaded(ModuleOp([]), source)
        self._needs_verifying = frontend not in QASM_VERSIONS  # Our readers build sound IR.
        try:
            if frontend in QASM_VERSIONS:
                chunk.close()  # It is a second copy of the text.
                self._loaded = loading.load(source, frontend, self.ctx)
            elif frontend == "mlir":
                self._loaded = loading.parse_mlir(source, self.ctx, not self.args.no_implicit_module)
            elif (module := super().parse_chunk(chunk, file_extension, start_offset)) is not None:
                self._loaded = Loaded(module, source)
        except GidnetError as error:
            if not self.args.parsing_diagnostics:
                self.args.verify_diagnostics = False  # That flag is not meant to swallow a parse error.
                raise
            print(error)
            return None
        return self._loaded.module

    # Running

    def apply_passes(self, prog: ModuleOp) -> None:
        verify_between = not self.args.disable_verify
        if (verify_between or self.args.check_equivalence) and self._needs_verifying:
            loading.verify(self._loaded)
        checked = nullcontext()
        if self.args.check_equivalence:
            from gidnet_xdsl.tools.checking import equivalence_checked

            checked = equivalence_checked(prog, self.pipeline.passes)
            self.args.verify_diagnostics = False  # That flag is not meant to swallow the verdict.
        base_callback = self.pipeline.callback
        assert base_callback is not None

        def callback(previous: ModulePass | None, module: ModuleOp, following: ModulePass | None) -> None:
            self.args.disable_verify = previous is None or not verify_between
            base_callback(previous, module, following)

        try:
            with loading.located_errors(self._loaded), checked:
                replace(self.pipeline, callback=callback).apply(self.ctx, prog)
        finally:
            self.args.disable_verify = not verify_between

    def output_resulting_program(self, prog: ModuleOp) -> str:
        with loading.located_errors(self._loaded):
            return super().output_resulting_program(prog)

    def prepare_output(self) -> IO[str]:
        return sys.stdout if self.args.output_file is None else self._output

    def run(self) -> None:
        observer, progress = Observer(), ProgressLine(sys.stderr)
        if sys.stderr.isatty():
            observer.progress = progress.show
        # These flags are for watching a run that may fail, so what they print is not held back.
        unbuffered = self.args.print_between_passes or self.args.shrink
        printed = _Buffer()
        try:
            with observing(observer), redirect_stdout(sys.stdout if unbuffered else printed):
                super().run()
        except (GidnetError, BrokenPipeError, ShrinkException):
            raise
        except ParseError as error:
            raise GidnetError(error.msg, self._source.place(error.span.start)) from error
        except Exception as error:
            raise GidnetError(cause_of(error), self._loaded.place_of(None)) from error
        finally:
            progress.clear()
        write_all(self._files(observer.reports))
        _print_as_utf8(printed.getvalue())
        if sys.stderr.isatty():
            for report in observer.reports:
                print(printable(str(report)), file=sys.stderr)

    def _files(self, reports: Sequence[Report]) -> dict[str, bytes]:
        args, files = self.args, dict[str, bytes]()
        if args.output_file is not None:
            files[args.output_file] = self._format.encoded(self._output.getvalue())
        if args.report is not None:
            files[args.report] = reports_json(reports).encode()
        if args.plot is not None:
            if not reports:
                raise command_line_error("--plot needs --gidnet-reuse or --gidnet-full, and a circuit", args.plot)
            from gidnet_xdsl.reporting.plots import picture_bytes

            files[args.plot] = picture_bytes(reports, extension_of(args.plot))
        return files


def _print_as_utf8(text: str) -> None:
    """Both languages are UTF-8, whatever the locale is."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    sys.stdout.write(text)
    sys.stdout.flush()
