"""OpenQASM, QIR or MLIR to a module, remembering where each op came from."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Operation, SSAValue
from xdsl.parser import Parser
from xdsl.utils.exceptions import DiagnosticException, ParseError

from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.errors import GidnetError, Place
from gidnet_xdsl.frontends.places import Places, place_of
from gidnet_xdsl.frontends.source import Source
from gidnet_xdsl.limits import MAX_OPS

QASM_VERSIONS = {"qasm": None, "qasm2": 2, "qasm3": 3}
_QIR = ("ll", "bc")
CIRCUIT_FRONTENDS = frozenset({*QASM_VERSIONS, *_QIR})
"""The front ends besides `mlir` that `load` reads. They build valid IR."""

# After any comments, MLIR starts with a sigil, a quote, `module` or a dotted op name.
_STARTS_LIKE_MLIR = re.compile(r'(?:\s++|//[^\n]*+)*+(?:[%"!{]|#(?!pragma)|module\b|\w++\.\w)')
# LLVM starts with a comment, a named type, a global or one of its keywords.
_STARTS_LIKE_LLVM = re.compile(
    r'\s*+(?:;|%[\w.]++\s*+=\s*+type\b|@[\w.$"]++\s*+=|source_filename\s*+=|target \w++\s*+='
    r"|(?:define|declare) [^\n]*@)"
)
_COMMENT_OR_STRING = re.compile(r'''//[^\n]*+|"(?:[^"\\\n\v\f]++|\\(?:["nt\\]|[0-9A-Fa-f]{2}))*+"|"''')


@dataclass(frozen=True)
class Loaded:
    module: ModuleOp
    source: Source

    def place_of(self, op: Operation | SSAValue | None) -> Place:
        """Where an op or input stands, or the nearest op around it, or else the circuit's start."""
        if place := place_of(op):
            return place
        start = re.search(r"^[ \t]*+((?:qreg|qubit|func\.func|define)\b)", self.source.text, re.MULTILINE)
        return self.source.place(start.start(1) if start else 0)


def extension_of(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def format_of(source: Source) -> str:
    """The front end for a source: by its extension, or else by how it starts."""
    extension = extension_of(source.name)
    if source.bitcode is not None:
        return "bc"
    if extension == "mlir" or extension in CIRCUIT_FRONTENDS:
        return extension
    if _STARTS_LIKE_LLVM.match(source.text):
        return "ll"
    return "mlir" if _STARTS_LIKE_MLIR.match(source.text) else "qasm"


def load(source: Source, frontend: str, context: Context) -> Loaded:
    if frontend in _QIR:
        from gidnet_xdsl.frontends.qir import reader

        return Loaded(*reader.read(source))
    if frontend in QASM_VERSIONS:
        from gidnet_xdsl.frontends.openqasm.reader import read

        _require_text(source, "OpenQASM")
        return Loaded(read(source, QASM_VERSIONS[frontend]), source)
    loaded = parse_mlir(source, context)
    verify(loaded)
    return loaded


def _require_text(source: Source, language: str) -> None:
    if source.bitcode is not None:
        raise GidnetError(f"this file is LLVM bitcode, not {language}", source.place(0))


class _LocatingParser(Parser):
    def __init__(self, context: Context, source: Source) -> None:
        self.places = Places()
        self.places.add_file(source)
        super().__init__(context, source.text, source.name)

    def parse_operation(self) -> Operation:
        start = self.pos
        if len(self.places) > 2 * MAX_OPS:
            self.raise_error(f"more than the limit of {MAX_OPS:,} operations")
        op = super().parse_operation()
        self.places.here = start
        self.places.record(op)
        return op


def parse_mlir(source: Source, context: Context, implicit_module: bool = True) -> Loaded:
    _require_text(source, "MLIR")
    # xDSL's lexer takes exponential time to reject a malformed string.
    for match in _COMMENT_OR_STRING.finditer(source.text):
        if match[0] == '"':
            raise GidnetError("this string is not closed, or has an unknown escape", source.place(match.start()))
    parser = None
    try:
        parser = _LocatingParser(context, source)
        with collector_paused():
            return Loaded(parser.places.attached_to(parser.parse_module(implicit_module)), source)
    except ParseError as error:
        raise GidnetError(error.msg, source.place(min(error.span.start, len(source.text.rstrip())))) from error
    except Exception as error:
        # xDSL's parser lets errors of many kinds escape on bad input.
        raise GidnetError(cause_of(error), source.place(parser.pos if parser else 0)) from error


def verify(loaded: Loaded) -> None:
    with located_errors(loaded):
        try:
            loaded.module.verify()
        except GidnetError:
            raise
        except Exception as error:
            raise GidnetError(cause_of(error), op=_first_invalid(loaded.module)) from error


def _first_invalid(module: ModuleOp) -> Operation | None:
    """xDSL's exception does not say which op it is about."""
    for op in module.walk(region_first=True):
        try:
            op.verify(verify_nested_ops=False)
        except Exception:
            return op
    return None


def cause_of(error: Exception) -> str:
    if isinstance(error, RecursionError):
        return "the input is nested too deeply"
    lines = [line.strip() for line in str(error).splitlines() if line.strip()]
    text = " ".join(lines[:3])[:400]
    return text if text and isinstance(error, DiagnosticException | ValueError) else f"{type(error).__name__}: {text}"


@contextmanager
def located_errors(loaded: Loaded) -> Iterator[None]:
    try:
        yield
    except GidnetError as error:
        error.locate(loaded.place_of(error.op))
        raise
