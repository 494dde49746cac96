"""Recognises a `while` that counts, so that its length is known before it runs."""

from collections.abc import Sequence
from typing import NamedTuple

from openqasm3 import ast

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm import numbers
from gidnet_xdsl.frontends.openqasm.interpreter.expressions import Evaluator
from gidnet_xdsl.frontends.openqasm.interpreter.summaries import Summaries
from gidnet_xdsl.frontends.openqasm.values import Variable

_Comparison = tuple[ast.Expression, str, ast.Expression]

_ENDLESS = 1 << 62
_EXACT = 1 << 53
_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!="}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "!=": "!="}


class TripCount(NamedTuple):
    name: str
    start: float
    step: float
    iterations: int
    body: Sequence[ast.Statement]
    """The loop's body without its `break`."""


def trip_count(loop: ast.WhileLoop, evaluate: Evaluator, summaries: Summaries) -> TripCount | None:
    """For `while (i < n) { ... i += k; ... }` and its like, where nothing else changes i, n or k."""
    test, body = _test_and_body(loop)
    assigned = summaries.of(loop.block).assigned
    if test is None or any(summaries.escapes(each) for each in body):
        return None
    counter, symbol, limit = test
    if getattr(counter, "name", None) not in assigned:
        counter, symbol, limit = limit, _MIRRORED[symbol], counter
    if not isinstance(counter, ast.Identifier) or assigned.count(counter.name) != 1:
        return None
    update = next(filter(None, (_update(counter, each) for each in body)), None)
    declared = {each.identifier.name for each in body if isinstance(each, ast.ClassicalDeclaration)}
    if update is None or counter.name in declared:
        return None
    sign, stride = update
    for fixed in map(summaries.of, (limit, stride)):
        if ast.FunctionCall in fixed.kinds or not fixed.names.isdisjoint((*assigned, *declared)):
            return None
    try:
        variable = evaluate.program.find(counter.name)
        start, end, step = (evaluate.operators.real(evaluate.value(each)) for each in (counter, limit, stride))
    except GidnetError:
        return None
    step *= sign
    if not isinstance(variable, Variable) or max(map(abs, (start, end, step))) > _EXACT:
        return None
    iterations = _iterations(start, symbol, end, step)
    kind, last = variable.type.kind, start + iterations * step
    is_whole = kind in ("int", "uint") and step.is_integer() and numbers.cast(last, variable.type) == last
    # Any other counter would be rounded, or wrap.
    return TripCount(counter.name, start, step, iterations, body) if is_whole or kind == "float" else None


def _test_and_body(loop: ast.WhileLoop) -> tuple[_Comparison | None, Sequence[ast.Statement]]:
    """`while (true)` with an `if (i >= n) break;` counts as `while (i < n)`, give or take an iteration."""
    test, body, symbols = loop.while_condition, loop.block, {symbol: symbol for symbol in _MIRRORED}
    if test == ast.BooleanLiteral(True):
        for each in body:
            if isinstance(each, ast.BranchingStatement) and each.if_block == [ast.BreakStatement()]:
                test, symbols = each.condition, _OPPOSITE
                body = [*(other for other in body if other is not each), *each.else_block]
                break
    if isinstance(test, ast.BinaryExpression) and test.op.name in symbols:
        return (test.lhs, symbols[test.op.name], test.rhs), body
    return None, body


def _update(counter: ast.Identifier, statement: ast.Statement) -> tuple[int, ast.Expression] | None:
    """The sign and size of the step, if the statement moves the counter."""
    if not isinstance(statement, ast.ClassicalAssignment) or statement.lvalue != counter:
        return None
    symbol, step = statement.op.name[:-1], statement.rvalue
    if not symbol and isinstance(step, ast.BinaryExpression) and step.lhs == counter:
        symbol, step = step.op.name, step.rhs
    return (1 if symbol == "+" else -1, step) if symbol in ("+", "-") else None


def _iterations(start: float, symbol: str, end: float, step: float) -> int:
    if not numbers.COMPARE[symbol](start, end):
        return 0
    moves_on = step > 0 if symbol in ("<", "<=") else step < 0 if symbol in (">", ">=") else (end - start) * step > 0
    if not moves_on or abs(end - start) > abs(step) * _ENDLESS:
        return _ENDLESS
    steps, rest = divmod(end - start, step)
    if symbol == "!=":
        # Sums of fractions are rounded, so they may hit the end after all.
        return _ENDLESS if rest and step.is_integer() else int(steps)
    return int(steps) + (rest != 0 or symbol in ("<=", ">="))
