"""Writes Braket's OpenQASM 3, so that its simulators report every bit, and rightly."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, count

from xdsl.dialects.builtin import ModuleOp

from gidnet_xdsl.backends import statements as st
from gidnet_xdsl.backends.angle_text import angle_text, duration_text
from gidnet_xdsl.backends.conditions import Bit, Condition, Junction, Not
from gidnet_xdsl.backends.listing import inputs_of
from gidnet_xdsl.backends.lowering.bits import usage_of
from gidnet_xdsl.backends.lowering.gates import Call
from gidnet_xdsl.backends.lowering.program import lower
from gidnet_xdsl.backends.names import OPENQASM3, Names
from gidnet_xdsl.backends.omissions import Omissions
from gidnet_xdsl.backends.profiles import BRAKET
from gidnet_xdsl.backends.statements import walk, written_by
from gidnet_xdsl.errors import printable
from gidnet_xdsl.frontends.openqasm.words import REAL_FUNCTIONS
from gidnet_xdsl.rewriting.program import entry_function

_INDENT = "  "
_OPERATORS = {"&": " && ", "|": " || ", "^": " != "}
_FUNCTIONS = REAL_FUNCTIONS | {"ceiling", "floor", "mod", "popcount", "rotl", "rotr", "sizeof"}


def braket_text(module: ModuleOp, omissions: Omissions) -> str:
    return _Writer(module, omissions).text()


class _Writer:
    def __init__(self, module: ModuleOp, omissions: Omissions) -> None:
        names = Names(module, OPENQASM3, _FUNCTIONS)
        self.omissions = omissions
        self.inputs = [names.keep(name, "parameter") for name, _ in inputs_of(entry_function(module))]
        self.listing = lower(module, BRAKET, omissions, self.inputs)
        self.results = [register for register in self.listing.registers if not register.local]
        self.starts = [0, *accumulate(0 if register.local else register.size for register in self.listing.registers)]
        self.bits = names.keep(self.results[0].name, "register") if len(self.results) == 1 else names.fresh("bits")
        qubits = self.listing.qubit_registers() or []
        self.qubits = names.keep(qubits[0][0], "register") if len(qubits) == 1 else names.fresh("q")
        self.lines: list[str] = []
        self.superposed: set[int] = set()
        self.spare_bits: Iterator[Bit] = iter(())
        self.feedback_keys = count()

    def text(self) -> str:
        self.lines += ["OPENQASM 3.0;", *(f"input float {name};" for name in self.inputs)]
        if self.listing.wire_labels:
            self.lines.append(f"qubit[{len(self.listing.wire_labels)}] {self.qubits};")
        self._declare_bits()
        self._clear_unsure_bits()
        usage = usage_of(self.listing.statements)
        for time, statement in enumerate(self.listing.statements):
            self.spare_bits = usage.idle_at(time)
            self._block([statement], "")
        return "\n".join([*self.lines, ""])

    def _declare_bits(self) -> None:
        if len(self.results) > 1:
            self.omissions.add(f"results have one register, so all are joined in order as '{self.bits}'")
            for register, start in zip(self.listing.registers, self.starts):
                if not register.local:
                    self.lines.append(
                        f"// {self.bits}[{start}:{start + register.size - 1}] is {printable(register.name)}"
                    )
        if self.results:
            self.lines.append(f"bit[{self.starts[-1]}] {self.bits};")

    def _clear_unsure_bits(self) -> None:
        """Braket omits a bit that is never measured, and fills one that a branch skips from the final state."""
        is_sure: dict[Bit | None, bool] = {}
        for outer in self.listing.statements:
            for statement in walk([outer]):
                is_sure.setdefault(written_by(statement), statement is outer)
        registers = enumerate(self.listing.registers)
        bits = (Bit(number, index) for number, each in registers if not each.local for index in range(each.size))
        if self.listing.wire_labels and (unsure := [bit for bit in bits if not is_sure.get(bit)]):
            self.lines.append("// Braket reports only what it measures, so these bits start as measured zeros.")
            self._block([st.Measure(0, bit) for bit in unsure], "")
            self.lines.append("")

    def _block(self, statements: Sequence[st.Statement], indent: str) -> None:
        for statement in statements:
            match statement:
                case st.If():
                    self._branch(statement, indent)
                case st.While(condition, body):
                    self.superposed.update(wire for each in walk(body) if isinstance(each, Call) for wire in each.wires)
                    before = set(self.superposed)
                    self._nested(f"while ({self._condition(condition)}) {{", body, indent)
                    self.superposed = before
                    self.lines.append(f"{indent}}}")
                case _:
                    # The state-vector simulator resets by adding amplitudes, which is only right after a measurement.
                    if isinstance(statement, st.Reset) and statement.wire in self.superposed:
                        self.lines.append(indent + self._line(st.Measure(statement.wire, None)))
                    self.lines.append(indent + self._line(statement))

    def _branch(self, branch: st.If, indent: str, keyword: str = "if") -> None:
        before = set(self.superposed)
        self._nested(f"{keyword} ({self._condition(branch.condition)}) {{", branch.then, indent)
        after_first_arm, self.superposed = self.superposed, before
        match branch.otherwise:
            case [st.If() as inner]:
                self._branch(inner, indent, "} else if")
            case otherwise:
                if otherwise:
                    self._nested("} else {", otherwise, indent)
                self.lines.append(f"{indent}}}")
        self.superposed |= after_first_arm

    def _nested(self, head: str, statements: Sequence[st.Statement], indent: str) -> None:
        self.lines.append(indent + head)
        self._block(statements, indent + _INDENT)

    def _line(self, statement: st.Statement) -> str:
        match statement:
            case Call(_, angles, wires, name):
                self.superposed.update(wires)
                arguments = f"({', '.join(map(angle_text, angles))})" if angles else ""
                return f"{BRAKET.gates[name]}{arguments} {self._operands(*wires)};"
            case st.Measure(wire, bit):
                self.superposed.discard(wire)
                if (bit := bit or next(self.spare_bits, None)) is None:
                    return f"measure_ff({next(self.feedback_keys)}) {self._operands(wire)};"
                return f"{self._bit(bit)} = measure {self._operands(wire)};"
            case st.Reset(wire):
                return f"reset {self._operands(wire)};"
            case st.Delay(duration, unit, wire):
                return f"delay[{duration_text(duration, unit)}] {self._operands(wire)};"
        assert isinstance(statement, st.Barrier)
        return f"barrier {self._operands(*statement.wires)};"

    def _operands(self, *wires: int) -> str:
        return ", ".join([f"{self.qubits}[{wire}]" for wire in wires])

    def _bit(self, bit: Bit) -> str:
        return f"{self.bits}[{self.starts[bit.register] + bit.index}]"

    def _condition(self, condition: Condition) -> str:
        match condition:
            case Bit():
                return f"{self._bit(condition)} == 1"
            case Not(Bit() as bit):
                return f"{self._bit(bit)} == 0"
            case Not(term):
                return f"!({self._condition(term)})"
            case Junction(symbol, terms) if len(terms) > 2:
                # Braket's parser recurses once for each operator of a chain.
                half = len(terms) // 2
                sides = (each[0] if len(each) == 1 else Junction(symbol, each) for each in (terms[:half], terms[half:]))
                return self._condition(Junction(symbol, tuple(sides)))
            case Junction(symbol, terms):
                return _OPERATORS[symbol].join(f"({self._condition(term)})" for term in terms)
        return "true" if condition else "false"
