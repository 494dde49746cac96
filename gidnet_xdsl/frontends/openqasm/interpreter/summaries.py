"""What a statement may do, as far as its syntax tells."""

from typing import NamedTuple

from openqasm3 import ast

from gidnet_xdsl.frontends.openqasm.interpreter.syntax import descendants

_JUMPS = (ast.BreakStatement, ast.ContinueStatement, ast.ReturnStatement)


class Summary(NamedTuple):
    names: set[str]
    """All that it mentions."""
    assigned: list[str]
    """The names that it may assign to, directly or through an alias, once for each assignment."""
    kinds: set[type]
    """The classes of its nodes."""

    @property
    def leaves_loop(self) -> bool:
        return ast.BreakStatement in self.kinds or ast.ReturnStatement in self.kinds

    @property
    def measures(self) -> bool:
        return ast.QuantumMeasurement in self.kinds or ast.QuantumCallExpression in self.kinds


class Summaries:
    """Remembers summaries, since unrolling meets a statement many times."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[object, Summary]] = {}

    def clear(self) -> None:
        self._known.clear()

    def of(self, node: object) -> Summary:
        """The summary of a node, or a list of nodes."""
        if id(node) not in self._known:
            self._known[id(node)] = node, _summary(node)
        return self._known[id(node)][1]

    def escapes(self, statement: ast.QASMNode) -> bool:
        """Whether it may skip the statements that follow it."""
        is_loop = isinstance(statement, ast.ForInLoop | ast.WhileLoop)
        return not self.of(statement).kinds.isdisjoint((ast.ReturnStatement,) if is_loop else _JUMPS)


def _summary(root: object) -> Summary:
    nodes = list(descendants(root))
    targets: list[object] = []
    for node in nodes:
        match node:
            case ast.ClassicalAssignment(target) | ast.QuantumMeasurementStatement(_, target):
                targets.append(target.name if isinstance(target, ast.IndexedIdentifier) else target)
            case ast.AliasStatement():
                targets += [each for each in descendants(node.value) if isinstance(each, ast.Identifier)]
    names = {each.name for each in nodes if isinstance(each, ast.Identifier)}
    assigned = sorted(each.name for each in targets if isinstance(each, ast.Identifier))
    return Summary(names, assigned, set(map(type, nodes)))
