"""Two functions as circuits whose results and parameters have the same names."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from xdsl.dialects.func import FuncOp

from gidnet_xdsl.equivalence.angles import Angle, parameter
from gidnet_xdsl.equivalence.budget import Budget, Undecided
from gidnet_xdsl.equivalence.lowering import programs
from gidnet_xdsl.equivalence.lowering.gates import Style
from gidnet_xdsl.equivalence.lowering.programs import Program, Registers, lowered, parameters_of
from gidnet_xdsl.equivalence.steps import Circuits, name_of, result


class RegisterMismatch(Exception):
    """The two do not have the same registers."""


@dataclass(frozen=True)
class Pair:
    before: Program
    after: Program
    note: str = ""
    """What was assumed to bring their results together."""
    is_of_states: bool = False

    @property
    def circuits(self) -> Circuits:
        return self.before.circuit, self.after.circuit


@dataclass(frozen=True)
class Comparison:
    before: FuncOp
    after: FuncOp
    unmeasured: str
    reserved: Collection[str]
    """Names that a writer has to change."""

    def parameters(self) -> tuple[list[str], dict[str, str]]:
        """The names before, and what each name after stands for."""
        old, new = (list(parameters_of(function).values()) for function in (self.before, self.after))
        meaning = {name: name for name in new}
        shared = set(old) & set(new)
        gone, come = ([name for name in names if name not in shared] for names in (old, new))
        if len(old) == len(new) and any(all(name.startswith("argument ") for name in each) for each in (gone, come)):
            return old, meaning | dict(zip(come, gone))
        stems = {_stem(name): name for name in gone}
        for name in come:
            source = stems.get(_stem(name)) or stems.get(_stem(name.rpartition("_")[0]))
            if source and self._is_spelling(source, name):
                meaning[name] = stems.pop(_stem(source))
        return old, meaning

    def _is_spelling(self, old: str, new: str) -> bool:
        """Whether `new` is how a writer would spell a name that its language forbids."""
        is_forbidden = old in self.reserved or not (old.isidentifier() and old.isascii())
        stems = {_stem(new), _stem(re.sub(r"_\d+$", "", new))}
        return old == new or (is_forbidden and not stems.isdisjoint({_stem(old), f"n{_stem(old)}"}))

    def lowered(
        self, budget: Budget, values: Mapping[str, float] = {}, rounds: int | None = None, style: Style = Style.INLINED
    ) -> Pair:
        bound: dict[str, Angle] = {new: values.get(old, parameter(old)) for new, old in self.parameters()[1].items()}
        before = lowered(self.before, budget, values, rounds, style)
        after = lowered(self.after, budget, bound, rounds, style)
        pair = self._with_unmeasured(before, after)
        old, new = pair.before.registers, pair.after.registers
        if len(old) != len(new) or not all(m == n and self._is_spelling(a, b) for (a, m), (b, n) in zip(old, new)):
            raise RegisterMismatch(f"the registers are {_listed(old)} before and {_listed(new)} after")
        if pair.before.qubits != pair.after.qubits and not pair.is_of_states:
            first, second = (", ".join(each.qubits) or "none" for each in (pair.before, pair.after))
            raise Undecided(f"the qubits among the results are {first} before and {second} after")
        names = {b: a for (a, _), (b, _) in zip(old, new)}
        note = "".join(f", with the register '{a}' written as '{b}'" for b, a in names.items() if a != b)
        return replace(pair, after=_renamed(pair.after, names), note=pair.note + note)

    def _with_unmeasured(self, before: Program, after: Program) -> Pair:
        is_auto = self.unmeasured in ("auto", "keep") and not before.is_observed
        added = [name for name, _ in after.declared[len(before.declared) :]]
        if (is_auto or self.unmeasured == "measure") and len(added) == 1 and re.fullmatch(r"meas\d*", added[0]):
            note = f", with each unmeasured qubit i measured into {added[0]}[i]"
            return Pair(programs.with_final_measurements(before, added[0]), after, note)
        has_results = any(len(each.circuit.results) > len(each.qubits) for each in (before, after))
        if is_auto and not after.is_observed and not has_results:
            note = ", comparing the final states as nothing is measured"
            return Pair(*map(programs.with_final_states, (before, after)), note=note, is_of_states=True)
        return Pair(before, after)


def _stem(name: str) -> str:
    return "".join(filter(str.isalnum, name))


def _listed(layout: Registers) -> str:
    return ", ".join(f"{name}[{size}]" for name, size in layout) or "none"


def _renamed(program: Program, names: Mapping[str, str]) -> Program:
    results = [
        result((names[name[0]], name[1]), step.operands, step.source)
        if isinstance(name := name_of(step), tuple)
        else step
        for step in program.circuit.results
    ]
    return replace(program, circuit=replace(program.circuit, results=results))
