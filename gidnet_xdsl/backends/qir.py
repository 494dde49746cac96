"""Writes QIR in the adaptive profile, with pyqir.

Each measurement has a result of its own, and bits that branches write are merged as `i1` values: Quantinuum's
compiler cannot follow a result that is written inside a branch and read after it.
"""

from __future__ import annotations

import struct
from collections import ChainMap
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce

from xdsl.dialects.builtin import ModuleOp

from gidnet_xdsl.backends import statements as st
from gidnet_xdsl.backends.conditions import Bit, Condition, Junction, Not
from gidnet_xdsl.backends.lowering.gates import Call
from gidnet_xdsl.backends.lowering.program import lower
from gidnet_xdsl.backends.names import Language, Names
from gidnet_xdsl.backends.omissions import Omissions
from gidnet_xdsl.backends.profiles import QIR, Feature
from gidnet_xdsl.backends.statements import read_by, walk, written_by
from gidnet_xdsl.dialects.qcirc.records import BITS, CONTAINERS, RECORDS, Record, records_of
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.rewriting.program import entry_function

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

_CAPABILITIES = {
    "int": 'i32 5, !"int_computations", !{!"i64"}',
    "double": 'i32 5, !"float_computations", !{!"double"}',
    "loop": 'i32 7, !"backwards_branching", i2 2',
}
"""The module flags that declare the optional parts of the adaptive profile. Loops of kind 2 end on a condition."""


def qir_text(module: ModuleOp, omissions: Omissions) -> str:
    records = records_of(function := entry_function(module))
    # Quantinuum's validator takes no loop. A program that came with one as QIR is for a machine that does.
    profile = QIR if records is None else replace(QIR, features=QIR.features | Feature.LOOPS)
    listing = lower(module, profile, omissions)
    sizes = {register.name: register.size for register in listing.registers if not register.local}
    for record in records or ():
        size = sizes.get(record.register, 0)
        fits = {"int": 0 < size <= 64, "double": size == 64}.get(record.kind, 0 <= record.bit < size)
        if not fits and record.kind not in CONTAINERS:
            raise GidnetError(f"in {RECORDS}, the {record} has no register '{record.register}' to fit it", op=function)
    text = str(_Writer(listing, records or [], Names(module, _LABELS)).module)
    # A runtime reads a whole byte, and without `zeroext` a computed false can arrive as true. pyqir cannot set it.
    declaration = "\ndeclare void @__quantum__rt__bool_record_output(i1"
    return text.replace(declaration, f"{declaration} zeroext")


def bitcode(text: str) -> bytes:
    return pyqir.Module.from_ir(pyqir.Context(), text).bitcode


