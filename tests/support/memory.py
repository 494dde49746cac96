"""The bits and variables of a Qiskit circuit, packed into one integer."""

import operator
from dataclasses import dataclass

from qiskit.circuit import ClassicalRegister, Clbit
from qiskit.circuit.classical import expr, types

_BINARY = {
    "BIT_AND": operator.and_,
    "BIT_OR": operator.or_,
    "BIT_XOR": operator.xor,
    "LOGIC_AND": operator.and_,
    "LOGIC_OR": operator.or_,
    "EQUAL": operator.eq,
    "NOT_EQUAL": operator.ne,
    "LESS": operator.lt,
    "LESS_EQUAL": operator.le,
    "GREATER": operator.gt,
    "GREATER_EQUAL": operator.ge,
    "SHIFT_LEFT": operator.lshift,
    "SHIFT_RIGHT": operator.rshift,
}


def _width(node):
    return 1 if node.type == types.Bool() else node.type.width


@dataclass
class Memory:
    bits: dict
    """The position of each bit of one block."""
    variables: dict
    """The positions of each variable, which all blocks share. The key None holds those of all bits."""

    @staticmethod
    def of(circuit):
        positions = range(circuit.num_clbits)
        return Memory(dict(zip(circuit.clbits, positions)), {None: positions})

    def within(self, block, clbits):
        return Memory(dict(zip(block.clbits, map(self.bits.get, clbits))), self.variables)

    def _positions(self, place):
        if isinstance(place, expr.Index):
            return [self._positions(place.target)[place.index.value]]
        if isinstance(place, expr.Var) and place.standalone:
            used = sum(map(len, self.variables.values()))
            return self.variables.setdefault(place, range(used, used + _width(place)))
        place = place.var if isinstance(place, expr.Var) else place
        return [self.bits[bit] for bit in ([place] if isinstance(place, Clbit) else place)]

    def written(self, packed, place, value):
        for index, position in enumerate(self._positions(place)):
            packed = packed & ~(1 << position) | (value >> index & 1) << position
        return packed

    def read(self, packed, node):
        """The value of a bit, a register, an expression, or a condition given as a pair."""
        match node:
            case Clbit() | ClassicalRegister() | expr.Var():
                return sum((packed >> position & 1) << index for index, position in enumerate(self._positions(node)))
            case expr.Value():
                value = node.value
            case expr.Cast():
                value = self.read(packed, node.operand)
                value = bool(value) if node.type == types.Bool() else value
            case expr.Unary():
                value = ~self.read(packed, node.operand)
            case expr.Binary():
                value = _BINARY[node.op.name](self.read(packed, node.left), self.read(packed, node.right))
            case expr.Index():
                value = self.read(packed, node.target) >> self.read(packed, node.index)
            case _:
                return int(self.read(packed, node[0]) == node[1])
        return int(value) % (1 << _width(node))
