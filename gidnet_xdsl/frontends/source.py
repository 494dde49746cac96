"""Input files, however they were saved."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO

from gidnet_xdsl.errors import GidnetError, Place
from gidnet_xdsl.limits import MAX_FILE_BYTES

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ESCAPES_TO_LATIN_1 = {0xDC00 + byte: byte for byte in range(0x80, 0x100)}
_BITCODE_MAGIC = (b"BC\xc0\xde", b"\xde\xc0\x17\x0b")
"""LLVM bitcode, bare and in its wrapper."""
_LINE_END = re.compile(r"\r\n?")


@dataclass(frozen=True)
class Source:
    name: str
    text: str
    lines_before: int = 0
    """For a piece of a file, how many lines precede it."""
    bitcode: bytes | None = None
    """The content of a file of LLVM bitcode, whose `text` is empty."""

    @staticmethod
    def from_text(text: str, name: str) -> Source:
        # Old Windows tools end a file with Ctrl-Z.
        return Source(name, _LINE_END.sub("\n", text.lstrip("\ufeff").rstrip("\x1a")))

    @staticmethod
    def from_bytes(data: bytes | bytearray, name: str) -> Source:
        if data.startswith(_BITCODE_MAGIC):
            return Source(name, "", bitcode=bytes(data))
        return Source.from_text(_decode(data), name)

    @staticmethod
    def from_stream(stream: IO[bytes], name: str) -> Source:
        data = bytearray()
        while piece := stream.read(1 << 20):
            data += piece
            _check_size(len(data), name)
        return Source.from_bytes(data, name)

    @staticmethod
    def from_path(path: str | Path) -> Source:
        try:
            _check_size(Path(path).stat().st_size, str(path))
            with open(path, "rb") as stream:
                return Source.from_stream(stream, str(path))
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise GidnetError(f"cannot read this file: {cause}", Place(str(path), 1, 1, "")) from None

    def place(self, offset: int) -> Place:
        place = Place.at(self.name, self.text, offset)
        return place._replace(line=place.line + self.lines_before)

    def offset_of(self, line: int, column: int) -> int:
        """The offset of a line, counted from 1, and a column, counted from 0."""
        return self._line_starts[line - 1] + column

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def place_on_line(self, line: int, column: int) -> Place:
        lines = self.text.split("\n", line)
        return Place(self.name, line + self.lines_before, column, lines[line - 1] if line <= len(lines) else "")


def _check_size(size: int, name: str) -> None:
    if size > MAX_FILE_BYTES:
        raise GidnetError(f"the file is larger than the limit of {MAX_FILE_BYTES:,} bytes", Place(name, 1, 1, ""))


def _decode(data: bytes | bytearray) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    if len(data) > 1 and (data[0] == 0) != (data[1] == 0):
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", "replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Bytes that are not UTF-8 are read as Latin-1, one by one, so a mixed file keeps its π.
        return data.decode("utf-8", "surrogateescape").translate(_ESCAPES_TO_LATIN_1)
