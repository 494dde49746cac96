"""The functions that a QIR program declares: quantum instructions, results, output records and pytket's registers."""

import math
import re
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from gidnet_xdsl.dialects.qcirc.gates import GATES
from gidnet_xdsl.dialects.qcirc.records import CONTAINERS, Record
from gidnet_xdsl.errors import GidnetError, counted
from gidnet_xdsl.frontends.qir.bdd import FALSE, TRUE, Node
from gidnet_xdsl.frontends.qir.integers import Integer, as_condition, bits_of, bounds, from_bits, from_condition
from gidnet_xdsl.frontends.qir.memory import Allocation, Memory
from gidnet_xdsl.frontends.qir.paths import Path, Paths, Slot, Storage
from gidnet_xdsl.frontends.qir.syntax import Instruction
from gidnet_xdsl.frontends.qir.trace import Output, Step, Trace
from gidnet_xdsl.frontends.qir.values import Choice, Pointer, Value, Values
from gidnet_xdsl.limits import MAX_BITS, MAX_QUBITS

_Parts = list[tuple[str, tuple[float, ...], tuple[int, ...]]]
_QUARTER_TURN = math.pi / 2
_ANGLE_TOLERANCE = 1e-12
"""How far an angle that is taken term by term may be from the one that the program rounds."""


def _ryy(angle: float, *wires: int) -> _Parts:
    before, after = ([("rx", (turn,), (wire,)) for wire in wires] for turn in (_QUARTER_TURN, -_QUARTER_TURN))
    return [*before, ("rzz", (angle,), wires), *after]


def _phased_x(angle: float, phase: float, wire: int) -> _Parts:
    return [("u3", (angle, phase - _QUARTER_TURN, _QUARTER_TURN - phase), (wire,))]


def _rxxyyzz(xx: float, yy: float, zz: float, *wires: int) -> _Parts:
    return [("rxx", (xx,), wires), *_ryy(yy, *wires), ("rzz", (zz,), wires)]


def _standard(name: str, *arguments: Value) -> _Parts:
    return [(name, arguments[: GATES[name].angles], arguments[GATES[name].angles :])]


_SAME_NAMES = "h x y z s t sx rx ry rz rxx rzz cx cy cz ccx swap"
_STANDARD = {f"{name}__body": name for name in _SAME_NAMES.split()} | {
    "cnot__body": "cx",
    "s__adj": "sdg",
    "t__adj": "tdg",
}
_GATES: dict[str, tuple[int, int, Callable[..., _Parts]]] = {
    **{key: (GATES[name].angles, GATES[name].qubits, partial(_standard, name)) for key, name in _STANDARD.items()},
    **dict.fromkeys(("phasedx__body", "u1q__body", "rxy__body"), (2, 1, _phased_x)),
    **dict.fromkeys(("zzmax__body", "zz__body"), (0, 2, partial(_standard, "rzz", _QUARTER_TURN))),
    "ryy__body": (1, 2, _ryy),
    "rxxyyzz__body": (3, 2, _rxxyyzz),
    "reset__body": (0, 1, lambda wire: [("reset", (), (wire,))]),
}
"""The angles and qubits of each, and its standard gates up to a global phase. Those of one angle are rotations."""

_BARRIER = re.compile(r"__quantum__qis__(?:barrier|order|group)\d*__body")
_WITHOUT_EFFECT = re.compile(r"llvm\.(?:lifetime|assume)\b.*|__quantum__rt__(?:initialize|result_update_\w+_count)")
_RECORDED_TYPES = {"tuple": "i64", "array": "i64", "result": "ptr", "bool": "i1", "int": "i64", "double": "double"}
_CONSTANT_RESULTS = Storage()
"""Zero and One lie at these offsets."""


@dataclass(eq=False)
class _Register(Storage):
    size: int = 0


