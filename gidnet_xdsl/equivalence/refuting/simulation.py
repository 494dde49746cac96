"""Exact probabilities, holding only the qubits that are live at once.

A wire joins the state when it is first turned. After its last turn it is as good as measured, so the state splits into
one branch for each of its values. Branches that the future cannot tell apart are merged.
"""

import cmath
from collections.abc import Mapping, Sequence
from math import pi
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gidnet_xdsl.equivalence.angles import Symbolic, constant_of
from gidnet_xdsl.equivalence.budget import MAX_AMPLITUDES, Budget, BudgetExceeded, TooLarge, Undecided
from gidnet_xdsl.equivalence.lowering.powers import meaning_of
from gidnet_xdsl.equivalence.matrices import Amplitudes, apply_phase
from gidnet_xdsl.equivalence.steps import Circuit, Kind, Pauli, Step, X, Z, factors_of, single

Flags = NDArray[np.bool_]

_IMPOSSIBLE = 1e-26
_ROUNDING_PER_STEP = 1e-15
_AMPLITUDES_PER_UNIT = 150


def not_simulable(step: Step) -> Undecided:
    """Why a box cannot be simulated."""
    match meaning_of(step):
        case ("opaque", gate, *_):
            return Undecided(f"the opaque gate '{gate}' cannot be simulated", step.source)
        case ("power", *_):
            return Undecided("a power cannot be computed precisely enough to simulate it", step.source)
        case ("body", _):
            return Undecided("a definition is too long to inline within the limit on work", step.source)
    return Undecided(f"'{step.source.name if step.source else 'an op'}' cannot be simulated", step.source)


class Distribution(NamedTuple):
    outcomes: Flags
    """One row for each observable, and one column for each probability. An outcome may occur more than once."""
    probabilities: NDArray[np.float64]
    error: float


def classes_of(outcomes: Flags) -> NDArray[np.intp]:
    """Numbers the columns so that equal ones get equal numbers, from 0."""
    packed = np.packbits(outcomes, axis=0).astype(np.int64)
    numbers = np.zeros(outcomes.shape[1], np.int64)
    for start in range(0, len(packed), 4):
        for row in packed[start : start + 4]:
            numbers = numbers << 8 | row
        numbers = np.unique(numbers, return_inverse=True)[1]
    return numbers


class _State:
    def __init__(self, budget: Budget) -> None:
        self.amplitudes: Amplitudes = np.ones(1, complex)
        self.live: list[int] = []
        self.values: dict[int, Flags] = {}
        self._budget = budget
        self._merged_at = 1

    @property
    def branches(self) -> int:
        return self.amplitudes.shape[-1]

    def _spend(self, passes: float) -> None:
        self._budget.spend(passes * (15 + self.amplitudes.size / _AMPLITUDES_PER_UNIT))

    def start(self, wire: int) -> None:
        if 2 * self.amplitudes.size > MAX_AMPLITUDES:
            raise TooLarge
        self.amplitudes = np.stack([self.amplitudes, np.zeros_like(self.amplitudes)])
        self.live.insert(0, wire)

    def parity(self, pauli: Pauli) -> Flags:
        """In each branch, whether the Pauli is -1, leaving out its live wires."""
        odd = np.full(self.branches, pauli.negative)
        for wire, _ in pauli.factors:
            if wire in self.values:
                odd ^= self.values[wire]
        return odd

    def apply(self, angle: float, paulis: Sequence[Pauli]) -> None:
        self._spend(len(paulis) + sum(len(pauli.factors) for pauli in paulis) / 10)
        axes = {wire: axis for axis, wire in enumerate(self.live)}
        happens: Flags | None = None
        quantum: list[tuple[Pauli, Flags]] = []
        for pauli in paulis:
            on_live = tuple(factor for factor in pauli.factors if factor[0] in axes)
            if not on_live:
                happens = self.parity(pauli) if happens is None else happens & self.parity(pauli)
            else:
                quantum.append((Pauli(on_live), self.parity(pauli)))
        if quantum:
            factor = cmath.exp(1j * angle)
            self._apply_signed(axes, factor if happens is None else np.where(happens, factor, 1), quantum, [])

    def _apply_signed(
        self, axes: dict[int, int], factors: complex | Amplitudes, left: list[tuple[Pauli, Flags]], done: list[Pauli]
    ) -> None:
        """A Pauli whose sign differs between branches is applied once with each sign."""
        if not left:
            self._spend(0.5)
            apply_phase(self.amplitudes, axes, factors, done)
            return
        pauli, is_negative = left[0]
        for sign, where in ((False, ~is_negative), (True, is_negative)):
            if where.any():
                there = factors if where.all() else np.where(where, factors, 1)
                self._apply_signed(axes, there, left[1:], [*done, Pauli(pauli.factors, sign)])

    def end(self, wire: int) -> None:
        self._spend(4 + len(self.values) * (0.05 + 0.2 / 2 ** len(self.live)))
        axis, count = self.live.index(wire), self.branches
        self.live.remove(wire)
        both = np.concatenate([self.amplitudes.take(value, axis) for value in (0, 1)], axis=-1)
        possible = np.flatnonzero(_weights(both) > _IMPOSSIBLE)
        if len(possible) * len(self.values) > 16 * MAX_AMPLITUDES:
            raise TooLarge
        self.amplitudes = both.take(possible, -1)
        parents = possible % count
        self.values = {other: values[parents] for other, values in self.values.items()} | {wire: possible >= count}

    def forget(self, wire: int) -> None:
        """A mixture of more states than their dimension equals one of fewer, which a QR decomposition finds."""
        size = 1 << len(self.live)
        if self.values.pop(wire, None) is None or self.branches < 2 * max(self._merged_at, size):
            return
        self._budget.spend(100 + self.branches / 4)
        classes = classes_of(np.array(list(self.values.values()), bool).reshape(-1, self.branches))
        columns = self.amplitudes.reshape(size, -1)
        counts = np.bincount(classes)
        kept = counts[classes] <= size
        order, ends = np.argsort(classes, kind="stable"), counts.cumsum()
        for crowded in np.flatnonzero(counts > size):
            group = order[ends[crowded] - counts[crowded] : ends[crowded]]
            self._budget.spend(40 + len(group) * size * (1 + size / 10) / _AMPLITUDES_PER_UNIT)
            columns[:, group[:size]] = np.transpose(np.linalg.qr(columns[:, group].T, mode="r"))
            kept[group[:size]] = True
        self.amplitudes = np.ascontiguousarray(columns[:, kept]).reshape(*[2] * len(self.live), -1)
        self.values = {other: values[kept] for other, values in self.values.items()}
        self._merged_at = self.branches


