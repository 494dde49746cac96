"""The principle of deferred measurement: measurements, resets and conditions as unitary steps on more wires.

A reset moves its qubit to a new wire. A measured wire is its own record: it is never turned again, because its qubit
goes on in a copy as soon as that would happen. A condition is then a control by such wires.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from math import pi
from typing import NamedTuple

from xdsl.ir import Operation

from gidnet_xdsl.equivalence.angles import scaled, wrapped
from gidnet_xdsl.equivalence.budget import Budget
from gidnet_xdsl.equivalence.lowering import boolean_functions as boolean
from gidnet_xdsl.equivalence.lowering.boolean_functions import FALSE, TRUE, BooleanFunction, conjunction
from gidnet_xdsl.equivalence.standard_gates import hadamard, phase
from gidnet_xdsl.equivalence.steps import Pauli, Step, X, Z, factors_of, rewired, single

_X = phase(pi, "X")
_CX = phase(pi, "Z", "IX")
_SWAP = phase(pi, "XX", "ZZ")


@dataclass(eq=False, slots=True)
class Qubit:
    wire: int
    is_measured: bool = False
    """The last thing that the function itself did to it was a measurement."""


class _Applied(NamedTuple):
    steps: Sequence[Step]
    wires: list[int]
    guard: BooleanFunction
    start: int
    end: int
    """The range of the tape's steps that it became."""


