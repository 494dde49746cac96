"""Errors that name their place, and notes for the user."""

from __future__ import annotations

import logging
from typing import TYPE_CHECKING, NamedTuple

from xdsl.utils.exceptions import DiagnosticException

if TYPE_CHECKING:
    from xdsl.ir import Operation, SSAValue

_EXCERPT_WIDTH = 120


class Place(NamedTuple):
    """A position in a file, counted from 1, and the text of that line."""

    file: str
    line: int
    column: int
    text: str

    @staticmethod
    def at(file: str, content: str, offset: int) -> Place:
        start = content.rfind("\n", 0, offset) + 1
        end = content.find("\n", offset)
        text = content[start:] if end < 0 else content[start:end]
        return Place(file, content.count("\n", 0, start) + 1, offset - start + 1, text)

    def excerpt(self) -> str:
        """The line, cut to fit a terminal, with a caret under the column."""
        skipped = max(0, self.column - _EXCERPT_WIDTH + 20)
        shown = self.text[skipped : skipped + _EXCERPT_WIDTH].rstrip()
        return f"{printable(shown)}\n{' ' * (self.column - 1 - skipped)}^"


class GidnetError(DiagnosticException):
    """Input that cannot be compiled. `str()` gives `file:line:column: error: cause` and the source line."""

    def __init__(self, message: str, place: Place | None = None, *, op: Operation | SSAValue | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.place = place
        self.op = op

    def locate(self, place: Place) -> None:
        """Give the error a place, unless it already has a more exact one."""
        if self.place is None:
            self.place = place

    def __str__(self) -> str:
        cause = "".join(char if char.isprintable() else f"<U+{ord(char):04X}>" for char in self.message)
        if self.place is None:
            return f"error: {cause}"
        file, line, column, text = self.place
        excerpt = f"\n{self.place.excerpt()}" if text.strip() else ""
        return f"{printable(file)}:{line}:{column}: error: {cause}{excerpt}"


def printable(text: str) -> str:
    """Blank out control characters, so that a user's text cannot steer a terminal or end a comment."""
    return "".join(char if char.isprintable() else " " for char in text)


def note(message: str, place: Place | None = None) -> None:
    """Tell the user something. Python prints it on standard error unless logging is set up otherwise."""
    where = "" if place is None else f"{printable(place.file)}:{place.line}:{place.column}: "
    logging.getLogger("gidnet_xdsl").warning("%snote: %s", where, printable(message))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
