"""The slow path: one OpenQASM 3 statement at a time through the reference parser, `openqasm3`."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

from antlr4 import CommonTokenStream, InputStream, Token
from antlr4.atn.PredictionMode import PredictionMode
from antlr4.error.ErrorListener import ErrorListener
from antlr4.error.Errors import ParseCancellationException
from antlr4.error.ErrorStrategy import BailErrorStrategy
from openqasm3 import ast
from openqasm3.parser import QASM3ParsingError, QASMNodeVisitor, qasm3Lexer, qasm3Parser  # type: ignore[attr-defined]

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm.words import POWER_FUNCTION
from gidnet_xdsl.frontends.source import Source
from gidnet_xdsl.limits import MAX_ELSE_IFS, MAX_NESTING

_STRUCTURE = re.compile(r"""(?:\bin|=)\s*+\{|\belse\s*+\{(?=\s*+if\b)|[{}()\[\];]|"[^"\n]*+"|'[^'\n]*+'""")
_ELSE = re.compile(r"\s*+else\b")
_ELSE_IF = re.compile(r"\belse\s*+\{?\s*+if\b")
_CALL_STRUCTURE = re.compile(r"\bpow\s*+\(|[(){},]")
_GREEK_MICROSECONDS = re.compile(r"(?<=[\d. \t])\u03bc(?=s\b)")
# These have a grammar of their own, or end at the line's end, so they are named before any parsing.
_FOREIGN = re.compile(r"#?pragma\b(?:[ \t]++braket[ \t]++\w{1,20})?|@|defcalgrammar\b|defcal\b|cal\b")


class StatementParser:
    def __init__(self, source: Source, code: str) -> None:
        self.source = source
        self.code = code
        self._line, self._counted_to = 1, 0

    def parse(self, start: int) -> tuple[list[ast.Statement | ast.Pragma], int]:
        """The statement at `start`, with the places that it has in the file, and its end."""
        if foreign := _FOREIGN.match(self.code, start):
            what = "an annotation" if foreign[0] == "@" else f"'{foreign[0].lstrip('#')}'"
            raise GidnetError(f"{what} is not supported")
        end = self._end_of_statement(start)
        self._line += self.code.count("\n", self._counted_to, start)
        self._counted_to = start
        column = start - self.code.rfind("\n", 0, start) - 1
        text = _in_the_grammar(self.code[start:end].rstrip())
        try:
            with _deep_stack(MAX_NESTING + min(len(_ELSE_IF.findall(text)), MAX_ELSE_IFS)):
                try:
                    tree = self._parser(text, column, quick=True).program()
                except ParseCancellationException:
                    tree = self._parser(text, column, quick=False).program()
                return QASMNodeVisitor().visitProgram(tree).statements, end
        except QASM3ParsingError as error:
            place = self.source.place_on_line(error.line or self._line, (error.column or 0) + 1)
            raise GidnetError(re.sub(r"^L\d+(:C\d+)?: ", "", str(error))[:200], place) from None
        except RecursionError:
            raise GidnetError("this statement is nested too deeply") from None
        except (ValueError, OverflowError):
            raise GidnetError("a number in this statement is malformed or too large") from None

    def _end_of_statement(self, start: int) -> int:
        opened: list[str] = []
        chained = 0  # An `else { if` is a link in a chain, and is limited as `else if` is.
        for match in _STRUCTURE.finditer(self.code, start):
            text = match[0]
            if text[-1] in "{([":
                opened.append(text)
                chained += text.startswith("else")
                if len(opened) - chained > MAX_NESTING:
                    place = self.source.place(match.end() - 1)
                    raise GidnetError(f"nested more than the limit of {MAX_NESTING} deep", place)
                continue
            if text in ")]}" and opened:
                closed = opened.pop()
                chained -= closed.startswith("else")
                if closed != "{" and not closed.startswith("else"):
                    continue
            if text == ";" and opened and opened[-1] in "([":
                return match.end()  # A bracket is left open, and the parser will say so.
            if text in ";}" and not opened and not _ELSE.match(self.code, match.end()):
                return match.end()
        return len(self.code)

    def _parser(self, text: str, column: int, quick: bool) -> qasm3Parser:
        """SLL prediction is ten times as fast, and what it accepts is right. Only full LL can reject."""
        lexer = qasm3Lexer(InputStream(text))
        lexer.line, lexer.column = self._line, column
        parser = qasm3Parser(CommonTokenStream(lexer))
        lexer.removeErrorListeners()
        lexer.addErrorListener(_Raise())
        parser.removeErrorListeners()
        if quick:
            parser._interp.predictionMode = PredictionMode.SLL
            parser._errHandler = BailErrorStrategy()
        else:
            parser.addErrorListener(_Raise())
        return parser


def _in_the_grammar(text: str) -> str:
    """Respell what the specification allows and its grammar does not, keeping every offset."""
    if "pow" in text:
        letters = list(text)
        opened: list[re.Match[str]] = []
        for match in _CALL_STRUCTURE.finditer(text):
            if match[0][-1] in "({":
                opened.append(match)
            elif opened and match[0] != ",":
                opened.pop()
            elif opened and opened[-1][0].startswith("pow"):
                letters[opened[-1].start()] = POWER_FUNCTION[0]
        text = "".join(letters)
    return _GREEK_MICROSECONDS.sub("\u00b5", text)


@contextmanager
def _deep_stack(levels: int) -> Iterator[None]:
    """The reference parser takes up to 40 frames for each level of nesting."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, 1000 + 40 * levels))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


class _Raise(ErrorListener):
    def syntaxError(self, recognizer: Any, offendingSymbol: Any, line: int, column: int, msg: str, e: Any) -> NoReturn:
        if offendingSymbol is None:
            cause = "unexpected character " + msg.partition("at: ")[2]
        elif offendingSymbol.type == Token.EOF:
            cause = "unexpected end of the file"
        else:
            cause = f"unexpected '{offendingSymbol.text[:40]}'"
        if wanted := re.search(r"^missing ('[^']+') at |expecting ('[^']+')$", msg):
            cause += f", expected {wanted[1] or wanted[2]}"
        raise QASM3ParsingError(f"syntax error: {cause}", line, column)


def descendants(*nodes: object) -> Iterator[ast.QASMNode]:
    """These nodes, or lists of nodes, and all nodes below them."""
    pending = list(nodes)
    while pending:
        node = pending.pop()
        if isinstance(node, list | tuple):
            pending += node
        elif isinstance(node, ast.QASMNode):
            yield node
            pending += vars(node).values()


_CONSTRUCTS: dict[type, str] = {
    ast.ArrayLiteral: "'array'",
    ast.ArrayReferenceType: "'array'",
    ast.ArrayType: "'array'",
    ast.CalibrationDefinition: "'defcal'",
    ast.CalibrationGrammarDeclaration: "'defcalgrammar'",
    ast.CalibrationStatement: "'cal'",
    ast.ComplexType: "'complex'",
    ast.DurationOf: "'durationof'",
    ast.EndStatement: "'end'",
    ast.ExternDeclaration: "'extern'",
    ast.ImaginaryLiteral: "a 'complex' number",
    ast.Pragma: "'pragma'",
    ast.QuantumCallExpression: "a call to a 'defcal'",
    ast.QuantumNop: "'nop'",
    ast.SizeOf: "'sizeof'",
}


def unsupported(node: object) -> GidnetError:
    return GidnetError(f"{_CONSTRUCTS.get(type(node), type(node).__name__)} is not supported")
