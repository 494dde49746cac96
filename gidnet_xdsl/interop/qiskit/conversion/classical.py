"""Qiskit's classical expressions and variables as IR. Every value is a list of bits, lowest first."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from qiskit import circuit as qk
from qiskit.circuit.classical import expr, types
from xdsl.ir import Operation, SSAValue

from gidnet_xdsl.dialects.qcirc import LoadOp, register_size
from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder
from gidnet_xdsl.dialects.qcirc.classical import Boolean
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.limits import MAX_INTEGER_BITS

_LOGIC = {"BIT_AND": "&", "BIT_OR": "|", "BIT_XOR": "^", "LOGIC_AND": "&", "LOGIC_OR": "|"}
_COMPARISONS = {
    "EQUAL": "==",
    "NOT_EQUAL": "!=",
    "LESS": "<",
    "LESS_EQUAL": "<=",
    "GREATER": ">",
    "GREATER_EQUAL": ">=",
}
_LONGEST_FORMULA = 64
_MIRRORED = str.maketrans("<>", "><")


@dataclass(slots=True, eq=False)
class Cell:
    """A clbit, or one bit of a variable."""

    register: SSAValue | None = None
    index: int = 0
    value: Boolean | None = None
    """The bit, while that is a constant or a short formula of other bits, and so needs no register."""
    local_name: str | None = None
    """For a variable, the name of the local register that it gets once it needs one."""
    is_written_in_blocks: bool = False


def variables_of(circuit: qk.QuantumCircuit) -> dict[Any, list[Cell]]:
    """New cells for the variables that this circuit or block declares."""
    written = {variable for block in _blocks(circuit) for variable in _stored(block)}
    cells: dict[Any, list[Cell]] = {}
    for variable in circuit.iter_declared_vars():
        width = _width(variable)
        names = [variable.name] if width == 1 else [f"{variable.name}_{index}" for index in range(width)]
        cells[variable] = [Cell(local_name=name, is_written_in_blocks=variable in written) for name in names]
    return cells


def _blocks(circuit: qk.QuantumCircuit) -> Iterator[qk.QuantumCircuit]:
    return (block for each in circuit.data if each.is_control_flow() for block in each.operation.blocks)


def _stored(circuit: qk.QuantumCircuit) -> Iterator[Any]:
    for instruction in circuit.data:
        if instruction.name == "store" and isinstance(instruction.operation, qk.Store):
            yield from expr.iter_vars(instruction.operation.lvalue)
    for block in _blocks(circuit):
        yield from _stored(block)


def _width(node: Any) -> int:
    if isinstance(node.type, types.Bool):
        return 1
    if not isinstance(node.type, types.Uint):
        raise GidnetError(f"a classical value of type {node.type} is not supported")
    if node.type.width > MAX_INTEGER_BITS and not isinstance(getattr(node, "var", None), qk.ClassicalRegister):
        raise GidnetError(f"this integer has more than the limit of {MAX_INTEGER_BITS:,} bits")
    return node.type.width


def constant_cells(variable: Any, value: int) -> list[Cell]:
    """The cells of a loop's variable in one iteration."""
    return [Cell(value=bit) for bit in _bits_of(value, _width(variable))]


def _bits_of(number: int, width: int) -> list[Boolean]:
    return [bool(number >> at & 1) for at in range(width)]


def _is_short(bit: Boolean) -> bool:
    """Whether the formula can be repeated wherever the variable is read. A counter's would double at each step."""
    pending = [bit] if isinstance(bit, SSAValue) else []
    for _ in range(_LONGEST_FORMULA):
        if pending and isinstance(op := pending.pop().owner, Operation) and not isinstance(op, LoadOp):
            pending += op.operands
    return not pending


def _number(bits: Sequence[Boolean]) -> int | None:
    return None if any(isinstance(bit, SSAValue) for bit in bits) else sum(1 << at for at, b in enumerate(bits) if b)


