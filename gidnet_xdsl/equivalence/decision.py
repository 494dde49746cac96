"""Tries the methods from the cheapest on, until one proves the circuits equivalent or different."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Operation

from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.equivalence.budget import Budget, BudgetExceeded, Undecided, limits_for
from gidnet_xdsl.equivalence.lowering.functions import paired_functions
from gidnet_xdsl.equivalence.lowering.gates import Style
from gidnet_xdsl.equivalence.lowering.pairs import Comparison, Pair, RegisterMismatch
from gidnet_xdsl.equivalence.proving.proofs import Attempt, by_euler_angles, by_rotations, step_by_step
from gidnet_xdsl.equivalence.refuting.distances import full_distance, light_cone_distance
from gidnet_xdsl.equivalence.refuting.trials import simulated
from gidnet_xdsl.equivalence.verdict import Verdict, Witness

ANGLE_TOLERANCE = 1e-6
"""For the differences of all angles together, in radians."""


def decide(
    before: ModuleOp, after: ModuleOp, unmeasured: str = "auto", effort: float = 1, reserved: Collection[str] = ()
) -> Verdict:
    """The verdict on valid modules: the first that is `different`, or else the first that is `undecided`."""
    try:
        pairs = paired_functions(before, after)
    except Undecided as obstacle:
        return Verdict("undecided", obstacle.reason)
    size = sum(1 for module in (before, after) for _ in module.walk())
    verdicts: list[Verdict] = []
    with collector_paused():
        for label, old, new, is_called in pairs:
            # What a called function leaves unmeasured is scratch space.
            policy = "discard" if is_called and unmeasured != "measure" else unmeasured
            verdict = _decided(Comparison(old, new, policy, reserved), size, effort)
            verdicts.append(replace(verdict, reason=f"in '{label}', {verdict.reason}") if label else verdict)
    if all(verdicts):
        return Verdict("equivalent", "; ".join(each.reason for each in verdicts) or "neither has a circuit")
    return min(verdicts, key=lambda each: ("different", "undecided", "equivalent").index(each.answer))


def _decided(comparison: Comparison, size: int, effort: float) -> Verdict:
    lowering, matching, simulating = limits_for(size, effort)
    try:
        pair = _lowered(comparison, lowering)
    except RegisterMismatch as mismatch:
        return Verdict("different", str(mismatch))
    except Undecided as obstacle:
        is_before = obstacle.op is not None and comparison.before.get_toplevel_object().is_ancestor(obstacle.op)
        return Verdict("undecided", obstacle.reason, ops=(obstacle.op, None) if is_before else (None, obstacle.op))
    failed: list[Attempt] = []
    for finding in _findings(comparison, pair, failed, Budget(matching), Budget(simulating)):
        match finding:
            case Attempt() if finding.bound <= ANGLE_TOLERANCE / 2:
                return _equivalent(finding.method, finding.bound, pair)
            case Attempt():
                failed.append(finding)
            case Witness():
                return _different(finding, pair, failed)
            case float():
                return _equivalent("exact simulation", finding, pair)
    return Verdict("undecided", _why_undecided(failed), ops=_first_mismatch(failed))


def _lowered(comparison: Comparison, units: float) -> Pair:
    try:
        return comparison.lowered(Budget(units))
    except BudgetExceeded:
        return comparison.lowered(Budget(units / 4), style=Style.OPAQUE)


def _findings(
    comparison: Comparison, pair: Pair, failed: Sequence[Attempt], matching: Budget, simulating: Budget
) -> Iterator[Attempt | Witness | float | None]:
    yield from step_by_step(pair.circuits, matching)
    yield from by_rotations(pair.circuits, matching)
    yield simulated(comparison, pair, full_distance, simulating.share(simulating.left / 40))
    if pair.before.has_alternative or pair.after.has_alternative:
        with suppress(Undecided):
            yield from by_rotations(comparison.lowered(matching, style=Style.ALTERNATIVE).circuits, matching)
    yield from by_euler_angles(pair.circuits, matching)
    near = [op for attempt in failed[:2] for op in _first_mismatch([attempt]) if op is not None]
    yield simulated(comparison, pair, partial(light_cone_distance, near), simulating.share(simulating.left / 3))
    yield simulated(comparison, pair, full_distance, simulating)


def _equivalent(method: str, bound: float, pair: Pair) -> Verdict:
    closeness = f" (no probability differs by more than {1.05 * bound:.1e})" if bound > 1e-12 else ""
    return Verdict("equivalent", f"the same registers and distribution, proved by {method}{pair.note}{closeness}")


def _different(witness: Witness, pair: Pair, failed: list[Attempt]) -> Verdict:
    if pair.is_of_states:
        reason = f"neither circuit measures anything, and their final states differ: {witness}"
        return Verdict("undecided", reason, witness, _first_mismatch(failed))
    return Verdict("different", f"{witness}{pair.note}", witness, _first_mismatch(failed))


def _first_mismatch(attempts: list[Attempt]) -> tuple[Operation | None, Operation | None]:
    """The first op in each circuit that has no counterpart, by the attempt that came closest."""
    left_over = [each.match.unpaired for each in attempts if any(each.match.unpaired)]
    closest = min(left_over, key=lambda sides: len(sides[0]) + len(sides[1]), default=([], []))
    first, second = (next((step.source for step in side if step.source), None) for side in closest)
    return first, second


def _why_undecided(attempts: list[Attempt]) -> str:
    if not attempts:
        return "the limit on work was reached"
    closest = min(attempt.bound for attempt in attempts)
    cause = "the circuits could not be matched"
    if closest < 1:
        cause = f"the angles differ by {2 * closest:.1e} in all, over the tolerance of {ANGLE_TOLERANCE:.0e}"
    return f"{cause}, and no difference in their outcomes was found within the limit on work"
