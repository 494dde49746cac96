"""Declaring and assigning OpenQASM 3's classical variables."""

from openqasm3 import ast
from xdsl.ir import SSAValue

from gidnet_xdsl.dialects.qcirc.classical import Boolean
from gidnet_xdsl.errors import GidnetError, counted
from gidnet_xdsl.frontends.openqasm.interpreter.expressions import Evaluator
from gidnet_xdsl.frontends.openqasm.notes import NO_DIVISIONS, Divisions
from gidnet_xdsl.frontends.openqasm.numbers import ScalarType, Unsigned
from gidnet_xdsl.frontends.openqasm.program import Program, clbits
from gidnet_xdsl.frontends.openqasm.values import Bits, Clbits, Table, Value, Variable, is_measured, is_symbolic

_Target = ast.Identifier | ast.IndexedIdentifier
_MEASUREMENTS = (ast.QuantumMeasurement, ast.QuantumCallExpression)


class Variables:
    def __init__(self, program: Program, evaluate: Evaluator) -> None:
        self.program = program
        self.evaluate = evaluate
        self.operators = program.operators
        self._input_angles: set[SSAValue] = set()

    def declare(self, node: ast.ClassicalDeclaration | ast.ConstantDeclaration | ast.IODeclaration) -> None:
        name, declared = node.identifier.name, self.evaluate.scalar_type(node.type)
        if isinstance(node, ast.IODeclaration):
            self._declare_io(node.io_identifier.name, name, declared)
            return
        initial = node.init_expression
        if isinstance(node, ast.ConstantDeclaration):
            value, divisions = self.evaluate.traced(node.init_expression)
            value = self.converted(value, declared, divisions)
            if isinstance(value, SSAValue) or is_measured(value):
                raise GidnetError(f"the value of the constant '{name}' is not known at compile time")
            self.program.declare(name, Variable(declared, value, None, divisions=divisions))
        elif declared.kind == "bit" and isinstance(initial, _MEASUREMENTS):
            qubits, instruction = self.evaluate.measured(initial)
            self.program.measure(qubits, self.program.declare_bits(name, declared.width), instruction)
        elif initial is None:
            is_stretch = isinstance(node.type, ast.StretchType)
            self.bind(name, declared, self.program.new_stretch(name) if is_stretch else None)
        else:
            self.bind(name, declared, *self.evaluate.traced(initial))

    def _declare_io(self, direction: str, name: str, declared: ScalarType) -> None:
        if direction == "input" and declared.kind in ("float", "angle"):
            spelling = declared.kind + (f"[{declared.width}]" if declared.width else "")
            parameter = self.program.main.input(name, spelling)
            self.program.declare(name, parameter)
            if declared.kind == "angle":
                self._input_angles.add(parameter)
                self.program.notes.assumptions.add("each input angle taken as a real number, which does not wrap")
        elif direction == "output" and declared.kind == "bit":
            self.program.notes.say("'output' is not kept: every register of bits is a result")
            self.program.declare_bits(name, declared.width)
        else:
            raise GidnetError(f"'{direction} {declared.kind}' is not supported")

    def bind(self, name: str, declared: ScalarType, value: Value | None, divisions: Divisions = NO_DIVISIONS) -> None:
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
            self._set(name, variable, value, divisions)
        program.declare(name, variable)

    def converted(self, value: Value, to: ScalarType, divisions: Divisions) -> Value:
        """A value as a variable of this type holds it."""
        if divisions and to.kind in ("float", "angle", "duration"):
            self.program.notes.report(divisions)
        if to.kind == "angle" and is_symbolic(value) and value not in self._input_angles:
            self.program.notes.approximate("an angle that depends on an input is neither rounded nor wrapped")
        value = self.operators.cast(value, to)
        return value if isinstance(value, int | float) else self.operators.known(self.operators.snapshot(value))

    def exactly(self, value: Value, count: int) -> tuple[Boolean, ...]:
        if isinstance(value, Bits | Clbits) and value.unsized:
            possible = [-1 if value.signed else (1 << len(value[0])) - 1]
        else:
            rows = value.rows if isinstance(value, Table) else [value]
            possible = [each for each in rows if isinstance(each, int) and not isinstance(each, Unsigned)]
        if not all(0 <= each < 1 << count for each in possible):
            verb = "may" if is_measured(value) else "does"
            raise GidnetError(f"this integer {verb} not fit in {counted(count, 'bit')}")
        bits = self.operators.bits(value, count if possible else None)
        if len(bits) != count:
            raise GidnetError(f"cannot assign {counted(len(bits), 'bit')} to {counted(count, 'bit')}")
        return bits

    def holds_bits(self, name: str) -> bool:
        found = self.program.find(name)
        return is_measured(found.value if isinstance(found, Variable) else found)

    def measure(self, node: ast.QuantumMeasurement | ast.QuantumCallExpression, target: _Target | None) -> None:
        if target is not None and isinstance(self.program.find(_name(target)), Variable):
            self._store(target, self.evaluate.value(node), NO_DIVISIONS)
        else:
            qubits, instruction = self.evaluate.measured(node)
            self.program.measure(qubits, target and self.evaluate.value(target), instruction)

    def assign(self, node: ast.ClassicalAssignment) -> None:
        symbol = node.op.name[:-1]
        if symbol == "~":
            raise GidnetError("'~=' is not supported")

        def result() -> Value:
            value = self.evaluate.real(node.rvalue) if symbol == "**" else self.evaluate.value(node.rvalue)
            return self.evaluate.apply(symbol, self.evaluate.value(node.lvalue), value, node) if symbol else value

        self._store(node.lvalue, *self.program.notes.traced(result))

    def _store(self, target: _Target, value: Value, divisions: Divisions) -> None:
        name = _name(target)
        variable = self.program.find(name)
        if not isinstance(variable, Variable):
            cells = clbits(self.evaluate.value(target)).cells
            self.program.spend(len(cells))
            for cell, bit in zip(cells, self.exactly(value, len(cells))):
                self.program.write(cell, bit)
        elif isinstance(target, ast.IndexedIdentifier):
            self._set(name, variable, self._with_bits(target, variable, value), variable.divisions | divisions)
        else:
            self._set(name, variable, value, divisions)

    def _with_bits(self, target: ast.IndexedIdentifier, variable: Variable, value: Value) -> Value:
        """The variable's value, with some of its bits replaced. Those that were never set are 0."""
        (kind, width), name = variable.type, _name(target)
        if kind not in ("int", "uint", "angle") or width is None or len(target.indices) != 1:
            raise GidnetError(f"only an 'int[n]', 'uint[n]' or 'angle[n]' has bits to assign to, and '{name}' is none")
        bits = list(self.operators.bits(0 if variable.value is None else variable.value, width))
        positions, _ = self.evaluate.positions(target.indices[0], width, name)
        for at, bit in zip(positions, self.exactly(value, len(positions))):
            bits[at] = bit
        return Bits(tuple(bits))

    def _set(self, name: str, variable: Variable, value: Value, divisions: Divisions) -> None:
        program = self.program
        if variable.block is None:
            raise GidnetError(f"'{name}' is a constant")
        value = self.converted(value, variable.type, divisions)
        if isinstance(variable.value, Clbits):
            cells = variable.value.cells
            program.spend(len(cells))
            # From the top, since each bit of a sum depends only on those below it.
            for cell, bit in reversed([*zip(cells, self.operators.bits(value, len(cells)))]):
                program.write(cell, bit)
        elif variable.block is program.builder.block:
            variable.value = value
        else:
            raise GidnetError(f"changing '{name}' under a condition on measured bits is not supported here")
        variable.divisions = divisions
        if variable.is_global:
            variable.unread_since = program.places.here if is_measured(value) else None


def _name(target: _Target) -> str:
    return target.name if isinstance(target, ast.Identifier) else target.name.name
