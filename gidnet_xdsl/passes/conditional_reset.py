"""`qcirc-conditional-reset`: a measured qubit is reset by flipping it if it was 1."""

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.passes import ModulePass

from gidnet_xdsl.dialects.qcirc import ResetOp
from gidnet_xdsl.rewriting.conditional_reset import make_conditional


@dataclass(frozen=True)
class ConditionalResetPass(ModulePass):
    """Replaces a reset that directly follows a measurement by an X conditioned on the outcome.

    The hardware needs feed-forward, and a readout error then becomes a reset error. A reset stays if a gate or
    barrier lies between, if the outcome is not stored in a register, or if it has attributes.
    """

    name = "qcirc-conditional-reset"

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        make_conditional([each for each in op.walk() if isinstance(each, ResetOp)])
