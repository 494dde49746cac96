"""Runs OpenQASM 3 statements at compile time: loops unroll, subroutines inline, and the rest becomes IR."""

from collections.abc import Callable, Sequence

from openqasm3 import ast

from gidnet_xdsl.dialects.qcirc import Modifier
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm.gate_names import MEASURE_VARIANT
from gidnet_xdsl.frontends.openqasm.interpreter.blocks import Blocks, Jump
from gidnet_xdsl.frontends.openqasm.interpreter.branches import Branches
from gidnet_xdsl.frontends.openqasm.interpreter.expressions import Evaluator
from gidnet_xdsl.frontends.openqasm.interpreter.loops import Loops
from gidnet_xdsl.frontends.openqasm.interpreter.size_estimate import SizeEstimate
from gidnet_xdsl.frontends.openqasm.interpreter.subroutines import Subroutines
from gidnet_xdsl.frontends.openqasm.interpreter.syntax import unsupported
from gidnet_xdsl.frontends.openqasm.interpreter.variables import Variables
from gidnet_xdsl.frontends.openqasm.numbers import ScalarType
from gidnet_xdsl.frontends.openqasm.program import Program
from gidnet_xdsl.frontends.openqasm.values import Clbits, Qubits, describe
from gidnet_xdsl.frontends.places import File
from gidnet_xdsl.limits import MAX_QUBITS


class Interpreter:
    def __init__(self, program: Program, include: Callable[[str], None]) -> None:
        self.program = program
        self.evaluate = Evaluator(program, lambda name, arguments: self.subroutines.call_for_value(name, arguments))
        self.variables = Variables(program, self.evaluate)
        self.blocks = Blocks(program, self._statement)
        self.subroutines = Subroutines(self.blocks, self.variables)
        self.loops = Loops(self.blocks, self.variables, self.subroutines.named)
        self._include = include
        self._size = SizeEstimate(program, self.subroutines.named, self.blocks.summaries)

    def run(self, statements: Sequence[ast.QASMNode], file: File) -> None:
        for statement in statements:
            self.evaluate.file = file
            self.blocks.summaries.clear()
            try:
                self.program.check_op_limit(self._size.of(statement))
                self._statement(statement)
            except RecursionError:
                raise GidnetError("this statement is nested too deeply") from None

    def _statement(self, node: ast.QASMNode) -> None:
        places = self.program.places
        outer, places.here = places.here, self.evaluate.position_of(node)
        try:
            if getattr(node, "annotations", None):
                raise GidnetError("an annotation is not supported")
            self._dispatch(node)
        except GidnetError as error:
            error.place = error.place or places.at(self.evaluate.position_of(node))
            raise
        finally:
            places.here = outer

    def _dispatch(self, node: ast.QASMNode) -> None:
        program, value = self.program, self.evaluate.value
        match node:
            case ast.QuantumGate():
                self._gate(node)
            case ast.ClassicalAssignment():
                self.variables.assign(node)
            case ast.QuantumPhase():
                angle = self.evaluate.real(node.argument)
                operands, modifiers = [*map(value, node.qubits)], self._modifiers(node.modifiers)
                program.with_angles([angle], lambda angles: program.apply_phase(angles[0], operands, modifiers))
            case ast.QuantumMeasurementStatement():
                self.variables.measure(node.measure, node.target)
            case ast.QuantumReset():
                program.reset(value(node.qubits))
            case ast.QuantumBarrier():
                program.barrier([*map(value, node.qubits)])
            case ast.DelayInstruction():
                program.delay(self.evaluate.real(node.duration), [*map(value, node.qubits)])
            case ast.QubitDeclaration():
                program.declare_qubits(node.qubit.name, self.evaluate.optional_integer(node.size))
            case ast.ClassicalDeclaration() | ast.ConstantDeclaration() | ast.IODeclaration():
                self.variables.declare(node)
            case ast.AliasStatement():
                self._alias(node)
            case ast.QuantumGateDefinition():
                angles, qubits = ([each.name for each in names] for names in (node.arguments, node.qubits))
                with program.defining(node.name.name, angles, qubits):
                    for statement in node.body:
                        program.check_op_limit(self._size.of(statement))
                        self._statement(statement)
            case ast.SubroutineDefinition():
                self.subroutines.define(node)
            case ast.ExpressionStatement(ast.FunctionCall(name, arguments)) if name.name in self.subroutines.named:
                self.subroutines.call(name.name, arguments)
            case ast.ExpressionStatement():
                self._bare_expression(node.expression)
            case ast.BranchingStatement():
                Branches(node, self.blocks, self.evaluate).run_if(node)
            case ast.SwitchStatement():
                Branches(node, self.blocks, self.evaluate).run_switch(node)
            case ast.ForInLoop():
                self.loops.run_for(node)
            case ast.WhileLoop():
                self.loops.run_while(node)
            case ast.CompoundStatement():
                self.blocks.run(node.statements)
            case ast.Box():
                self._box(node)
            case ast.BreakStatement():
                raise Jump("break")
            case ast.ContinueStatement():
                raise Jump("continue")
            case ast.ReturnStatement(None):
                raise Jump("return")
            case ast.ReturnStatement(ast.QASMNode() as result):
                returned, divisions = self.evaluate.traced(result)
                raise Jump("return", program.operators.snapshot(returned), divisions)
            case ast.Include():
                self._include(node.filename)
            case _:
                raise unsupported(node)

    def _bare_expression(self, node: ast.Expression) -> None:
        name = node.name if isinstance(node, ast.FunctionCall) else node
        program = self.program
        if isinstance(name, ast.Identifier) and name.name in program.gates and program.find(name.name) is None:
            raise GidnetError(f"gate '{name.name}' is given no qubits")
        self.evaluate.value(node)

    def _gate(self, node: ast.QuantumGate) -> None:
        if node.duration is not None:
            raise GidnetError("a gate with a duration is not supported")
        program, name = self.program, node.name.name
        if name not in program.gates:
            if name in self.subroutines.named:
                raise GidnetError(f"'{name}' is a subroutine, so its qubits go in parentheses: {name}(...)")
            if MEASURE_VARIANT.fullmatch(name) and not node.modifiers:
                self.evaluate.value(ast.QuantumCallExpression(node.name, node.arguments, node.qubits))
                return
        program.gate_named(name)
        values = [self.evaluate.real(argument) for argument in node.arguments]
        operands = [self.evaluate.value(qubit) for qubit in node.qubits]
        modifiers = self._modifiers(node.modifiers)
        program.with_angles(values, lambda angles: program.apply_gate(name, angles, operands, modifiers))

    def _modifiers(self, nodes: Sequence[ast.QuantumGateModifier]) -> list[Modifier]:
        modifiers: list[Modifier] = []
        for node in nodes:
            word = node.modifier.name
            if node.argument is None:
                modifiers.append(word)
            elif word == "pow":
                modifiers.append(self.program.operators.real(self.evaluate.real(node.argument)))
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

    def _box(self, node: ast.Box) -> None:
        if node.duration is not None:
            self.program.operators.cast(self.evaluate.value(node.duration), ScalarType("duration"))
        self.program.notes.say("this 'box' is read as its contents, without its boundary or duration")
        self.blocks.run(node.body)
