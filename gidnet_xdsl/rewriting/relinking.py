"""Moves ops and changes their operands by setting xDSL's links directly.

xDSL's own methods walk up to the module for each op that is added, and renew all of an op's uses when one changes.
"""

from collections.abc import Iterable, Sequence

from xdsl.ir import Block, Operation, SSAValue, SSAValues

from gidnet_xdsl.analysis.links import ops_of


def emptied(block: Block) -> list[Operation]:
    """Detach all ops of a block, and return them."""
    ops = ops_of(block)
    for op in ops:
        op.parent = op._prev_op = op._next_op = None
    block._first_op = block._last_op = None
    return ops


def append(block: Block, ops: Iterable[Operation]) -> None:
    """`block.add_ops`, for ops that do not hold the block."""
    last = block._last_op
    for op in ops:
        if op.parent is not None:
            raise ValueError(f"{op.name} is already in a block")
        op.parent, op._prev_op = block, last
        if last is None:
            block._first_op = op
        else:
            last._next_op = op
        last = block._last_op = op


def set_last_operands(op: Operation, values: Sequence[SSAValue]) -> None:
    """An op that has no operands yet gets just these."""
    operands = list(op._operands)
    if not operands:
        op.operands = values
        return
    for index, value in enumerate(values, len(operands) - len(values)):
        if operands[index] is not value:
            use = op._operand_uses[index]
            operands[index].remove_use(use)
            value.add_use(use)
            operands[index] = value
    op._operands = SSAValues(operands)
