"""The types: qubits, and registers of bits."""

from __future__ import annotations

from collections.abc import Sequence

from xdsl.dialects.builtin import IntAttr
from xdsl.ir import Attribute, ParametrizedAttribute, SSAValue, TypeAttribute
from xdsl.irdl import irdl_attr_definition
from xdsl.parser import AttrParser
from xdsl.printer import Printer

from gidnet_xdsl.limits import MAX_BITS


@irdl_attr_definition
class QubitType(ParametrizedAttribute, TypeAttribute):
    """A qubit at one moment. Each value is used exactly once on every path."""

    name = "qcirc.qubit"


@irdl_attr_definition
class CregType(ParametrizedAttribute, TypeAttribute):
    """A reference to a register of classical bits."""

    name = "qcirc.creg"

    size: IntAttr

    @classmethod
    def parse_parameters(cls, parser: AttrParser) -> Sequence[Attribute]:
        with parser.in_angle_brackets():
            size = parser.parse_integer(allow_boolean=False, allow_negative=False)
            if size > MAX_BITS:
                parser.raise_error(f"a register holds at most {MAX_BITS:,} bits")
        return (IntAttr(size),)

    def print_parameters(self, printer: Printer) -> None:
        printer.print_string(f"<{self.size.data}>")


QUBIT = QubitType()


def is_qubit(value: SSAValue) -> bool:
    return type(value.type) is QubitType


def register_size(register: SSAValue) -> int:
    assert isinstance(register.type, CregType)
    return register.type.size.data
