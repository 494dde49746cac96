"""Boolean functions of measured bits, as binary decision diagrams with complement edges and cut points.

A diagram is canonical, so the masks and shifts with which pytket sets a bit reduce to that bit, and a branch that
cannot be taken is seen to be so. Adders would make diagrams grow without bound. So a large function is replaced by a
new variable, a cut point, which later becomes a local bit. Equal nodes are always equal functions; past a cut point
the converse may fail.
"""

from collections.abc import Callable, Iterable

Node = int
"""The lowest bit negates."""

FALSE, TRUE = 0, 1

_MAX_WEIGHT = 32
"""The most tests in a function's formula. Every function of five bits fits."""


class Diagrams:
    def __init__(self, spend: Callable[[int], object]) -> None:
        self.cut_points: dict[Node, Node] = {}
        """The function that each such variable stands for."""
        self._spend = spend
        self._nodes: list[tuple[Node, Node, Node]] = [(FALSE, FALSE, FALSE)]
        self._weights = [0]
        self._unique: dict[tuple[Node, Node, Node], Node] = {}
        self._computed: dict[tuple[Node, Node, Node], Node] = {}
        self._variables_for: dict[Node, Node] = {}

    def variable(self) -> Node:
        """A new variable. Later ones are larger, and are tested first."""
        return self._node(2 * len(self._nodes), FALSE, TRUE)

    def parts(self, node: Node) -> tuple[Node, Node, Node]:
        """The first variable that a function tests, and the function where that is 0 and where it is 1."""
        variable, low, high = self._nodes[node >> 1]
        return variable, low ^ node & 1, high ^ node & 1

    def support(self, roots: Iterable[Node], behind: Callable[[Node], Iterable[Node]] = lambda _: ()) -> set[Node]:
        """The variables of these functions, and of those `behind` each variable that is found."""
        found, seen, pending = set[Node](), {0}, [*roots]
        while pending:
            if (index := pending.pop() >> 1) not in seen:
                seen.add(index)
                variable, low, high = self._nodes[index]
                pending += low, high
                if variable not in found:
                    found.add(variable)
                    pending += behind(variable)
        return found

    def both(self, a: Node, b: Node) -> Node:
        return self.select(a, b, FALSE)

    def either(self, a: Node, b: Node) -> Node:
        return self.select(a, TRUE, b)

    def differ(self, a: Node, b: Node) -> Node:
        return self.select(a, b ^ 1, b)

    def select(self, condition: Node, then: Node, otherwise: Node) -> Node:
        operands = [condition, then, otherwise]
        while self._weights[(result := self._select(*operands)) >> 1] > _MAX_WEIGHT:
            heaviest = max(operands, key=lambda node: self._weights[node >> 1]) & ~1
            if heaviest not in self._variables_for:
                variable = self._variables_for[heaviest] = self.variable()
                self.cut_points[variable] = heaviest
            operands = [
                self._variables_for[heaviest] ^ each & 1 if each & ~1 == heaviest else each for each in operands
            ]
        return result

    def _select(self, condition: Node, then: Node, otherwise: Node) -> Node:
        if condition <= TRUE or then == otherwise:
            return then if condition else otherwise
        if then <= TRUE and otherwise <= TRUE:
            return condition ^ otherwise
        key = condition, then, otherwise
        if key not in self._computed:
            self._spend(1)
            parts = [self.parts(each) for each in key]
            first = max(parts)[0]
            lows, highs = zip(*[part[1:] if part[0] == first else (each, each) for each, part in zip(key, parts)])
            self._computed[key] = self._node(first, self._select(*lows), self._select(*highs))
        return self._computed[key]

    def _node(self, variable: Node, low: Node, high: Node) -> Node:
        if low == high:
            return low
        negated = low & 1
        key = variable, low ^ negated, high ^ negated
        if key not in self._unique:
            self._unique[key] = 2 * len(self._nodes)
            self._nodes.append(key)
            self._weights.append(1 + sum(self._weights[index] for index in {low >> 1, high >> 1}))
        return self._unique[key] ^ negated