@dataclass(frozen=True)
class Classical:
    """Reads and writes the bits and variables of one circuit or block."""

    builder: CircuitBuilder
    cells: Mapping[Any, Sequence[Cell]]
    """By clbit or variable."""

    def boolean(self, condition: Any) -> Boolean:
        """An expression, or a pair of a target and the value that it should have."""
        if isinstance(condition, tuple):
            target, value = condition
            return self._compare_with(expr.lift(target), "==", int(value))
        return self._compare_with(condition, "!=", 0)

    def store(self, target: Any, value: Any) -> None:
        bits = self._bits(value)
        for cell, bit in zip(self._cells(target), bits):
            self.write(cell, bit)

    def write(self, cell: Cell, bit: Boolean) -> None:
        if cell.local_name is not None and not cell.is_written_in_blocks and _is_short(bit):
            cell.value = bit
        else:
            self.builder.store(bit, self._register(cell), cell.index)
            cell.value = None

    def _register(self, cell: Cell) -> SSAValue:
        if cell.register is None:
            if cell.local_name is None:
                raise GidnetError("a store to the variable of a loop is not supported")
            cell.register = self.builder.register(cell.local_name, 1, scalar=True, local=True)
        return cell.register

    def _read(self, cell: Cell) -> Boolean:
        return self.builder.load(self._register(cell), cell.index) if cell.value is None else cell.value

    def _cells(self, node: Any) -> Sequence[Cell]:
        if isinstance(node, expr.Index):
            cells = self._cells(node.target)
            return [cells[self._index(node, len(cells))]]
        keys = [node] if node.standalone else [node.var] if isinstance(node.var, qk.Clbit) else node.var
        if not all(key in self.cells for key in keys):
            raise GidnetError(f"{node!r} is neither a bit of the circuit nor a variable that it declares")
        return [cell for key in keys for cell in self.cells[key]]

    def _known(self, node: Any, what: str) -> int:
        if (number := _number(self._bits(node))) is None:
            raise GidnetError(f"{what} that depends on measured bits is not supported")
        return number

    def _index(self, node: Any, size: int) -> int:
        if (index := self._known(node.index, "an index")) >= size:
            raise GidnetError(f"index {index} is out of range for {size} bits")
        return index

    def _bits(self, node: Any) -> list[Boolean]:
        width = _width(node)
        match node:
            case expr.Var() | expr.Index(target=expr.Var()):
                return [self._read(cell) for cell in self._cells(node)]
            case expr.Value():
                return _bits_of(int(node.value), width)
            case expr.Cast() if isinstance(node.type, types.Bool):
                return [self.boolean(node.operand)]
            case expr.Cast():
                return (self._bits(node.operand) + [False] * width)[:width]
            case expr.Index():
                bits = self._bits(node.target)
                return [bits[self._index(node, len(bits))]]
            case expr.Unary() if node.op.name in ("BIT_NOT", "LOGIC_NOT"):
                return [self.builder.negate(bit) for bit in self._bits(node.operand)]
            case expr.Binary():
                return self._binary(node.op.name, node.left, node.right, width)
        raise GidnetError(f"the classical expression {node!r} is not supported")

    def _binary(self, name: str, left: Any, right: Any, width: int) -> list[Boolean]:
        if name in _COMPARISONS:
            return [self._compare(left, _COMPARISONS[name], right)]
        if name in _LOGIC:
            return [self.builder.logic(_LOGIC[name], a, b) for a, b in zip(self._bits(left), self._bits(right))]
        if name in ("SHIFT_LEFT", "SHIFT_RIGHT"):
            zeros: list[Boolean] = [False] * min(self._known(right, "a shift"), width)
            bits = self._bits(left)
            return (zeros + bits)[:width] if name == "SHIFT_LEFT" else (bits + zeros)[len(zeros) :]
        if name in ("ADD", "SUB"):
            return self.builder.add_bits(self._bits(left), self._bits(right), subtract=name == "SUB")
        if name not in ("MUL", "DIV"):
            raise GidnetError(f"the classical operator {name} is not supported")
        a, b = (self._known(each, "a product or quotient") for each in (left, right))
        if name == "DIV" and b == 0:
            raise GidnetError("division by zero")
        return _bits_of(a * b if name == "MUL" else a // b, width)

    def _compare(self, left: Any, symbol: str, right: Any) -> Boolean:
        if left.const:
            left, symbol, right = right, symbol.translate(_MIRRORED), left
        if right.const:
            return self._compare_with(left, symbol, self._known(right, "a constant"))
        return self.builder.compare_bits(self._bits(left), symbol, self._bits(right))

    def _compare_with(self, node: Any, symbol: str, value: int) -> Boolean:
        if isinstance(node, expr.Var) and (whole := _whole(self._cells(node))):
            return self.builder.compare_register(whole, symbol, value)
        if value < 0:
            return symbol in ("!=", ">", ">=")
        bits = self._bits(node)
        if len(bits) == 1 and (symbol, value) == ("!=", 0):
            return bits[0]
        return self.builder.compare_bits(bits, symbol, _bits_of(value, value.bit_length()))


def _whole(cells: Sequence[Cell]) -> SSAValue | None:
    """The register, if these are all of its several bits in order."""
    register = cells[0].register if len(cells) > 1 else None
    in_order = all(cell.register is register and cell.index == index for index, cell in enumerate(cells))
    return register if register is not None and in_order and register_size(register) == len(cells) else None
