"""`xdsl-opt`, with passes as flags, clean errors, and output that is held back until all has succeeded."""

import argparse
import io
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from copy import copy
from dataclasses import replace
from importlib.metadata import version
from importlib.util import find_spec
from typing import IO, TYPE_CHECKING, NamedTuple, cast

from xdsl.dialects.builtin import ModuleOp
from xdsl.passes import ModulePass
from xdsl.universe import Universe
from xdsl.utils.arg_spec import parse_pipeline
from xdsl.utils.exceptions import ArgSpecParseError, ParseError, ShrinkException
from xdsl.xdsl_opt_main import xDSLOptMain

from gidnet_xdsl.api.explaining import with_blocking_lines
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends import loading
from gidnet_xdsl.frontends.loading import CIRCUIT_FRONTENDS, Loaded, cause_of, extension_of
from gidnet_xdsl.frontends.source import Source
from gidnet_xdsl.reporting.observer import Observer, observing
from gidnet_xdsl.reporting.progress import ProgressLine
from gidnet_xdsl.reporting.report import Report
from gidnet_xdsl.tools import arguments, pass_flags
from gidnet_xdsl.tools.output_format import OutputFormat, target_for, with_branches
from gidnet_xdsl.tools.pass_flags import command_line_error

if TYPE_CHECKING:
    from gidnet_xdsl.passes.explanation import Explanation
    from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass

_REUSE_PASSES = ("gidnet-reuse", "gidnet-full")


class Compiled(NamedTuple):
    output: bytes
    """What belongs in the output file."""
    printed: str
    """What belongs on standard output."""
    reports: Sequence[Report]


class _Buffer(io.StringIO):
    def close(self) -> None:
        """The base driver closes its output before it can be read."""


