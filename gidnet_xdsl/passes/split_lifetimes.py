"""`qcirc-split-lifetimes`: a reset ends one lifetime and starts another."""

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import IntegerAttr, ModuleOp, UnitAttr, i64
from xdsl.passes import ModulePass
from xdsl.rewriter import Rewriter

from gidnet_xdsl.analysis.timeline import circuits
from gidnet_xdsl.dialects.qcirc import QUBIT, AllocOp, DeallocOp, ResetOp
from gidnet_xdsl.limits import MAX_QUBITS


@dataclass(frozen=True)
class SplitLifetimesPass(ModulePass):
    """Turns each reset into a dealloc and an alloc, which `gidnet-reuse` may then put on different wires.

    The circuit is wider until that pass has run. It needs nothing of the hardware. Resets inside regions stay,
    and so do those with attributes, on an argument that is returned, or beyond the limit on qubits.
    """

    name = "qcirc-split-lifetimes"

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        for _, timeline in circuits(op):
            numbers = timeline.qubit_numbers()
            # A caller expects an argument back on the wire on which it came.
            lent = {each for each in timeline.terminator.ins if timeline.sources[each].owner is timeline.block}
            resets = [step for step in timeline.steps if isinstance(step.op, ResetOp) and not step.op.attributes]
            resets = [step for step in resets if step.ins[0] not in lent]
            for step in resets[: MAX_QUBITS - timeline.lifetimes]:
                end = DeallocOp.create(operands=step.op.operands, properties={"discard": UnitAttr()})
                start = AllocOp.create(
                    result_types=[QUBIT], properties={"resumes": IntegerAttr(numbers[step.ins[0]], i64)}
                )
                Rewriter.replace_op(step.op, (end, start))
