"""Writes QIR in the adaptive profile, with pyqir.

Each measurement has a result of its own, and bits that branches write are merged as `i1` values: Quantinuum's
compiler cannot follow a result that is written inside a branch and read after it.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

from xdsl.dialects.builtin import ModuleOp

from gidnet_xdsl.backends import statements as st
from gidnet_xdsl.backends.conditions import Bit, Condition, Junction, Not
from gidnet_xdsl.backends.lowering.bits import read_by, walk, written_by
from gidnet_xdsl.backends.lowering.gates import Call
from gidnet_xdsl.backends.lowering.program import lower
from gidnet_xdsl.backends.names import Language, Names
from gidnet_xdsl.backends.omissions import Omissions
from gidnet_xdsl.backends.profiles import QIR
from gidnet_xdsl.errors import GidnetError

try:
    import pyqir
except ImportError:
    raise GidnetError("the target qir needs pyqir: pip install 'gidnet-xdsl[qir]'") from None

_MAX_NAME_BYTES = 80
"""Quantinuum's compiler fails on a label that reaches 128 with its own prefix."""


def _legal_label(name: str) -> str:
    """Labels are printed between tabs, qircheck cuts them at `=`, and brackets mark a bit's index."""
    cleaned = "".join(char if char.isprintable() and char not in "=[]" else "_" for char in name)
    return cleaned.encode()[:_MAX_NAME_BYTES].decode(errors="ignore") or "_"


_LABELS = Language("QIR", frozenset(), _legal_label)


def qir_text(module: ModuleOp, omissions: Omissions) -> str:
    return str(_Writer(lower(module, QIR, omissions), Names(module, _LABELS)).module)


def bitcode(text: str) -> bytes:
    return pyqir.Module.from_ir(pyqir.Context(), text).bitcode


