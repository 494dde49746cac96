"""Gives each output record its place in a classical register.

- Bits labelled `c[2]`, as pytket and our writer label them, go to that register and index.
- An array of results or booleans is one register. So are the unnamed bits outside all tuples and arrays.
- Every other value has a register of its own.

A register takes its record's label if that is an identifier. If not, it is named for where the record stands:
`result_1_0` is item 0 of item 1.
"""

import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gidnet_xdsl.dialects.qcirc.records import BITS, CONTAINERS, Record
from gidnet_xdsl.frontends.qir.bdd import Node
from gidnet_xdsl.frontends.qir.trace import Output

_INDEXED = re.compile(r"(.+)\[(0|[1-9][0-9]{0,6})\]", re.DOTALL)
_UNNAMED = "result"
_MAX_NAMED_DEPTH = 8
"""Deeper items are numbered in turn, so that names stay short."""


@dataclass
class Register:
    name: str
    position: int
    bits: dict[int, Node] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return max(self.bits) + 1


class _Item(NamedTuple):
    name: str
    """Where it stands."""
    array: int | None
    """The number of the record of the array that holds it, if that holds only bits."""
    is_outermost: bool


def assign_registers(outputs: Sequence[Output]) -> tuple[list[Register], list[Record]]:
    items = [*_items([output.record for output in outputs])]
    registers: dict[Hashable, Register] = {}
    suffixes: dict[str, int] = {}

    def register(key: Hashable, wanted: str, position: int) -> Register:
        if key not in registers:
            name = wanted
            while name in suffixes:
                suffixes[wanted] += 1
                name = f"{wanted}_{suffixes[wanted]}"
            suffixes[name] = 0
            registers[key] = Register(name, position)
        return registers[key]

    def name_of(number: int) -> str:
        label = _text(outputs[number].record)
        return label if label.isidentifier() else items[number].name

    records: list[Record] = []
    for number, ((record, bits, position), item) in enumerate(zip(outputs, items)):
        if record.kind not in CONTAINERS:
            is_bit = record.kind in BITS
            indexed = _INDEXED.fullmatch(_text(record)) if is_bit else None
            if indexed and int(indexed[2]) not in (target := register(indexed[1], indexed[1], position)).bits:
                index = int(indexed[2])
            else:
                if item.array is not None:
                    target = register(item.array, name_of(item.array), position)
                elif is_bit and item.is_outermost and not _text(record).isidentifier():
                    target = register(None, _UNNAMED, position)
                else:
                    target = register(number, name_of(number), position)
                index = len(target.bits)
            target.bits.update(enumerate(bits, index))
            record = record._replace(register=target.name, bit=index)
        records.append(record)
    return [*registers.values()], records


def _text(record: Record) -> str:
    return (record.label or b"").decode(errors="replace")


def _items(records: Sequence[Record]) -> Iterator[_Item]:
    """A tuple or array may claim more items than follow it. That is the program's affair, and is kept."""
    stack: list[tuple[Iterator[int], str, int | None]] = []
    for number, record in enumerate(records):
        index = None
        while stack and (index := next(stack[-1][0], None)) is None:
            stack.pop()
        if stack:
            _, outer, array = stack[-1]
            item = _Item(f"{outer}_{index}" if len(stack) <= _MAX_NAMED_DEPTH else outer, array, False)
        else:
            item = _Item(_UNNAMED, None, True)
        yield item
        if record.kind in CONTAINERS:
            following = range(number + 1, min(number + 1 + record.size, len(records)))
            holds_bits = record.kind == "array" and all(records[each].kind in BITS for each in following)
            stack.append((iter(range(record.size)), item.name, number if holds_bits else None))
