"""The ops on registers of bits."""

from __future__ import annotations

from typing import Self

from xdsl.dialects.builtin import IntegerAttr, IntegerType, StringAttr, UnitAttr, i1
from xdsl.ir import SSAValue
from xdsl.irdl import irdl_op_definition, operand_def, opt_prop_def, prop_def, result_def, traits_def
from xdsl.parser import Parser
from xdsl.printer import Printer
from xdsl.traits import MemoryAllocEffect, MemoryReadEffect, MemoryWriteEffect
from xdsl.utils.exceptions import VerifyException

from gidnet_xdsl.dialects.qcirc.base import NamedOp, QcircOp
from gidnet_xdsl.dialects.qcirc.syntax import parse_index, parse_text
from gidnet_xdsl.dialects.qcirc.types import CregType, register_size


def _parse_register(parser: Parser) -> SSAValue:
    """A register's type is not written where it is used, so it comes from the definition."""
    operand = parser.parse_unresolved_operand()
    defined = parser.ssa_values.get(operand.operand_name, ())
    if operand.index >= len(defined) or not isinstance(defined[operand.index].type, CregType):
        parser.raise_error("expected a register that is defined earlier", operand.span)
    return defined[operand.index]


@irdl_op_definition
class CregOp(NamedOp):
    """Declare a register of zeros. Its final value is a result of the circuit, unless it is `local`."""

    name = "qcirc.creg"

    label = prop_def(StringAttr)
    local = opt_prop_def(UnitAttr)
    scalar = opt_prop_def(UnitAttr)
    register = result_def(CregType)

    # An allocation that names no value is never removed, so an unused register stays declared.
    traits = traits_def(MemoryAllocEffect())

    @classmethod
    def parse(cls, parser: Parser) -> Self:
        flags = {flag: UnitAttr() for flag in ("local", "scalar") if parser.parse_optional_keyword(flag)}
        label = parse_text(parser)
        parser.parse_punctuation(":")
        return cls._finish_parse(parser, (), (parser.parse_type(),), {"label": label, **flags})

    def print(self, printer: Printer) -> None:
        printer.print_string(" local" * (self.local is not None) + " scalar" * (self.scalar is not None) + " ")
        printer.print_string_literal(self.label.data)
        printer.print_string(" : ")
        printer.print_attribute(self.register.type)
        printer.print_op_attributes(self.attributes)

    def verify_(self) -> None:
        if self.scalar is not None and register_size(self.register) != 1:
            raise VerifyException("a scalar register has exactly one bit")
        super().verify_()


class BitAccessOp(QcircOp):
    """An op whose last operand and `index` name one bit of a register."""

    index = prop_def(IntegerAttr)

    def print(self, printer: Printer) -> None:
        printer.print_string(" ")
        printer.print_list(self.operands, printer.print_operand)
        printer.print_string(f"[{self.index.value.data}]")
        printer.print_op_attributes(self.attributes)

    def verify_(self) -> None:
        index, size = self.index.value.data, register_size(self.operands[-1])
        if not 0 <= index < size:
            raise VerifyException(f"index {index} is out of range for a register of size {size}")
        super().verify_()


@irdl_op_definition
class StoreOp(BitAccessOp):
    """Write one bit of a register."""

    name = "qcirc.store"

    bit = operand_def(i1)
    register = operand_def(CregType)

    traits = traits_def(MemoryWriteEffect())

    @classmethod
    def parse(cls, parser: Parser) -> Self:
        bit = parser.parse_operand(i1)
        parser.parse_punctuation(",")
        return cls._finish_parse(parser, (bit, _parse_register(parser)), (), {"index": parse_index(parser)})


@irdl_op_definition
class LoadOp(BitAccessOp):
    """Read one bit of a register."""

    name = "qcirc.load"

    register = operand_def(CregType)
    bit = result_def(i1)

    traits = traits_def(MemoryReadEffect())

    @classmethod
    def parse(cls, parser: Parser) -> Self:
        return cls._finish_parse(parser, (_parse_register(parser),), (i1,), {"index": parse_index(parser)})


@irdl_op_definition
class LoadIntOp(QcircOp):
    """Read a whole register as an integer, bit 0 lowest."""

    name = "qcirc.load_int"

    register = operand_def(CregType)
    value = result_def(IntegerType)

    traits = traits_def(MemoryReadEffect())

    @classmethod
    def parse(cls, parser: Parser) -> Self:
        register = _parse_register(parser)
        parser.parse_punctuation(":")
        return cls._finish_parse(parser, (register,), (parser.parse_type(),))

    def print(self, printer: Printer) -> None:
        printer.print_string(" ")
        printer.print_operand(self.register)
        printer.print_string(" : ")
        printer.print_attribute(self.value.type)
        printer.print_op_attributes(self.attributes)

    def verify_(self) -> None:
        if self.value.type != IntegerType(register_size(self.register)):
            raise VerifyException("the integer must be as wide as the register")
        super().verify_()
