"""The conditional reset: a measured qubit is cleared by flipping it if it was 1."""

from collections.abc import Iterable
from functools import cache, partial

from xdsl.ir import Block, Operation, SSAValue
from xdsl.rewriter import InsertPoint, Rewriter

from gidnet_xdsl.analysis.bits import accesses_of, paired_stores
from gidnet_xdsl.dialects.qcirc import GateOp, LoadOp, MeasureOp, ResetOp, StoreOp
from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder


def make_conditional(resets: Iterable[ResetOp]) -> None:
    """Replace those of the resets that have no attributes and directly follow a measurement that is stored."""
    stores_in = cache(lambda block: paired_stores(block.ops))
    for reset in resets:
        measure = reset.qubit.owner
        if not isinstance(measure, MeasureOp) or measure.parent is not reset.parent or reset.attributes:
            continue
        if (store := stores_in(reset.parent).get(measure)) is None:
            continue
        builder = CircuitBuilder()
        builder.values[0] = measure.output
        builder.branch(measure.bit, partial(builder.standard_gate, "x", (), (0,)))
        (flip,) = builder.block.ops
        flip.detach()
        # Right after the measurement, its bit cannot have been overwritten yet.
        Rewriter.insert_op(flip, InsertPoint.after(store if measure.next_op is store else measure))
        Rewriter.replace_op(reset, (), flip.results)


def drop_undone_resets(block: Block) -> None:
    """A measured qubit that is reset, and then flipped if it was 1, is as it was. So both steps go."""
    content: dict[object, SSAValue | None] = {}  # Of each stored bit, and of each load.
    for op in [op for op in block.ops if not isinstance(op, GateOp)]:
        if isinstance(op, LoadOp):
            content[op.results[0]] = content.get(accesses_of(op)[0][:2])
        elif isinstance(op, StoreOp):
            content[accesses_of(op)[0][:2]] = op.operands[0]
        elif (flipped := _flipped_if_true(op)) is not None and isinstance(reset := flipped.owner, ResetOp):
            measure = reset.qubit.owner
            if isinstance(measure, MeasureOp) and content.get(op.operands[0]) is measure.bit and not reset.attributes:
                Rewriter.replace_op(op, (), [measure.output])
                Rewriter.erase_op(reset)
        elif any(access.writes for inner in op.walk() for access in accesses_of(inner)):
            content.clear()


def _flipped_if_true(op: Operation) -> SSAValue | None:
    """The qubit of a branch that holds one X and nothing else."""
    if op.name != "scf.if" or len(op.results) != 1 or [len(region.ops) for region in op.regions] != [2, 1]:
        return None
    gate = op.regions[0].block.first_op
    is_x = isinstance(gate, GateOp) and gate.standard_name == "x" and not gate.modifiers and not gate.attributes
    return gate.operands[0] if gate is not None and is_x else None
