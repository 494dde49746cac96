"""Tries the methods from the cheapest on, until one proves the circuits equivalent or different."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Operation

from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.equivalence.budget import Budget, BudgetExceeded, Undecided, limits_for
from gidnet_xdsl.equivalence.lowering.functions import paired_functions
from gidnet_xdsl.equivalence.lowering.gates import Style
from gidnet_xdsl.equivalence.lowering.names import RegisterMismatch
from gidnet_xdsl.equivalence.lowering.pairs import Comparison, Pair
from gidnet_xdsl.equivalence.lowering.parts import independent_parts
from gidnet_xdsl.equivalence.proving.proofs import Attempt, by_blocks, by_euler_angles, by_rotations, step_by_step
from gidnet_xdsl.equivalence.refuting.distances import full_distance, light_cone_distance
from gidnet_xdsl.equivalence.refuting.trials import simulated
from gidnet_xdsl.equivalence.verdict import Verdict, Witness

ANGLE_TOLERANCE = 1e-6
"""For the differences of all angles together, in radians."""


def decide(
    before: ModuleOp,
    after: ModuleOp,
    unmeasured: str = "auto",
    effort: float = 1,
    reserved: Collection[str] = (),
    by_position: bool = False,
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
            verdict = _decided(Comparison(old, new, policy, reserved, by_position), size, effort)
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
    search = _Search(comparison, pair, Budget(matching), Budget(simulating))
    found = search.run()
    if isinstance(found, _Proof):
        closeness = f" (no probability differs by more than {1.05 * found.bound:.1e})" if found.bound > 1e-12 else ""
        methods = " and ".join(found.methods)
        return Verdict("equivalent", f"the same registers and distribution, proved by {methods}{pair.note}{closeness}")
    if isinstance(found, str):
        return Verdict("undecided", found, ops=_first_mismatch(search.failed))
    if pair.is_of_states:
        reason = f"neither circuit measures anything, and their final states differ: {found}"
        return Verdict("undecided", reason, found, _first_mismatch(search.failed))
    return Verdict("different", f"{found}{pair.note}", found, _first_mismatch(search.failed))


def _lowered(comparison: Comparison, units: float) -> Pair:
    try:
        return comparison.lowered(Budget(units))
    except BudgetExceeded:
        return comparison.lowered(Budget(units / 4), style=Style.OPAQUE)


class _Proof(NamedTuple):
    methods: list[str]
    bound: float


_Outcome = _Proof | Witness | str
"""A proof, a witness, or why there is neither."""


@dataclass
class _Search:
    comparison: Comparison
    pair: Pair
    matching: Budget
    simulating: Budget
    failed: list[Attempt] = field(default_factory=list)

    def run(self) -> _Outcome:
        obstacle: Undecided = BudgetExceeded()
        rough: Witness | None = None
        for finding in self._findings():
            match finding:
                case Attempt() if finding.bound <= ANGLE_TOLERANCE / 2:
                    return _Proof([finding.method], finding.bound)
                case Attempt():
                    self.failed.append(finding)
                case Undecided():
                    obstacle = finding
                case float():
                    return _Proof(["exact simulation"], finding)
                case Witness() if finding.error:  # A method with more work may give its probabilities exactly.
                    rough = finding if rough is None or finding.error < rough.error else rough
                case _Proof() | Witness():
                    return finding
                case str():
                    return rough or finding
        return rough or self._why_undecided(obstacle)

    def _findings(self) -> Iterator[Attempt | Undecided | float | _Outcome]:
        comparison, pair, matching, simulating = self.comparison, self.pair, self.matching, self.simulating
        yield from step_by_step(pair.circuits, matching)
        yield from by_rotations(pair.circuits, matching)
        yield simulated(comparison, pair, full_distance, simulating.share(simulating.left / 40))
        if pair.before.has_alternative or pair.after.has_alternative:
            with suppress(Undecided):
                alternative = comparison.lowered(matching, style=Style.ALTERNATIVE).restricted(pair.part)
                yield from by_rotations(alternative.circuits, matching)
                if pair.has_boxed_powers:
                    yield from by_blocks(alternative.circuits, matching.share(matching.left / 3))
        yield from by_euler_angles(pair.circuits, matching)
        yield from by_blocks(pair.circuits, matching.share(matching.left / 2))
        if pair.part is None and self.failed and len(parts := independent_parts(pair.components)) > 1:
            yield self._by_parts([pair.restricted(part) for part in parts])
            return
        near = [op for attempt in self.failed[:2] for op in _first_mismatch([attempt]) if op is not None]
        yield simulated(comparison, pair, partial(light_cone_distance, near), simulating.share(simulating.left / 3))
        yield simulated(comparison, pair, full_distance, simulating)

    def _by_parts(self, parts: list[Pair]) -> _Outcome:
        """The smallest first, and each with half of the work that is left, so that a hard one hides no other."""
        parts.sort(key=lambda part: sum(len(circuit.steps) for circuit in part.circuits))
        proofs: list[_Proof] = []
        reason: str | None = None
        for part in parts:
            budgets = [
                each if part is parts[-1] else each.share(each.left / 2) for each in (self.matching, self.simulating)
            ]
            search = _Search(self.comparison, part, budgets[0], budgets[1])
            match search.run():
                case _Proof() as proof:
                    proofs.append(proof)
                case Witness() as witness:
                    self.failed = search.failed
                    return witness
                case found if reason is None:
                    reason, self.failed = found, search.failed
        bound = sum(proof.bound for proof in proofs)
        if reason is None and bound <= ANGLE_TOLERANCE / 2:
            return _Proof(list(dict.fromkeys(proof.methods[0] for proof in proofs)), bound)
        return reason or _over_tolerance(bound)

    def _why_undecided(self, obstacle: Undecided) -> str:
        old, meaning = self.comparison.parameters
        gone, come = sorted(set(old) - set(meaning.values())), sorted(set(meaning.values()) - set(old))
        closest = min((attempt.bound for attempt in self.failed), default=1.0)
        if (error := sum(circuit.error for circuit in self.pair.circuits)) > ANGLE_TOLERANCE / 2:
            return f"their gates could be read only to within {min(error, 1):.1e} in all, which is over the tolerance"
        if not self.failed:
            return BudgetExceeded().reason
        if gone and come:
            return f"only the first has the parameter '{gone[0]}', and only the second has '{come[0]}'"
        cause = "the circuits could not be matched" + " within the limit on work" * (self.matching.left < 0)
        is_out_of_work = type(obstacle) is BudgetExceeded
        outcome = (
            "no difference in their outcomes was found within the limit on work" if is_out_of_work else obstacle.reason
        )
        return f"{_over_tolerance(closest) if closest < 1 else cause}, and {outcome}"


def _over_tolerance(bound: float) -> str:
    return f"the angles differ by {2 * bound:.1e} in all, over the tolerance of {ANGLE_TOLERANCE:.0e}"


def _first_mismatch(attempts: list[Attempt]) -> tuple[Operation | None, Operation | None]:
    """The first op in each circuit that has no counterpart, by the attempt that came closest."""
    left_over = [each.match.unpaired for each in attempts if any(each.match.unpaired)]
    closest = min(left_over, key=lambda sides: len(sides[0]) + len(sides[1]), default=([], []))
    first, second = (next((step.source for step in side if step.source), None) for side in closest)
    return first, second
