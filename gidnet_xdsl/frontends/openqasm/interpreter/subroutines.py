"""`def`. Each call is inlined."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from openqasm3 import ast

from gidnet_xdsl.errors import GidnetError, counted
from gidnet_xdsl.frontends.openqasm.interpreter.blocks import Blocks, Jump
from gidnet_xdsl.frontends.openqasm.interpreter.variables import Variables
from gidnet_xdsl.frontends.openqasm.notes import NO_DIVISIONS, Divisions
from gidnet_xdsl.frontends.openqasm.values import Bits, Qubits, Value
from gidnet_xdsl.frontends.places import File


class Subroutine(NamedTuple):
    definition: ast.SubroutineDefinition
    file: File


class Subroutines:
    def __init__(self, blocks: Blocks, variables: Variables) -> None:
        self.blocks = blocks
        self.program = blocks.program
        self.variables = variables
        self.evaluate = variables.evaluate
        self.named: dict[str, Subroutine] = {}

    def define(self, node: ast.SubroutineDefinition) -> None:
        """A subroutine may have the name of a library's gate, as stim's `rx` has. Their calls look different."""
        name = node.name.name
        if name in self.named or self.program.gates.is_defined(name):
            raise GidnetError(f"'{name}' is already defined")
        self.named[name] = Subroutine(node, self.evaluate.file)

    def call_for_value(self, name: str, arguments: Sequence[ast.Expression]) -> Value:
        if name not in self.named:
            raise GidnetError(f"function '{name}' is not defined, or not supported")
        result = self.call(name, arguments)
        if result is None:
            raise GidnetError(f"'{name}' returns no value")
        return result

    def call(self, name: str, arguments: Sequence[ast.Expression]) -> Value | None:
        program, evaluate = self.program, self.evaluate
        definition, file = self.named[name]
        if len(arguments) != len(definition.arguments):
            takes = counted(len(definition.arguments), "argument")
            raise GidnetError(f"'{name}' takes {takes}, but is given {len(arguments)}")
        given = [evaluate.traced(argument) for argument in arguments]
        wires = [wire for value, _ in given if isinstance(value, Qubits) for wire in value.wires]
        if len(set(wires)) < len(wires):
            raise GidnetError(f"'{name}' is given the same qubit twice")
        caller = program.scopes, evaluate.file
        program.scopes, evaluate.file = [program.globals], file
        try:
            with self.blocks.scope():
                for parameter, (value, divisions) in zip(definition.arguments, given):
                    self._pass_argument(parameter, value, divisions)
                (result, divisions), _ = program.notes.traced(partial(self._body, definition))
        finally:
            program.scopes, evaluate.file = caller
        program.notes.divisions |= divisions
        return result

    def _pass_argument(
        self, parameter: ast.ClassicalArgument | ast.QuantumArgument, value: Value, divisions: Divisions
    ) -> None:
        name = parameter.name.name
        if isinstance(parameter, ast.ClassicalArgument):
            self.variables.bind(name, self.evaluate.scalar_type(parameter.type), value, divisions)
            return
        size = self.evaluate.optional_integer(parameter.size)
        if not isinstance(value, Qubits) or len(value.wires) != (1 if size is None else size):
            raise GidnetError(f"argument '{name}' takes {counted(1 if size is None else size, 'qubit')}")
        self.program.declare(name, Qubits(value.wires, size is None))

    def _body(self, definition: ast.SubroutineDefinition) -> tuple[Value | None, Divisions]:
        try:
            for statement in definition.body:
                self.blocks.statement(statement)
        except Jump as jump:
            if jump.value is not None and definition.return_type is not None:
                returned = self.evaluate.scalar_type(definition.return_type)
                if returned.kind != "bit":
                    return self.variables.converted(jump.value, returned, jump.divisions), jump.divisions
                bits = self.variables.exactly(jump.value, returned.width or 1)
                return bits[0] if returned.width is None else Bits(bits), jump.divisions
        return None, NO_DIVISIONS