def _weights(amplitudes: Amplitudes) -> NDArray[np.float64]:
    columns = amplitudes.reshape(-1, amplitudes.shape[-1])
    return (columns.real**2 + columns.imag**2).sum(axis=0)


def _light_cone_alap(steps: Sequence[Step], observed: set[int]) -> list[Step]:
    """Only what the observed wires depend on, each step just before it is needed, so that few wires are live."""
    earlier: list[set[int]] = []
    depths: list[int] = []
    latest: dict[int, int] = {}
    last_turn: dict[int, int] = {}
    for index, step in enumerate(steps):
        factors = list(factors_of(step))
        earlier.append({latest[wire] for wire, _ in factors if wire in latest})
        depths.append(max((depths[each] for each in earlier[-1]), default=0) + (len(factors) > 1))
        latest.update((wire, index) for wire, _ in factors)
        last_turn.update((wire, index) for wire, letter in factors if letter != Z)
    done: dict[int, Step] = {}
    pending = sorted((last_turn[wire] for wire in observed & last_turn.keys()), reverse=True)
    while pending:
        if missing := [each for each in earlier[pending[-1]] if each not in done]:
            pending += sorted(missing, key=depths.__getitem__)
        else:
            done.setdefault(pending[-1], steps[pending[-1]])
            pending.pop()
    return list(done.values())


def _check_cost(steps: Sequence[Step], last_turn: Mapping[int, int], budget: Budget) -> None:
    """The live wires alone give a least cost, known before any is spent."""
    live: set[int] = set()
    updates = 0
    for index, step in enumerate(steps):
        if step.box:
            raise not_simulable(step)
        turned = [wire for wire, letter in factors_of(step) if letter != Z]
        live.update(turned)
        updates += 1 << len(live)
        if 1 << len(live) > MAX_AMPLITUDES:
            raise TooLarge
        live.difference_update(wire for wire in turned if last_turn[wire] == index)
    if updates > budget.left * _AMPLITUDES_PER_UNIT:
        raise BudgetExceeded
    if any(isinstance(step.angle, Symbolic) for step in steps):
        raise Undecided("a parameter has no value")


def distribution(circuit: Circuit, observables: Sequence[Pauli], budget: Budget) -> Distribution:
    """The joint distribution of commuting Paulis after the circuit's steps."""
    budget.spend(50 + 6 * len(circuit.steps))
    steps, read = list(circuit.steps), list(observables)
    for index, pauli in enumerate(observables):
        if any(letter != Z for _, letter in pauli.factors):
            steps.append(Step(pi, (pauli, single(circuit.wires + index, X))))
            read[index] = single(circuit.wires + index, Z)
    observed = {wire for pauli in read for wire, _ in pauli.factors}
    effects = [step for step in steps if step.box and step.box.kind is Kind.EFFECT]
    steps = effects + _light_cone_alap(steps, observed)
    last_use = {wire: index for index, step in enumerate(steps) for wire, _ in factors_of(step)}
    last_turn = {wire: index for index, step in enumerate(steps) for wire, letter in factors_of(step) if letter != Z}
    _check_cost(steps, last_turn, budget)
    state = _State(budget)
    for index, step in enumerate(steps):
        for wire, letter in factors_of(step):
            if letter != Z and wire not in state.live:
                state.start(wire)
        state.apply(constant_of(step.angle), step.paulis)
        for wire in sorted({wire for wire, _ in factors_of(step)}):
            if last_turn.get(wire) == index:
                state.end(wire)
            if last_use[wire] == index and wire not in observed:
                state.forget(wire)
    budget.spend(state.branches * (0.2 + len(read) / 500))
    outcomes = np.array([state.parity(pauli) for pauli in read], bool).reshape(len(read), state.branches)
    return Distribution(outcomes, _weights(state.amplitudes), circuit.error + _ROUNDING_PER_STEP * (len(steps) + 1))
