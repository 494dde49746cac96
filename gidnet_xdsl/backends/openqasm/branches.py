"""Rewrites conditions into those that Qiskit's loader takes: `c[0]`, `!c[0]` and `c == 3`."""

from collections.abc import Sequence

from gidnet_xdsl.backends.conditions import Bit, Comparison, Condition, Junction, Not, bit_by_bit, negated
from gidnet_xdsl.backends.statements import If, Register, Statement, While

_MOST_TESTS = 32


class _TooLarge(Exception):
    pass


class Test(If):
    """A branch whose condition is written as it stands."""


def with_simple_tests(branch: If, registers: Sequence[Register]) -> list[Statement]:
    """The branch as nested simple tests, or as one test where that would repeat its arms too often.

    All tests still come before any arm, so an arm may write the bits that they read.
    """
    arms = branch.then, branch.otherwise
    try:
        statements = _decide(branch.condition, *arms, registers)
        # Copies of arms that branch again would multiply with every level.
        _require_few_tests(statements, _MOST_TESTS if _depth(branch) <= 3 else 1)
    except _TooLarge:
        return [Test(branch.condition, *arms)]
    return statements


def _decide(
    condition: Condition, then: list[Statement], otherwise: list[Statement], registers: Sequence[Register]
) -> list[Statement]:
    match condition:
        case bool():
            return then if condition else otherwise
        case Not(term):
            return _decide(term, otherwise, then, registers)
        case Comparison(symbol="!="):
            return _decide(negated(condition), otherwise, then, registers)
        case Comparison(register, symbol) if symbol != "==":
            if registers[register].size > _MOST_TESTS:
                raise _TooLarge
            return _decide(bit_by_bit(condition, registers[register].size), then, otherwise, registers)
        case Junction(symbol, terms):
            if len(terms) > _MOST_TESTS:
                raise _TooLarge
            for term in reversed(terms[1:]):
                rest = _decide(term, then, otherwise, registers)
                if symbol == "^":
                    then, otherwise = _decide(term, otherwise, then, registers), rest
                elif symbol == "&":
                    then = rest
                else:
                    otherwise = rest
            return _decide(terms[0], then, otherwise, registers)
    if not then and isinstance(condition, Bit):
        return [Test(Not(condition), otherwise, [])]
    return [Test(condition, then, otherwise)]


def _require_few_tests(statements: list[Statement], most: int) -> None:
    pending, count = [statements], 0
    while pending:
        for test in pending.pop()[:1]:
            if isinstance(test, Test):
                count += 1
                pending += (test.then, test.otherwise)
        if count > most:
            raise _TooLarge


def _depth(statement: Statement) -> int:
    if isinstance(statement, While):
        return 1 + max(map(_depth, statement.body), default=0)
    if isinstance(statement, If):
        return 1 + max(map(_depth, statement.then + statement.otherwise), default=0)
    return 0