class GidnetOpt(xDSLOptMain):
    """One command line, which `compile` applies to any number of files."""

    def __init__(self, argv: Sequence[str]) -> None:
        self._argv = argv
        self._explanations: list[Explanation] = []
        self._segments, others = pass_flags.split_pipeline(argv, Universe.get_multiverse().all_passes)
        try:
            super().__init__("", others)
        except ArgSpecParseError:
            raise command_line_error("cannot read the argument of -f or -t", " ".join(others)) from None
        args = self.args
        self.given_target: str | None = None if isinstance(args.target, arguments.DefaultTarget) else args.target
        self._given_args, self._given_pipeline = args, self.pipeline
        self._backend = self._check = None
        if args.backend is not None:
            if (target := self.given_target or target_for(args.output_file or "")) not in (None, "qasm3"):
                raise command_line_error(f"--backend writes OpenQASM 3, not {target}", " ".join(others))
            if find_spec("qiskit_ibm_runtime") is None:
                raise GidnetError("--backend needs qiskit-ibm-runtime: install gidnet-xdsl with the extra 'ibm'")
            from gidnet_xdsl.tools.backend import Backend

            self._backend, self.given_target = Backend(args.backend, args.backend_options or ""), "qasm3"

    @property
    def version_format(self) -> str:  # type: ignore[override]
        return f"gidnet-opt {version('gidnet-xdsl')}, on xdsl {{xdsl_version}}"

    def register_all_arguments(self, arg_parser: argparse.ArgumentParser) -> None:
        super().register_all_arguments(arg_parser)
        arguments.extend(arg_parser, self.available_passes, self._argv)

    def setup_pipeline(self) -> None:
        if self.args.passes:  # Given by an abbreviation of --passes.
            self._segments.append(pass_flags.Segment(self.args.passes, self.args.passes))
        for segment in self._segments:
            pass_flags.check(segment, self.available_passes)
        specs = [segment.spec for segment in self._segments]
        reuses = any(each.name in _REUSE_PASSES for spec in specs for each in parse_pipeline(spec))
        if self.args.explain and not (reuses or self.args.backend):
            specs.append("gidnet-reuse")
        self.args.passes = ",".join(specs)
        super().setup_pipeline()

    def compile(self, path: str, output: str | None) -> Compiled:
        """Compile a file, or `-` for standard input, for an output file or else for standard output. Write nothing."""
        args = self.args = copy(self._given_args)
        args.input_file, args.output_file = path, output
        args.target = self.given_target or target_for(output or "") or "mlir"
        self._format = OutputFormat(args.target, output or "")
        if self._format.is_bitcode and args.split_input_file:
            raise command_line_error("bitcode holds one circuit, so it cannot follow --split-input-file", output or "")
        self.pipeline = with_branches(self._given_pipeline, args.passes, (self._backend or self._format).branches)
        self._source = Source.from_stream(sys.stdin.buffer, "<stdin>") if path == "-" else Source.from_path(path)
        self._loaded = Loaded(ModuleOp([]), self._source)
        self._output, printed = _Buffer(), _Buffer()
        observer, progress = Observer(), ProgressLine(sys.stderr)
        self._reports = observer.reports
        if sys.stderr.isatty():
            observer.progress = progress.show
        # These flags are for watching a run that may fail, so what they print is not held back.
        unbuffered = args.print_between_passes or args.shrink
        try:
            with observing(observer), redirect_stdout(sys.stdout if unbuffered else printed):
                self.run()
            return Compiled(self._format.encoded(self._output.getvalue()), printed.getvalue(), observer.reports)
        except (GidnetError, BrokenPipeError, ShrinkException):
            raise
        except ParseError as error:
            raise GidnetError(error.msg, self._source.place(error.span.start)) from error
        except Exception as error:
            raise GidnetError(cause_of(error), self._loaded.place_of(None)) from error
        finally:
            progress.clear()
            self._loaded, self._check = Loaded(ModuleOp([]), self._source), None  # The next file needs the memory.

    def print_explanations(self) -> None:
        """Those of the last `compile`, even if it failed: they tell why a circuit does not fit."""
        while self._explanations:
            print(self._explanations.pop(0), file=sys.stderr)

    def _explain(self, module: ModuleOp, reuse: ModulePass) -> None:
        from gidnet_xdsl.passes.explanation import explain

        self._explanations += explain(module, cast("GidnetReusePass", reuse))

    # The steps that xDSL's `run` takes

    def get_input_stream(self) -> tuple[IO[bytes], str]:
        extension = extension_of(self.args.input_file)
        is_foreign = extension in self.available_frontends.keys() - {"mlir", *CIRCUIT_FRONTENDS}
        frontend = extension if is_foreign else loading.format_of(self._source)
        return io.BytesIO(self._source.text.encode()), frontend

    def prepare_output(self) -> IO[str]:
        return sys.stdout if self.args.output_file is None else self._output

    def parse_chunk(self, chunk: IO[bytes], file_extension: str, start_offset: int = 0) -> ModuleOp | None:
        frontend = self.args.frontend or file_extension
        source = self._source
        if self.args.split_input_file:
            source = replace(source, text=chunk.read().decode(), lines_before=start_offset)
            chunk.seek(0)
        self._loaded, self._reports_before = Loaded(ModuleOp([]), source), len(self._reports)
        self._needs_verifying = frontend not in CIRCUIT_FRONTENDS  # Our readers build sound IR.
        try:
            if frontend in CIRCUIT_FRONTENDS:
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

    def apply_passes(self, prog: ModuleOp) -> None:
        verify_between = not self.args.disable_verify
        if (verify_between or self.args.check_equivalence) and self._needs_verifying:
            loading.verify(self._loaded)
        if self.args.check_equivalence:
            from gidnet_xdsl.tools.checking import EquivalenceCheck

            passes = (*self.pipeline.passes, self._backend and self._backend.reuse)
            self._check = EquivalenceCheck(prog, (getattr(each, "unmeasured", "auto") for each in passes))
            self.args.verify_diagnostics = False  # That flag is not meant to swallow the verdict.
        base_callback = self.pipeline.callback
        assert base_callback is not None
        first_reuse = next((each for each in self.pipeline.passes if each.name in _REUSE_PASSES), None)

        def callback(previous: ModulePass | None, module: ModuleOp, following: ModulePass | None) -> None:
            self.args.disable_verify = previous is None or not verify_between
            base_callback(previous, module, following)
            if self.args.explain and following is not None and following is first_reuse:
                self._explain(module, following)

        try:
            with loading.located_errors(self._loaded):
                replace(self.pipeline, callback=callback).apply(self.ctx, prog)
                if self.args.explain and self._backend is not None and first_reuse is None:
                    self._explain(prog, self._backend.reuse)
        finally:
            self.args.disable_verify = not verify_between

    def output_resulting_program(self, prog: ModuleOp) -> str:
        with loading.located_errors(self._loaded):
            text = super().output_resulting_program(prog) if self._backend is None else self._backend.compile(prog)
            if self._check is not None:
                self._check.require(None if self._backend else prog, self._format.encoded(text), self._format.name)
        chunk = slice(self._reports_before, None)
        self._reports[chunk] = with_blocking_lines(self._reports[chunk], self._explanations)
        return text
