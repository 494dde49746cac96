"""Running blocks of statements, each in its scope."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from openqasm3 import ast

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm.interpreter.summaries import Summaries
from gidnet_xdsl.frontends.openqasm.notes import NO_DIVISIONS, Divisions
from gidnet_xdsl.frontends.openqasm.program import Program
from gidnet_xdsl.frontends.openqasm.values import Value
from gidnet_xdsl.limits import MAX_NESTING, MAX_OPS

Body = Sequence[ast.Statement]


class Jump(Exception):
    """A `break`, `continue` or `return` on its way out."""

    def __init__(self, keyword: str, value: Value | None = None, divisions: Divisions = NO_DIVISIONS) -> None:
        self.keyword = keyword
        self.value = value
        self.divisions = divisions


class Blocks:
    def __init__(self, program: Program, statement: Callable[[ast.QASMNode], None]) -> None:
        self.program = program
        self.statement = statement
        self.summaries = Summaries()
        self.depth = 0
        self._entered = 0

    @contextmanager
    def scope(self) -> Iterator[None]:
        if self.depth >= MAX_NESTING:
            raise GidnetError(f"blocks and calls are nested more than the limit of {MAX_NESTING} deep")
        self._entered += 1
        # Empty blocks and classical ops are not counted as operations, but take time and memory too.
        if (work := max(self._entered, len(self.program.places))) > 3 * MAX_OPS:
            self.program.check_op_limit(work)
        self.depth += 1
        self.program.scopes.append({})
        try:
            yield
        finally:
            self.program.scopes.pop()
            self.depth -= 1

    def run(self, body: Body) -> None:
        with self.scope():
            for statement in body:
                self.statement(statement)


@contextmanager
def no_jumps() -> Iterator[None]:
    """For code that runs under a condition on measured bits."""
    try:
        yield
    except Jump as jump:
        raise GidnetError(f"'{jump.keyword}' under a condition on measured bits is not supported") from None
