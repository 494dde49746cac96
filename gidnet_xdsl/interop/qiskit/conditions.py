"""Qiskit's classical expressions as IR, and back."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

from qiskit.circuit import ClassicalRegister, Clbit
from qiskit.circuit.classical import expr, types

from gidnet_xdsl.backends.conditions import Bit, Comparison, Condition, Junction, Not
from gidnet_xdsl.dialects.qcirc import register_size
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm.operators import Operators
from gidnet_xdsl.frontends.openqasm.values import Bits, Cell, Clbits, ScalarType, Unsigned, Value

_OPERATORS = {
    "bit_not": "~",
    "logic_not": "!",
    "bit_and": "&",
    "bit_or": "|",
    "bit_xor": "^",
    "logic_and": "&&",
    "logic_or": "||",
    "equal": "==",
    "not_equal": "!=",
    "less": "<",
    "less_equal": "<=",
    "greater": ">",
    "greater_equal": ">=",
}
_BUILDERS = {symbol: getattr(expr, name) for name, symbol in _OPERATORS.items()}


def to_value(node: Any, operators: Operators, cells: Mapping[Clbit, Cell]) -> Value:
    """A bit, a register, a `(target, value)` condition or an expression."""

    def value(inner: Any) -> Value:
        return to_value(inner, operators, cells)

    match node:
        case Clbit():
            return Clbits([cells[node]], scalar=True)
        case ClassicalRegister():
            return _register([cells[bit] for bit in node])
        case tuple():
            return operators.binary("==", value(node[0]), int(node[1]))
        case expr.Var() if not node.standalone:
            return value(node.var)
        case expr.Value() if isinstance(node.type, types.Uint):
            return Unsigned(node.value, node.type.width)
        case expr.Value() if isinstance(node.type, types.Bool):
            return bool(node.value)
        case expr.Cast() if isinstance(node.type, types.Uint):
            return operators.cast(value(node.operand), ScalarType("uint", node.type.width))
        case expr.Cast() if isinstance(node.type, types.Bool):
            return operators.truth(value(node.operand))
        case expr.Index():
            target, index = value(node.target), operators.integer(value(node.index))
            if isinstance(target, Clbits) and index < len(target.cells):
                return Clbits([target.cells[index]], scalar=True)
            if index < len(bits := operators.bits(target, getattr(target, "width", None))):
                return Bits((bits[index],))
        case expr.Unary() if symbol := _OPERATORS.get(node.op.name.lower()):
            return operators.unary(symbol, value(node.operand))
        case expr.Binary() if symbol := _OPERATORS.get(node.op.name.lower()):
            return operators.binary(symbol, value(node.left), value(node.right))
    raise GidnetError(f"the classical expression {node!r} is not supported")


def _register(cells: Sequence[Cell]) -> Clbits:
    register = cells[0].register if cells else None
    in_order = all((cell.register, cell.index) == (register, index) for index, cell in enumerate(cells))
    return Clbits(cells, whole=register if register and in_order and register_size(register) == len(cells) else None)


Registers = Sequence[ClassicalRegister | Clbit]


def clbit(bit: Bit, registers: Registers) -> Clbit:
    register = registers[bit.register]
    return register if isinstance(register, Clbit) else register[bit.index]


def to_test(condition: Condition, registers: Registers) -> Any:
    """The plain `(target, value)` form if there is one, since more backends take it."""
    match condition:
        case Bit():
            return clbit(condition, registers), True
        case Not(Bit() as bit):
            return clbit(bit, registers), False
        case Comparison(register, "==", value):
            return registers[register], value
    return to_expression(condition, registers)


def to_expression(condition: Condition, registers: Registers) -> expr.Expr:
    match condition:
        case bool():
            return expr.lift(condition)
        case Bit():
            return expr.lift(clbit(condition, registers))
        case Not(term):
            return expr.logic_not(to_expression(term, registers))
        case Comparison(register, symbol, value):
            return _BUILDERS[symbol](registers[register], value)
        case Junction(symbol, terms):
            join = _BUILDERS[symbol if symbol == "^" else 2 * symbol]
            return reduce(join, (to_expression(term, registers) for term in terms))
