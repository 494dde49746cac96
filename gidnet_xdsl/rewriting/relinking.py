"""Moves ops and changes their operands by setting xDSL's links directly.

xDSL's own methods walk up to the module for each op that is added, and renew all of an op's uses when one changes.
"""

from collections.abc import Iterable, Sequence

from xdsl.dialects.builtin import UNKNOWN_LOC
from xdsl.ir import Block, Operation, OpResult, SSAValue, SSAValues, Use

from gidnet_xdsl.analysis.links import ops_of
from gidnet_xdsl.dialects.qcirc import QUBIT, ResetOp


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


def new_reset() -> ResetOp:
    """A reset that has no operand yet, in a fifth of the time of `ResetOp.create`."""
    op = ResetOp.__new__(ResetOp)
    op.results = SSAValues((OpResult(QUBIT, op, 0),))
    op.properties, op.attributes, op.location = {}, {}, UNKNOWN_LOC
    return op


def set_last_operands(op: Operation, values: Sequence[SSAValue]) -> None:
    """An op that has no operands yet gets just these."""
    operands = [*op._operands]
    if operands:
        uses, index = op._operand_uses, len(operands) - len(values)
        for value in values:
            if operands[index] is not value:
                operands[index].remove_use(uses[index])
                value.add_use(uses[index])
                operands[index] = value
            index += 1
    else:
        operands, op._operand_uses = values, tuple([Use(op, index) for index in range(len(values))])
        for value, use in zip(values, op._operand_uses):
            value.add_use(use)
    op._operands = SSAValues(operands)
