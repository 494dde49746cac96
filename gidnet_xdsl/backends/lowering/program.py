"""A module as a listing that has only a profile's gates and features. Branches still nest."""

from collections.abc import Sequence
from dataclasses import replace

from xdsl.dialects.builtin import ModuleOp

from gidnet_xdsl.backends import angle_text
from gidnet_xdsl.backends import statements as st
from gidnet_xdsl.backends.angle_text import Symbolic
from gidnet_xdsl.backends.conditions import Bit, Comparison, Condition
from gidnet_xdsl.backends.listing import inputs_of, listing_of
from gidnet_xdsl.backends.lowering.bits import on_bits
from gidnet_xdsl.backends.lowering.gates import GateLowering
from gidnet_xdsl.backends.lowering.guards import PYTKET_WIDTH, with_simple_guards
from gidnet_xdsl.backends.lowering.splitting import with_split_registers
from gidnet_xdsl.backends.omissions import Omissions
from gidnet_xdsl.backends.profiles import Feature, Profile
from gidnet_xdsl.backends.statements import walk, written_by
from gidnet_xdsl.dialects.qcirc import definitions_of
from gidnet_xdsl.dialects.qcirc.stretches import formula_of
from gidnet_xdsl.rewriting.program import entry_function


def lower(module: ModuleOp, profile: Profile, omissions: Omissions, parameters: Sequence[str] = ()) -> st.Listing:
    """Every gate of the result is a `Call`. `parameters` are the output's names for the inputs, if it has any.

    With `ANY_BRANCH`, conditions are on single bits. Without, each `If` holds one statement under a simple test.
    """
    function = entry_function(module)
    symbols = [Symbolic(name) for name in parameters or (name for name, _ in inputs_of(function))]
    listing = listing_of(function.body.block, symbols, angle_text.apply)
    if profile.widest_register is not None:
        listing = with_split_registers(listing, profile.widest_register, PYTKET_WIDTH)
    gates = GateLowering(definitions_of(module), profile)
    statements = _Lowering(listing.registers, gates, profile, omissions).block(listing.statements)
    listing = replace(listing, statements=statements)
    if Feature.ANY_BRANCH not in profile.features:
        listing = with_simple_guards(listing, gates, profile, omissions)
    return listing


def _is_constant(delay: st.Delay) -> bool:
    return not isinstance(delay.duration, Symbolic) and formula_of(delay.op) is None


class _Lowering:
    def __init__(
        self, registers: Sequence[st.Register], gates: GateLowering, profile: Profile, omissions: Omissions
    ) -> None:
        self.registers = registers
        self.gates = gates
        self.profile = profile
        self.omissions = omissions
        self.written: set[Bit] = set()

    def block(self, statements: Sequence[st.Statement]) -> list[st.Statement]:
        out: list[st.Statement] = []
        for statement in statements:
            if not isinstance(statement, st.Phase):  # No outcome shows a global phase.
                self.omissions.check_attributes(statement.op)
                out += self._lowered(statement)
        return out

    def _lowered(self, statement: st.Statement) -> list[st.Statement]:
        match statement:
            case st.Gate():
                for angle in statement.angles:
                    if isinstance(angle, Symbolic):
                        self._require(Feature.PARAMETERS, f"the unbound parameter in '{angle.text[:60]}'", statement)
                parts = self.gates.lower(statement)
                return [part for part in parts if not isinstance(part, st.Barrier) or self._lowered(part)]
            case st.Barrier() if Feature.BARRIERS not in self.profile.features:
                self.omissions.add("barriers are left out", statement.op)
                return []
            case st.Delay() if Feature.DELAYS not in self.profile.features or not _is_constant(statement):
                self.omissions.add("delays are left out", statement.op)
                return []
            case st.Measure(_, Bit() as bit):
                self._write(bit, statement)
            case st.Assign(bit, value):
                value = on_bits(value, self.registers, self.written)
                if value is False and bit not in self.written:
                    return []
                self._write(bit, statement)
                self._require(Feature.ASSIGNMENTS, "an assignment to a bit", statement)
                return [replace(statement, value=value)]
            case st.If(condition, then, otherwise):
                condition = self._condition(condition)
                if isinstance(condition, bool):
                    return self.block(then if condition else otherwise)
                arms = self.block(then), self.block(otherwise)
                return [st.If(condition, *arms, statement.op)] if any(arms) else []
            case st.While(condition, body):
                if self._condition(condition) is False:
                    return []
                self._require(Feature.LOOPS, "a while loop on measured bits", statement)
                self.written.update(filter(None, map(written_by, walk(body))))
                return [st.While(self._condition(condition), self.block(body), statement.op)]
        return [statement]

    def _condition(self, condition: Condition) -> Condition:
        simpler = on_bits(condition, self.registers, self.written)
        tests_registers = Feature.ANY_BRANCH not in self.profile.features
        is_kept = tests_registers and isinstance(condition, Comparison) and not isinstance(simpler, bool)
        return condition if is_kept else simpler

    def _write(self, bit: Bit, statement: st.Measure | st.Assign) -> None:
        if self.registers[bit.register].local:
            self._require(Feature.LOCAL_BITS, "a local bit, as no bit of a register is free to hold it", statement)
        self.written.add(bit)

    def _require(
        self, feature: Feature, construct: str, statement: st.Gate | st.Measure | st.Assign | st.While
    ) -> None:
        if feature not in self.profile.features:
            raise self.profile.refusal(construct, statement.op, feature)
