"""Evaluates OpenQASM 3 expressions."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from openqasm3 import ast

from gidnet_xdsl.dialects.qcirc.classical import Boolean
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm.durations import Duration
from gidnet_xdsl.frontends.openqasm.interpreter.syntax import unsupported
from gidnet_xdsl.frontends.openqasm.notes import Divisions
from gidnet_xdsl.frontends.openqasm.numbers import FixedAngle, Pattern, ScalarType, pattern_of, width_of
from gidnet_xdsl.frontends.openqasm.program import Program
from gidnet_xdsl.frontends.openqasm.values import (
    Bits,
    Clbits,
    Qubits,
    Table,
    Value,
    describe,
    is_measured,
    position,
    select,
    size_of,
)
from gidnet_xdsl.frontends.openqasm.words import POWER_FUNCTION, REAL_FUNCTIONS
from gidnet_xdsl.frontends.places import NOWHERE, File
from gidnet_xdsl.frontends.source import Source
from gidnet_xdsl.limits import MAX_BITS, MAX_INTEGER_BITS

FUNCTIONS = REAL_FUNCTIONS | {"floor", "ceiling", "mod", POWER_FUNCTION, "popcount", "rotl", "rotr"}
_KINDS: dict[type, str] = {
    ast.BitType: "bit",
    ast.BoolType: "bool",
    ast.IntType: "int",
    ast.UintType: "uint",
    ast.FloatType: "float",
    ast.AngleType: "angle",
    ast.DurationType: "duration",
    ast.StretchType: "duration",
}


class Evaluator:
    def __init__(self, program: Program, call_subroutine: Callable[[str, list[ast.Expression]], Value]) -> None:
        self.program = program
        self.operators = program.operators
        self.notes = program.notes
        self.file = File(Source("", ""), NOWHERE)
        """The file that holds the nodes being evaluated."""
        self._call_subroutine = call_subroutine

    def position_of(self, node: ast.QASMNode) -> int:
        span = node.span
        if span is None or self.file.base == NOWHERE:
            return self.program.places.here
        return self.file.position(span.start_line, span.start_column)

    def integer(self, node: ast.Expression) -> int:
        return self.operators.integer(self.value(node))

    def optional_integer(self, node: ast.Expression | None) -> int | None:
        return None if node is None else self.integer(node)

    def boolean(self, node: ast.Expression) -> Boolean:
        return self.operators.boolean(self.value(node))

    def traced(self, node: ast.QASMNode) -> tuple[Value, Divisions]:
        return self.notes.traced(partial(self.value, node))

    def real(self, node: ast.Expression) -> Value:
        """The value of an angle, exponent or length of time."""
        return self.notes.as_real(partial(self.value, node))

    def scalar_type(self, node: ast.ClassicalType) -> ScalarType:
        if type(node) not in _KINDS:
            raise unsupported(node)
        kind, width = _KINDS[type(node)], self.optional_integer(getattr(node, "size", None))
        least, most = (0, MAX_BITS) if kind == "bit" else (1, MAX_INTEGER_BITS)
        if width is not None and not least <= width <= most:
            raise GidnetError(f"the size of '{kind}' must be from {least} to the limit of {most:,}")
        if kind == "float" and width not in (None, 64):
            self.notes.assumptions.add("every float taken to have 64 bits")
        return ScalarType(kind, width)

    def value(self, node: ast.QASMNode) -> Value:
        match node:
            case ast.Identifier():
                return self.program.lookup(node.name)
            case ast.IndexedIdentifier():
                value = self.value(node.name)
                for index in node.indices:
                    value = self._index(value, index, node.name.name)
                return value
            case ast.IndexExpression():
                name = getattr(node.collection, "name", "this value")
                return self._index(self.value(node.collection), node.index, str(name))
            case ast.IntegerLiteral() | ast.FloatLiteral() | ast.BooleanLiteral():
                return _within_limits(node.value)
            case ast.BitstringLiteral():
                return Pattern(node.value, node.width)
            case ast.DurationLiteral():
                return Duration(float(_within_limits(node.value)), node.unit.name)
            case ast.UnaryExpression():
                return self.operators.unary(node.op.name, self.value(node.expression))
            case ast.BinaryExpression():
                return self._binary(node)
            case ast.Cast():
                return self.operators.cast(self.value(node.argument), self.scalar_type(node.type))
            case ast.Concatenation():
                return _concatenated(self.value(node.lhs), self.value(node.rhs))
            case ast.FunctionCall() if node.name.name in FUNCTIONS:
                name = "pow" if node.name.name == POWER_FUNCTION else node.name.name
                return self.operators.call(name, [self._argument(name, *each) for each in enumerate(node.arguments)])
            case ast.FunctionCall():
                return self._call_subroutine(node.name.name, node.arguments)
            case ast.QuantumMeasurement() | ast.QuantumCallExpression():
                qubits, name = self.measured(node)
                outcomes = self.program.measure(qubits, None, name)
                return outcomes[0] if isinstance(qubits, Qubits) and qubits.scalar else Bits(outcomes)
        raise unsupported(node)

    def measured(self, node: ast.QuantumMeasurement | ast.QuantumCallExpression) -> tuple[Value, str]:
        """The qubits of a measurement, and the name of its instruction."""
        if isinstance(node, ast.QuantumMeasurement):
            return self.value(node.qubit), "measure"
        if node.arguments or len(node.qubits) != 1:
            raise unsupported(node)
        return self.value(node.qubits[0]), node.name.name

    def _binary(self, node: ast.BinaryExpression) -> Value:
        symbol, left = node.op.name, self.value(node.lhs)
        if symbol in ("&&", "||"):
            left = self.operators.boolean(left)
            if left is (symbol == "||"):
                return left
            ops_before = self.program.ops
            right = self.value(node.rhs)
            if self.program.ops != ops_before and not isinstance(left, bool):
                raise GidnetError(f"a subroutine call after '{symbol}' on measured bits is not supported")
        else:
            right = self.real(node.rhs) if symbol == "**" else self.value(node.rhs)
        return self.apply(symbol, left, right, node)

    def apply(self, symbol: str, left: Value, right: Value, node: ast.QASMNode) -> Value:
        if symbol == "/":
            self.notes.divide(self.operators.known(left), self.operators.known(right), self.position_of(node))
        return self.operators.binary(symbol, left, right)

    def _argument(self, function: str, index: int, node: ast.Expression) -> Value:
        match node:
            case ast.BinaryExpression(op, ast.IntegerLiteral(top), ast.IntegerLiteral(bottom)) if (
                op.name == "/" and function in REAL_FUNCTIONS and bottom and top % bottom
            ):
                # The specification's own examples write arccos(3 / 5) and mean 0.6.
                self.program.notes.say(
                    f"a fraction of two integers directly in {function}() is read as real", self.position_of(node)
                )
                return self.operators.binary("/", self.operators.real(top), bottom)
        return self.real(node) if (function, index) == ("pow", 1) else self.value(node)

    def _index(self, value: Value, index: ast.IndexElement, name: str) -> Value:
        if isinstance(value, int | FixedAngle | Bits | Table):
            bits = self.bits_of(value)
            positions, scalar = self.positions(index, len(bits), name)
            return bits[positions[0]] if scalar else Bits(tuple(bits[at] for at in positions))
        if not isinstance(value, Qubits | Clbits) or value.scalar:
            raise GidnetError(f"'{name}' is not a register, so it has no index")
        return select(value, *self.positions(index, size_of(value), name))

    def bits_of(self, value: Value) -> tuple[Boolean, ...]:
        """All the bits that the value's type has."""
        sample = value.rows[0] if isinstance(value, Table) else value.typed(0) if isinstance(value, Bits) else value
        return self.operators.bits(value, pattern_of(sample).width if isinstance(sample, int | float) else None)

    def positions(self, index: ast.IndexElement, size: int, name: str) -> tuple[Sequence[int], bool]:
        """The positions that an index picks, and whether it is a single one."""
        if isinstance(index, ast.DiscreteSet):
            return [position(self.integer(each), size, name) for each in index.values], False
        if len(index) != 1:
            raise GidnetError("an index with several dimensions is not supported")
        (only,) = index
        if not isinstance(only, ast.RangeDefinition):
            return (position(self.integer(only), size, name),), True
        return self._slice(only, size, name), False

    def _slice(self, node: ast.RangeDefinition, size: int, name: str) -> range:
        step = self._step(node)
        first, last = (0, size - 1) if step > 0 else (size - 1, 0)
        if node.start is not None:
            first = position(self.integer(node.start), size, name)
        if node.end is not None:
            # The end itself may lie outside, if the steps pass it by.
            end = self.integer(node.end)
            last = end + size if end < 0 else end
            reached = last - (last - first) % step
            if (last - first) * step >= 0 and not 0 <= reached < size:
                position(reached if reached >= size else reached - size, size, name)
        positions = _inclusive(first, last, step)
        if not positions:
            self.notes.say(
                f"this slice of '{name}' is empty; a range includes its end, and runs backwards only by a step"
            )
        return positions

    def _step(self, node: ast.RangeDefinition) -> int:
        step = 1 if node.step is None else self.integer(node.step)
        if step == 0:
            raise GidnetError("the step of a range cannot be 0")
        return step

    def loop_values(self, node: ast.QASMNode) -> Sequence[Value]:
        if isinstance(node, ast.DiscreteSet):
            return [self.value(each) for each in node.values]
        if not isinstance(node, ast.RangeDefinition):
            value = self.value(node)
            if not (is_measured(value) or (isinstance(value, int) and width_of(value) is not None)):
                raise GidnetError(f"cannot loop over {describe(value)}")
            return self.bits_of(value)
        if node.start is None or node.end is None:
            raise GidnetError("a loop's range needs a start and an end")
        step = self._step(node)
        first = self.integer(node.start)
        last, _ = self.notes.traced(partial(self.integer, node.end))  # It is no part of the values.
        if (last - first) // step >> 62 > 0:
            self.program.check_op_limit(1 << 62)
        return _inclusive(first, last, step)


def _inclusive(first: int, last: int, step: int) -> range:
    return range(first, last + (1 if step > 0 else -1), step)


def _within_limits(number: float) -> float:
    if math.isinf(number) if isinstance(number, float) else int(number).bit_length() > MAX_INTEGER_BITS:
        raise GidnetError("this number is too large")
    return number


def _concatenated(left: Value, right: Value) -> Value:
    if isinstance(left, Qubits) and isinstance(right, Qubits):
        joined = Qubits([*left.wires, *right.wires])
    elif isinstance(left, Clbits) and isinstance(right, Clbits):
        joined = Clbits([*left.cells, *right.cells])
    else:
        raise GidnetError("'++' joins two qubit registers or two bit registers")
    if len(set(joined[0])) < size_of(joined):
        raise GidnetError("'++' cannot join a register with a part of itself")
    return joined
