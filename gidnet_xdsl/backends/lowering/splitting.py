"""Splits the registers that are too wide for a target. The order of all bits stays the same."""

from dataclasses import replace

from gidnet_xdsl.backends import statements as st
from gidnet_xdsl.backends.conditions import Bit, Comparison, Condition, substituted
from gidnet_xdsl.backends.lowering.bits import on_bits
from gidnet_xdsl.backends.statements import remapped, walk, written_by


def with_split_registers(listing: st.Listing, widest: int, part_size: int) -> st.Listing:
    split = {index for index, each in enumerate(listing.registers) if each.size > widest and not each.local}
    if not split:
        return listing
    registers: list[st.Register] = []
    first_part: list[int] = []
    for index, register in enumerate(listing.registers):
        first_part.append(len(registers))
        sizes = [min(part_size, register.size - start) for start in range(0, register.size, part_size)]
        parts = [register._replace(size=size, part=part) for part, size in enumerate(sizes)]
        registers += parts if index in split else [register]
    written = set(filter(None, map(written_by, walk(listing.statements))))

    def moved(bit: Bit) -> Bit:
        part, index = divmod(bit.index, part_size) if bit.register in split else (0, bit.index)
        return Bit(first_part[bit.register] + part, index)

    def read(leaf: Bit | Comparison) -> Condition:
        if isinstance(leaf, Bit):
            return moved(leaf)
        if leaf.register in split:
            return substituted(on_bits(leaf, listing.registers, written), read)
        return replace(leaf, register=first_part[leaf.register])

    return replace(
        listing, registers=registers, statements=[remapped(each, read, moved) for each in listing.statements]
    )