class Runtime:
    def __init__(self, values: Values, paths: Paths, memory: Memory, trace: Trace, declared_qubits: int | None) -> None:
        self._values = values
        self._paths = paths
        self._memory = memory
        self._trace = trace
        self._declared_qubits = declared_qubits
        self.results = Storage(lambda _: 0)
        self._functions = self._table()

    def _table(self) -> dict[str, tuple[str, Callable[..., Value]]]:
        """For each function: the type that it returns, then those that it takes; and what it does."""
        qis: dict[str, tuple[str, Callable[..., Value]]] = {
            name: ("void" + " double" * angles + " ptr" * qubits, partial(self._gate, parts, angles))
            for name, (angles, qubits, parts) in _GATES.items()
        }
        qis["m__body"] = qis["mz__body"] = "void ptr ptr", self._measure
        qis["mresetz__body"] = "void ptr ptr", partial(self._measure, resets=True)
        qis["read_result__body"] = "i1 ptr", self._read_result
        qis["sleep__body"] = "void ptr double", self._sleep
        rt: dict[str, tuple[str, Callable[..., Value]]] = {
            f"{kind}_record_output": (f"void {type} ptr", partial(self._record, kind))
            for kind, type in _RECORDED_TYPES.items()
        }
        rt["read_result"] = qis["read_result__body"]
        rt["write_result"] = "void i1 ptr", self._write_result
        rt["result_get_zero"] = "ptr", lambda _: Pointer(_CONSTANT_RESULTS, 0)
        rt["result_get_one"] = "ptr", lambda _: Pointer(_CONSTANT_RESULTS, 1)
        rt["result_equal"] = "i1 ptr ptr", self._results_equal
        return {
            **{f"__quantum__qis__{name}": entry for name, entry in qis.items()},
            **{f"__quantum__rt__{name}": entry for name, entry in rt.items()},
            "create_creg": ("ptr i64", self._create_register),
            "get_creg_bit": ("i1 ptr i64", self._get_bit),
            "set_creg_bit": ("void ptr i64 i1", self._set_bit),
            "get_int_from_creg": ("i64 ptr", self._get_register),
            "set_creg_to_int": ("void ptr i64", self._set_register),
            "mz_to_creg_bit": ("void ptr ptr i64", self._measure_into_register),
        }

    def call(self, path: Path, call: Instruction, arguments: Sequence[Value]) -> Value:
        name = call.detail[1:]
        if name in self._functions:
            signature, function = self._functions[name]
        elif _BARRIER.fullmatch(name):
            signature, function = "void" + " ptr" * len(arguments), partial(self._gate, self._barrier, 0)
        elif _WITHOUT_EFFECT.fullmatch(name) and call.type == "void":
            return None
        else:
            raise GidnetError(f"the function '{name}' is not supported")
        if signature.split() != [call.type, *[operand.type for operand in call.operands]]:
            returned, *taken = signature.split()
            raise GidnetError(f"'{name}' is supported only with the type '{returned} ({', '.join(taken)})'")
        return function(path, *arguments)

    # Quantum instructions

    def _add(
        self, name: str, angles: tuple[float, ...], wires: tuple[int, ...], guard: Node, out: Node = FALSE
    ) -> None:
        if not all(map(math.isfinite, angles)):
            raise GidnetError("an angle or duration that is not finite is not supported")
        trace = self._trace
        if guard != FALSE:
            trace.steps.append(Step(name, angles, wires, guard, trace.branches, trace.position, out))

    def _wire(self, qubit: Pointer) -> int:
        if qubit.allocation is not None or qubit.offset < 0:
            raise GidnetError("this pointer is not a qubit")
        if self._declared_qubits is not None and qubit.offset >= self._declared_qubits:
            declared = counted(self._declared_qubits, "qubit")
            raise GidnetError(f"qubit {qubit.offset} is used, but 'required_num_qubits' declares {declared}")
        if qubit.offset >= MAX_QUBITS:
            raise GidnetError(f"qubit {qubit.offset} is past the limit of {MAX_QUBITS:,} qubits")
        self._trace.qubits = max(self._trace.qubits, qubit.offset + 1)
        return qubit.offset

    def _gate(self, parts: Callable[..., _Parts], angles: int, path: Path, *arguments: Value) -> None:
        both = self._values.diagrams.both
        uses = [(arguments, path.guard)]
        if angles == 1 and isinstance(angle := arguments[0], Choice) and angle.sum is not None:
            is_shorter = angle.cases is None or len(angle.sum.terms) < len(angle.cases)
            if is_shorter and angle.sum.error <= _ANGLE_TOLERANCE:
                uses = [((term, *arguments[1:]), both(path.guard, test)) for test, term in angle.sum.terms.items()]
        for operands, guard in uses:
            for row, condition in self._values.cases(operands, guard) if guard != FALSE else ():
                wires = [*map(self._wire, row[angles:])]
                if len({*wires}) < len(wires):
                    raise GidnetError("a gate is given the same qubit twice")
                for part in parts(*row[:angles], *wires):
                    self._add(*part, both(guard, condition))

    def _barrier(self, *wires: int) -> _Parts:
        """One without arguments is on all qubits."""
        wires = wires or tuple(range(self._trace.qubits))
        self._values.spend(len(wires))
        return [("barrier", (), wires)] if wires else []

    def _sleep(self, path: Path, qubit: Value, seconds: Value) -> None:
        for (known, duration), condition in self._values.cases((qubit, seconds), path.guard):
            if duration < 0:
                raise GidnetError("a duration cannot be negative")
            self._add("delay", (duration,), (self._wire(known),), self._values.diagrams.both(path.guard, condition))

    def _outcome(self, path: Path, qubit: Value, resets: bool = False) -> Integer:
        diagrams, outcome = self._values.diagrams, None
        for (known,), condition in self._values.cases([qubit], path.guard):
            variable, guard, wires = diagrams.variable(), diagrams.both(path.guard, condition), (self._wire(known),)
            self._add("measure", (), wires, guard, variable)
            if resets:
                self._add("reset", (), wires, guard)
            outcome = self._values.select(condition, from_condition(variable), outcome)
        assert outcome is not None
        return outcome

    # Results

    def _measure(self, path: Path, qubit: Value, result: Value, resets: bool = False) -> None:
        self._write_result(path, self._outcome(path, qubit, resets), result)

    def _result(self, pointer: Pointer) -> list[Slot]:
        if pointer.allocation is not None or not 0 <= pointer.offset < MAX_BITS:
            raise GidnetError(f"this pointer is not a result from 0 to the limit of {MAX_BITS - 1:,}")
        return [Slot(self.results, pointer.offset, "i1")]

    def _write_result(self, path: Path, bit: Integer, result: Value) -> None:
        self._memory.assign(path, self._result, result, bit)

    def _read_result(self, path: Path, result: Value) -> Integer:
        def read(known: Pointer) -> Integer:
            is_constant = known.allocation is _CONSTANT_RESULTS
            return -(known.offset & 1) if is_constant else self._paths.read(path, *self._result(known))

        return self._values.apply(read, [result], path.guard)

    def _results_equal(self, path: Path, a: Value, b: Value) -> Integer:
        left, right = self._read_result(path, a), self._read_result(path, b)
        return from_condition(self._values.integers.compare("eq", left, right, 1))

    # Output

    def _record(self, kind: str, path: Path, value: Value, label: Value) -> None:
        if path.forks:
            raise GidnetError("an output record in a branch or loop that depends on measurements is not supported")
        record, bits = Record(kind, self._label(label)), ()
        if kind in CONTAINERS:
            if not isinstance(value, int) or value < 0:
                raise GidnetError(f"a recorded {kind} whose length is negative or not constant is not supported")
            record = record._replace(size=value)
        elif kind == "int":
            bits = bits_of(value, 64 if bounds(value)[0] < 0 else max(bounds(value)[1].bit_length(), 1))
        elif kind == "double":
            patterns = sorted(_pattern(number) for (number,), _ in self._values.cases([value], TRUE))
            record = record._replace(patterns=tuple(patterns))
            bits = bits_of(self._values.apply(_pattern, [value], TRUE), 64)
        else:
            bits = (as_condition(self._read_result(path, value) if kind == "result" else value),)
        self._trace.outputs.append(Output(record, bits, self._trace.position))

    def _label(self, label: Value) -> bytes | None:
        if label == Pointer(None, 0):
            return None
        string = label.allocation if isinstance(label, Pointer) else None
        if not isinstance(string, Allocation) or string.text is None or label.offset < 0:
            raise GidnetError("a label that is not a constant string is not supported")
        text = string.text[label.offset :].partition(b"\0")[0]
        self._values.spend(len(string.text) // 64)  # So that copies of a long label cannot fill the memory.
        return text

    # The registers of pytket's default profile

    def _create_register(self, _: Path, size: Integer) -> Pointer:
        if not isinstance(size, int) or not 0 <= size <= 64:
            raise GidnetError("a register from 'create_creg' has a constant size of up to 64 bits")
        return Pointer(_Register(lambda _: 0, size=size), 0)

    def _get_bit(self, path: Path, register: Value, index: Integer) -> Integer:
        return self._paths.read(path, _bit(register, index))

    def _set_bit(self, path: Path, register: Value, index: Integer, bit: Integer) -> None:
        path.write(_bit(register, index), bit)

    def _get_register(self, path: Path, register: Value) -> Integer:
        bits = [as_condition(self._get_bit(path, register, index)) for index in range(_size(register))]
        return from_bits((*bits, FALSE)[:64])

    def _set_register(self, path: Path, register: Value, value: Integer) -> None:
        for index, bit in enumerate(bits_of(value, _size(register))):
            self._set_bit(path, register, index, from_condition(bit))

    def _measure_into_register(self, path: Path, qubit: Value, register: Value, index: Integer) -> None:
        self._set_bit(path, register, index, self._outcome(path, qubit))


def _pattern(number: float) -> int:
    return struct.unpack("q", struct.pack("d", number))[0]


def _size(register: Value) -> int:
    if not isinstance(register, Pointer) or not isinstance(register.allocation, _Register):
        raise GidnetError("this pointer is not a register from 'create_creg'")
    return register.allocation.size


def _bit(register: Value, index: Integer) -> Slot:
    if not isinstance(index, int) or not 0 <= index < _size(register):
        raise GidnetError(f"this index is not a constant within a register of {counted(_size(register), 'bit')}")
    return Slot(register.allocation, index, "i1")
