"""`gidnet-print-analysis`: show the matrices that the searches work on."""

from collections.abc import Iterable
from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp

from gidnet_xdsl.analysis.barriers import Barriers
from gidnet_xdsl.analysis.problem import Rules, analyse
from gidnet_xdsl.analysis.timeline import circuits
from gidnet_xdsl.analysis.unmeasured import Unmeasured
from gidnet_xdsl.errors import GidnetError, counted, printable
from gidnet_xdsl.limits import MAX_PRINTED_QUBITS
from gidnet_xdsl.rewriting.options import CheckedPass


@dataclass(frozen=True)
class PrintAnalysisPass(CheckedPass):
    """Prints each function's biadjacency matrix B and candidate matrix C as comments. It changes nothing.

    Its default is the paper's analysis, in which no gates commute.
    """

    name = "gidnet-print-analysis"

    commute: bool = False
    barriers: str = "relax"

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        for function, timeline in circuits(op):
            count = timeline.lifetimes
            if count > MAX_PRINTED_QUBITS:
                raise GidnetError(f"matrices are printed up to the limit of {MAX_PRINTED_QUBITS:,} qubits", op=function)
            problem = analyse(timeline, Rules(self.commute, Barriers(self.barriers), Unmeasured.DISCARD))
            cones = [f"{cone:0{count}b}"[::-1] for cone in problem.cones]
            print(f"// @{printable(function.sym_name.data)}: {counted(count, 'qubit')}")
            _print("B (row i, column j: qubit i must start before qubit j ends)", zip(*cones))
            flip = str.maketrans("01", "10")
            _print("C (row i, column j: qubit j can reuse the wire of qubit i)", (c.translate(flip) for c in cones))


def _print(title: str, rows: Iterable[Iterable[str]]) -> None:
    print(f"// {title}")
    for row in rows:
        print(f"//   {' '.join(row)}")
