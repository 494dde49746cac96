"""Writes a module as OpenQASM 3, in the forms that Qiskit loads wherever the program allows."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby

from xdsl.dialects.builtin import ModuleOp

from gidnet_xdsl.backends import angle_text as angles
from gidnet_xdsl.backends import statements as st
from gidnet_xdsl.backends.angle_text import Symbolic, angle_text, duration_text, formula_text, whole_or_real
from gidnet_xdsl.backends.conditions import Bit, Comparison, Condition, Junction, Not
from gidnet_xdsl.backends.listing import inputs_of, listing_of
from gidnet_xdsl.backends.names import OPENQASM3, Names
from gidnet_xdsl.backends.omissions import Omissions
from gidnet_xdsl.backends.openqasm.branches import Test, with_simple_tests
from gidnet_xdsl.dialects.qcirc import DefineOp, GateOp, Modifier, definitions_of
from gidnet_xdsl.dialects.qcirc.gates import GATES, STDGATES
from gidnet_xdsl.dialects.qcirc.stretches import Stretch, formula_of
from gidnet_xdsl.errors import note
from gidnet_xdsl.rewriting.program import entry_function

_INDENT = "  "
_MOST_SPECIALISED = 10_000

_Variant = tuple[str, tuple[float, ...] | None]
"""A defined gate, and the angles that are built into this copy of it, if any."""


def text_of(module: ModuleOp, omissions: Omissions) -> str:
    return _Writer(module, omissions).text()


class _Writer:
    def __init__(self, module: ModuleOp, omissions: Omissions) -> None:
        self.function = entry_function(module)
        self.definitions = definitions_of(module)
        self.uses_library = any(isinstance(op, GateOp) and op.standard_name not in (None, "U") for op in module.walk())
        self.library_gates: dict[str, str] = {}
        self.variants: dict[_Variant, str] = {}
        self.unwritten: list[_Variant] = []
        self.registers: Sequence[st.Register] = ()
        self.register_names: list[str] = []
        self.stretches: dict[Stretch, str] = {}
        self.inputs = inputs_of(self.function)
        self.names = Names(module, OPENQASM3, STDGATES if self.uses_library else ())
        self.omissions = omissions
        self.nonlinear: set[str] = set()
        for name, definition in self.definitions.items():
            if definition.body.blocks and definition.signature[0] and self._is_nonlinear(definition):
                self.nonlinear.add(name)

    def text(self) -> str:
        input_names = [self.names.keep(name, "parameter") for name, _ in self.inputs]
        listing = listing_of(self.function.body.block, [*map(Symbolic, input_names)], angles.apply)
        self.registers = listing.registers
        self.register_names = [
            self.names.fresh(each.name) if each.local else self.names.keep(each.name, "register")
            for each in listing.registers
        ]
        qubit_lines, wires = self._declare_qubits(listing)
        body: list[str] = []
        if local_lines := self._declare_bits(local=True):
            note("some measured values have no register; they are written as local bits, which Qiskit cannot load")
            body += ["{", *(_INDENT + line for line in local_lines)]
        self._statements(listing.statements, wires, _INDENT if local_lines else "", body)
        definition_lines = self._definitions()
        return "\n".join(
            [
                "OPENQASM 3.0;",
                *(['include "stdgates.inc";'] if self.uses_library else []),
                *definition_lines,
                *(f"input {_input_type(declared)} {name};" for name, (_, declared) in zip(input_names, self.inputs)),
                *(f"stretch {name};" for name in self.stretches.values()),
                *qubit_lines,
                *self._declare_bits(local=False),
                *body,
                *(["}"] if local_lines else []),
                "",
            ]
        )

    # Declarations

    def _declare_bits(self, local: bool) -> list[str]:
        return [
            f"bit {name};" if register.scalar else f"bit[{register.size}] {name};"
            for register, name in zip(self.registers, self.register_names)
            if register.local == local and (register.size or not local)
        ]

    def _declare_qubits(self, listing: st.Listing) -> tuple[list[str], list[str]]:
        """The declarations, and the name of each wire."""
        lines: list[str] = []
        wires: list[str] = []
        for name, size in self.names.of_qubits(listing):
            lines.append(f"qubit {name};" if size is None else f"qubit[{size}] {name};")
            wires += [name] if size is None else [f"{name}[{index}]" for index in range(size)]
        return lines, wires

    # Gate definitions

    def _formals(self, stem: str, count: int) -> list[str]:
        """Names that hide no gate, and sort in their order: Qiskit binds a gate's angles alphabetically."""
        while any(f"{stem}{index:0{len(str(count - 1))}}" in self.definitions for index in range(count)):
            stem += "_"
        return [f"{stem}{index:0{len(str(count - 1))}}" for index in range(count)]

    def _body(self, definition: DefineOp, values: Sequence[float] | None = None) -> list[st.Statement]:
        symbols = [*map(Symbolic, self._formals("p", definition.signature[0]))]
        return listing_of(definition.body.block, symbols if values is None else values, angles.apply).statements

    def _is_nonlinear(self, definition: DefineOp) -> bool:
        for statement in self._body(definition):
            if isinstance(statement, st.Phase) and isinstance(statement.angle, Symbolic) and not statement.angle.linear:
                return True
            if isinstance(statement, st.Gate):
                calls_nonlinear = statement.op.standard_name is None and statement.op.gate_name in self.nonlinear
                if any(calls_nonlinear or not each.linear for each in statement.angles if isinstance(each, Symbolic)):
                    return True
        return False

    def _definitions(self) -> list[str]:
        """Definitions of the gates that were called, and of those that they call in turn."""
        written: dict[str, list[str]] = {name: [] for name in self.definitions}
        while self.unwritten:
            original, values = variant = self.unwritten.pop()
            definition, name = self.definitions[original], self.variants[variant]
            angle_count, qubit_count = definition.signature
            qubits = self._formals("q", qubit_count)
            head = _signature(name, self._formals("p", angle_count if values is None else 0), qubits)
            lines = written[original]
            if definition.body.blocks:
                lines.append(f"gate {head} {{")
                self._statements(self._body(definition, values), qubits, _INDENT, lines)
                lines.append("}")
            else:
                note(f"OpenQASM 3 has no 'opaque': whatever reads the output must itself know the gate '{name}'")
                lines.append(f"// opaque {head};")
        library = [_library_definition(*names) for names in self.library_gates.items() if names[0] not in STDGATES]
        return library + [line for lines in written.values() for line in lines]

    def _call(self, gate: st.Gate) -> str:
        op, values = gate.op, gate.angles
        if (original := op.standard_name) is not None:
            if original not in self.library_gates:
                self.library_gates[original] = original if original in STDGATES else self.names.fresh(original)
            name = self.library_gates[original]
        else:
            original = op.gate_name
            variant: _Variant = (original, None)
            is_constant = all(isinstance(value, float) for value in values)
            if original in self.nonlinear and is_constant and len(self.variants) < _MOST_SPECIALISED:
                variant, values = (original, values), ()
            if variant not in self.variants:
                self.variants[variant] = (
                    self.names.keep(original, "gate") if variant[1] is None else self.names.fresh(original)
                )
                self.unwritten.append(variant)
            name = self.variants[variant]
        if values:
            name = f"{name}({', '.join(map(angle_text, values))})"
        return _modifier_text(op.modifiers) + name if "modifiers" in op.held_properties else name

    # Statements

    def _statements(
        self, statements: Iterable[st.Statement], wires: Sequence[str], indent: str, out: list[str]
    ) -> None:
        for statement in statements:
            self.omissions.check_attributes(statement.op)
            match statement:
                case st.Gate():
                    out.append(f"{indent}{self._call(statement)} {', '.join([wires[w] for w in statement.wires])};")
                case st.Measure(wire, bit):
                    target = "" if bit is None else f"{self._bit(bit)} = "
                    out.append(f"{indent}{target}measure {wires[wire]};")
                case st.Reset(wire):
                    out.append(f"{indent}reset {wires[wire]};")
                case st.Barrier():
                    out.append(f"{indent}barrier {', '.join(wires[wire] for wire in statement.wires)};")
                case st.Phase(angle):
                    out.append(f"{indent}gphase({angle_text(angle)});")
                case st.Delay(duration, unit, wire, op):
                    formula = formula_of(op)
                    text = formula_text(formula, self._stretch) if formula else duration_text(duration, unit)
                    out.append(f"{indent}delay[{text}] {wires[wire]};")
                case st.Assign(bit, value):
                    text = int(value) if isinstance(value, bool) else self._condition(value)
                    out.append(f"{indent}{self._bit(bit)} = {text};")
                case st.While(condition, body):
                    out.append(f"{indent}while ({self._condition(condition)}) {{")
                    self._statements(body, wires, indent + _INDENT, out)
                    out.append(f"{indent}}}")
                case Test(condition, then, otherwise):
                    out.append(f"{indent}if ({self._condition(condition)}) {{")
                    self._statements(then, wires, indent + _INDENT, out)
                    if otherwise:
                        out.append(f"{indent}}} else {{")
                        self._statements(otherwise, wires, indent + _INDENT, out)
                    out.append(f"{indent}}}")
                case st.If():
                    self._statements(with_simple_tests(statement, self.registers), wires, indent, out)

    def _stretch(self, stretch: Stretch) -> str:
        if stretch not in self.stretches:
            self.stretches[stretch] = self.names.keep(stretch.name, "stretch")
        return self.stretches[stretch]

    def _bit(self, bit: Bit) -> str:
        name = self.register_names[bit.register]
        return name if self.registers[bit.register].scalar else f"{name}[{bit.index}]"

    def _condition(self, condition: Condition, nested: bool = False) -> str:
        match condition:
            case bool():
                return str(condition).lower()
            case Bit():
                return self._bit(condition)
            case Not(term):
                return f"!{self._condition(term, nested=True)}"
            case Comparison(register, symbol, value):
                # Python refuses to print very long decimals.
                text = f"{self.register_names[register]} {symbol} {hex(value) if value >> 8192 else value}"
            case Junction(symbol, terms):
                joint = {"&": " && ", "|": " || ", "^": " ^ "}[symbol]
                text = joint.join(self._condition(term, nested=True) for term in terms)
        return f"({text})" if nested else text


def _signature(name: str, angle_names: Sequence[str], qubits: Iterable[str]) -> str:
    return f"{name}({', '.join(angle_names)}) {', '.join(qubits)}".replace("()", "")


def _library_definition(original: str, name: str) -> str:
    facts = GATES[original]
    head = _signature(name, [f"p{index}" for index in range(facts.angles)], "abcde"[: facts.qubits])
    return f"gate {head} {{ {facts.body} }}"


def _input_type(declared: str) -> str:
    return declared if re.fullmatch(r"(float|angle)(\[[1-9][0-9]*\])?", declared) else "float[64]"


def _modifier_text(modifiers: Sequence[Modifier]) -> str:
    words: list[str] = []
    for modifier, run in groupby(modifiers):
        count = len(list(run))
        if not isinstance(modifier, str):
            words += [f"pow({whole_or_real(modifier)})"] * count
        else:
            words += [modifier] * count if modifier == "inv" or count == 1 else [f"{modifier}({count})"]
    return "".join(f"{word} @ " for word in words)
