"""The conditional reset: a measured qubit is cleared by flipping it if it was 1."""

from collections.abc import Iterable
from functools import cache, partial

from xdsl.rewriter import InsertPoint, Rewriter

from gidnet_xdsl.analysis.bits import paired_stores
from gidnet_xdsl.dialects.qcirc import MeasureOp, ResetOp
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
