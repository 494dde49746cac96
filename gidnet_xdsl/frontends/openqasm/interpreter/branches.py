"""`if` and `switch`. A long list of cases becomes a tree of tests, so that the IR stays shallow."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from openqasm3 import ast, dumps
from xdsl.ir import SSAValue

from gidnet_xdsl.dialects.qcirc.classical import Boolean
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm import bitwise
from gidnet_xdsl.frontends.openqasm.interpreter.blocks import Blocks, Body
from gidnet_xdsl.frontends.openqasm.interpreter.carried_variables import Build, CarriedVariables
from gidnet_xdsl.frontends.openqasm.interpreter.expressions import FUNCTIONS, Evaluator
from gidnet_xdsl.frontends.openqasm.interpreter.syntax import descendants
from gidnet_xdsl.frontends.openqasm.values import Bits, Clbits, Value, describe, is_measured
from gidnet_xdsl.limits import MAX_NESTING

_SHORT_CHAIN = 16
_DEPTH_LEFT_FOR_ARMS = 4


class _Arm(NamedTuple):
    test: Callable[[], Boolean]
    body: Body
    label: int = 0
    """The value that it is for, where all arms test one subject."""


class Branches:
    """One `if` or `switch`. All its tests come before any arm on each path, so an arm may change what they read."""

    def __init__(self, statement: ast.Statement, blocks: Blocks, evaluate: Evaluator) -> None:
        self.statement = statement
        self.blocks = blocks
        self.evaluate = evaluate
        self.operators = evaluate.operators

    def run_if(self, node: ast.BranchingStatement) -> None:
        cases, default = [(node.condition, node.if_block)], node.else_block
        while len(default) == 1 and isinstance(node_else := default[0], ast.BranchingStatement):
            if node_else.annotations:
                break
            cases.append((node_else.condition, node_else.if_block))
            default = node_else.else_block
        if len(cases) > max(1, MAX_NESTING - _DEPTH_LEFT_FOR_ARMS - self.blocks.depth) and not _calls_subroutine(cases):
            self._long_chain(cases, default)
        else:
            self._chain(self._arms(cases), default)

    def run_switch(self, node: ast.SwitchStatement) -> None:
        subject = self.operators.known(self.evaluate.value(node.target))
        if not (isinstance(subject, int) or is_measured(subject)):
            raise GidnetError(f"'switch' takes an integer, but this is {describe(subject)}")
        cases: dict[int, Body] = {}
        for labels, body in node.cases:
            for label in map(self.evaluate.integer, labels):
                if label in cases:
                    raise GidnetError("two cases of this 'switch' have the same value")
                cases[label] = body.statements
        self._by_value(subject, cases, node.default.statements if node.default else [])

    def _arms(self, cases: Sequence[tuple[ast.Expression, Body]]) -> list[_Arm]:
        return [_Arm(partial(self.evaluate.boolean, condition), body) for condition, body in cases]

    def _long_chain(self, cases: Sequence[tuple[ast.Expression, Body]], default: Body) -> None:
        undecided: dict[str, tuple[ast.Expression, Body]] = {}
        for condition, body in cases:
            holds = self.evaluate.boolean(condition)
            if holds is True:
                default = body
                break
            if holds is not False:
                undecided.setdefault(dumps(condition), (condition, body))
        cases = [*undecided.values()]
        tests = [each for each, _ in cases if isinstance(each, ast.BinaryExpression) and each.op.name == "=="]
        if len(tests) == len(cases) and len({dumps(each.lhs) for each in tests}) == 1:
            labels = [self.evaluate.value(each.rhs) for each in tests]
            if len(whole := [each for each in labels if isinstance(each, int)]) == len(set(whole)) == len(cases):
                bodies = {label: body for label, (_, body) in zip(whole, cases)}
                self._by_value(self.evaluate.value(tests[0].lhs), bodies, default)
                return
        self._by_halves(self._arms(cases), default)

    def _by_value(self, subject: Value, cases: dict[int, Body], default: Body) -> None:
        operators = self.operators
        if isinstance(subject, Bits):
            subject = bitwise.in_registers(operators.builder, subject) or subject

        def test(label: int) -> Boolean:
            return operators.boolean(operators.binary("==", subject, label))

        arms = [_Arm(partial(test, label), body, label) for label, body in cases.items()]
        if isinstance(subject, Bits | Clbits):
            self._by_bits(subject, arms, default)
        else:
            self._by_halves(arms, default)

    def _by_bits(self, subject: Bits | Clbits, arms: Sequence[_Arm], default: Body) -> None:
        """Split the cases on a bit of the subject. Only a whole register can be compared in one simple test."""
        is_whole = isinstance(subject, Clbits) and subject.whole is not None
        width = min(len(subject[0]), 1 + max((arm.label.bit_length() for arm in arms), default=0))
        ones = [sum(arm.label >> at & 1 for arm in arms) for at in range(width)]
        fewer, at = max(((min(count, len(arms) - count), at) for at, count in enumerate(ones)), default=(0, 0))
        if not fewer or (is_whole if len(arms) <= _SHORT_CHAIN else 4 * fewer < len(arms)):
            self._by_halves(arms, default)
            return
        bit = subject.bits[at] if isinstance(subject, Bits) else Clbits([subject.cells[at]], scalar=True)
        then, otherwise = ([arm for arm in arms if arm.label >> at & 1 == value] for value in (1, 0))
        self._fork(
            self.operators.boolean(bit),
            self._nested(lambda: self._by_bits(subject, then, default)),
            self._nested(lambda: self._by_bits(subject, otherwise, default)),
        )

    def _by_halves(self, arms: Sequence[_Arm], default: Body) -> None:
        if len(arms) <= _SHORT_CHAIN:
            self._chain(arms, default)
            return
        first, second = arms[: len(arms) // 2], arms[len(arms) // 2 :]
        in_first: Boolean = False
        for arm in first:
            in_first = self.operators.builder.logic("|", in_first, arm.test())
        self._fork(
            in_first,
            self._nested(lambda: self._by_halves(first, [])),
            self._nested(lambda: self._by_halves(second, default)),
        )

    def _chain(self, arms: Sequence[_Arm], default: Body) -> None:
        for index, arm in enumerate(arms):
            if (condition := arm.test()) is not False:
                rest = partial(self._chain, arms[index + 1 :], default)
                is_last = index + 1 == len(arms)
                self._fork(condition, partial(self.blocks.run, arm.body), rest if is_last else self._nested(rest))
                return
        self.blocks.run(default)

    def _nested(self, build: Build) -> Build:
        def in_scope() -> None:
            with self.blocks.scope():
                build()

        return in_scope

    def _fork(self, condition: Boolean, then: Build, otherwise: Build) -> None:
        if isinstance(condition, SSAValue):
            CarriedVariables(self.blocks).branch(self.statement, condition, then, otherwise)
        else:
            (then if condition else otherwise)()


def _calls_subroutine(cases: Sequence[tuple[ast.Expression, Body]]) -> bool:
    nodes = descendants([condition for condition, _ in cases])
    return any(isinstance(each, ast.FunctionCall) and each.name.name not in FUNCTIONS for each in nodes)
