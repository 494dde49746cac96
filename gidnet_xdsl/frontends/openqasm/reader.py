"""Reads an OpenQASM file, sending each statement down the fast path or the slow one."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from xdsl.dialects.builtin import ModuleOp

from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.dialects.qcirc import DefineOp, definitions_of
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm.flat import FlatReader
from gidnet_xdsl.frontends.openqasm.gate_names import GateNames
from gidnet_xdsl.frontends.openqasm.libraries import INCLUDES
from gidnet_xdsl.frontends.openqasm.notes import Notes
from gidnet_xdsl.frontends.openqasm.program import Program
from gidnet_xdsl.frontends.openqasm.tokens import NotFlat, Tokens
from gidnet_xdsl.frontends.places import File, Places
from gidnet_xdsl.frontends.source import Source
from gidnet_xdsl.limits import MAX_INCLUDE_DEPTH, MAX_INCLUDES, MAX_OPS

if TYPE_CHECKING:
    from gidnet_xdsl.frontends.openqasm.interpreter.statements import Interpreter
    from gidnet_xdsl.frontends.openqasm.interpreter.syntax import StatementParser

_COMMENT_OR_STRING = re.compile(r"""//[^\n]*+|/\*.*?(?:\*/|\Z)|"[^"\n]*+"|'[^'\n]*+'""", re.DOTALL)
_VERSION_LINE = re.compile(r"\s*+OPENQASM\b\s*+([\d.]*+)\s*+(;?)")
_HINTS = (
    (3, re.compile(r"stdgates\.inc|(?:^|;)[ \t]*+(?:qubit|bit)\b(?:\s*+\[|\s++\w++\s*+[;=])", re.MULTILINE)),
    (2, re.compile(r"(?:qelib1|hqslib1\w*+)\.inc|\b(?:qreg|opaque)\b")),
)


def read(source: Source, version: int | None = None, *, fast_path: bool = True) -> ModuleOp:
    """The IR of a program. `version` counts only if the program has no version line.

    `fast_path=False` gives every OpenQASM 3 statement to the reference parser, for comparing the two.
    """
    code = _without_comments(source)
    if not code.strip():
        raise GidnetError("the file holds no program", source.place(0))
    declared, _ = _version_line(source, code)
    guessed = (number for number, hint in _HINTS if hint.search(code))
    places = Places()
    gates = GateNames(declared or version or next(guessed, 3), _library_definition)
    reader = _Reader(Program(gates, places, Notes(places)), fast_path)
    with collector_paused():
        reader.read_file(source, code)
        return reader.program.module()


def _library_definition(text: str) -> DefineOp:
    (definition,) = definitions_of(read(Source("library", f'include "qelib1.inc"; {text}'), 2)).values()
    definition.detach()
    return definition


def _without_comments(source: Source) -> str:
    """The text with blanks for comments, so that every offset stays what it was."""

    def blanked(match: re.Match[str]) -> str:
        text = match[0]
        if text.startswith("//"):
            return " " * len(text)
        if not text.startswith("/*"):
            return text
        if len(text) < 4 or not text.endswith("*/"):
            raise GidnetError("this comment is never closed", source.place(match.start()))
        return "\n".join(" " * len(line) for line in text.split("\n"))

    return _COMMENT_OR_STRING.sub(blanked, source.text)


def _version_line(source: Source, code: str) -> tuple[int | None, int]:
    """The major version, if the file states it, and where its statements begin."""
    match = _VERSION_LINE.match(code)
    if match is None:
        return None, 0
    if not re.fullmatch(r"[23](\.\d+)?", match[1]):
        raise GidnetError("expected OpenQASM version 2 or 3", source.place(match.start(1)))
    if not match[2]:
        raise GidnetError("expected ';' after the version", source.place(match.end(1)))
    return int(match[1][0]), match.end()


class _Reader:
    def __init__(self, program: Program, fast_path: bool) -> None:
        self.program = program
        self.fast_path = fast_path or program.version == 2
        self._open_files: list[Source] = []
        self._includes = 0

    @cached_property
    def _interpreter(self) -> Interpreter:
        # Importing the reference parser takes longer than reading most flat files.
        from gidnet_xdsl.frontends.openqasm.interpreter.statements import Interpreter

        return Interpreter(self.program, self._include)

    def read_file(self, source: Source, code: str) -> None:
        self._open_files.append(source)
        tokens = Tokens(source, code, self.program.version)
        base = self.program.places.add_file(source)
        flat = FlatReader(self.program, tokens, base, self._include)
        parser: StatementParser | None = None
        _, offset = _version_line(source, code)
        if code.count(";") > MAX_OPS:
            raise GidnetError(f"the file has more than the limit of {MAX_OPS:,} statements", source.place(0))
        while True:
            tokens.seek(flat.read_known_gates(offset))
            if tokens.kind == "end":
                break
            start = tokens.start
            self.program.places.here = base + start
            try:
                if tokens.text == "OPENQASM":
                    raise GidnetError("the OPENQASM line must come first")
                if self.fast_path and _succeeds(flat.statement):
                    offset = tokens.previous_end
                    continue
                if parser is None:
                    from gidnet_xdsl.frontends.openqasm.interpreter.syntax import StatementParser

                    parser = StatementParser(source, code)
                statements, offset = parser.parse(start)
                self._interpreter.run(statements, File(source, base))
                flat.forget_calls()
            except GidnetError as error:
                error.locate(source.place(start))
                raise
        self._open_files.pop()

    def _include(self, name: str) -> None:
        if name in INCLUDES:
            self.program.gates.include(name)
            return
        self._includes += 1
        if self._includes > MAX_INCLUDES:
            raise GidnetError(f"more than the limit of {MAX_INCLUDES:,} files are included")
        if len(self._open_files) > MAX_INCLUDE_DEPTH:
            raise GidnetError(f"includes are nested more than the limit of {MAX_INCLUDE_DEPTH} deep")
        path = os.path.join(os.path.dirname(self._open_files[-1].name), name)
        if not os.path.isfile(path):
            raise GidnetError(f"cannot include '{name}': there is no such file beside this one")
        if any(os.path.realpath(path) == os.path.realpath(each.name) for each in self._open_files):
            raise GidnetError(f"'{name}' includes itself")
        source = Source.from_path(path)
        self.read_file(source, _without_comments(source))


def _succeeds(read_flat: Callable[[], None]) -> bool:
    try:
        read_flat()
    except NotFlat:
        return False
    return True
