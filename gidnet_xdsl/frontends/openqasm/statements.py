"""Runs OpenQASM 3 statements at compile time: loops unroll, subroutines inline, and the rest becomes IR."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from openqasm3 import ast
from xdsl.ir import SSAValue

from gidnet_xdsl.dialects.qcirc import Modifier
from gidnet_xdsl.errors import GidnetError, counted
from gidnet_xdsl.frontends.openqasm.expressions import Evaluator
from gidnet_xdsl.frontends.openqasm.forecast import Forecast, Subroutine
from gidnet_xdsl.frontends.openqasm.program import Program, Scope
from gidnet_xdsl.frontends.openqasm.syntax import descendants, unsupported
from gidnet_xdsl.frontends.openqasm.values import Bits, Clbits, Qubits, Value, describe
from gidnet_xdsl.frontends.openqasm.variables import Variables
from gidnet_xdsl.frontends.places import File
from gidnet_xdsl.frontends.source import Source
from gidnet_xdsl.limits import MAX_NESTING, MAX_OPS, MAX_QUBITS, MAX_WHILE_ITERATIONS


class _Jump(Exception):
    """A `break`, `continue` or `return` on its way out."""

    def __init__(self, keyword: str, value: Value | None = None) -> None:
        self.keyword = keyword
        self.value = value


class Interpreter:
    def __init__(self, program: Program, include: Callable[[str], None]) -> None:
        self.program = program
        self.evaluate = Evaluator(program, self._call_for_value)
        self.variables = Variables(program, self.evaluate)
        self._include = include
        self._subroutines: dict[str, Subroutine] = {}
        self._forecast = Forecast(program, self._subroutines)
        self._file = File(Source("", ""), 0)
        self._depth = 0
        self._blocks_run = 0

    def run(self, statements: Sequence[ast.QASMNode], file: File) -> None:
        for statement in statements:
            self._file = file
            try:
                self.program.foresee(self._forecast.of(statement))
                self._statement(statement)
            except RecursionError:
                raise GidnetError("this statement is nested too deeply") from None

    def _statement(self, node: ast.QASMNode) -> None:
        places = self.program.places
        outer = places.here
        if node.span is not None:
            places.here = self._file.position(node.span.start_line, node.span.start_column)
        here = places.here
        try:
            if getattr(node, "annotations", None):
                raise GidnetError("an annotation is not supported")
            self._dispatch(node)
        except GidnetError as error:
            error.place = error.place or places.at(here)
            raise
        finally:
            places.here = outer

    def _dispatch(self, node: ast.QASMNode) -> None:
        program, value = self.program, self.evaluate.value
        match node:
            case ast.QuantumGate():
                self._gate(node)
            case ast.QuantumPhase():
                angle = self.evaluate.angle(node.argument)
                program.apply_phase(angle, [*map(value, node.qubits)], self._modifiers(node.modifiers))
            case ast.QuantumMeasurementStatement(ast.QuantumMeasurement() as measurement, target):
                self.variables.measure(measurement, target)
            case ast.QuantumMeasurementStatement():
                raise unsupported(node.measure)
            case ast.QuantumReset():
                program.reset(value(node.qubits))
            case ast.QuantumBarrier():
                program.barrier([*map(value, node.qubits)])
            case ast.DelayInstruction():
                program.delay(value(node.duration), [*map(value, node.qubits)])
            case ast.QubitDeclaration():
                program.declare_qubits(node.qubit.name, self.evaluate.optional_integer(node.size))
            case ast.ClassicalDeclaration() | ast.ConstantDeclaration() | ast.IODeclaration():
                self.variables.declare(node)
            case ast.ClassicalAssignment():
                self.variables.assign(node)
            case ast.AliasStatement():
                self._alias(node)
            case ast.QuantumGateDefinition():
                angles, qubits = ([each.name for each in names] for names in (node.arguments, node.qubits))
                with program.defining(node.name.name, angles, qubits):
                    for statement in node.body:
                        program.foresee(self._forecast.of(statement))
                        self._statement(statement)
            case ast.SubroutineDefinition():
                if node.name.name in self._subroutines or program.gates.is_defined(node.name.name):
                    raise GidnetError(f"'{node.name.name}' is already defined")
                self._subroutines[node.name.name] = Subroutine(node, self._file)
            case ast.ExpressionStatement(ast.FunctionCall(name, arguments)) if name.name in self._subroutines:
                self._call(name.name, arguments)
            case ast.ExpressionStatement():
                self._bare_expression(node.expression)
            case ast.BranchingStatement():
                self._branch(node)
            case ast.ForInLoop():
                self._for(node)
            case ast.WhileLoop():
                self._while(node)
            case ast.CompoundStatement():
                self._block(node.statements)
            case ast.BreakStatement():
                raise _Jump("break")
            case ast.ContinueStatement():
                raise _Jump("continue")
            case ast.ReturnStatement():
                raise _Jump("return", node.expression and self.variables.snapshot(value(node.expression)))
            case ast.Include():
                self._include(node.filename)
            case _:
                raise unsupported(node)

    def _bare_expression(self, node: ast.Expression) -> None:
        name = node.name if isinstance(node, ast.FunctionCall) else node
        if (
            isinstance(name, ast.Identifier)
            and name.name in self.program.gates
            and self.program.find(name.name) is None
        ):
            raise GidnetError(f"gate '{name.name}' is given no qubits")
        self.evaluate.value(node)

    def _gate(self, node: ast.QuantumGate) -> None:
        if node.duration is not None:
            raise GidnetError("a gate with a duration is not supported")
        name = node.name.name
        if name in self._subroutines and name not in self.program.gates:
            raise GidnetError(f"'{name}' is a subroutine, so its qubits go in parentheses: {name}(...)")
        self.program.gate_named(name)
        angles = [self.evaluate.angle(argument) for argument in node.arguments]
        operands = [self.evaluate.value(qubit) for qubit in node.qubits]
        self.program.apply_gate(name, angles, operands, self._modifiers(node.modifiers))

    def _modifiers(self, nodes: Sequence[ast.QuantumGateModifier]) -> list[Modifier]:
        modifiers: list[Modifier] = []
        for node in nodes:
            word = node.modifier.name
            if node.argument is None:
                modifiers.append(word)
            elif word == "pow":
                modifiers.append(self.program.operators.real(self.evaluate.angle(node.argument)))
            elif 0 < (count := self.evaluate.integer(node.argument)) <= MAX_QUBITS - len(modifiers):
                modifiers += [word] * count
            else:
                raise GidnetError(f"'{word}' takes a count from 1 to {MAX_QUBITS:,}")
        return modifiers

    def _alias(self, node: ast.AliasStatement) -> None:
        value = self.evaluate.value(node.value)
        if not isinstance(value, Qubits | Clbits):
            raise GidnetError(f"'let' names qubits or bits, but this is {describe(value)}")
        self.program.declare(node.target.name, value)

    # Control flow

    @contextmanager
    def _scope(self) -> Iterator[None]:
        self._depth += 1
        self._blocks_run += 1
        if self._depth > MAX_NESTING:
            raise GidnetError(f"blocks and calls are nested more than the limit of {MAX_NESTING} deep")
        if self._blocks_run > 2 * MAX_OPS:
            self.program.foresee(self._blocks_run)
        self.program.scopes.append({})
        try:
            yield
        finally:
            self.program.scopes.pop()
            self._depth -= 1

    def _block(self, statements: Sequence[ast.Statement]) -> None:
        with self._scope():
            for statement in statements:
                self._statement(statement)

    def _run_time_block(self, statements: Sequence[ast.Statement]) -> None:
        try:
            self._block(statements)
        except _Jump as jump:
            raise GidnetError(f"'{jump.keyword}' under a condition on measured bits is not supported") from None

    def _prepare_run_time(self, keyword: str, *nodes: object) -> None:
        self.program.require_outside_gate(keyword)
        self.program.spend(1)
        for name in _assigned_names(*nodes):
            if isinstance(bits := self.program.find(name), Clbits) and bits.whole is None:
                self.program.move_to_register(name, bits)

    def _branch(self, node: ast.BranchingStatement) -> None:
        condition = self.program.operators.truth(self.evaluate.value(node.condition))
        if not isinstance(condition, SSAValue):
            self._block(node.if_block if condition else node.else_block)
            return
        self._prepare_run_time("if", node.if_block, node.else_block)
        self.program.builder.branch(
            condition, lambda: self._run_time_block(node.if_block), lambda: self._run_time_block(node.else_block)
        )

    def _iteration(self, statements: Sequence[ast.Statement], bind: Callable[[], object] = lambda: None) -> bool:
        """Run a loop's body once, and say whether the loop goes on."""
        with self._scope():
            bind()
            try:
                for statement in statements:
                    self._statement(statement)
            except _Jump as jump:
                if jump.keyword == "return":
                    raise
                return jump.keyword == "continue"
        return True

    def _for(self, node: ast.ForInLoop) -> None:
        declared = self.evaluate.scalar_type(node.type)
        values = self.evaluate.loop_values(node.set_declaration)
        if len(values) > 2 * MAX_OPS:
            self.program.foresee(len(values))
        for value in values:
            if not self._iteration(node.block, partial(self.variables.bind, node.identifier.name, declared, value)):
                break

    def _while(self, node: ast.WhileLoop) -> None:
        def condition() -> bool | SSAValue:
            return self.program.operators.truth(self.evaluate.value(node.while_condition))

        names = {each.name for each in descendants(node.while_condition) if isinstance(each, ast.Identifier)}
        if any(name in self._subroutines or self.variables.holds_bits(name) for name in names):
            self._prepare_run_time("while", node.block)
            self.program.builder.loop(condition, lambda: self._run_time_block(node.block))
            return
        jumps = any(isinstance(each, ast.BreakStatement | ast.ReturnStatement) for each in descendants(node.block))
        if not jumps and names.isdisjoint(_assigned_names(node.block)) and condition() is True:
            raise GidnetError("this 'while' loop never ends")
        for _ in range(MAX_WHILE_ITERATIONS + 1):
            again = condition()
            if isinstance(again, SSAValue):
                raise GidnetError("a 'while' on a measured value must keep that value in a 'bit'")
            if not again or not self._iteration(node.block):
                return
        raise GidnetError(f"this 'while' loop runs more than the limit of {MAX_WHILE_ITERATIONS:,} times")

    # Subroutines

    def _call_for_value(self, name: str, arguments: list[ast.Expression]) -> Value:
        if name not in self._subroutines:
            raise GidnetError(f"function '{name}' is not defined, or not supported")
        result = self._call(name, arguments)
        if result is None:
            raise GidnetError(f"'{name}' returns no value")
        return result

    def _call(self, name: str, arguments: Sequence[ast.Expression]) -> Value | None:
        definition, file = self._subroutines[name]
        if len(arguments) != len(definition.arguments):
            takes = counted(len(definition.arguments), "argument")
            raise GidnetError(f"'{name}' takes {takes}, but is given {len(arguments)}")
        values = [self.evaluate.value(argument) for argument in arguments]
        wires = [wire for value in values if isinstance(value, Qubits) for wire in value.wires]
        if len(set(wires)) < len(wires):
            raise GidnetError(f"'{name}' is given the same qubit twice")
        caller: tuple[list[Scope], File] = self.program.scopes, self._file
        self.program.scopes, self._file = [self.program.globals], file
        try:
            with self._scope():
                for parameter, value in zip(definition.arguments, values):
                    self._pass_argument(parameter, value)
                return self._body(definition)
        finally:
            self.program.scopes, self._file = caller

    def _pass_argument(self, parameter: ast.ClassicalArgument | ast.QuantumArgument, value: Value) -> None:
        name = parameter.name.name
        if isinstance(parameter, ast.ClassicalArgument):
            self.variables.bind(name, self.evaluate.scalar_type(parameter.type), value)
            return
        size = self.evaluate.optional_integer(parameter.size)
        if not isinstance(value, Qubits) or len(value.wires) != (1 if size is None else size):
            raise GidnetError(f"argument '{name}' takes {counted(1 if size is None else size, 'qubit')}")
        self.program.declare(name, Qubits(value.wires, size is None))

    def _body(self, definition: ast.SubroutineDefinition) -> Value | None:
        try:
            for statement in definition.body:
                self._statement(statement)
        except _Jump as jump:
            if jump.value is not None and definition.return_type is not None:
                returned = self.evaluate.scalar_type(definition.return_type)
                if returned.kind == "bit":
                    return Bits(self.variables.exactly(jump.value, returned.width or 1))
                return self.program.operators.cast(jump.value, returned)
        return None


def _assigned_names(*nodes: object) -> list[str]:
    """The names that these statements may assign to, directly or through an alias."""
    targets: list[object] = []
    for node in descendants(*nodes):
        match node:
            case ast.ClassicalAssignment(target) | ast.QuantumMeasurementStatement(_, target):
                targets.append(target.name if isinstance(target, ast.IndexedIdentifier) else target)
            case ast.AliasStatement():
                targets.append(node.value)
    return sorted({each.name for each in descendants(targets) if isinstance(each, ast.Identifier)})
