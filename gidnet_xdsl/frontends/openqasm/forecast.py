"""How many operations a statement will unroll to, found without unrolling it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from openqasm3 import ast

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm.expressions import Evaluator
from gidnet_xdsl.frontends.openqasm.notes import Notes
from gidnet_xdsl.frontends.openqasm.program import Program, Scope
from gidnet_xdsl.frontends.openqasm.syntax import descendants
from gidnet_xdsl.frontends.openqasm.values import Qubits, Value
from gidnet_xdsl.frontends.places import File, Places
from gidnet_xdsl.limits import MAX_NESTING, MAX_OPS

_MOST_VISITS = 20_000


class Subroutine(NamedTuple):
    definition: ast.SubroutineDefinition
    file: File


class Forecast:
    """Takes each loop's middle iteration as typical. What it cannot tell counts as nothing.

    The reader still counts as it goes; this only makes it refuse an oversized program at once.
    """

    def __init__(self, program: Program, subroutines: Mapping[str, Subroutine]) -> None:
        # A scratch program, so that evaluating builds nothing in the real one.
        self.program = Program(program.gates, Places(), Notes(None))
        self.program.scopes = [program.globals]
        self.evaluate = Evaluator(self.program, _no_calls)
        self.subroutines = subroutines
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
            if total > MAX_OPS or _may_jump(statement):
                break
        self.program.scopes.pop()
        return total

    def _statement(self, node: ast.QASMNode) -> int:
        match node:
            case ast.ForInLoop():
                values = self.evaluate.loop_values(node.set_declaration)
                if not values or _may_jump(node.block, ast.BreakStatement):
                    return 0
                return len(values) * max(1, self._block(node.block, {node.identifier.name: values[len(values) // 2]}))
            case ast.BranchingStatement():
                return min(self._block(node.if_block, {}), self._block(node.else_block, {}))
            case ast.CompoundStatement():
                return self._block(node.statements, {})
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
    raise GidnetError("a forecast calls nothing")


def _may_jump(node: object, *kinds: type) -> bool:
    jumps = (ast.ReturnStatement, *(kinds or (ast.BreakStatement, ast.ContinueStatement)))
    return any(isinstance(each, jumps) for each in descendants(node))
