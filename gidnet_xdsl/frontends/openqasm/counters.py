"""Recognises a `while` that counts, so that its length is known before it runs."""

from typing import NamedTuple

from openqasm3 import ast

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm import numbers
from gidnet_xdsl.frontends.openqasm.expressions import Evaluator
from gidnet_xdsl.frontends.openqasm.summaries import Summaries
from gidnet_xdsl.frontends.openqasm.values import Variable

ENDLESS = 1 << 62
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "!=": "!="}


class Count(NamedTuple):
    name: str
    start: int
    step: int
    iterations: int


def count_of(loop: ast.WhileLoop, evaluate: Evaluator, summaries: Summaries) -> Count | None:
    """For `while (i < n) { ... i += k; ... }` and its like, where nothing else changes i, n or k."""
    test, body = loop.while_condition, summaries.of(loop.block)
    if not isinstance(test, ast.BinaryExpression) or test.op.name not in _MIRRORED or body.jumps:
        return None
    counter, symbol, limit = test.lhs, test.op.name, test.rhs
    if getattr(counter, "name", None) not in body.assigned:
        counter, symbol, limit = limit, _MIRRORED[symbol], counter
    if not isinstance(counter, ast.Identifier) or body.assigned.count(counter.name) != 1:
        return None
    update = next(filter(None, (_update(counter, each) for each in loop.block)), None)
    declared = {each.identifier.name for each in loop.block if isinstance(each, ast.ClassicalDeclaration)}
    if update is None or counter.name in declared:
        return None
    for fixed in map(summaries.of, (limit, update[1])):
        if ast.FunctionCall in fixed.kinds or not fixed.names.isdisjoint((*body.assigned, *declared)):
            return None
    try:
        variable = evaluate.program.find(counter.name)
        start, end, step = (evaluate.value(each) for each in (counter, limit, update[1]))
    except GidnetError:
        return None
    if not (isinstance(start, int) and isinstance(end, int) and isinstance(step, int)):
        return None
    iterations = _iterations(start, symbol, end, step * update[0])
    last = start + iterations * step * update[0]
    if not isinstance(variable, Variable) or numbers.cast(last, variable.type) != last:
        return None  # The counter would wrap.
    return Count(counter.name, start, step * update[0], min(iterations, ENDLESS))


def _update(counter: ast.Identifier, statement: ast.Statement) -> tuple[int, ast.Expression] | None:
    """The sign and size of the step, if the statement moves the counter."""
    if not isinstance(statement, ast.ClassicalAssignment) or statement.lvalue != counter:
        return None
    symbol, step = statement.op.name[:-1], statement.rvalue
    if not symbol and isinstance(step, ast.BinaryExpression) and step.lhs == counter:
        symbol, step = step.op.name, step.rhs
    return (1 if symbol == "+" else -1, step) if symbol in ("+", "-") else None


def _iterations(start: int, symbol: str, end: int, step: int) -> int:
    if not numbers.COMPARE[symbol](start, end):
        return 0
    distance = end - start + {"<=": 1, ">=": -1}.get(symbol, 0)
    if distance * step <= 0 or (symbol == "!=" and distance % step):
        return ENDLESS
    return -(-distance // step)
