"""If-conversion: nested branches become statements with a guard each, the conjunction of the conditions around it."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

from xdsl.ir import Operation

from gidnet_xdsl.backends import statements as st
from gidnet_xdsl.backends.conditions import Bit, Condition, Not, joined, negated
from gidnet_xdsl.backends.statements import read_by, walk, written_by


class Guarded(NamedTuple):
    guard: Condition
    statement: st.Statement
    branch: Operation | None = None


def predicated(
    statements: Sequence[st.Statement],
    lower: Callable[[st.Statement], list[st.Statement]] = lambda statement: [statement],
    scratch_for: Callable[[st.If], Bit] | None = None,
) -> list[Guarded]:
    """`lower` replaces each statement that is no branch.

    A guard is tested anew for each statement, so only the last may change it. For a branch that does so earlier,
    `scratch_for` gives a bit to hold the condition.
    """

    def under(condition: Condition, arm: list[Guarded], branch: st.If) -> list[Guarded]:
        return [Guarded(joined("&", each.guard, condition), each.statement, each.branch or branch.op) for each in arm]

    def flattened(branch: st.If) -> list[Guarded]:
        then, otherwise = (predicated(arm, lower, scratch_for) for arm in (branch.then, branch.otherwise))
        yes, no = under(branch.condition, then, branch), under(negated(branch.condition), otherwise, branch)
        tested = set(read_by(branch))
        for order in (yes + no, no + yes):
            changed = filter(None, (written_by(each.statement) for each in order[:-1]))
            if not any(bit in tested or bit.register in tested for bit in changed):
                return order
        assert scratch_for is not None
        copy = scratch_for(branch)
        saved = Guarded(True, st.Assign(copy, branch.condition))
        return [saved, *under(copy, then, branch), *under(Not(copy), otherwise, branch)]

    found: list[Guarded] = []
    for each in statements:
        found += flattened(each) if isinstance(each, st.If) else [Guarded(True, part) for part in lower(each)]
    return found


def without_nesting(statement: st.Statement) -> list[st.Statement]:
    """A nest of branches as one branch for each run of equal guards. One that loops or writes bits stays."""
    kinds = {type(each) for each in walk([statement]) if each is not statement}
    if not isinstance(statement, st.If) or st.If not in kinds or kinds & {st.While, st.Measure, st.Assign}:
        return [statement]
    runs = groupby(predicated([statement]), lambda each: each.guard)
    return [st.If(guard, [each.statement for each in run], [], statement.op) for guard, run in runs]
