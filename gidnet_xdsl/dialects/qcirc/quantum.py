"""The ops on qubits."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Self, cast

from xdsl.dialects.builtin import ArrayAttr, FloatAttr, IntegerAttr, StringAttr, SymbolRefAttr, UnitAttr, f64, i1
from xdsl.ir import Attribute, SSAValue
from xdsl.irdl import (
    irdl_op_definition,
    operand_def,
    opt_prop_def,
    prop_def,
    result_def,
    traits_def,
    var_operand_def,
    var_result_def,
)
from xdsl.parser import Parser
from xdsl.pattern_rewriter import RewritePattern
from xdsl.printer import Printer
from xdsl.traits import HasCanonicalizationPatternsTrait, MemoryAllocEffect, MemoryFreeEffect, MemoryWriteEffect
from xdsl.utils.exceptions import VerifyException

from gidnet_xdsl.dialects.qcirc.base import NamedOp, QcircOp
from gidnet_xdsl.dialects.qcirc.lean import LeanOp
from gidnet_xdsl.dialects.qcirc.stretches import TIME_UNITS, formula_of
from gidnet_xdsl.dialects.qcirc.syntax import parse_natural, parse_text
from gidnet_xdsl.dialects.qcirc.types import QUBIT

Modifier = str | float
"""`"ctrl"`, `"negctrl"`, `"inv"`, or the exponent of a `pow`. The outermost comes first."""

CONTROLS = ("ctrl", "negctrl")


def gate_properties(name: str, defined: bool = False, modifiers: Sequence[Modifier] = ()) -> dict[str, Attribute]:
    """The properties of a `qcirc.gate`. `defined` picks a `qcirc.define` instead of the gate table."""
    properties: dict[str, Attribute] = {"gate": SymbolRefAttr(name) if defined else StringAttr(name)}
    if modifiers:
        properties["modifiers"] = ArrayAttr(
            StringAttr(each) if isinstance(each, str) else FloatAttr(each, f64) for each in modifiers
        )
    return properties


def _parse_qubits(parser: Parser) -> list[SSAValue]:
    return parser.parse_comma_separated_list(Parser.Delimiter.NONE, lambda: parser.parse_operand(QUBIT))


class _Canonicalized(HasCanonicalizationPatternsTrait):
    @classmethod
    def get_canonicalization_patterns(cls) -> tuple[RewritePattern, ...]:
        from gidnet_xdsl.passes.canonicalization import PATTERNS

        return PATTERNS


@irdl_op_definition
class AllocOp(NamedOp):
    """Start a qubit in |0>."""

    name = "qcirc.alloc"

    label = opt_prop_def(StringAttr)
    index = opt_prop_def(IntegerAttr)
    resumes = opt_prop_def(IntegerAttr)
    """The number of the input qubit of which this is a later lifetime."""
    qubit = result_def(QUBIT)

    traits = traits_def(MemoryAllocEffect())

    @classmethod
    def parse(cls, parser: Parser) -> Self:
        properties: dict[str, Attribute] = {}
        if parser.parse_optional_keyword("as"):
            properties["label"] = parse_text(parser)
            if parser.parse_optional_punctuation("["):
                properties["index"] = parse_natural(parser)
                parser.parse_punctuation("]")
        if parser.parse_optional_keyword("resumes"):
            properties["resumes"] = parse_natural(parser)
        return cls._finish_parse(parser, (), (QUBIT,), properties)

    def print(self, printer: Printer) -> None:
        if self.label is not None:
            printer.print_string(" as ")
            printer.print_string_literal(self.label.data)
            if self.index is not None:
                printer.print_string(f"[{self.index.value.data}]")
        if self.resumes is not None:
            printer.print_string(f" resumes {self.resumes.value.data}")
        printer.print_op_attributes(self.attributes)


@irdl_op_definition
class DeallocOp(QcircOp):
    """End a qubit, in any state. With `discard`, that state is known to be of no interest."""

    name = "qcirc.dealloc"

    qubit = operand_def(QUBIT)
    discard = opt_prop_def(UnitAttr)

    traits = traits_def(MemoryFreeEffect())
    assembly_format = "$qubit (`discard` $discard^)? attr-dict"


@irdl_op_definition
class GateOp(LeanOp):
    """Apply a standard gate (`"cx"`) or a defined one (`@name`). Operands are angles, then qubits."""

    name = "qcirc.gate"

    gate = prop_def(StringAttr | SymbolRefAttr)
    modifier_list = opt_prop_def(ArrayAttr, prop_name="modifiers")
    inputs = var_operand_def()
    outputs = var_result_def(QUBIT)

    traits = traits_def(MemoryWriteEffect(), _Canonicalized())

    @property
    def standard_name(self) -> str | None:
        """The gate's key in the gate table, or None for a defined gate."""
        gate = self.held_properties["gate"]
        return gate.data if type(gate) is StringAttr else None

    @property
    def gate_name(self) -> str:
        gate = self.held_properties["gate"]
        return gate.string_value() if isinstance(gate, SymbolRefAttr) else cast(StringAttr, gate).data

    @property
    def modifiers(self) -> tuple[Modifier, ...]:
        if "modifiers" not in self.held_properties:
            return ()
        return tuple(_read_modifier(each) for each in self.modifier_list or ())

    @property
    def angles(self) -> Sequence[SSAValue]:
        return self.operands[: -len(self.results)]

    @property
    def qubits(self) -> Sequence[SSAValue]:
        return self.operands[-len(self.results) :]

    @classmethod
    def parse(cls, parser: Parser) -> Self:
        modifiers: list[Modifier] = []
        while (word := parser.parse_optional_keyword_in((*CONTROLS, "inv", "pow"))) is not None:
            if word == "pow":
                with parser.in_parens():
                    modifiers.append(float(parser.parse_number()))
            else:
                modifiers.append(word)
        symbol = parser.parse_optional_symbol_name()
        name = parser.parse_str_literal(" or @symbol naming a gate") if symbol is None else symbol.data
        angles = parser.parse_optional_comma_separated_list(Parser.Delimiter.PAREN, lambda: parser.parse_operand(f64))
        qubits = _parse_qubits(parser)
        properties = gate_properties(name, symbol is not None, modifiers)
        return cls._finish_parse(parser, [*(angles or ()), *qubits], [QUBIT] * len(qubits), properties)

    def print(self, printer: Printer) -> None:
        for modifier in self.modifiers:
            if isinstance(modifier, str):
                printer.print_string(f" {modifier}")
            else:
                mantissa, mark, exponent = repr(modifier).partition("e")
                printer.print_string(f" pow({float(mantissa)}{mark}{exponent})")
        printer.print_string(" ")
        printer.print_attribute(self.gate)
        if angles := self.angles:
            with printer.in_parens():
                printer.print_list(angles, printer.print_operand)
        printer.print_string(" ")
        printer.print_list(self.qubits, printer.print_operand)
        printer.print_op_attributes(self.attributes)


