"""`qcirc-inline-gates`: replace calls of defined gates by their bodies."""

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.passes import ModulePass

from gidnet_xdsl.rewriting.attributes import note_dropped
from gidnet_xdsl.rewriting.inlining import inlinable_gates, inline_gates


@dataclass(frozen=True)
class InlineGatesPass(ModulePass):
    """Inlines every call of a defined gate, down to standard gates, and drops the definitions that are then unused.

    Controls, inverses and whole powers go onto the gates of the body. It needs nothing of the hardware. Opaque
    gates and fractional powers stay whole, and a result beyond the limit on operations is refused at once.
    """

    name = "qcirc-inline-gates"

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        note_dropped([gate for gate in inlinable_gates(op) if gate.attributes])
        inline_gates(op)
