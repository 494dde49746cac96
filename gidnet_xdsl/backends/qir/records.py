"""The calls that record a program's output: those that it was read with, or else an array for each register."""

from __future__ import annotations

import struct
from collections.abc import Sequence

import pyqir

from gidnet_xdsl.backends import statements as st
from gidnet_xdsl.backends.conditions import Bit
from gidnet_xdsl.backends.names import Language, Names
from gidnet_xdsl.backends.qir.builder import QirBuilder
from gidnet_xdsl.backends.statements import walk, written_by
from gidnet_xdsl.dialects.qcirc.records import BITS, CONTAINERS, RECORDS, Record
from gidnet_xdsl.errors import GidnetError

_MAX_NAME_BYTES = 80
"""Quantinuum's compiler fails on a label that reaches 128 with its own prefix."""


def _legal_label(name: str) -> str:
    """Labels are printed between tabs, qircheck cuts them at `=`, and brackets mark a bit's index."""
    cleaned = "".join(char if char.isprintable() and char not in "=[]" else "_" for char in name)
    return cleaned.encode()[:_MAX_NAME_BYTES].decode(errors="ignore") or "_"


LABELS = Language("QIR", frozenset(), _legal_label)


class RecordWriter:
    def __init__(self, qir: QirBuilder, registers: Sequence[st.Register], records: Sequence[Record]) -> None:
        self.qir = qir
        self.records = records
        self.registers = {number: register for number, register in enumerate(registers) if not register.local}
        self.numbers = {register.name: number for number, register in self.registers.items()}
        for record in records:
            size = registers[self.numbers[record.register]].size if record.register in self.numbers else 0
            fits = {"int": 0 < size <= 64, "double": size == 64}.get(record.kind, 0 <= record.bit < size)
            if not fits and record.kind not in CONTAINERS:
                raise GidnetError(f"in {RECORDS}, the {record} has no register '{record.register}' to fit it")

    def measure_unwritten_bits(self, statements: Sequence[st.Statement]) -> None:
        """A result must be measured to be recorded. Bits that nothing writes share one of a fresh qubit."""
        qir = self.qir
        written = set(map(written_by, walk(statements)))
        bits = [self._bits(record)[0] for record in self.records if record.kind == "result"]
        bits += [bit for number in self._unrecorded() for bit in self._bits_of(number)]
        if unwritten := [bit for bit in bits if bit not in written]:
            qir.results = dict.fromkeys(unwritten, qir.measure(0))
            qir.values = dict.fromkeys(unwritten, qir.value(False))

    def write(self, names: Names) -> None:
        """The given records, then an array for each other register: of results, or of booleans if a bit is none."""
        qir = self.qir
        calls = [(record.kind, self._recorded_value(record), record.label) for record in self.records]
        for number in self._unrecorded():
            name, bits = names.keep(self.registers[number].name, "register"), self._bits_of(number)
            calls.append(("array", pyqir.const(qir.i64, len(bits)), name.encode()))
            kind, value = ("result", self._result) if all(bit in qir.results for bit in bits) else ("bool", qir.load)
            calls += [(kind, value(bit), f"{name}[{bit.index}]".encode()) for bit in bits]
        for kind, value, label in calls:
            string = qir.null if label is None else pyqir.global_byte_string(qir.module, label)
            qir.call(f"rt__{kind}_record_output", value, string)

    def _bits_of(self, number: int) -> list[Bit]:
        return [Bit(number, index) for index in range(self.registers[number].size)]

    def _bits(self, record: Record) -> list[Bit]:
        number = self.numbers[record.register]
        return [Bit(number, record.bit)] if record.kind in BITS else self._bits_of(number)

    def _unrecorded(self) -> list[int]:
        recorded = {self.numbers[record.register] for record in self.records if record.kind not in CONTAINERS}
        return [number for number in self.registers if number not in recorded]

    def _recorded_value(self, record: Record) -> pyqir.Value:
        qir = self.qir
        if record.kind in CONTAINERS:
            return pyqir.const(qir.i64, record.size)
        bits = self._bits(record)
        if record.kind in BITS:
            return self._result(*bits) if record.kind == "result" else qir.load(*bits)
        qir.capabilities.update(("int", record.kind))
        number = pyqir.const(qir.i64, 0)
        for bit in bits:
            if bit in qir.results or bit in qir.values:
                digit = qir.builder.zext(qir.load(bit), qir.i64)
                shifted = qir.builder.shl(digit, pyqir.const(qir.i64, bit.index))
                number = qir.builder.or_(shifted, number) if bit.index else digit
        return number if record.kind == "int" else self._double(number, record.patterns)

    def _result(self, bit: Bit) -> pyqir.Value:
        """Only a measurement gives a result. So a bit that is computed is prepared on a qubit, and measured."""
        qir = self.qir
        if bit not in qir.results:
            if (result := qir.read_from.get(qir.load(bit))) is None:
                qir.call("qis__reset__body", qir.qubits[0])
                qir.when(qir.values[bit], lambda: qir.call("qis__x__body", qir.qubits[0]))
                result = qir.measure(0)
            qir.results[bit] = result
        return qir.results[bit]

    def _double(self, number: pyqir.Value, patterns: Sequence[int]) -> pyqir.Value:
        """The profile has no `bitcast`, so each value that the bits can spell is tested for."""
        qir = self.qir
        double = pyqir.Type.double(qir.context)
        chosen, *others = (pyqir.const(double, *struct.unpack("d", struct.pack("q", each))) for each in patterns)
        for pattern, value in zip(patterns[1:], others):
            test = qir.builder.icmp(pyqir.IntPredicate.EQ, number, pyqir.const(qir.i64, pattern % (1 << 64)))
            skipped, taken = qir.when(test, lambda: None)
            phi = qir.builder.phi(double)
            phi.add_incoming(chosen, skipped)
            phi.add_incoming(value, taken)
            chosen = phi
        return chosen