class _Writer:
    def __init__(self, listing: st.Listing, names: Names) -> None:
        self.context = context = pyqir.Context()
        self.module = pyqir.qir_module(context, "circuit", qir_major_version=2, qir_minor_version=0)
        self.builder = pyqir.Builder(context)
        self.i1, self.i64 = pyqir.IntType(context, 1), pyqir.IntType(context, 64)
        # qir-qis takes no program without a qubit.
        self.qubits = [pyqir.qubit(context, wire) for wire in range(len(listing.wire_labels) or 1)]
        self.functions: dict[str, pyqir.Function] = {}
        self.result_count = 0
        self.results: dict[Bit, pyqir.Value] = {}
        """The bits that a measurement outside all branches wrote last."""
        self.values: dict[Bit, pyqir.Value] = {}
        self.main = pyqir.Function(pyqir.FunctionType(self.i64, []), pyqir.Linkage.EXTERNAL, "main", self.module)
        self.block = self._enter(pyqir.BasicBlock(context, "entry", self.main))
        self._call("rt__initialize", pyqir.Constant.null(pyqir.result(context, 0).type))
        registers = {number: register for number, register in enumerate(listing.registers) if not register.local}
        self._measure_unwritten_bits(registers, listing.statements)
        for statement in listing.statements:
            self._top_level(statement)
        self._record(registers, names)
        self.builder.ret(pyqir.const(self.i64, 0))
        self._set_attributes()

    def _set_attributes(self) -> None:
        pyqir.add_string_attribute(self.main, "entry_point")
        for key, value in (
            ("qir_profiles", "adaptive_profile"),
            ("output_labeling_schema", "labeled"),
            ("required_num_qubits", len(self.qubits)),
            ("required_num_results", self.result_count),
        ):
            pyqir.add_string_attribute(self.main, key, str(value))
        if "qis__mz__body" in self.functions:
            pyqir.add_string_attribute(self.functions["qis__mz__body"], "irreversible")

    def _call(self, name: str, *arguments: pyqir.Value, returns: pyqir.Type | None = None) -> pyqir.Value:
        if name not in self.functions:
            signature = pyqir.FunctionType(returns or pyqir.Type.void(self.context), [each.type for each in arguments])
            self.functions[name] = pyqir.Function(signature, pyqir.Linkage.EXTERNAL, f"__quantum__{name}", self.module)
        return self.builder.call(self.functions[name], arguments)

    def _enter(self, block: pyqir.BasicBlock) -> pyqir.BasicBlock:
        self.builder.insert_at_end(block)
        self.block = block
        return block

    # Bits

    def _measure(self, wire: int) -> pyqir.Value:
        result = pyqir.result(self.context, self.result_count)
        self.result_count += 1
        self._call("qis__mz__body", self.qubits[wire], result)
        return result

    def _read(self, result: pyqir.Value) -> pyqir.Value:
        return self._call("rt__read_result", result, returns=self.i1)

    def _measure_unwritten_bits(self, registers: dict[int, st.Register], statements: Sequence[st.Statement]) -> None:
        """A result must be measured to be recorded. Bits that nothing writes share one of a fresh qubit."""
        written = set(map(written_by, walk(statements)))
        bits = (Bit(number, index) for number, register in registers.items() for index in range(register.size))
        if unwritten := [bit for bit in bits if bit not in written]:
            self.results = dict.fromkeys(unwritten, self._measure(0))
            self.values = dict.fromkeys(unwritten, self._value(False))

    def _load(self, bit: Bit) -> None:
        if bit not in self.values:
            self.values[bit] = self._read(self.results[bit]) if bit in self.results else self._value(False)

    def _value(self, condition: Condition) -> pyqir.Value:
        match condition:
            case Bit():
                return self.values[condition]
            case Not(term):
                return self.builder.xor(self._value(term), self._value(True))
            case Junction(symbol, terms):
                combine = {"&": self.builder.and_, "|": self.builder.or_, "^": self.builder.xor}[symbol]
                return reduce(combine, map(self._value, terms))
        return pyqir.const(self.i1, bool(condition))

    def _record(self, registers: dict[int, st.Register], names: Names) -> None:
        """One array for each register: of results, or of booleans if any of its bits is no plain result."""
        records: list[tuple[str, pyqir.Value, str]] = []
        for number, register in registers.items():
            name, bits = names.keep(register.name, "register"), [Bit(number, index) for index in range(register.size)]
            records.append(("array", pyqir.const(self.i64, register.size), name))
            kind, source = (
                ("result", self.results) if all(bit in self.results for bit in bits) else ("bool", self.values)
            )
            for bit in bits:
                if source is self.values:
                    self._load(bit)
                records.append((kind, source[bit], f"{name}[{bit.index}]"))
        for kind, value, label in records:
            self._call(f"rt__{kind}_record_output", value, pyqir.global_byte_string(self.module, label.encode()))

    # Statements

    def _top_level(self, statement: st.Statement) -> None:
        if isinstance(statement, st.Measure) and statement.bit is not None:
            self.results[statement.bit] = self._measure(statement.wire)
            self.values.pop(statement.bit, None)
            return
        if isinstance(statement, st.If | st.Assign):
            # Read here, a value is at hand in every later block.
            for inner in walk([statement]):
                for bit in (*read_by(inner), written_by(inner)):
                    if isinstance(bit, Bit):
                        self._load(bit)
                self.results.pop(written_by(inner), None)  # type: ignore[arg-type]
        self._statement(statement)

    def _statement(self, statement: st.Statement) -> None:
        match statement:
            case Call(_, angles, wires, name):
                constants = [pyqir.const(pyqir.Type.double(self.context), angle) for angle in angles]
                self._call(f"qis__{QIR.gates[name]}", *constants, *[self.qubits[wire] for wire in wires])
            case st.Measure(wire, bit):
                result = self._measure(wire)
                if bit is not None:
                    self.values[bit] = self._read(result)
            case st.Reset(wire):
                self._call("qis__reset__body", self.qubits[wire])
            case st.Assign(bit, value):
                self.values[bit] = self._value(value)
            case st.If():
                self._branch(statement)

    def _branch(self, branch: st.If) -> None:
        condition, arms = branch.condition, [branch.then, branch.otherwise]
        if isinstance(condition, Not):
            condition, arms = condition.term, arms[::-1]
        test, start = self._value(condition), self.block
        before = {bit: self.values[bit] for bit in map(written_by, walk([branch])) if bit is not None}
        entries: list[pyqir.BasicBlock | None] = []
        exits: list[tuple[pyqir.BasicBlock, dict[Bit, pyqir.Value]]] = []
        for name, arm in zip(("then", "else"), arms):
            entries.append(self._enter(pyqir.BasicBlock(self.context, name, self.main)) if arm else None)
            for statement in arm:
                self._statement(statement)
            exits.append((self.block if entries[-1] else start, {bit: self.values[bit] for bit in before}))
            self.values.update(before)
        after = pyqir.BasicBlock(self.context, "continue", self.main)
        for entry, (last, _) in zip(entries, exits):
            if entry is not None:
                self._enter(last)
                self.builder.br(after)
        self._enter(start)
        self.builder.condbr(test, entries[0] or after, entries[1] or after)
        self._enter(after)
        for bit in before:
            phi = self.values[bit] = self.builder.phi(self.i1)
            for last, values in exits:
                phi.add_incoming(values[bit], last)