class Tape:
    def __init__(self, budget: Budget, copies_at_once: bool = False) -> None:
        self.steps: list[Step] = []
        self.wires = 0
        self.error = 0.0
        self.guard = TRUE
        self.source: Operation | None = None
        self.budget = budget
        self.has_measured = self.has_copied = False
        self._copies_at_once = copies_at_once
        self._records: set[int] = set()
        self._untouched: set[int] = set()
        self._latest: _Applied | None = None
        self._computed: dict[BooleanFunction, BooleanFunction] = {}
        self._negated: dict[BooleanFunction, BooleanFunction] = {}

    def new_wire(self) -> int:
        self.wires += 1
        return self.wires - 1

    def new_qubit(self) -> Qubit:
        self._untouched.add(wire := self.new_wire())
        return Qubit(wire)

    def record(self, wire: int) -> BooleanFunction:
        self._records.add(wire)
        return boolean.wire_is_one(wire)

    @contextmanager
    def only_if(self, condition: BooleanFunction) -> Iterator[None]:
        outer, self.guard = self.guard, conjunction(self.guard, condition)
        yield
        self.guard = outer

    # Qubits

    def apply(self, steps: Sequence[Step], qubits: Sequence[Qubit]) -> None:
        """Run steps on the qubits 0, 1, ... on these qubits."""
        self.budget.spend(len(steps) * (4 + len(qubits)))
        wires = [qubit.wire for qubit in qubits]
        if steps == _X and wires[0] in self._records and self.guard == boolean.wire_is_one(wires[0]):
            qubits[0].wire = self.new_qubit().wire  # An X on the qubit's own outcome is a reset.
            return
        self._untouched.difference_update(wires)
        guard = self._joined_guard(steps, wires) if self.guard else TRUE
        start, width = len(self.steps), self.wires
        has_records = not self._records.isdisjoint(wires)
        for step in steps:
            if has_records:
                for index, letter in factors_of(step):
                    if letter != Z:
                        wires[index] = self.free_wire(qubits[index])
            if step.paulis or step.box:
                self.add(rewired(step, wires, self.source), guard)
        if guard and width == self.wires:
            self._latest = _Applied(steps, wires, guard, start, len(self.steps))

    def _joined_guard(self, steps: Sequence[Step], wires: list[int]) -> BooleanFunction:
        """OpenQASM 2 repeats a gate for each value of a register. Take the last copy back, to write both as one."""
        latest, self._latest = self._latest, None
        if latest is None or (latest.steps, latest.wires, latest.end) != (steps, wires, len(self.steps)):
            return self.guard
        if (
            not self._records.isdisjoint(wires)
            or boolean.spectrum_of(conjunction(latest.guard, self.guard)) != frozenset()
        ):
            return self.guard
        del self.steps[latest.start :]
        return self.select(latest.guard, TRUE, self.guard)

    def free_wire(self, qubit: Qubit) -> int:
        """The qubit's wire, after leaving any record behind. The caller may do anything to it."""
        self._untouched.discard(qubit.wire)
        if qubit.wire in self._records:
            record, qubit.wire, self.has_copied = qubit.wire, self.new_wire(), True
            self.steps.append(rewired(_CX[0], (record, qubit.wire), self.source))
        return qubit.wire

    def measure(self, qubit: Qubit) -> BooleanFunction:
        self.has_measured = True
        if qubit.wire in self._untouched:
            return FALSE
        if self.guard == TRUE or qubit.wire in self._records:
            outcome = self.record(qubit.wire)
            if self._copies_at_once:
                self.free_wire(qubit)
            return outcome
        copy = self.new_qubit()
        self.apply(_CX, (qubit, copy))
        return self.record(copy.wire)

    def reset(self, qubit: Qubit) -> None:
        if self.guard == TRUE:
            qubit.wire = self.new_qubit().wire
        else:
            self.swap(qubit, self.new_qubit())

    def swap(self, a: Qubit, b: Qubit) -> None:
        self.apply(_SWAP, (a, b))

    def any_qubit(self) -> tuple[Qubit, Qubit]:
        """A Bell pair. What is done to one half can be told from the pair, whatever state it is later given."""
        pair = self.new_qubit(), self.new_qubit()
        self.apply(hadamard() + _CX, pair)
        return pair

    def any_bit(self) -> BooleanFunction:
        coin = self.new_qubit()
        self.apply(hadamard(), (coin,))
        return self.record(coin.wire)

    # Conditions

    def add(self, step: Step, guard: BooleanFunction) -> None:
        """Append a step that happens only where the guard holds."""
        if step.angle is not (angle := wrapped(step.angle)):
            step = step._replace(angle=angle)
        if not guard:
            self.steps.append(step)
            return
        self.budget.spend(10 * len(guard))
        spectrum = None if step.box or all(map(boolean.pauli_of, guard)) else boolean.spectrum_of(guard)
        if spectrum is None:
            tests = sorted(self.pauli(frozenset({factor})) for factor in guard)
            self.steps.append(step._replace(paulis=(*tests, *step.paulis)))
            return
        # Z = 1 - 2 [Z is -1] turns each term into two phases.
        self.budget.spend(20 * len(spectrum))
        if total := sum(weight for _, weight in spectrum):
            self.steps.append(step._replace(angle=scaled(step.angle, total)))
        for test, weight in sorted((boolean.z_on(parity), weight) for parity, weight in spectrum if parity):
            self.steps.append(step._replace(angle=scaled(step.angle, -2 * weight), paulis=(test, *step.paulis)))

    def pauli(self, function: BooleanFunction) -> Pauli:
        """The Pauli that is -1 just where a function is 1."""
        (factor,) = self.as_parity(function) or (boolean.ONE,)
        pauli = boolean.pauli_of(factor)
        assert pauli is not None
        return pauli

    def as_parity(self, function: BooleanFunction) -> BooleanFunction:
        """The same function as a constant or a parity, which may take a new wire to compute it on."""
        spectrum = boolean.spectrum_of(function)
        if spectrum is not None and boolean.pauli_of(spectrum) is not None:
            return boolean.from_spectrum(spectrum)
        if function not in self._computed:
            wire = self.new_wire()
            self.add(Step(pi, (single(wire, X),), self.source), function)
            self._computed[function] = self.record(wire)
        return self._computed[function]

    def select(self, condition: BooleanFunction, then: BooleanFunction, otherwise: BooleanFunction) -> BooleanFunction:
        if condition == TRUE or then == otherwise:
            return then
        if condition == FALSE:
            return otherwise
        if otherwise == FALSE:
            return conjunction(condition, then)
        spectra = [
            spectrum
            for function in (condition, then, otherwise)
            if (spectrum := boolean.spectrum_of(function)) is not None
        ]
        self.budget.spend(20 + sum(len(spectrum) for spectrum in spectra) ** 2)
        if len(spectra) == 3 and len(spectrum := boolean.chosen(*spectra)) <= boolean.MOST_TERMS:
            return boolean.from_spectrum(spectrum)
        return self.select(self.as_parity(condition), self.as_parity(then), self.as_parity(otherwise))

    def negate(self, function: BooleanFunction) -> BooleanFunction:
        if function not in self._negated:
            self._negated[function] = self.select(function, FALSE, TRUE)
        return self._negated[function]

    def differ(self, a: BooleanFunction, b: BooleanFunction) -> BooleanFunction:
        return self.select(a, self.negate(b), b)
