"""Branches in OpenQASM 2, where each statement carries one test and every measurement needs a bit.

Each statement's guard is written in the cheapest of these ways:

- one copy of the statement for each value of the register, or of the bit, under which the guard holds;
- a control in place of a bit, while the qubit that was measured into it is untouched;
- a gate on every run, and its inverse where the guard fails;
- a bit that is borrowed to hold the guard, where the target can assign.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from xdsl.ir import Operation

from gidnet_xdsl.backends import statements as st
from gidnet_xdsl.backends.conditions import Bit, Comparison, Condition, Not, joined, negated
from gidnet_xdsl.backends.lowering.bits import Case, TooManyCases, cases, disturbing_measurements, on_bits, usage_of
from gidnet_xdsl.backends.lowering.gates import Call, GateLowering
from gidnet_xdsl.backends.lowering.predication import predicated
from gidnet_xdsl.backends.omissions import Omissions
from gidnet_xdsl.backends.profiles import Feature, Profile
from gidnet_xdsl.backends.statements import written_by
from gidnet_xdsl.limits import MAX_OPS

MOST_COPIES = 256
PYTKET_WIDTH = 32
"""What pytket takes by default. Whatever its `maxwidth`, it silently cuts a tested value to as many bits."""
_FEW_COPIES = 8
_COST_OF_A_CONTROL = 2
_COST_OF_UNDOING = 3


class _Plan(NamedTuple):
    cost: int
    tested: Bit | int | None
    """A bit, a whole register or nothing. The guard's other bits become controls."""
    cases: list[Case]
    undoes: bool
    """The cases are those in which the guard fails."""


def with_simple_guards(listing: st.Listing, gates: GateLowering, profile: Profile, omissions: Omissions) -> st.Listing:
    return replace(listing, statements=_Flattening(listing, gates, profile, omissions).run(listing.statements))


