"""QIR's output records, as an attribute of the function that was read from QIR.

Registers hold the values, so no pass needs to know of records. The attribute says how to report those registers.
"""

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from xdsl.dialects.builtin import ArrayAttr, BytesAttr, DictionaryAttr, IntegerAttr, StringAttr, i64
from xdsl.ir import Attribute, Operation

from gidnet_xdsl.dialects.qcirc.syntax import text_of
from gidnet_xdsl.errors import GidnetError

RECORDS = "qcirc.records"

CONTAINERS = ("tuple", "array")
BITS = ("result", "bool")
NUMBERS = ("int", "double")


class Record(NamedTuple):
    kind: str
    label: bytes | None
    size: int = 0
    """How many items a tuple or array has. Their records follow it."""
    register: str = ""
    """Where any other kind is held. An `int` is unsigned below 64 bits, and a `double` is its 64 bits of IEEE 754."""
    bit: int = 0
    """For a `result` or `bool`, its index in the register."""
    patterns: tuple[int, ...] = ()
    """For a `double`, every value that its register may have, as a signed integer."""

    def __str__(self) -> str:
        label = "no label" if self.label is None else f"the label '{self.label.decode(errors='replace')}'"
        return f"{self.kind}{f' of {self.size}' * (self.kind in CONTAINERS)} with {label}"


def records_attribute(records: Iterable[Record]) -> Attribute:
    def entry(record: Record) -> Attribute:
        fields: dict[str, Attribute] = {"kind": StringAttr(record.kind)}
        if record.label is not None:
            fields["label"] = StringAttr(record.label.decode()) if record.label.isascii() else BytesAttr(record.label)
        if record.kind in CONTAINERS:
            fields["size"] = IntegerAttr(record.size, i64)
        else:
            fields["register"] = StringAttr(record.register)
        if record.kind in BITS:
            fields["bit"] = IntegerAttr(record.bit, i64)
        if record.patterns:
            fields["patterns"] = ArrayAttr(IntegerAttr(each, i64) for each in record.patterns)
        return DictionaryAttr(fields)

    return ArrayAttr(map(entry, records))


def records_of(function: Operation) -> list[Record] | None:
    """None if the function was not read from QIR."""
    if RECORDS not in function.attributes:
        return None
    malformed = GidnetError(f"the attribute {RECORDS} is not a list of output records", op=function)

    def items(attribute: Attribute) -> Sequence[Attribute]:
        if not isinstance(attribute, ArrayAttr):
            raise malformed
        return attribute.data

    def number(attribute: Attribute | None) -> int:
        if not isinstance(attribute, IntegerAttr) or attribute.type != i64:
            raise malformed
        return attribute.value.data

    def record(entry: Attribute) -> Record:
        fields = entry.data if isinstance(entry, DictionaryAttr) else {}
        kind, text, register = text_of(fields.get("kind")), fields.get("label"), text_of(fields.get("register"))
        label = (
            text.data.encode() if isinstance(text, StringAttr) else text.data if isinstance(text, BytesAttr) else None
        )
        if kind in CONTAINERS:
            return Record(kind, label, number(fields.get("size")))
        patterns = tuple(map(number, items(fields.get("patterns", ArrayAttr(())))))
        if kind not in (*BITS, *NUMBERS) or register is None or bool(patterns) != (kind == "double"):
            raise malformed
        return Record(kind, label, 0, register, number(fields.get("bit")) if kind in BITS else 0, patterns)

    return [*map(record, items(function.attributes[RECORDS]))]


def difference(before: Sequence[Record], after: Sequence[Record]) -> str | None:
    """A sentence on the first records that differ in type, size, label or source, if any do."""
    for number, (a, b) in enumerate(zip_longest(before, after), 1):
        if a is None or b is None or a._replace(patterns=()) != b._replace(patterns=()):
            if str(a) == str(b):
                return f"output record {number}, {a}, reports other bits"
            return f"output record {number} is {a or 'missing'} before, and {b or 'missing'} after"
    return None
