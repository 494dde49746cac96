"""The `qcirc` dialect. Qubits are linear SSA values, so use-def chains are the circuit's DAG.

The syntax is a stored format: see docs/dialect.md before changing it.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Self

from xdsl.dialects.builtin import (
    ArrayAttr,
    BytesAttr,
    FloatAttr,
    IntAttr,
    IntegerAttr,
    IntegerType,
    StringAttr,
    SymbolRefAttr,
    UnitAttr,
    f64,
    i1,
    i64,
)
from xdsl.ir import Attribute, Dialect, Operation, ParametrizedAttribute, Region, SSAValue, TypeAttribute
from xdsl.irdl import (
    IRDLOperation,
    irdl_attr_definition,
    irdl_op_definition,
    operand_def,
    opt_prop_def,
    prop_def,
    region_def,
    result_def,
    traits_def,
    var_operand_def,
    var_result_def,
)
from xdsl.parser import AttrParser, Parser
from xdsl.pattern_rewriter import RewritePattern
from xdsl.printer import Printer
from xdsl.traits import (
    HasCanonicalizationPatternsTrait,
    HasParent,
    IsolatedFromAbove,
    IsTerminator,
    MemoryAllocEffect,
    MemoryFreeEffect,
    MemoryReadEffect,
    MemoryWriteEffect,
    Pure,
    SymbolOpInterface,
)
from xdsl.utils.exceptions import VerifyException

from gidnet_xdsl.dialects.syntax import parse_index, parse_natural, parse_text, text_of
from gidnet_xdsl.limits import MAX_BITS

__all__ = [
    "QCIRC",
    "AllocOp",
    "BarrierOp",
    "CregOp",
    "CregType",
    "DeallocOp",
    "DefineOp",
    "DelayOp",
    "GateOp",
    "GlobalPhaseOp",
    "LoadIntOp",
    "LoadOp",
    "MeasureOp",
    "QubitType",
    "ResetOp",
    "StoreOp",
    "YieldOp",
    "gate_properties",
]

Modifier = str | float
"""`"ctrl"`, `"negctrl"`, `"inv"`, or the exponent of a `pow`. The outermost comes first."""

CONTROLS = ("ctrl", "negctrl")
TIME_UNITS = ("dt", "ns", "us", "ms", "s")
INPUT_NAME = "qcirc.name"
INPUT_TYPE = "qcirc.type"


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


def gate_properties(name: str, defined: bool = False, modifiers: Sequence[Modifier] = ()) -> dict[str, Attribute]:
    """The properties of a `qcirc.gate`. `defined` picks a `qcirc.define` instead of the gate table."""
    properties: dict[str, Attribute] = {"gate": SymbolRefAttr(name) if defined else StringAttr(name)}
    if modifiers:
        properties["modifiers"] = ArrayAttr(
            StringAttr(each) if isinstance(each, str) else FloatAttr(each, f64) for each in modifiers
        )
    return properties


class QcircOp(IRDLOperation):
    """Base of all ops here.

    xDSL has no hook for rules that span ops, so the last op of a module checks them, once each op is sound.
    """

    def verify_(self) -> None:
        if _is_verified_last(self):
            from gidnet_xdsl.dialects.verifier import verify_circuits

            verify_circuits(self)

    @classmethod
    def _finish_parse(
        cls,
        parser: Parser,
        operands: Sequence[SSAValue] = (),
        result_types: Sequence[Attribute] = (),
        properties: Mapping[str, Attribute] | None = None,
    ) -> Self:
        attributes = parser.parse_optional_attr_dict()
        return cls.create(
            operands=operands, result_types=result_types, properties=properties or {}, attributes=attributes
        )


def _is_verified_last(op: Operation) -> bool:
    current: Operation | None = op
    while current is not None:
        later = current.next_op
        while later is not None:
            if isinstance(later, QcircOp) or any(isinstance(each, QcircOp) for each in later.walk()):
                return False
            later = later.next_op
        current = current.parent_op()
        if isinstance(current, QcircOp):
            return False
    return True


def _parse_qubits(parser: Parser) -> list[SSAValue]:
    return parser.parse_comma_separated_list(Parser.Delimiter.NONE, lambda: parser.parse_operand(QUBIT))


def _parse_register(parser: Parser) -> SSAValue:
    """A register's type is not written where it is used, so it comes from the definition."""
    operand = parser.parse_unresolved_operand()
    defined = parser.ssa_values.get(operand.operand_name, ())
    if operand.index >= len(defined) or not isinstance(defined[operand.index].type, CregType):
        parser.raise_error("expected a register that is defined earlier", operand.span)
    return defined[operand.index]


class _NamedOp(QcircOp):
    """An op that holds a user's name, which must come back as a string from the generic form too."""

    def __post_init__(self) -> None:
        for key in self.properties.keys() & {"label", "sym_name"}:
            if isinstance(self.properties[key], BytesAttr):
                self.properties[key] = StringAttr(text_of(self.properties[key]) or "")
        super().__post_init__()


class _Canonicalized(HasCanonicalizationPatternsTrait):
    @classmethod
    def get_canonicalization_patterns(cls) -> tuple[RewritePattern, ...]:
        from gidnet_xdsl.passes.canonicalization import PATTERNS

        return PATTERNS


@irdl_op_definition
class CregOp(_NamedOp):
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


@irdl_op_definition
class AllocOp(_NamedOp):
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
class GateOp(QcircOp):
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
        gate = self.properties["gate"]
        return gate.data if type(gate) is StringAttr else None

    @property
    def gate_name(self) -> str:
        gate = self.gate
        return gate.data if isinstance(gate, StringAttr) else gate.string_value()

    @property
    def modifiers(self) -> tuple[Modifier, ...]:
        if "modifiers" not in self.properties:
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


@irdl_op_definition
class DefineOp(_NamedOp):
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


QCIRC = Dialect(
    "qcirc",
    [
        CregOp,
        AllocOp,
        DeallocOp,
        GateOp,
        GlobalPhaseOp,
        MeasureOp,
        ResetOp,
        BarrierOp,
        DelayOp,
        StoreOp,
        LoadOp,
        LoadIntOp,
        DefineOp,
        YieldOp,
    ],
    [QubitType, CregType],
)
