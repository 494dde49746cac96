"""Evaluates OpenQASM 3 expressions."""

import math
from collections.abc import Callable, Sequence

from openqasm3 import ast

from gidnet_xdsl.dialects.qcirc.classical import Angle
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm.program import Program
from gidnet_xdsl.frontends.openqasm.syntax import unsupported
from gidnet_xdsl.frontends.openqasm.values import (
    Bits,
    Clbits,
    Duration,
    Qubits,
    ScalarType,
    Unsigned,
    Value,
    Variable,
    describe,
    position,
    select,
    size_of,
)
from gidnet_xdsl.frontends.openqasm.words import REAL_FUNCTIONS
from gidnet_xdsl.limits import MAX_BITS, MAX_INTEGER_BITS

_FUNCTIONS = REAL_FUNCTIONS | {"floor", "ceiling", "mod", "pow", "popcount"}
_KINDS: dict[type, str] = {
    ast.BitType: "bit",
    ast.BoolType: "bool",
    ast.IntType: "int",
    ast.UintType: "uint",
    ast.FloatType: "float",
    ast.AngleType: "angle",
    ast.DurationType: "duration",
}


class Evaluator:
    def __init__(self, program: Program, call_subroutine: Callable[[str, list[ast.Expression]], Value]) -> None:
        self.program = program
        self.operators = program.operators
        self._call_subroutine = call_subroutine

    def integer(self, node: ast.Expression) -> int:
        return self.operators.integer(self.value(node))

    def optional_integer(self, node: ast.Expression | None) -> int | None:
        return None if node is None else self.integer(node)

    def angle(self, node: ast.Expression) -> Angle:
        return self.operators.angle(self.program.notes.as_real(lambda: self.value(node)))

    def scalar_type(self, node: ast.ClassicalType) -> ScalarType:
        if type(node) not in _KINDS:
            raise unsupported(node)
        kind, width = _KINDS[type(node)], self.optional_integer(getattr(node, "size", None))
        least, most = (0, MAX_BITS) if kind == "bit" else (1, MAX_INTEGER_BITS)
        if width is not None and not least <= width <= most:
            raise GidnetError(f"the size of '{kind}' must be from {least} to the limit of {most:,}")
        return ScalarType(kind, width)

    def value(self, node: ast.QASMNode) -> Value:
        match node:
            case ast.Identifier():
                return self.program.lookup(node.name)
            case ast.IndexedIdentifier():
                value = self._indexable(node.name)
                for index in node.indices:
                    value = self._index(value, index, node.name.name)
                return value
            case ast.IndexExpression():
                name = getattr(node.collection, "name", "this value")
                return self._index(self._indexable(node.collection), node.index, str(name))
            case ast.IntegerLiteral() | ast.FloatLiteral() | ast.BooleanLiteral():
                return _within_limits(node.value)
            case ast.BitstringLiteral():
                return Unsigned(node.value, node.width)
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
            case ast.FunctionCall() if node.name.name in _FUNCTIONS:
                name = node.name.name
                return self.operators.call(name, [self._argument(name, each) for each in node.arguments])
            case ast.FunctionCall():
                return self._call_subroutine(node.name.name, node.arguments)
            case ast.QuantumMeasurement():
                return Bits(self.program.measure(self.value(node.qubit)))
        raise unsupported(node)

    def _binary(self, node: ast.BinaryExpression) -> Value:
        symbol, left = node.op.name, self.value(node.lhs)
        if symbol in ("&&", "||"):
            left = self.operators.truth(left)
            if left is (symbol == "||"):
                return left
            ops_before = self.program.ops
            right = self.value(node.rhs)
            if self.program.ops != ops_before and not isinstance(left, bool):
                raise GidnetError(f"a subroutine call after '{symbol}' on measured bits is not supported")
        else:
            right = self.value(node.rhs)
        if symbol == "/":
            self.program.notes.divide(left, right, self.program.places.here)
        return self.operators.binary(symbol, left, right)

    def _argument(self, function: str, node: ast.Expression) -> Value:
        match node:
            case ast.BinaryExpression(op, ast.IntegerLiteral(top), ast.IntegerLiteral(bottom)) if (
                op.name == "/" and function in REAL_FUNCTIONS and bottom and top % bottom
            ):
                # The specification's own examples write arccos(3 / 5) and mean 0.6.
                self.program.notes.say(f"a fraction of two integers directly in {function}() is read as real")
                return self.operators.binary("/", self.operators.real(top), bottom)
        return self.value(node)

    def _indexable(self, node: ast.Expression) -> Value:
        """The value of `node`. An integer variable of known width becomes its bits."""
        value = self.value(node)
        variable = self.program.find(node.name) if isinstance(node, ast.Identifier) else None
        if isinstance(variable, Variable) and isinstance(value, int) and variable.type.kind in ("int", "uint"):
            return Bits(self.operators.bits(value, variable.type.width or 64))
        return value

    def _index(self, value: Value, index: ast.IndexElement, name: str) -> Value:
        if isinstance(value, Unsigned):
            value = Bits(self.operators.bits(value, value.width))
        if isinstance(value, Bits):
            positions, _ = self.positions(index, len(value.bits), name)
            return Bits(tuple(value.bits[at] for at in positions))
        if not isinstance(value, Qubits | Clbits) or value.scalar:
            raise GidnetError(f"'{name}' is not a register, so it has no index")
        return select(value, *self.positions(index, size_of(value), name))

    def positions(self, index: ast.IndexElement, size: int, name: str) -> tuple[Sequence[int], bool]:
        """The positions that an index picks, and whether it is a single one."""
        if isinstance(index, ast.DiscreteSet):
            return [position(self.integer(each), size, name) for each in index.values], False
        if len(index) != 1:
            raise GidnetError("an index with several dimensions is not supported")
        (only,) = index
        if not isinstance(only, ast.RangeDefinition):
            return (position(self.integer(only), size, name),), True
        step = self._step(only)
        first, last = (
            default if bound is None else position(self.integer(bound), size, name)
            for bound, default in zip((only.start, only.end), (0, size - 1) if step > 0 else (size - 1, 0))
        )
        return _inclusive(first, last, step), False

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
            if not isinstance(value, Bits | Clbits | Unsigned):
                raise GidnetError(f"cannot loop over {describe(value)}")
            return self.operators.bits(value, getattr(value, "width", None))
        if node.start is None or node.end is None:
            raise GidnetError("a loop's range needs a start and an end")
        step = self._step(node)
        first, last = self.integer(node.start), self.integer(node.end)
        if (last - first) // step >> 62 > 0:
            self.program.foresee(1 << 62)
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