def _read_modifier(attribute: Attribute) -> Modifier:
    if isinstance(attribute, StringAttr) and attribute.data in (*CONTROLS, "inv"):
        return attribute.data
    if isinstance(attribute, FloatAttr) and math.isfinite(attribute.value.data):
        return attribute.value.data
    raise VerifyException(f"{attribute} is not a gate modifier")


@irdl_op_definition
class GlobalPhaseOp(QcircOp):
    """Multiply the state by exp(i * angle), which matters inside a gate that is later controlled."""

    name = "qcirc.gphase"

    angle = operand_def(f64)

    traits = traits_def(MemoryWriteEffect())
    assembly_format = "$angle attr-dict"


@irdl_op_definition
class MeasureOp(QcircOp):
    """Measure in the Z basis. The qubit lives on, collapsed."""

    name = "qcirc.measure"

    qubit = operand_def(QUBIT)
    output = result_def(QUBIT)
    bit = result_def(i1)

    traits = traits_def(MemoryWriteEffect())
    assembly_format = "$qubit attr-dict"


@irdl_op_definition
class ResetOp(QcircOp):
    """Put a qubit back in |0>."""

    name = "qcirc.reset"

    qubit = operand_def(QUBIT)
    output = result_def(QUBIT)

    traits = traits_def(MemoryWriteEffect(), _Canonicalized())
    assembly_format = "$qubit attr-dict"


@irdl_op_definition
class BarrierOp(QcircOp):
    """Keep ops on these qubits from crossing this point."""

    name = "qcirc.barrier"

    qubits = var_operand_def(QUBIT)
    outputs = var_result_def(QUBIT)

    traits = traits_def(MemoryWriteEffect())

    @classmethod
    def parse(cls, parser: Parser) -> Self:
        qubits = _parse_qubits(parser)
        return cls._finish_parse(parser, qubits, [QUBIT] * len(qubits))

    def print(self, printer: Printer) -> None:
        printer.print_string(" ")
        printer.print_list(self.operands, printer.print_operand)
        printer.print_op_attributes(self.attributes)

    def verify_(self) -> None:
        if not self.operands or len(self.operands) != len(self.results):
            raise VerifyException("a barrier takes at least one qubit and returns each")
        super().verify_()


@irdl_op_definition
class DelayOp(QcircOp):
    """Leave a qubit idle for a time."""

    name = "qcirc.delay"

    duration = operand_def(f64)
    unit = prop_def(StringAttr)
    qubit = operand_def(QUBIT)
    output = result_def(QUBIT)

    traits = traits_def(MemoryWriteEffect())
    assembly_format = "`[` $duration $unit `]` $qubit attr-dict"

    def verify_(self) -> None:
        if self.unit.data not in TIME_UNITS:
            raise VerifyException(f"the unit of a delay is one of {', '.join(TIME_UNITS)}")
        formula_of(self)
        super().verify_()
