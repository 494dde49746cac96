"""The ops that define gates."""

from __future__ import annotations

from typing import Self

from xdsl.dialects.builtin import IntegerAttr, ModuleOp, StringAttr, f64, i64
from xdsl.ir import Region
from xdsl.irdl import irdl_op_definition, prop_def, region_def, traits_def, var_operand_def
from xdsl.parser import Parser
from xdsl.printer import Printer
from xdsl.traits import HasParent, IsolatedFromAbove, IsTerminator, Pure, SymbolOpInterface

from gidnet_xdsl.dialects.qcirc.base import NamedOp, QcircOp
from gidnet_xdsl.dialects.qcirc.types import QUBIT


@irdl_op_definition
class DefineOp(NamedOp):
    """Define a gate by its body. Without a body the gate is opaque: nothing is known of it."""

    name = "qcirc.define"

    sym_name = prop_def(StringAttr)
    angles = prop_def(IntegerAttr)
    qubits = prop_def(IntegerAttr)
    body = region_def()

    traits = traits_def(SymbolOpInterface(), IsolatedFromAbove())

    def __init__(self, name: str, angles: int, qubits: int, body: Region) -> None:
        counts = {"angles": IntegerAttr(angles, i64), "qubits": IntegerAttr(qubits, i64)}
        super().__init__(properties={"sym_name": StringAttr(name), **counts}, regions=[body])

    @property
    def signature(self) -> tuple[int, int]:
        """How many angles and qubits the gate takes."""
        return self.angles.value.data, self.qubits.value.data

    @classmethod
    def parse(cls, parser: Parser) -> Self:
        name = parser.parse_symbol_name().data
        if parser.parse_optional_keyword("opaque"):
            types = parser.parse_comma_separated_list(Parser.Delimiter.PAREN, parser.parse_type)
            body = Region()
        else:
            arguments = parser.parse_comma_separated_list(Parser.Delimiter.PAREN, parser.parse_argument)
            types = [argument.type for argument in arguments]
            body = parser.parse_region(arguments)
        angles = types.count(f64)
        if types != [f64] * angles + [QUBIT] * (len(types) - angles):
            parser.raise_error("a gate takes f64 angles, then qubits")
        op = cls(name, angles, len(types) - angles, body)
        if attributes := parser.parse_optional_attr_dict_with_keyword():
            op.attributes |= attributes.data
        return op

    def print(self, printer: Printer) -> None:
        printer.print_string(" ")
        printer.print_symbol_name(self.sym_name.data)
        if self.body.blocks:
            with printer.in_parens():
                printer.print_list(self.body.block.args, printer.print_block_argument)
            printer.print_string(" ")
            printer.print_region(self.body, print_entry_block_args=False)
        else:
            angles, qubits = self.signature
            printer.print_string(" opaque")
            with printer.in_parens():
                printer.print_list([f64] * angles + [QUBIT] * qubits, printer.print_attribute)
        printer.print_op_attributes(self.attributes, print_keyword=True)


@irdl_op_definition
class YieldOp(QcircOp):
    """End a gate definition with its qubits, in the order of the arguments."""

    name = "qcirc.yield"

    qubits = var_operand_def(QUBIT)

    traits = traits_def(IsTerminator(), HasParent(DefineOp), Pure())
    assembly_format = "$qubits attr-dict"


def definitions_of(module: ModuleOp) -> dict[str, DefineOp]:
    """The module's gates by name. Each calls only those before it."""
    return {op.sym_name.data: op for op in module.ops if isinstance(op, DefineOp)}