class _Writer:
    def __init__(self, listing: st.Listing, records: Sequence[Record], names: Names) -> None:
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
        self.read_from: dict[pyqir.Value, pyqir.Value] = {}
        """The result behind each value that was read outside all branches."""
        self.computed: ChainMap[tuple[str, pyqir.Value, pyqir.Value], pyqir.Value] = ChainMap()
        self.capabilities: set[str] = set()
        self.main = pyqir.Function(pyqir.FunctionType(self.i64, []), pyqir.Linkage.EXTERNAL, "main", self.module)
        self.block = self._enter(pyqir.BasicBlock(context, "entry", self.main))
        self.null = pyqir.Constant.null(pyqir.result(context, 0).type)
        self._call("rt__initialize", self.null)
        self.registers = {number: register for number, register in enumerate(listing.registers) if not register.local}
        self.numbers = {register.name: number for number, register in self.registers.items()}
        self._measure_unwritten_bits(records, listing.statements)
        for statement in listing.statements:
            self._top_level(statement)
        self._record(records, names)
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
        # pyqir cannot add a flag that holds a list.
        for name in sorted(self.capabilities):
            flag = f"!llvm.module.flags = !{{!0}}\n!0 = !{{{_CAPABILITIES[name]}}}"
            self.module.link(pyqir.Module.from_ir(self.context, flag))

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

    def _measure_unwritten_bits(self, records: Sequence[Record], statements: Sequence[st.Statement]) -> None:
        """A result must be measured to be recorded. Bits that nothing writes share one of a fresh qubit."""
        written = set(map(written_by, walk(statements)))
        bits = [self._bits(record)[0] for record in records if record.kind == "result"]
        bits += [bit for number in self._unrecorded(records) for bit in self._bits_of(number)]
        if unwritten := [bit for bit in bits if bit not in written]:
            self.results = dict.fromkeys(unwritten, self._measure(0))
            self.values = dict.fromkeys(unwritten, self._value(False))

    def _load(self, bit: Bit) -> pyqir.Value:
        if bit not in self.values and bit in self.results:
            self.values[bit] = self._read(self.results[bit])
            self.read_from[self.values[bit]] = self.results[bit]
        return self.values.setdefault(bit, self._value(False))

    def _value(self, condition: Condition) -> pyqir.Value:
        match condition:
            case Bit():
                return self.values[condition]
            case Not(term):
                return self._logic("^", self._value(term), self._value(True))
            case Junction(symbol, terms):
                return reduce(partial(self._logic, symbol), map(self._value, terms))
        return pyqir.const(self.i1, bool(condition))

    def _logic(self, symbol: str, left: pyqir.Value, right: pyqir.Value) -> pyqir.Value:
        """Conditions are trees, whose common parts are computed once."""
        if (key := (symbol, left, right)) not in self.computed:
            combine = {"&": self.builder.and_, "|": self.builder.or_, "^": self.builder.xor}[symbol]
            self.computed[key] = combine(left, right)
        return self.computed[key]

    def _nested(self, statements: Sequence[st.Statement]) -> None:
        self.computed = self.computed.new_child()
        for statement in statements:
            self._statement(statement)
        self.computed = self.computed.parents

    # Output records

    def _bits_of(self, number: int) -> list[Bit]:
        return [Bit(number, index) for index in range(self.registers[number].size)]

    def _bits(self, record: Record) -> list[Bit]:
        number = self.numbers[record.register]
        return [Bit(number, record.bit)] if record.kind in BITS else self._bits_of(number)

    def _unrecorded(self, records: Sequence[Record]) -> list[int]:
        recorded = {self.numbers[record.register] for record in records if record.kind not in CONTAINERS}
        return [number for number in self.registers if number not in recorded]

    def _record(self, records: Sequence[Record], names: Names) -> None:
        """The given records, then an array for each other register: of results, or of booleans if a bit is none."""
        calls = [(record.kind, self._recorded_value(record), record.label) for record in records]
        for number in self._unrecorded(records):
            name, bits = names.keep(self.registers[number].name, "register"), self._bits_of(number)
            calls.append(("array", pyqir.const(self.i64, len(bits)), name.encode()))
            kind, value = ("result", self._result) if all(bit in self.results for bit in bits) else ("bool", self._load)
            calls += [(kind, value(bit), f"{name}[{bit.index}]".encode()) for bit in bits]
        for kind, value, label in calls:
            string = self.null if label is None else pyqir.global_byte_string(self.module, label)
            self._call(f"rt__{kind}_record_output", value, string)

    def _recorded_value(self, record: Record) -> pyqir.Value:
        if record.kind in CONTAINERS:
            return pyqir.const(self.i64, record.size)
        bits = self._bits(record)
        if record.kind in BITS:
            return self._result(*bits) if record.kind == "result" else self._load(*bits)
        self.capabilities.update(("int", record.kind))
        number = pyqir.const(self.i64, 0)
        for bit in bits:
            if bit in self.results or bit in self.values:
                digit = self.builder.zext(self._load(bit), self.i64)
                shifted = self.builder.shl(digit, pyqir.const(self.i64, bit.index))
                number = self.builder.or_(shifted, number) if bit.index else digit
        return number if record.kind == "int" else self._double(number, record.patterns)

    def _result(self, bit: Bit) -> pyqir.Value:
        """Only a measurement gives a result. So a bit that is computed is prepared on a qubit, and measured."""
        if bit not in self.results:
            if (result := self.read_from.get(self._load(bit))) is None:
                self._statement(st.Reset(0))
                self._when(self.values[bit], lambda: self._call("qis__x__body", self.qubits[0]))
                result = self._measure(0)
            self.results[bit] = result
        return self.results[bit]

    def _double(self, number: pyqir.Value, patterns: Sequence[int]) -> pyqir.Value:
        """The profile has no `bitcast`, so each value that the bits can spell is tested for."""
        double = pyqir.Type.double(self.context)
        chosen, *others = (pyqir.const(double, *struct.unpack("d", struct.pack("q", each))) for each in patterns)
        for pattern, value in zip(patterns[1:], others):
            test = self.builder.icmp(pyqir.IntPredicate.EQ, number, pyqir.const(self.i64, pattern % (1 << 64)))
            skipped, taken = self._when(test, lambda: None)
            phi = self.builder.phi(double)
            phi.add_incoming(chosen, skipped)
            phi.add_incoming(value, taken)
            chosen = phi
        return chosen

    def _when(self, test: pyqir.Value, build: Callable[[], object]) -> tuple[pyqir.BasicBlock, pyqir.BasicBlock]:
        """Return the blocks that lead to the next one, without and with the test."""
        start, then, after = (
            self.block,
            *(pyqir.BasicBlock(self.context, name, self.main) for name in ("then", "continue")),
        )
        self.builder.condbr(test, then, after)
        self._enter(then)
        build()
        self.builder.br(after)
        self._enter(after)
        return start, then

    # Statements

    def _top_level(self, statement: st.Statement) -> None:
        if isinstance(statement, st.Measure) and statement.bit is not None:
            self.results[statement.bit] = self._measure(statement.wire)
            self.values.pop(statement.bit, None)
            return
        if isinstance(statement, st.If | st.While | st.Assign):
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
            case st.While():
                self._loop(statement)

    def _loop(self, loop: st.While) -> None:
        self.capabilities.add("loop")
        start, header = self.block, pyqir.BasicBlock(self.context, "while", self.main)
        self.builder.br(header)
        self._enter(header)
        phis = {bit: self.builder.phi(self.i1) for bit in dict.fromkeys(map(written_by, walk([loop]))) if bit}
        for bit, phi in phis.items():
            phi.add_incoming(self.values[bit], start)
        self.values.update(phis)
        test, body = self._value(loop.condition), self._enter(pyqir.BasicBlock(self.context, "body", self.main))
        self._nested(loop.body)
        for bit, phi in phis.items():
            phi.add_incoming(self.values[bit], self.block)
        self.builder.br(header)
        after = pyqir.BasicBlock(self.context, "continue", self.main)
        self._enter(header)
        self.builder.condbr(test, body, after)
        self._enter(after)
        self.values.update(phis)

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
            self._nested(arm)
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