class _Flattening:
    def __init__(self, listing: st.Listing, gates: GateLowering, profile: Profile, omissions: Omissions) -> None:
        self.registers = listing.registers
        self.gates = gates
        self.profile = profile
        self.omissions = omissions
        self.out: list[st.Statement] = []
        self.written: set[Bit] = set()
        self.written_indices: list[list[int]] = [[] for _ in self.registers]
        self.measured_from: dict[Bit, int] = {}
        self.untouched_since: dict[int, Bit] = {}
        self.disturbing = disturbing_measurements(listing.statements)
        # Bits are borrowed for one outermost statement at a time.
        self.spare_bits: Iterator[Bit] = iter(())
        self.scratch: Bit | None = None
        self.in_scratch: Condition | None = None

    def run(self, statements: Sequence[st.Statement]) -> list[st.Statement]:
        usage = usage_of(statements)
        for time, statement in enumerate(statements):
            if isinstance(statement, Call):
                self._append(statement)
                continue
            self.spare_bits, self.scratch, self.in_scratch = usage.idle_at(time), None, None
            for guarded in predicated([statement], self._with_a_bit, self._scratch_for):
                self._place(*guarded)
        return self.out

    def _can(self, feature: Feature) -> bool:
        return feature in self.profile.features

    def _scratch_for(self, branch: st.If) -> Bit:
        copy = next(self.spare_bits, None) if self._can(Feature.ASSIGNMENTS) else None
        if copy is None:
            raise self.profile.refusal("a branch that overwrites a bit of its own test", branch.op, Feature.ANY_BRANCH)
        return copy

    def _with_a_bit(self, statement: st.Statement) -> list[st.Statement]:
        if not isinstance(statement, st.Measure) or statement.bit is not None:
            return [statement]
        if (bit := next(self.spare_bits, None)) is not None:
            return [replace(statement, bit=bit)]
        if id(statement) in self.disturbing:
            construct = "a measurement without a target, as no bit of a register is free to take it"
            raise self.profile.refusal(construct, statement.op, Feature.ANY_BRANCH)
        self.omissions.add("measurements that have no target and change no outcome are left out", statement.op)
        return []

    # From guards to tests

    def _place(self, guard: Condition, statement: st.Statement, branch: Operation | None) -> None:
        simple = on_bits(guard, self.registers, self.written)
        if isinstance(statement, st.Assign):
            value = joined("&", simple, on_bits(statement.value, self.registers, self.written))
            kept = joined("&", negated(simple), statement.bit in self.written and statement.bit)
            self._append(replace(statement, value=joined("|", value, kept)))
        elif simple is True or isinstance(statement, st.Barrier):
            self._append(statement)
        elif simple is not False:
            self.out += self._tests(guard, simple, statement, branch)
            self._record(statement, surely=False)
            if len(self.out) > MAX_OPS:
                raise self._refusal(f"these branches within the limit of {MAX_OPS:,} operations", branch)

    def _tests(
        self, guard: Condition, simple: Condition, statement: st.Statement, branch: Operation | None
    ) -> list[st.Statement]:
        is_narrow = isinstance(guard, Comparison) and self.registers[guard.register].size <= PYTKET_WIDTH
        is_plain = isinstance(guard, Comparison) and guard.symbol == "==" and not guard.value >> PYTKET_WIDTH
        if is_plain and (is_narrow or not self._can(Feature.BIT_TESTS)):
            return [st.If(guard, [statement], [], branch)]
        plans = [*self._plans(simple, statement, undoes=False)]
        if isinstance(statement, Call) and not statement.opaque:
            plans += self._plans(simple, statement, undoes=True)
        plan = min(plans, key=lambda plan: plan.cost, default=None)
        if plan is None or plan.cost > _FEW_COPIES:
            if is_narrow and self._can(Feature.BIT_TESTS):
                return [st.If(guard, [statement], [], branch)]
            if self._can(Feature.ASSIGNMENTS) and (scratch := self._holding(simple)) is not None:
                return [st.If(scratch, [statement], [], branch)]
        if plan is None:
            needs = f"over {MOST_COPIES} tests, two registers at once or a value of over {PYTKET_WIDTH} bits"
            raise self._refusal(f"this branch's condition on bits, which needs {needs}", branch)
        copies = [each for case in plan.cases for each in self._copies(plan, case, statement, branch)]
        return [statement, *copies] if plan.undoes else copies

    def _refusal(self, construct: str, branch: Operation | None) -> Exception:
        hint = f". If gidnet-full made the branch, give it the option branches={self.profile.branches}"
        return self.profile.refusal(construct, branch, Feature.ANY_BRANCH, hint)

    def _holding(self, guard: Condition) -> Bit | None:
        self.scratch = self.scratch or next(self.spare_bits, None)
        if self.scratch is not None and self.in_scratch != guard:
            self._append(st.Assign(self.scratch, guard))
            self.in_scratch = guard
        return self.scratch

    def _plans(self, guard: Condition, statement: st.Statement, undoes: bool) -> Iterator[_Plan]:
        try:
            found = cases(guard, MOST_COPIES, not undoes)
        except TooManyCases:
            return
        bits = list({bit: None for case in found for bit in case})
        only_testable = [bit for bit in bits if not self._can_control(bit, statement)]
        subjects: list[Bit | int | None] = [*(only_testable or bits)[:1]] if self._can(Feature.BIT_TESTS) else []
        for tested in (*subjects, *{bit.register: None for bit in only_testable or bits}, None):
            if any(tested not in (bit, bit.register) for bit in only_testable):
                continue
            copies, cost = 0, _COST_OF_UNDOING * undoes
            for case in found:
                controls = sum(tested not in (bit, bit.register) for bit in case)
                free = len(self.written_indices[tested]) - len(case) + controls if isinstance(tested, int) else 0
                copies += 1 << free
                cost += (1 + _COST_OF_A_CONTROL * controls**2) << free
            if copies > MOST_COPIES:
                continue
            if isinstance(tested, int) and self.registers[tested].size > PYTKET_WIDTH:
                high = [Bit(tested, index) for index in self.written_indices[tested] if index >= PYTKET_WIDTH]
                if any(case.get(bit, True) for case in found for bit in high):
                    continue
                cost += _FEW_COPIES
            yield _Plan(cost, tested, found, undoes)

    def _can_control(self, bit: Bit, statement: st.Statement) -> bool:
        wire = self.measured_from.get(bit)
        is_held = wire is not None and self.untouched_since.get(wire) == bit
        return is_held and isinstance(statement, Call) and not statement.opaque and wire not in statement.wires

    def _copies(self, plan: _Plan, case: Case, statement: st.Statement, branch: Operation | None) -> list[st.Statement]:
        tested, body = plan.tested, [statement]
        controls = {self.measured_from[bit]: value for bit, value in case.items() if tested not in (bit, bit.register)}
        if isinstance(statement, Call) and (controls or plan.undoes):
            body = self.gates.controlled(statement, controls, plan.undoes)
        if isinstance(tested, int):
            # A measurement may change the register between two of these. Running it twice does no harm.
            bits = [Bit(tested, index) for index in self.written_indices[tested]]
            choices = [(case[bit] << bit.index,) if bit in case else (0, 1 << bit.index) for bit in bits]
            tests: list[Condition] = [Comparison(tested, "==", value) for value in sorted(map(sum, product(*choices)))]
        elif tested is not None and tested in case:
            tests = [tested if case[tested] else Not(tested)]
        else:
            return body
        return [st.If(test, [each], [], branch) for test in tests for each in body]

    # What bits and wires hold

    def _append(self, statement: st.Statement) -> None:
        self.out.append(statement)
        self._record(statement, surely=True)

    def _record(self, statement: st.Statement, surely: bool) -> None:
        if isinstance(statement, Call):
            for wire in statement.wires:
                self.untouched_since.pop(wire, None)
        elif isinstance(statement, st.Reset):
            self.untouched_since.pop(statement.wire, None)
        elif (bit := written_by(statement)) is not None:
            if bit not in self.written:
                self.written.add(bit)
                self.written_indices[bit.register].append(bit.index)
            self.in_scratch = None
            self.measured_from.pop(bit, None)
            if surely and isinstance(statement, st.Measure):
                self.measured_from[bit], self.untouched_since[statement.wire] = statement.wire, bit
