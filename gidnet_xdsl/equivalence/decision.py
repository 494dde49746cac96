"""Tries the methods from the cheapest on, until one proves the circuits equivalent or different."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Operation

from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.equivalence.functions import paired_functions
from gidnet_xdsl.equivalence.gates import Style
from gidnet_xdsl.equivalence.pairs import Pair, Question, Unlike
from gidnet_xdsl.equivalence.proofs import Attempt, by_euler_angles, by_rotations, step_by_step
from gidnet_xdsl.equivalence.trials import simulated
from gidnet_xdsl.equivalence.verdict import Verdict, Witness
from gidnet_xdsl.equivalence.witnesses import folded_gap, whole_gap
from gidnet_xdsl.equivalence.work import (
    MATCHING_PER_OP,
    MAX_MATCHING,
    MAX_READING,
    MAX_SIMULATING,
    READING_PER_OP,
    Budget,
    CannotTell,
    OutOfWork,
)

ANGLE_TOLERANCE = 1e-6
"""For the differences of all angles together, in radians."""


def decide(
    before: ModuleOp, after: ModuleOp, unmeasured: str = "auto", effort: float = 1, reserved: Collection[str] = ()
) -> Verdict:
    """The verdict on valid modules: the first that is `different`, or else the first that is `undecided`."""
    try:
        pairs = paired_functions(before, after)
    except CannotTell as obstacle:
        return Verdict("undecided", obstacle.reason)
    size = sum(1 for module in (before, after) for _ in module.walk())
    verdicts: list[Verdict] = []
    with collector_paused():
        for label, old, new, is_called in pairs:
            # What a called function leaves unmeasured is scratch space.
            policy = "discard" if is_called and unmeasured != "measure" else unmeasured
            verdict = _decided(Question(old, new, policy, reserved), size, effort)
            verdicts.append(replace(verdict, reason=f"in '{label}', {verdict.reason}") if label else verdict)
    if all(verdicts):
        return Verdict("equivalent", "; ".join(each.reason for each in verdicts) or "neither has a circuit")
    return min(verdicts, key=lambda each: ("different", "undecided", "equivalent").index(each.answer))


def _decided(question: Question, size: int, effort: float) -> Verdict:
    try:
        pair = _lowered(question, (MAX_READING + READING_PER_OP * size) * effort)
    except Unlike as unlike:
        return Verdict("different", str(unlike))
    except CannotTell as obstacle:
        is_before = obstacle.op is not None and question.before.get_toplevel_object().is_ancestor(obstacle.op)
        return Verdict("undecided", obstacle.reason, ops=(obstacle.op, None) if is_before else (None, obstacle.op))
    failed: list[Attempt] = []
    matching = Budget((MAX_MATCHING + MATCHING_PER_OP * size) * effort)
    for finding in _findings(question, pair, failed, matching, Budget(MAX_SIMULATING * effort)):
        match finding:
            case Attempt() if finding.bound <= ANGLE_TOLERANCE / 2:
                return _equivalent(finding.method, finding.bound, pair)
            case Attempt():
                failed.append(finding)
            case Witness():
                return _different(finding, pair, failed)
            case float():
                return _equivalent("exact simulation", finding, pair)
    return Verdict("undecided", _why_undecided(failed), ops=_parting(failed))


def _lowered(question: Question, units: float) -> Pair:
    try:
        return question.lowered(Budget(units))
    except OutOfWork:
        return question.lowered(Budget(units / 4), style=Style.CLOSED)


def _findings(
    question: Question, pair: Pair, failed: Sequence[Attempt], matching: Budget, simulating: Budget
) -> Iterator[Attempt | Witness | float | None]:
    yield from step_by_step(pair.circuits, matching)
    yield from by_rotations(pair.circuits, matching)
    yield simulated(question, pair, whole_gap, simulating.share(simulating.left / 40))
    if pair.before.has_other_style or pair.after.has_other_style:
        with suppress(CannotTell):
            yield from by_rotations(question.lowered(matching, style=Style.OTHER).circuits, matching)
    yield from by_euler_angles(pair.circuits, matching)
    near = [op for attempt in failed[:2] for op in _parting([attempt]) if op is not None]
    yield simulated(question, pair, partial(folded_gap, near), simulating.share(simulating.left / 3))
    yield simulated(question, pair, whole_gap, simulating)


def _equivalent(method: str, bound: float, pair: Pair) -> Verdict:
    closeness = f" (no probability differs by more than {1.05 * bound:.1e})" if bound > 1e-12 else ""
    return Verdict("equivalent", f"the same registers and distribution, proved by {method}{pair.note}{closeness}")


def _different(witness: Witness, pair: Pair, failed: list[Attempt]) -> Verdict:
    if pair.is_of_states:
        reason = f"neither circuit measures anything, and their final states differ: {witness}"
        return Verdict("undecided", reason, witness, _parting(failed))
    return Verdict("different", f"{witness}{pair.note}", witness, _parting(failed))


def _parting(attempts: list[Attempt]) -> tuple[Operation | None, Operation | None]:
    """The first op in each circuit that has no counterpart, by the attempt that came closest."""
    left_over = [each.match.unpaired for each in attempts if any(each.match.unpaired)]
    closest = min(left_over, key=lambda sides: len(sides[0]) + len(sides[1]), default=([], []))
    first, second = (next((step.origin for step in side if step.origin), None) for side in closest)
    return first, second


def _why_undecided(attempts: list[Attempt]) -> str:
    if not attempts:
        return "the limit on work was reached"
    closest = min(attempt.bound for attempt in attempts)
    cause = "the circuits could not be matched"
    if closest < 1:
        cause = f"the angles differ by {2 * closest:.1e} in all, over the tolerance of {ANGLE_TOLERANCE:.0e}"
    return f"{cause}, and no difference in their outcomes was found within the limit on work"
