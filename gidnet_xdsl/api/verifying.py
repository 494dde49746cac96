"""Proofs about programs and modules. The verifier is imported on first use."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, get_args

from xdsl.dialects.builtin import ModuleOp
from xdsl.utils.exceptions import VerifyException

from gidnet_xdsl.api.reading import Circuit, loaded
from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.dialects.qcirc import LOST
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.loading import cause_of
from gidnet_xdsl.frontends.places import place_of

if TYPE_CHECKING:
    from gidnet_xdsl.equivalence.verdict import Verdict

Unmeasured = Literal["auto", "discard", "measure", "keep"]

# Names that only OpenQASM 2, its readers or Braket keep for themselves.
_OTHER_WORDS = "CX ln opaque tk_SCRATCH_BIT ceiling floor mod popcount rotl rotr sizeof"


def verify_circuits(
    before: Circuit, after: Circuit, unmeasured: Unmeasured = "auto", effort: float = 1, by_position: bool = False
) -> Verdict:
    """`gidnet_xdsl.verify`, for the circuits that need no other toolkit."""
    if unmeasured not in get_args(Unmeasured):
        raise GidnetError(f"'unmeasured' is auto, discard, measure or keep, not '{unmeasured}'")
    if isinstance(effort, bool) or not isinstance(effort, int | float) or not 0 <= effort < 1e100:
        raise GidnetError(f"'effort' is a number that is not negative, not '{effort}'")
    if not isinstance(by_position, bool):
        raise GidnetError(f"'by_position' is True or False, not '{by_position}'")
    return verdict_on(
        _valid_module(before, "<before>"), _valid_module(after, "<after>"), unmeasured, effort, by_position
    )


def _valid_module(circuit: Circuit, name: str) -> ModuleOp:
    if not isinstance(circuit, ModuleOp):
        return loaded(circuit, name).module
    try:
        circuit.verify()
    except VerifyException as error:
        raise GidnetError(cause_of(error)) from error
    return circuit


def verdict_on(
    before: ModuleOp, after: ModuleOp, unmeasured: str = "auto", effort: float = 1, by_position: bool = False
) -> Verdict:
    """The verdict on two valid modules, with places where they were read from text."""
    from gidnet_xdsl.dialects.qcirc.gates import GATES
    from gidnet_xdsl.equivalence.decision import decide
    from gidnet_xdsl.frontends.openqasm.words import CONSTANTS, KEYWORDS, REAL_FUNCTIONS

    reserved = {*KEYWORDS, *CONSTANTS, *REAL_FUNCTIONS, *GATES, *_OTHER_WORDS.split()}
    try:
        verdict = decide(before, after, unmeasured, effort, reserved, by_position)
    except GidnetError as error:
        if place := place_of(error.op):
            error.locate(place)
        raise
    return replace(verdict, places=(place_of(verdict.ops[0]), place_of(verdict.ops[1])))


class Original:
    """A copy of a valid module that is about to be changed in place."""

    def __init__(self, module: ModuleOp, unmeasured: str = "auto") -> None:
        with collector_paused():
            self._copy, self._ops = module.clone(), list(module.walk())
        self.unmeasured = unmeasured
        # What is made of this very module leaves out the same variables, of which the reader has told.
        for op in self._copy.ops:
            op.attributes.pop(LOST, None)

    def compared_with(self, output: ModuleOp, by_position: bool = False) -> Verdict:
        verdict = verdict_on(self._copy, output, self.unmeasured, by_position=by_position)
        if verdict:
            return verdict
        original = next((old for copy, old in zip(self._copy.walk(), self._ops) if copy is verdict.ops[0]), None)
        return replace(verdict, places=(place_of(original), verdict.places[1]))


@contextmanager
def proof_required(module: ModuleOp, unmeasured: str = "auto") -> Iterator[None]:
    """Raise a `GidnetError` unless what the block does to a valid module is proved to keep its meaning."""
    original = Original(module, unmeasured)
    yield
    if not (verdict := original.compared_with(module)):
        raise not_proved(verdict)


def not_proved(verdict: Verdict) -> GidnetError:
    finding = "is not equivalent" if verdict.answer == "different" else "could not be proved equivalent"
    return GidnetError(f"the output {finding} to the input: {verdict.reason}", verdict.places[0] or verdict.places[1])
