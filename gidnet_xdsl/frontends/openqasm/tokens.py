"""A cursor over OpenQASM tokens, and the constant expressions that flat statements hold."""

import math
import re
from typing import NoReturn

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm.words import KEYWORDS
from gidnet_xdsl.frontends.source import Source
from gidnet_xdsl.limits import MAX_INTEGER_BITS, MAX_NESTING

NAME = r"[A-Za-z_Α-Ρα-ω][0-9A-Za-z_Α-Ρα-ω]*+"
_TOKEN = re.compile(
    rf"""\s*+(?:(?P<name>{NAME})
    |(?P<real>(?:\d++\.\d*+|\.\d++)(?:[eE][-+]?\d++)?|\d++[eE][-+]?\d++)
    |(?P<integer>\d++)
    |(?P<physical>\$\d++)
    |(?P<string>"[^"\n]*+"|'[^'\n]*+')
    |(?P<symbol>->|[=!<>]=|<<|>>|\*\*|\+\+|\S)
    |(?P<end>\Z))""",
    re.VERBOSE | re.ASCII,
)
_ASSIGNED = re.compile(r"\s*+[\[=]|\s*+[-+*/%&|^<>]++=")
_QASM2_FUNCTIONS = {name: name for name in ("sin", "cos", "tan", "exp", "sqrt")} | {
    "ln": "log",
    "asin": "arcsin",
    "acos": "arccos",
    "atan": "arctan",
}

Postfix = list[tuple[str, str | int | float]]
"""An expression in evaluation order: each item is a `number`, `name`, `function`, `unary` or `binary`.

The item of a `division` is the offset of its dividend.
"""


class NotFlat(Exception):
    """An OpenQASM 3 statement that the full parser must read, or reject."""


class Tokens:
    def __init__(self, source: Source, code: str, version: int) -> None:
        self.source = source
        self.code = code
        self.version = version
        self.seek(0)

    def seek(self, offset: int) -> None:
        self.end = offset
        self.text = ""
        self.advance()

    def advance(self) -> str:
        """Step to the next token, and return the text of the one passed."""
        passed, self.previous_end = self.text, self.end
        match = _TOKEN.match(self.code, self.end)
        assert match is not None and match.lastgroup is not None
        self.kind = match.lastgroup
        self.start, self.end = match.span(self.kind)
        self.text = match[self.kind]
        return passed

    def fail(self, expected: str) -> NoReturn:
        if self.version == 3:
            raise NotFlat
        at_end = self.kind == "end"
        found = "the end of the file" if at_end else f"'{self.text[:40]}'"
        place = self.source.place(self.previous_end if at_end else self.start)
        raise GidnetError(f"expected {expected}, but found {found}", place)

    def is_assigned(self) -> bool:
        """Whether the name at the cursor starts an assignment, and so is no gate."""
        return _ASSIGNED.match(self.code, self.end) is not None

    def accept(self, text: str) -> bool:
        found = self.text == text
        if found:
            self.advance()
        return found

    def expect(self, text: str) -> None:
        if not self.accept(text):
            self.fail(f"'{text}'")

    def name(self) -> str:
        if self.kind != "name" or (self.version == 3 and self.text in KEYWORDS):
            self.fail("a name")
        return self.advance()

    def names(self) -> list[str]:
        found = [self.name()]
        while self.accept(","):
            found.append(self.name())
        return found

    def integer(self) -> int:
        if self.kind != "integer":
            self.fail("an integer")
        if len(self.text) > MAX_INTEGER_BITS * math.log10(2):
            place = self.source.place(self.start)
            raise GidnetError(f"this integer has more than the limit of {MAX_INTEGER_BITS:,} bits", place)
        return int(self.advance())

    def optional_index(self) -> int | None:
        if not self.accept("["):
            return None
        index = self.integer()
        self.expect("]")
        return index

    def arguments(self) -> list[Postfix]:
        """The expressions in a gate's parentheses, if it has any."""
        found: list[Postfix] = []
        if self.accept("(") and not self.accept(")"):
            while not found or self.accept(","):
                found.append([])
                self._sum(found[-1], 0)
            self.expect(")")
        return found

    def _sum(self, out: Postfix, depth: int) -> None:
        self._product(out, depth)
        while self.text in ("+", "-"):
            symbol = self.advance()
            self._product(out, depth)
            out.append(("binary", symbol))

    def _product(self, out: Postfix, depth: int) -> None:
        start = self.start
        self._factor(out, depth)
        while self.text in ("*", "/"):
            symbol = self.advance()
            self._factor(out, depth)
            out.append(("division", start) if symbol == "/" else ("binary", symbol))

    def _factor(self, out: Postfix, depth: int) -> None:
        if depth > MAX_NESTING:
            raise GidnetError(f"nested more than the limit of {MAX_NESTING} deep", self.source.place(self.start))
        if self.accept("-"):
            self._factor(out, depth + 1)
            out.append(("unary", "-"))
        elif self.version == 2 and self.accept("+"):
            self._factor(out, depth + 1)
        else:
            self._atom(out, depth)
            if self.version == 2 and (self.accept("^") or self.accept("**")):
                self._factor(out, depth + 1)
                out.append(("binary", "**"))

    def _atom(self, out: Postfix, depth: int) -> None:
        if self.kind == "integer" and self.version == 3:
            out.append(("number", self.integer()))
        elif self.kind in ("integer", "real"):
            if math.isinf(float(self.text)):
                raise GidnetError("this number is too large", self.source.place(self.start))
            out.append(("number", float(self.advance())))
        elif self.accept("("):
            self._sum(out, depth + 1)
            self.expect(")")
        elif self.kind != "name":
            self.fail("an expression")
        else:
            name = self.name()
            if self.version == 2 and name in _QASM2_FUNCTIONS and self.text == "(":
                self._atom(out, depth + 1)
                out.append(("function", _QASM2_FUNCTIONS[name]))
            else:
                out.append(("name", name))
