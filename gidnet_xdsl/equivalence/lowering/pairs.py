"""Two functions as circuits whose results and parameters have the same names."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

from xdsl.dialects.builtin import ArrayAttr, StringAttr
from xdsl.dialects.func import FuncOp

from gidnet_xdsl.dialects import qcirc
from gidnet_xdsl.dialects.qcirc import records
from gidnet_xdsl.equivalence.angles import Angle, parameter
from gidnet_xdsl.equivalence.budget import Budget, Undecided
from gidnet_xdsl.equivalence.lowering import programs
from gidnet_xdsl.equivalence.lowering.functions import module_of
from gidnet_xdsl.equivalence.lowering.gates import Gates, Style
from gidnet_xdsl.equivalence.lowering.names import RegisterMismatch, Registers, paired_registers, renamings, respelled
from gidnet_xdsl.equivalence.lowering.parts import Components, Part
from gidnet_xdsl.equivalence.lowering.programs import Program, lowered, parameters_of
from gidnet_xdsl.equivalence.steps import Circuits, Step, name_of, result

_INTEGER_BITS = 64  # Of an integer that QIR records. Its register is only as wide as its values need.


@dataclass(frozen=True)
class Pair:
    before: Program
    after: Program
    note: str = ""
    """What was assumed to bring their results together."""
    is_of_states: bool = False
    part: Part | None = None
    """Set if the two are only that part of the circuits."""

    @property
    def circuits(self) -> Circuits:
        return self.before.circuit, self.after.circuit

    @property
    def has_boxed_powers(self) -> bool:
        return self.before.has_boxed_powers or self.after.has_boxed_powers

    @cached_property
    def components(self) -> tuple[Components, Components]:
        return Components(self.before), Components(self.after)

    def restricted(self, part: Part | None) -> "Pair":
        if part is None:
            return self
        before, after = (side.restricted(part) for side in self.components)
        return replace(self, before=before, after=after, part=part)


@dataclass(frozen=True)
class Comparison:
    before: FuncOp
    after: FuncOp
    unmeasured: str
    reserved: Collection[str]
    """Names that a writer has to change."""
    by_position: bool = False

    @cached_property
    def _forbidden(self) -> set[str]:
        """Also the names that two things share. All qubits of a register count as one thing."""
        named = (op for op in self.before.body.ops if isinstance(op, qcirc.AllocOp | qcirc.CregOp))
        uses = Counter(label.data for _, label in {(type(op), op.label) for op in named} if label is not None)
        uses.update([*parameters_of(self.before).values(), *qcirc.definitions_of(module_of(self.before))])
        return {*self.reserved, *(name for name, count in uses.items() if count > 1)}

    @cached_property
    def parameters(self) -> tuple[list[str], dict[str, str]]:
        """The names before, and what each name after stands for."""
        old, new = (list(parameters_of(function).values()) for function in (self.before, self.after))
        meaning = {name: name for name in new} | respelled(old, new, self._forbidden)
        shared = set(old) & set(meaning.values())
        gone, come = [name for name in old if name not in shared], [name for name in new if meaning[name] not in shared]
        is_unnamed = any(all(name.startswith("argument ") for name in each) for each in (gone, come))
        if len(old) == len(new) and (is_unnamed or self.by_position):
            meaning.update(zip(come, gone))
        return old, meaning

    @cached_property
    def _opaque_names(self) -> dict[str, str]:
        definitions = (qcirc.definitions_of(module_of(function)) for function in (self.before, self.after))
        old, new = ([name for name, each in side.items() if not each.body.blocks] for side in definitions)
        return respelled(old, new, self._forbidden)

    def lowered(
        self, budget: Budget, values: Mapping[str, float] = {}, rounds: int | None = None, style: Style = Style.INLINED
    ) -> Pair:
        def program(function: FuncOp, bound: Mapping[str, Angle], names: Mapping[str, str]) -> Program:
            gates = Gates(qcirc.definitions_of(module_of(function)), budget, style, names)
            return lowered(function, gates, budget, bound, rounds)

        meaning = self.parameters[1]
        before = program(self.before, values, {})
        after = program(
            self.after, {new: values.get(old, parameter(old)) for new, old in meaning.items()}, self._opaque_names
        )
        pair = self._with_unmeasured(*self._with_records(before, after))
        before, after = pair.before, pair.after
        note = pair.note + paired_registers(before.registers, after.registers, self._forbidden, self.by_position)
        if before.qubits != after.qubits and not pair.is_of_states:
            first, second = (", ".join(each.qubits) or "none" for each in (before, after))
            raise Undecided(f"the qubits among the results are {first} before and {second} after")
        for kind, names in (("parameter", meaning), ("opaque gate", self._opaque_names)):
            note += renamings(kind, [(old, new) for new, old in names.items()])
        return replace(pair, after=_with_registers(after, before.registers), note=note + self._left_out())

    def _left_out(self) -> str:
        """What the readers could not keep, as clauses for the verdict, unless it may hide a difference."""
        for side, function in (("first", self.before), ("second", self.after)):
            for reason in _texts(function, qcirc.INEXACT):
                raise Undecided(f"the {side} circuit could not be read exactly: {reason}")
        old, new = (_texts(function, qcirc.LOST) for function in (self.before, self.after))
        if old and new:
            raise Undecided(
                f"the measured value in '{old[0]}' cannot be compared, as only registers of bits are results"
            )
        assumed = dict.fromkeys(_texts(self.before, qcirc.ASSUMED) + _texts(self.after, qcirc.ASSUMED))
        return "".join(
            f", with {each}" for each in (*assumed, *(f"the variable '{name}' left out" for name in old + new))
        )

    def _with_records(self, before: Program, after: Program) -> tuple[Program, Program]:
        """Two programs in QIR must also report their registers in the same way."""
        old, new = records.records_of(self.before), records.records_of(self.after)
        if old is None or new is None:
            return before, after
        if not self.by_position and (difference := records.difference(old, new)):
            raise RegisterMismatch(difference)

        def padded(program: Program, reported: list[records.Record]) -> Program:
            integers = {record.register for record in reported if record.kind == "int"}
            return replace(program, declared=[(n, _INTEGER_BITS if n in integers else s) for n, s in program.declared])

        return padded(before, old), padded(after, new)

    def _with_unmeasured(self, before: Program, after: Program) -> Pair:
        is_auto = self.unmeasured in ("auto", "keep") and not before.is_observed
        added = sum(size for _, size in after.declared) > sum(size for _, size in before.declared)
        if (is_auto or self.unmeasured == "measure") and added:
            # A writer may have split the register, or joined it with others.
            last, taken = re.match(r"meas\d*", after.declared[-1][0]), dict(before.declared)
            name = last[0] if last and last[0] not in taken else programs.unique("meas", dict.fromkeys(taken, 0))
            if last or self.by_position or len(after.declared) <= len(before.declared):
                note = f", with each unmeasured qubit i measured into {name}[i]"
                return Pair(programs.with_final_measurements(before, name), after, note)
        has_results = any(len(each.circuit.results) > len(each.qubits) for each in (before, after))
        if is_auto and not after.is_observed and not has_results:
            return self._of_states(before, after)
        return Pair(before, after)

    def _of_states(self, before: Program, after: Program) -> Pair:
        old, new = programs.layout_of(self.before), programs.layout_of(self.after)
        # If a transpiled circuit was transpiled again, the second layout is one of its physical qubits.
        if old is not None and len(old) != (after.own_qubits if new is None else len(new)):
            old = None
        note = ", comparing the final states as nothing is measured" + ", by the layout" * bool(old or new)
        return Pair(programs.with_final_states(before, old), programs.with_final_states(after, new), note, True)


def _texts(function: FuncOp, attribute: str) -> list[str]:
    given = function.attributes.get(attribute, ArrayAttr(()))
    return [each.data if isinstance(each, StringAttr) else str(each) for each in getattr(given, "data", [given])]


def _with_registers(program: Program, registers: Registers) -> Program:
    """The same bits in the same order, cut into other registers."""
    old_starts = dict(zip(dict(program.registers), accumulate((size for _, size in program.registers), initial=0)))
    starts = list(accumulate((size for _, size in registers), initial=0))

    def renamed(step: Step) -> Step:
        if not isinstance(name := name_of(step), tuple):
            return step
        position = old_starts[name[0]] + name[1]
        number = bisect_right(starts, position) - 1
        return result((registers[number][0], position - starts[number]), step.operands, step.source)

    return replace(program, circuit=replace(program.circuit, results=[*map(renamed, program.circuit.results)]))
