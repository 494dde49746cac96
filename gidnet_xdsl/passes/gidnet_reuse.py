"""`gidnet-reuse`: let qubits that start late take over the wires of qubits that have ended."""

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp

from gidnet_xdsl.analysis.timeline import circuits
from gidnet_xdsl.collector import collector_paused
from gidnet_xdsl.passes.observer import current_observer
from gidnet_xdsl.passes.options import ReuseOptions
from gidnet_xdsl.passes.proposal import Proposal, propose
from gidnet_xdsl.report import Report

__all__ = ["GidnetReusePass"]


@dataclass(frozen=True)
class GidnetReusePass(ReuseOptions):
    """Reorders each function's ops and chains its qubits on as few wires as it can, with resets between.

    The hardware needs mid-circuit measurement and reset. Gates are never changed, regions are not looked
    into, and a function that gains nothing stays as it is. After an error the module is untouched.
    """

    name = "gidnet-reuse"

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        current_observer().reports += self.run(op)

    def run(self, module: ModuleOp) -> list[Report]:
        """Apply the pass, and report on each function."""
        with collector_paused():
            proposals = [propose(function, timeline, self) for function, timeline in circuits(module)]
            return self._carry_out(proposals)

    def _carry_out(self, proposals: list[Proposal]) -> list[Report]:
        for proposal in proposals:
            proposal.require_fit(self)
        for proposal in proposals:
            proposal.carry_out()
        return [proposal.report for proposal in proposals]
