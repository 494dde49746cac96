"""`for` and `while`. A loop is unrolled for as long as its condition is known."""

from collections.abc import Callable, Mapping
from functools import partial

from openqasm3 import ast
from xdsl.ir import SSAValue

from gidnet_xdsl.dialects.qcirc.classical import Boolean
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm.interpreter.blocks import Blocks, Body, Jump
from gidnet_xdsl.frontends.openqasm.interpreter.carried_variables import CarriedVariables
from gidnet_xdsl.frontends.openqasm.interpreter.subroutines import Subroutine
from gidnet_xdsl.frontends.openqasm.interpreter.summaries import Summary
from gidnet_xdsl.frontends.openqasm.interpreter.trip_count import trip_count
from gidnet_xdsl.frontends.openqasm.interpreter.variables import Variables
from gidnet_xdsl.frontends.openqasm.notes import NO_DIVISIONS
from gidnet_xdsl.frontends.openqasm.values import Clbits, Value, Variable
from gidnet_xdsl.limits import MAX_OPS, MAX_WHILE_ITERATIONS

# These may give a name another meaning in a loop's body, or skip the rest of it.
_NOT_PLAIN = (
    ast.AliasStatement,
    ast.BreakStatement,
    ast.ClassicalDeclaration,
    ast.ConstantDeclaration,
    ast.ContinueStatement,
    ast.ReturnStatement,
)


class Loops:
    def __init__(self, blocks: Blocks, variables: Variables, subroutines: Mapping[str, Subroutine]) -> None:
        self.blocks = blocks
        self.variables = variables
        self.evaluate = variables.evaluate
        self.subroutines = subroutines
        self._while_depth = 0
        self._uncounted = 0

    def _iteration(self, body: Body, bind: Callable[[], object] = lambda: None) -> bool:
        """Run a loop's body once, and say whether the loop goes on."""
        with self.blocks.scope():
            bind()
            try:
                for statement in body:
                    self.blocks.statement(statement)
            except Jump as jump:
                if jump.keyword == "return":
                    raise
                return jump.keyword == "continue"
        return True

    def run_for(self, node: ast.ForInLoop) -> None:
        program = self.blocks.program
        declared = self.evaluate.scalar_type(node.type)
        values, divisions = program.notes.traced(partial(self.evaluate.loop_values, node.set_declaration))
        if len(values) > 2 * MAX_OPS:
            program.check_op_limit(len(values))
        for value in values:
            bind = partial(self.variables.bind, node.identifier.name, declared, value, divisions)
            if not self._iteration(node.block, bind):
                break

    def run_while(self, node: ast.WhileLoop) -> None:
        summaries = self.blocks.summaries
        test = summaries.of(node.while_condition)
        called = [self.subroutines[name].definition for name in test.names if name in self.subroutines]
        if any(summaries.of(each).measures for each in called) or any(map(self.variables.holds_bits, test.names)):
            self._enter(node)
            return
        if not self._while_depth:
            self._uncounted = 0
        self._while_depth += 1
        try:
            again = self._unroll(node)
        finally:
            self._while_depth -= 1
        if again is not None and called:
            # The test that has just been made may have applied gates, so it must not be made again.
            self._peel(node, again)
        elif again is not None:
            self._enter(node)

    def _never_changes(self, node: ast.WhileLoop) -> bool:
        """Whether nothing in the loop, or in the subroutines that it calls, assigns to what its condition reads."""
        read = {name for each in self._reached(node.while_condition) for name in each.names}
        return all(read.isdisjoint(each.assigned) for each in self._reached(node))

    def _reached(self, node: ast.QASMNode) -> list[Summary]:
        found, called = [self.blocks.summaries.of(node)], set[str]()
        for summary in found:
            for name in (summary.names & self.subroutines.keys()) - called:
                called.add(name)
                found.append(self.blocks.summaries.of(self.subroutines[name].definition))
        return found

    def _unroll(self, node: ast.WhileLoop) -> SSAValue | None:
        """Return the condition, if it comes to depend on a measurement.

        Loops whose length cannot be foreseen share one limit with those around them, or nesting would multiply it.
        """
        count = trip_count(node, self.evaluate, self.blocks.summaries)
        is_endless = not self.blocks.summaries.of(node.block).leaves_loop and self._never_changes(node)
        for _ in range(0 if count and count.iterations > MAX_WHILE_ITERATIONS else MAX_WHILE_ITERATIONS + 1):
            again = self.evaluate.boolean(node.while_condition)
            if isinstance(again, SSAValue):
                return again
            if not again:
                return None
            if is_endless:
                raise GidnetError("this 'while' loop never ends")
            self._uncounted += count is None
            if self._uncounted > MAX_WHILE_ITERATIONS:
                break
            if not self._iteration(node.block):
                return None
        nested = " with the loops around it" if self._while_depth > 1 and count is None else ""
        raise GidnetError(f"this 'while' loop{nested} runs more than the limit of {MAX_WHILE_ITERATIONS:,} times")

    # At run time

    def _enter(self, node: ast.WhileLoop) -> None:
        if self._copies(node):
            self._peel(node, self.evaluate.boolean(node.while_condition))
        else:
            self._loop(node)

    def _peel(self, node: ast.WhileLoop, first_test: Boolean) -> None:
        """Run the first iteration as a branch of its own."""

        def body_then_loop() -> None:
            self.blocks.run(node.block)
            self._loop(node)

        if isinstance(first_test, SSAValue):
            CarriedVariables(self.blocks).branch(node, first_test, body_then_loop, lambda: None)
        elif first_test:
            body_then_loop()

    def _loop(self, node: ast.WhileLoop) -> None:
        condition = partial(self.evaluate.boolean, node.while_condition)
        CarriedVariables(self.blocks).loop(node, condition, partial(self.blocks.run, node.block), self._copies(node))

    def _copies(self, node: ast.WhileLoop) -> dict[str, Callable[[], Value]]:
        """The variables that each iteration ends by computing from bits, as in `done = c[0];`.

        After one iteration the loop can test those bits themselves, which is the only kind that Qiskit loads.
        """
        summaries, find = self.blocks.summaries, self.blocks.program.find
        whole = summaries.of(node)
        copies: dict[str, Callable[[], Value]] = {}
        if not whole.kinds.isdisjoint(_NOT_PLAIN) or ast.FunctionCall in summaries.of(node.while_condition).kinds:
            return copies
        for statement in reversed(node.block):
            summary = summaries.of(statement)
            if ast.FunctionCall in summary.kinds or (summary.assigned and not self._is_copy(statement, whole)):
                break
            if isinstance(statement, ast.ClassicalAssignment):
                (name,) = summary.assigned
                if isinstance(variable := find(name), Variable):
                    copies[name] = partial(self._value_for, variable, statement.rvalue)
        return copies

    def _is_copy(self, statement: ast.Statement, loop: Summary) -> bool:
        find = self.blocks.program.find
        match statement:
            case ast.ClassicalAssignment(ast.Identifier(name), op, value) if op.name == "=":
                source = self.blocks.summaries.of(value)
                is_of_bits = not source.measures and all(isinstance(find(each), Clbits) for each in source.names)
                return is_of_bits and isinstance(find(name), Variable) and loop.assigned.count(name) == 1
        return False

    def _value_for(self, variable: Variable, value: ast.Expression) -> Value:
        return self.variables.converted(self.evaluate.value(value), variable.type, NO_DIVISIONS)
