"""`qcirc-flatten`: inline calls and unroll loops."""

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp, StringAttr
from xdsl.passes import ModulePass
from xdsl.rewriter import Rewriter

from gidnet_xdsl.analysis.calls import called_functions, callees_first, functions_in
from gidnet_xdsl.rewriting.attributes import missing_from, note_dropped
from gidnet_xdsl.rewriting.flattening import flat_copy, has_calls_or_loops, replace_body


@dataclass(frozen=True)
class FlattenPass(ModulePass):
    """Inlines `func.call` and unrolls `scf.for` in each function that no other calls, so that reuse sees through them.

    Private functions that lose their last caller go. It needs nothing of the hardware. Loops without constant
    bounds and calls without a body stay, and a result beyond the limit on operations is refused at once.
    """

    name = "qcirc-flatten"

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        functions, called = functions_in(op), called_functions(op)
        copies = {each: flat_copy(each) for each in functions if each not in called and has_calls_or_loops(each)}
        for function, copy in copies.items():
            note_dropped(missing_from(copy.function, callees_first([function])))
            replace_body(function, copy.function.body.block)
        private = {each for each in functions if each in called and each.sym_visibility == StringAttr("private")}
        for unused in private.difference(callees_first(each for each in functions if each not in private)):
            Rewriter.erase_op(unused)
