"""Writes OpenQASM 2: strictly and on the original qelib1.inc, or in Quantinuum's form on hqslib1.inc."""

import re
from collections.abc import Sequence

from xdsl.dialects.builtin import ModuleOp

from gidnet_xdsl.backends import statements as st
from gidnet_xdsl.backends.angle_text import number_text
from gidnet_xdsl.backends.conditions import Bit, Comparison, Condition, Junction, Not
from gidnet_xdsl.backends.lowering.gates import Call
from gidnet_xdsl.backends.lowering.guards import PYTKET_WIDTH
from gidnet_xdsl.backends.lowering.program import lower
from gidnet_xdsl.backends.names import OPENQASM2, Names
from gidnet_xdsl.backends.omissions import Omissions
from gidnet_xdsl.backends.profiles import QASM2, QUANTINUUM, Profile
from gidnet_xdsl.backends.statements import written_by
from gidnet_xdsl.dialects.qcirc.gates import GATES

_INCLUDES = {QASM2.name: "qelib1.inc", QUANTINUUM.name: "hqslib1.inc"}
_EXPONENT_WITHOUT_POINT = re.compile(r"^(-?\d+)e")


def qasm2_text(module: ModuleOp, omissions: Omissions) -> str:
    return _Writer(module, QASM2, omissions).text()


def quantinuum_text(module: ModuleOp, omissions: Omissions) -> str:
    return _Writer(module, QUANTINUUM, omissions).text()


class _Writer:
    def __init__(self, module: ModuleOp, profile: Profile, omissions: Omissions) -> None:
        self.profile = profile
        self.omissions = omissions
        self.listing = lower(module, profile, omissions)
        # Readers differ in which gates they add to the library, and a register cannot share a gate's name.
        self.names = Names(module, OPENQASM2, GATES)
        self.registers = {
            index: self._register_name(register)
            for index, register in enumerate(self.listing.registers)
            if not register.local
        }
        self.qubits = [(name, size or 1) for name, size in self.names.of_qubits(self.listing) if size != 0]
        self.wires = [f"{name}[{index}]" for name, size in self.qubits for index in range(size)]
        self.opaque_names: dict[str, str] = {}
        self.opaque_lines: list[str] = []

    def _register_name(self, register: st.Register) -> str:
        if register.part is None:
            return self.names.keep(register.name, "register")
        name = self.names.fresh(f"{register.name}_{register.part}")
        if register.part == 0:
            self.omissions.add(
                f"a register holds at most {self.profile.widest_register} bits, so '{register.name}' is split"
                f" into '{name}' and so on, {PYTKET_WIDTH} bits each from the lowest"
            )
        return name

    def text(self) -> str:
        sizes = {name: self.listing.registers[index].size for index, name in self.registers.items()}
        if (widest := max(sizes.values(), default=0)) > PYTKET_WIDTH:
            self.omissions.add(f"a register has over {PYTKET_WIDTH} bits, so pytket needs maxwidth={widest}")
        body = self._for_cirq() if self.profile is QASM2 else []
        body += map(self._statement, self.listing.statements)
        return "\n".join(
            [
                "OPENQASM 2.0;",
                f'include "{_INCLUDES[self.profile.name]}";',
                *self.opaque_lines,
                *(f"qreg {name}[{size}];" for name, size in self.qubits),
                *(f"creg {name}[{size}];" for name, size in sizes.items()),
                *body,
                "",
            ]
        )

    def _for_cirq(self) -> list[str]:
        """Cirq has no value for a bit until it is measured, so tested bits are first measured as zeros."""
        measured: set[Bit | None] = set()
        tested: set[int] = set()
        lines: list[str] = []
        for statement in self.listing.statements:
            if isinstance(statement, st.If) and isinstance(statement.condition, Comparison):
                register, (inner,) = statement.condition.register, statement.then
                if not isinstance(inner, Call):
                    self.omissions.add("a measurement or reset has a condition, which Cirq cannot read", statement.op)
                if register not in tested:
                    tested.add(register)
                    bits = (Bit(register, index) for index in range(self.listing.registers[register].size))
                    lines += [self._statement(st.Measure(0, bit)) for bit in bits if bit not in measured]
            measured.add(written_by(statement))
        return ["// Only Cirq needs these zeros: it tests no bit that was not measured.", *lines, ""] if lines else []

    def _statement(self, statement: st.Statement) -> str:
        match statement:
            case Call():
                return f"{self._call(statement)} {self._operands(statement.wires)};"
            case st.Measure(wire, Bit() as bit):
                return f"measure {self.wires[wire]} -> {self._expression(bit)};"
            case st.Reset(wire):
                return f"reset {self.wires[wire]};"
            case st.Barrier(wires):
                return f"barrier {self._operands(wires)};"
            case st.Assign(bit, value):
                return f"{self._expression(bit)} = {self._expression(value)};"
        assert isinstance(statement, st.If)
        return f"if ({self._test(statement.condition)}) {self._statement(statement.then[0])}"

    def _operands(self, wires: Sequence[int]) -> str:
        return ", ".join([self.wires[wire] for wire in wires])

    def _call(self, call: Call) -> str:
        name = self._opaque(call) if call.opaque else self.profile.gates[call.name]
        angles = [_EXPONENT_WITHOUT_POINT.sub(r"\1.0e", number_text(angle)) for angle in call.angles]
        return f"{name}({', '.join(angles)})" if angles else name

    def _opaque(self, call: Call) -> str:
        if call.name not in self.opaque_names:
            name = self.opaque_names[call.name] = self.names.keep(call.name, "gate")
            angles = ", ".join(f"p{index}" for index in range(len(call.angles)))
            qubits = ", ".join(f"q{index}" for index in range(len(call.wires)))
            self.opaque_lines.append(f"opaque {name}({angles}) {qubits};".replace("()", ""))
            self.omissions.add(f"whatever reads the output must itself know the opaque gate '{name}'", call.op)
        return self.opaque_names[call.name]

    def _test(self, condition: Condition) -> str:
        match condition:
            case Comparison(register, symbol, value):
                return f"{self.registers[register]} {symbol} {value}"
            case Not(term):
                return f"{self._expression(term)} == 0"
        return f"{self._expression(condition)} == 1"

    def _expression(self, value: Condition, nested: bool = False) -> str:
        match value:
            case Bit(register, index):
                return f"{self.registers[register]}[{index}]"
            case Not(term):
                text = f"~{self._expression(term, nested=True)}"
            case Junction(symbol, terms):
                text = f" {symbol} ".join(self._expression(term, nested=True) for term in terms)
            case _:
                return "1" if value else "0"
        return f"({text})" if nested else text
