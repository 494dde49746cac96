"""Reads xDSL's links between ops directly, which is several times quicker than through its views.

The package is bound to one minor version of xDSL, so those private fields stay as they are.
"""

from collections.abc import Callable
from operator import attrgetter

from xdsl.ir import Block, Operation, SSAValue

operands_of: Callable[[Operation], tuple[SSAValue, ...]] = attrgetter("_operands")
"""Unpack or iterate over these. xDSL indexes them in Python, which is slow."""


def ops_of(block: Block) -> list[Operation]:
    ops: list[Operation] = []
    op = block.first_op
    while op is not None:
        ops.append(op)
        op = op._next_op
    return ops
