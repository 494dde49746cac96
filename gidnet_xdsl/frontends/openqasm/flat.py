"""The fast path: statements that need no grammar. That is all of OpenQASM 2, and most lines of 3."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from xdsl.ir import Attribute, SSAValue

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm.assignments import AssignmentReader
from gidnet_xdsl.frontends.openqasm.durations import Duration
from gidnet_xdsl.frontends.openqasm.program import Program, clbits
from gidnet_xdsl.frontends.openqasm.tokens import NAME, NotFlat, Postfix, Tokens
from gidnet_xdsl.frontends.openqasm.values import Clbits, Qubits, Value, Variable, position, select, size_of
from gidnet_xdsl.limits import MAX_NESTING, MAX_OPS

_GATE_CALL = re.compile(rf"\s*+({NAME}(?:\s*+\([^;{{}}]*\))?)\s*+([^;(){{}}]++);", re.ASCII)
_LITERAL = r" ?-?\d{1,20}\.\d++(?:[eE][-+]?\d\d?)?"
_LITERAL_CALL = re.compile(rf"({NAME})\(({_LITERAL}(?:,{_LITERAL})*+)\)", re.ASCII)
_CONSTANT_DELAY = re.compile(r"delay\[(\d{1,20}(?:\.\d++)?)(dt|ns|us|ms|s)\]", re.ASCII)
_INNERMOST_BRACES = re.compile(r"\{[^{}]*+\}")
_FIRST_BARE_OPERAND = re.compile(r"\b(\w++)\s*+(?:;|(?:,|->)[^;]*+)")


class _Operand(NamedTuple):
    name: str
    at: int | None
    start: int
    end: int


class _Call(NamedTuple):
    properties: Mapping[str, Attribute]
    angles: Sequence[SSAValue]
    qubits: int


class FlatReader:
    def __init__(self, program: Program, tokens: Tokens, base: int, include: Callable[[str], None]) -> None:
        self.base = base
        self.program = program
        self.tokens = tokens
        self._include = include
        # Gates and qubits that were already spelled this way need no second look.
        self._calls: dict[str, _Call] = {}
        self._wires: dict[str, int] = {}
        self._foreseen = 0

    def forget_calls(self) -> None:
        """Call this after a statement that may have changed what a gate or an angle means."""
        self._calls.clear()

    def read_known_gates(self, offset: int) -> int:
        """Read gate calls made of familiar parts, and return the offset of the first other statement."""
        code, calls, known_wires = self.tokens.code, self._calls, self._wires
        program, emit, places, base = self.program, self.program.main.gate, self.program.places, self.base
        while (match := _GATE_CALL.match(code, offset)) and program.ops < MAX_OPS:
            try:
                wires = [known_wires[operand.strip(" \t\n")] for operand in match[2].split(",")]
                properties, angles, qubits = calls.get(match[1]) or self._call_with_literals(match[1])
            except KeyError:
                break
            if len(wires) != qubits or (qubits > 1 and len(set(wires)) < qubits):
                break
            places.here = base + match.start(1)
            emit(properties, angles, wires)
            program.ops += 1
            offset = match.end()
        return offset

    def _call_with_literals(self, spelling: str) -> _Call:
        """Variational circuits seldom repeat an angle. Raises KeyError for all but a gate with plain numbers."""
        match = _LITERAL_CALL.fullmatch(spelling)
        if match is None:
            raise KeyError(spelling)
        gate, angles = self.program.gates.ready[match[1]], match[2].split(",")
        if len(angles) != gate.angles or gate.is_instruction:
            raise KeyError(spelling)
        return _Call(gate.properties, [self.program.main.angle(float(angle)) for angle in angles], gate.qubits)

    def statement(self) -> None:
        """Read the statement at the cursor. Nothing is built before all of its syntax has been seen."""
        tokens, program = self.tokens, self.program
        word = tokens.text
        if word == "include":
            tokens.advance()
            if tokens.kind != "string":
                tokens.fail("a file name in quotes")
            name = tokens.advance()[1:-1]
            tokens.expect(";")
            self._include(name)
            self.forget_calls()
        elif word in ("qreg", "creg") or (program.version == 3 and word in ("qubit", "bit")):
            self._declaration()
        elif program.version == 2 and word in ("gate", "opaque"):
            self._definition()
            self.forget_calls()
        elif program.version == 2 and word == "if":
            self._conditional()
        else:
            self._operation()

    def _declaration(self) -> None:
        tokens, program = self.tokens, self.program
        word = tokens.advance()
        if word.endswith("reg"):
            name, size = tokens.name(), tokens.optional_index()
            if size is None:
                tokens.fail("'['")
        else:
            size, name = tokens.optional_index(), tokens.name()
        tokens.expect(";")
        if word in ("creg", "bit"):
            program.declare_bits(name, size)
            return
        if size is not None:
            program.check_qubit_limit(size)
            if size * self._statement_count > MAX_OPS:
                self._foreseen += size * self._broadcasts[name]
                program.check_op_limit(self._foreseen - program.ops)
        program.declare_qubits(name, size)

    @cached_property
    def _statement_count(self) -> int:
        return self.tokens.code.count(";")

    @cached_property
    def _broadcasts(self) -> Counter[str]:
        """How many top-level statements act on each whole register, to refuse too many before making them."""
        code = self.tokens.code
        for _ in range(MAX_NESTING):
            code, removed = _INNERMOST_BRACES.subn("", code)
            if not removed:
                break
        code = re.sub(r"\b(?:gate|let)\b[^;\n]*+", "", code)
        return Counter(_FIRST_BARE_OPERAND.findall(code))

    def _definition(self) -> None:
        tokens = self.tokens
        opaque = tokens.advance() == "opaque"
        name = tokens.name()
        angles: list[str] = []
        if tokens.accept("(") and not tokens.accept(")"):
            angles = tokens.names()
            tokens.expect(")")
        qubits = tokens.names()
        tokens.expect(";" if opaque else "{")
        if opaque:
            self.program.declare_opaque(name, len(angles), len(qubits))
            return
        with self.program.defining(name, angles, qubits):
            while not tokens.accept("}"):
                self._nested_operation()

    def _conditional(self) -> None:
        tokens, program = self.tokens, self.program
        tokens.advance()
        tokens.expect("(")
        bits = clbits(self._resolve(self._operand()))
        if tokens.text not in ("==", "!=", "<", "<=", ">", ">="):
            tokens.fail("'=='")
        condition = program.operators.binary(tokens.advance(), bits, tokens.integer())
        tokens.expect(")")
        # A condition that is always false goes into the IR too, so that its statement is still checked.
        program.builder.branch(program.builder.boolean(program.operators.boolean(condition)), self._nested_operation)

    def _nested_operation(self) -> None:
        places, start = self.program.places, self.tokens.start
        outer, places.here = places.here, self.base + start
        try:
            self._operation()
        except GidnetError as error:
            error.locate(self.tokens.source.place(start))
            raise
        places.here = outer

    def _operation(self) -> None:
        tokens, program = self.tokens, self.program
        if tokens.accept("measure"):
            qubit = self._operand()
            tokens.expect("->")
            self._measure(qubit, self._operand())
        elif tokens.accept("reset"):
            operand = self._operand()
            tokens.expect(";")
            program.reset(self._resolve(operand))
        elif tokens.accept("barrier"):
            program.barrier([self._resolve(operand) for operand in self._operands()])
        elif program.version == 3 and (delay := _CONSTANT_DELAY.match(tokens.code, tokens.start)):
            tokens.seek(delay.end())
            program.delay(Duration(float(delay[1]), delay[2]), [self._resolve(each) for each in self._operands()])
        elif program.version == 3 and (tokens.text not in program.gates or tokens.is_assigned()):
            target = self._operand()
            tokens.expect("=")
            tokens.expect("measure")
            self._measure(self._operand(), target)
        elif program.version == 2 and tokens.kind == "name" and tokens.is_assigned():
            AssignmentReader(program, tokens, lambda: self._resolve(self._operand())).statement()
        else:
            self._gate_call()

    def _measure(self, qubit: _Operand, target: _Operand) -> None:
        self.tokens.expect(";")
        if isinstance(self.program.find(target.name), Variable):
            raise NotFlat
        self.program.measure(self._resolve(qubit), self._resolve(target))

    def _gate_call(self) -> None:
        tokens, program = self.tokens, self.program
        start = tokens.start
        if tokens.kind != "name":
            tokens.fail("a statement")
        name = tokens.name()
        if program.version == 2 and name in ("qubit", "bit") and name not in program.gates:
            raise GidnetError(f"'{name}' needs OpenQASM 3, but this file is OpenQASM 2")
        is_phase = name == "gphase" and name not in program.gates
        gate = None if is_phase else program.gate_named(name)
        arguments = tokens.arguments()
        spelling = tokens.code[start : tokens.previous_end]
        if tokens.text == ";" and not is_phase:
            tokens.fail("a qubit")
        operands = self._operands()
        numbers, divisions = program.notes.traced(lambda: [*map(self._evaluate, arguments)])
        program.notes.report(divisions)
        values = [self._resolve(operand) for operand in operands]
        if gate is None:
            program.with_angles(numbers, lambda angles: program.apply_pennylane_phase(angles, values))
            return
        program.with_angles(numbers, lambda angles: program.apply_gate(name, angles, values))
        if program.builder is program.main and not gate.is_instruction:
            if not divisions and all(isinstance(number, int | float) for number in numbers):
                angles = [program.main.angle(program.operators.angle(number)) for number in numbers]
                self._calls[spelling] = _Call(gate.properties, angles, gate.qubits)
            for operand, value in zip(operands, values):
                if isinstance(value, Qubits) and value.scalar:
                    self._wires[tokens.code[operand.start : operand.end]] = value.wires[0]

    def _operands(self) -> list[_Operand]:
        """The operands up to and including the semicolon."""
        found: list[_Operand] = []
        if not self.tokens.accept(";"):
            while not found or self.tokens.accept(","):
                found.append(self._operand())
            self.tokens.expect(";")
        return found

    def _operand(self) -> _Operand:
        tokens = self.tokens
        start = tokens.start
        if tokens.kind == "physical" and tokens.version == 3:
            return _Operand(tokens.advance(), None, start, tokens.previous_end)
        return _Operand(tokens.name(), tokens.optional_index(), start, tokens.previous_end)

    def _resolve(self, operand: _Operand) -> Value:
        try:
            value = self.program.lookup(operand.name)
            if operand.at is None:
                return value
            if not isinstance(value, Qubits | Clbits) or value.scalar:
                raise GidnetError(f"'{operand.name}' is not a register, so it has no index")
            return select(value, (position(operand.at, size_of(value), operand.name),), True)
        except GidnetError as error:
            error.locate(self.tokens.source.place(operand.start))
            raise

    def _evaluate(self, expression: Postfix) -> Value:
        program = self.program
        stack: list[Value] = []
        for kind, item in expression:
            if kind == "division":
                right, left = stack.pop(), stack.pop()
                program.notes.divide(left, right, self.base + int(item))
                stack.append(program.operators.binary("/", left, right))
            elif not isinstance(item, str):
                stack.append(item)
            elif kind == "name":
                stack.append(program.lookup(item))
            elif kind == "binary":
                right, left = stack.pop(), stack.pop()
                stack.append(program.operators.binary(item, left, right))
            elif kind == "unary":
                stack.append(program.operators.unary(item, stack.pop()))
            else:
                stack.append(program.operators.call(item, [stack.pop()]))
        return stack[0]
