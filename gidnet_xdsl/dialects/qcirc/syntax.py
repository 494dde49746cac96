"""Pieces of custom syntax that several ops share."""

from xdsl.dialects.builtin import BytesAttr, IntegerAttr, StringAttr, i64
from xdsl.ir import Attribute
from xdsl.parser import Parser


def text_of(attribute: Attribute | None) -> str | None:
    """xDSL prints a string that is not ASCII with escapes, and then reads it back as bytes."""
    if isinstance(attribute, BytesAttr):
        return attribute.data.decode(errors="replace")
    return attribute.data if isinstance(attribute, StringAttr) else None


def parse_text(parser: Parser) -> Attribute:
    data = parser.parse_optional_bytes_literal()
    return StringAttr(parser.parse_str_literal() if data is None else data.decode(errors="replace"))


def parse_natural(parser: Parser) -> Attribute:
    value = parser.parse_integer(allow_boolean=False, allow_negative=False)
    if value >> 63:
        parser.raise_error("this integer is too large")
    return IntegerAttr(value, i64)


def parse_index(parser: Parser) -> Attribute:
    with parser.in_square_brackets():
        return parse_natural(parser)
