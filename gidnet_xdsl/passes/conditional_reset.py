"""`qcirc-conditional-reset`: a measured qubit is reset by flipping it if it was 1."""

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Block, Operation
from xdsl.passes import ModulePass
from xdsl.pattern_rewriter import PatternRewriter, PatternRewriteWalker, RewritePattern, op_type_rewrite_pattern
from xdsl.rewriter import InsertPoint

from gidnet_xdsl.analysis.bits import paired_stores
from gidnet_xdsl.dialects.qcirc import MeasureOp, ResetOp, StoreOp
from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder


class _FlipInsteadOfReset(RewritePattern):
    def __init__(self) -> None:
        self._stores: dict[Block, dict[Operation, StoreOp]] = {}

    @op_type_rewrite_pattern
    def match_and_rewrite(self, op: ResetOp, rewriter: PatternRewriter) -> None:
        measure, block = op.qubit.owner, op.parent
        if not isinstance(measure, MeasureOp) or block is None or measure.parent is not block or op.attributes:
            return
        if block not in self._stores:
            self._stores[block] = paired_stores(block.ops)
        store = self._stores[block].get(measure)
        if store is None:
            return
        builder = CircuitBuilder()
        builder.values[0] = measure.output
        builder.branch(measure.bit, lambda: builder.standard_gate("x", (), (0,)))
        (flip,) = builder.block.ops
        flip.detach()
        # Right after the measurement, its bit cannot have been overwritten yet.
        rewriter.insert(flip, InsertPoint.after(store if measure.next_op is store else measure))
        rewriter.replace(op, (), flip.results)


@dataclass(frozen=True)
class ConditionalResetPass(ModulePass):
    """Replaces a reset that directly follows a measurement by an X conditioned on the outcome.

    The hardware needs feed-forward, and a readout error then becomes a reset error. A reset stays if a gate or
    barrier lies between, if the outcome is not stored in a register, or if it has attributes.
    """

    name = "qcirc-conditional-reset"

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        PatternRewriteWalker(_FlipInsteadOfReset(), apply_recursively=False).rewrite_module(op)
