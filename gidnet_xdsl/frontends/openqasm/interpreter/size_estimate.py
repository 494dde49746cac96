"""How many operations a statement will unroll to, found without unrolling it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from openqasm3 import ast

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm.declarations import Scope
from gidnet_xdsl.frontends.openqasm.interpreter.expressions import Evaluator
from gidnet_xdsl.frontends.openqasm.interpreter.subroutines import Subroutine
from gidnet_xdsl.frontends.openqasm.interpreter.summaries import Summaries
from gidnet_xdsl.frontends.openqasm.interpreter.trip_count import trip_count
from gidnet_xdsl.frontends.openqasm.notes import Notes
from gidnet_xdsl.frontends.openqasm.numbers import ScalarType
from gidnet_xdsl.frontends.openqasm.program import Program
from gidnet_xdsl.frontends.openqasm.values import Qubits, Value, Variable
from gidnet_xdsl.frontends.places import Places
from gidnet_xdsl.limits import MAX_NESTING, MAX_OPS, MAX_WHILE_ITERATIONS

_MOST_VISITS = 20_000


class SizeEstimate:
    """Takes each loop's middle iteration as typical. What it cannot tell counts as nothing.

    The reader still counts as it goes; this only makes it refuse an oversized program at once.
    """

    def __init__(self, program: Program, subroutines: Mapping[str, Subroutine], summaries: Summaries) -> None:
        # A scratch program, so that evaluating builds nothing in the real one.
        self.program = Program(program.gates, Places(), Notes(None))
        self.program.main.record = lambda made: None
        self.program.scopes = [program.globals]
        self.evaluate = Evaluator(self.program, _no_calls)
        self.subroutines = subroutines
        self.summaries = summaries
        self._calls: dict[tuple[object, ...], int] = {}
        self._visits = 0

    def of(self, statement: ast.QASMNode) -> int:
        self._visits = 0
        self._calls.clear()
        total = self._block([statement], {})
        scratch = self.program.builder.block
        for op in reversed(scratch.ops):
            scratch.erase_op(op, safe_erase=False)
        return total

    def _block(self, statements: Sequence[ast.QASMNode], names: Scope) -> int:
        self._visits += len(statements)
        if len(self.program.scopes) > MAX_NESTING or self._visits > _MOST_VISITS:
            return 0
        self.program.scopes.append(names)
        total = 0
        for statement in statements:
            with suppress(GidnetError):
                total += self._statement(statement)
            if total > MAX_OPS or statement is statements[-1] or self.summaries.escapes(statement):
                break
            names |= self._after(statement)
        self.program.scopes.pop()
        return total

    def _unknown(self, node: object) -> Scope:
        """Stand-ins without a value for the variables that may be assigned to."""
        found = ((name, self.program.find(name)) for name in self.summaries.of(node).assigned)
        return {name: Variable(each.type, None, None) for name, each in found if isinstance(each, Variable)}

    def _after(self, node: ast.QASMNode) -> Scope:
        """What a statement does to variables."""
        match node:
            case ast.ClassicalDeclaration(_, ast.Identifier(name), value) if not isinstance(node.type, ast.BitType):
                try:
                    declared = self.evaluate.scalar_type(node.type)
                except GidnetError:
                    declared, value = ScalarType("int"), None
            case ast.ClassicalAssignment(ast.Identifier(name), op, value) if op.name == "=":
                if not isinstance(variable := self.program.find(name), Variable):
                    return {}
                declared = variable.type
            case _:
                return self._unknown(node)
        number = None
        if value is not None and not self.summaries.of(value).measures:
            with suppress(GidnetError):
                number = self.program.operators.cast(self.evaluate.value(value), declared)
        return {name: Variable(declared, number if isinstance(number, int | float) else None, None)}

    def _statement(self, node: ast.QASMNode) -> int:
        match node:
            case ast.ForInLoop():
                values = self.evaluate.loop_values(node.set_declaration)
                if not values or self.summaries.of(node).leaves_loop:
                    return 0
                typical = self._unknown(node) | {node.identifier.name: values[len(values) // 2]}
                return len(values) * max(1, self._block(node.block, typical))
            case ast.WhileLoop():
                count = trip_count(node, self.evaluate, self.summaries)
                if count is None or count.iterations > MAX_WHILE_ITERATIONS:
                    return 0
                middle = count.start + count.iterations // 2 * count.step
                typical = self._unknown(node) | {count.name: int(middle) if middle.is_integer() else middle}
                return count.iterations * max(1, self._block(count.body, typical))
            case ast.BranchingStatement():
                return min(self._block(node.if_block, {}), self._block(node.else_block, {}))
            case ast.CompoundStatement():
                return self._block(node.statements, {})
            case ast.Box():
                return self._block(node.body, {})
            case ast.QuantumGate() | ast.QuantumBarrier():
                return max(map(self._size, node.qubits), default=1)
            case ast.QuantumReset():
                return self._size(node.qubits)
            case ast.QuantumMeasurementStatement(ast.QuantumMeasurement(qubit)):
                return self._size(qubit)
            case ast.ExpressionStatement(ast.FunctionCall() as call):
                return self._call(call)
            case ast.ClassicalAssignment(rvalue=ast.FunctionCall() as call):
                return self._call(call)
        return 0

    def _size(self, operand: ast.QASMNode) -> int:
        value = self._value(operand)
        return len(value.wires) if isinstance(value, Qubits) else 1

    def _value(self, node: ast.QASMNode) -> Value:
        try:
            return self.evaluate.value(node)
        except GidnetError:
            return Qubits((0,), True)

    def _call(self, call: ast.FunctionCall) -> int:
        if call.name.name not in self.subroutines:
            return 0
        definition = self.subroutines[call.name.name].definition
        values = [self._value(argument) for argument in call.arguments]
        sizes = (len(value.wires) if isinstance(value, Qubits) else value for value in values)
        key = (call.name.name, *(size if isinstance(size, int) else None for size in sizes))
        if key not in self._calls:
            self._calls[key] = 0
            names: Scope = {argument.name.name: value for argument, value in zip(definition.arguments, values)}
            self._calls[key] = max(1, self._block(definition.body, names))
        return self._calls[key]


def _no_calls(name: str, arguments: list[ast.Expression]) -> Value:
    raise GidnetError("a size estimate calls nothing")
