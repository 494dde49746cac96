"""`for` and `while`. A loop is unrolled for as long as its condition is known."""

from collections.abc import Callable, Mapping
from functools import partial

from openqasm3 import ast
from xdsl.ir import SSAValue

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm.interpreter.blocks import Blocks, Body, Jump
from gidnet_xdsl.frontends.openqasm.interpreter.carrying import Carrier
from gidnet_xdsl.frontends.openqasm.interpreter.counters import count_of
from gidnet_xdsl.frontends.openqasm.interpreter.subroutines import Subroutine
from gidnet_xdsl.frontends.openqasm.interpreter.variables import Variables
from gidnet_xdsl.limits import MAX_OPS, MAX_WHILE_ITERATIONS


class Loops:
    def __init__(self, blocks: Blocks, variables: Variables, subroutines: Mapping[str, Subroutine]) -> None:
        self.blocks = blocks
        self.variables = variables
        self.evaluate = variables.evaluate
        self.subroutines = subroutines
        self._open_whiles = 0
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
            program.foresee(len(values))
        for value in values:
            bind = partial(self.variables.bind, node.identifier.name, declared, value, divisions)
            if not self._iteration(node.block, bind):
                break

    def run_while(self, node: ast.WhileLoop) -> None:
        summaries = self.blocks.summaries
        test, body = summaries.of(node.while_condition), summaries.of(node.block)
        called = [self.subroutines[name].definition for name in test.names if name in self.subroutines]
        if any(summaries.of(each).measures for each in called) or any(map(self.variables.holds_bits, test.names)):
            self._at_run_time(node)
            return
        is_fixed = test.names.isdisjoint(body.assigned) and self.subroutines.keys().isdisjoint(test.names | body.names)
        if is_fixed and not body.leaves_loop and self.evaluate.truth(node.while_condition) is True:
            raise GidnetError("this 'while' loop never ends")
        if not self._open_whiles:
            self._uncounted = 0
        self._open_whiles += 1
        try:
            again = self._unroll(node)
        finally:
            self._open_whiles -= 1
        if again is not None and called:
            # The test that has just been made may have applied gates, so it must not be made again.
            Carrier(self.blocks).branch(node, again, partial(self._body_then_loop, node), lambda: None)
        elif again is not None:
            self._at_run_time(node)

    def _unroll(self, node: ast.WhileLoop) -> SSAValue | None:
        """Return the condition, if it comes to depend on a measurement.

        Loops whose length cannot be foreseen share one limit with those around them, or nesting would multiply it.
        """
        count = count_of(node, self.evaluate, self.blocks.summaries)
        for _ in range(0 if count and count.iterations > MAX_WHILE_ITERATIONS else MAX_WHILE_ITERATIONS + 1):
            again = self.evaluate.truth(node.while_condition)
            if isinstance(again, SSAValue):
                return again
            if not again:
                return None
            self._uncounted += count is None
            if self._uncounted > MAX_WHILE_ITERATIONS:
                break
            if not self._iteration(node.block):
                return None
        nested = " with the loops around it" if self._open_whiles > 1 and count is None else ""
        raise GidnetError(f"this 'while' loop{nested} runs more than the limit of {MAX_WHILE_ITERATIONS:,} times")

    def _body_then_loop(self, node: ast.WhileLoop) -> None:
        self.blocks.run(node.block)
        self._at_run_time(node)

    def _at_run_time(self, node: ast.WhileLoop) -> None:
        condition = partial(self.evaluate.truth, node.while_condition)
        Carrier(self.blocks).loop(node, condition, partial(self.blocks.run, node.block))
