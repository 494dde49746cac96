"""Declaring and assigning OpenQASM 3's classical variables."""

from openqasm3 import ast
from xdsl.ir import SSAValue

from gidnet_xdsl.dialects.qcirc.classical import Truth
from gidnet_xdsl.errors import GidnetError, counted
from gidnet_xdsl.frontends.openqasm.expressions import Evaluator
from gidnet_xdsl.frontends.openqasm.program import Program, clbits
from gidnet_xdsl.frontends.openqasm.values import Bits, Clbits, ScalarType, Unsigned, Value, Variable, is_symbolic

_Target = ast.Identifier | ast.IndexedIdentifier


class Variables:
    def __init__(self, program: Program, evaluate: Evaluator) -> None:
        self.program = program
        self.evaluate = evaluate
        self.operators = program.operators

    def declare(self, node: ast.ClassicalDeclaration | ast.ConstantDeclaration | ast.IODeclaration) -> None:
        name, declared = node.identifier.name, self.evaluate.scalar_type(node.type)
        if isinstance(node, ast.IODeclaration):
            self._declare_io(node.io_identifier.name, name, declared)
            return
        initial = node.init_expression
        if isinstance(node, ast.ConstantDeclaration):
            value = self.operators.cast(self.evaluate.value(node.init_expression), declared)
            if isinstance(value, SSAValue | Bits | Clbits):
                raise GidnetError(f"the value of the constant '{name}' is not known at compile time")
            self.program.declare(name, Variable(declared, value, None))
        elif declared.kind == "bit" and isinstance(initial, ast.QuantumMeasurement):
            qubits = self.evaluate.value(initial.qubit)
            self.program.measure(qubits, self.program.declare_bits(name, declared.width))
        else:
            self.bind(name, declared, initial and self.evaluate.value(initial))

    def _declare_io(self, direction: str, name: str, declared: ScalarType) -> None:
        if direction == "input" and declared.kind in ("float", "angle"):
            spelling = declared.kind + (f"[{declared.width}]" if declared.width else "")
            self.program.declare(name, self.program.main.input(name, spelling))
        elif direction == "output" and declared.kind == "bit":
            self.program.declare_bits(name, declared.width)
        else:
            raise GidnetError(f"'{direction} {declared.kind}' is not supported")

    def bind(self, name: str, declared: ScalarType, value: Value | None) -> None:
        """Declare a variable in the innermost scope."""
        program = self.program
        if declared.kind == "bit":
            bits = () if value is None else self.exactly(value, 1 if declared.width is None else declared.width)
            for cell, bit in zip(program.declare_bits(name, declared.width).cells, bits):
                if bit is not False:
                    program.write(cell, bit)
            return
        variable = Variable(declared, None, program.builder.block, program.scopes[-1] is program.globals)
        if value is not None:
            self._set(name, variable, value)
        program.declare(name, variable)

    def snapshot(self, value: Value) -> Value:
        """The value as it is now, which later writes to its bits do not change."""
        return Bits(self.operators.bits(value), value.signed) if isinstance(value, Clbits) else value

    def exactly(self, value: Value, count: int) -> tuple[Truth, ...]:
        if isinstance(value, int) and not isinstance(value, Unsigned) and not 0 <= value < 1 << count:
            raise GidnetError(f"this integer does not fit in {counted(count, 'bit')}")
        bits = self.operators.bits(value, value.width if isinstance(value, Unsigned) else count)
        if len(bits) != count:
            raise GidnetError(f"cannot assign {counted(len(bits), 'bit')} to {counted(count, 'bit')}")
        return bits

    def holds_bits(self, name: str) -> bool:
        found = self.program.find(name)
        return isinstance(found.value if isinstance(found, Variable) else found, Bits | Clbits | SSAValue)

    def measure(self, node: ast.QuantumMeasurement, target: _Target | None) -> None:
        if target is not None and isinstance(self.program.find(_name(target)), Variable):
            self._store(target, self.evaluate.value(node))
        else:
            self.program.measure(self.evaluate.value(node.qubit), target and self.evaluate.value(target))

    def assign(self, node: ast.ClassicalAssignment) -> None:
        value = self.evaluate.value(node.rvalue)
        if node.op.name != "=":
            value = self.operators.binary(node.op.name[:-1], self.evaluate.value(node.lvalue), value)
        self._store(node.lvalue, value)

    def _store(self, target: _Target, value: Value) -> None:
        name = _name(target)
        variable = self.program.find(name)
        if not isinstance(variable, Variable):
            cells = clbits(self.evaluate.value(target)).cells
            self.program.spend(len(cells))
            for cell, bit in zip(cells, self.exactly(value, len(cells))):
                self.program.write(cell, bit)
        elif isinstance(target, ast.IndexedIdentifier):
            raise GidnetError(f"assigning to single bits of the '{variable.type.kind}' '{name}' is not supported")
        else:
            self._set(name, variable, value)

    def _set(self, name: str, variable: Variable, value: Value) -> None:
        if variable.block is None:
            raise GidnetError(f"'{name}' is a constant")
        if variable.block is not self.program.builder.block:
            raise GidnetError(f"changing '{name}' under a condition on measured bits is not supported")
        value = self.operators.known(self.snapshot(self.operators.cast(value, variable.type)))
        # A global variable is a result of the program, and only registers of bits are written out.
        if variable.is_global and isinstance(value, Bits | SSAValue) and not is_symbolic(value):
            raise GidnetError(f"a measured value in the '{variable.type.kind}' '{name}' is not supported; use 'bit'")
        variable.value = value


def _name(target: _Target) -> str:
    return target.name if isinstance(target, ast.Identifier) else target.name.name
