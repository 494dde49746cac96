"""What any gate does, from the standard gates, the module's definitions and the modifiers."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from enum import Enum, auto
from itertools import combinations, product

import numpy as np
from xdsl.ir import SSAValue

from gidnet_xdsl.dialects.qcirc import CONTROLS, BarrierOp, DefineOp, DelayOp, GateOp, GlobalPhaseOp, Modifier, YieldOp
from gidnet_xdsl.equivalence.angles import Angle, Symbolic, digest, repeated, scaled
from gidnet_xdsl.equivalence.budget import Budget, Undecided
from gidnet_xdsl.equivalence.lowering.arithmetic import Arithmetic, Values
from gidnet_xdsl.equivalence.lowering.deferred_measurement import Tape
from gidnet_xdsl.equivalence.matrices import eigenphases, euler_steps, matrix_of, pauli_terms
from gidnet_xdsl.equivalence.standard_gates import STANDARD, phase
from gidnet_xdsl.equivalence.steps import Box, Kind, Pauli, Step, X, Z, commute, factors_of, rewired, single
from gidnet_xdsl.equivalence.tableau import with_cliffords_last

_MOST_REPEATED_STEPS = 100_000
_LONGEST_INLINED = 200
_WIDEST_MATRIX = 5
_HIGHEST_MATRIX_POWER = 1000


class Style(Enum):
    """Ways to write one function as steps."""

    INLINED = auto()
    ALTERNATIVE = auto()
    """A second chance to match: a body under a control has its Clifford steps last, where they may cancel, and a
    measured qubit leaves its record at once."""
    OPAQUE = auto()
    """A long body is a box, for definitions that nest to more steps than can be written."""


class Gates:
    """The steps of each gate, on the qubits 0, 1, ..."""

    def __init__(self, definitions: Mapping[str, DefineOp], budget: Budget, style: Style = Style.INLINED) -> None:
        self._definitions = definitions
        self._budget = budget
        self._style = style
        self.has_controlled_a_body = False
        self._known: dict[object, list[Step]] = {}

    def steps_of(self, op: GateOp, angles: Sequence[Angle]) -> list[Step]:
        key = (op.standard_name or op.gate, op.modifiers, *angles)
        if key not in self._known:
            self._known[key] = self._modified(op, angles)
        return self._known[key]

    def _modified(self, op: GateOp, angles: Sequence[Angle]) -> list[Step]:
        controls = [modifier for modifier in op.modifiers if modifier in CONTROLS]
        if op.standard_name is None:
            steps = self._defined(self._definitions[op.gate_name], angles)
        elif op.standard_name in STANDARD:
            count, body = STANDARD[op.standard_name]
            controls += ["ctrl"] * count
            steps = body(*angles)
        else:
            raise Undecided(f"the gate '{op.standard_name}' is not known to the check", op)
        targets = len(op.results) - len(controls)
        for modifier in reversed(op.modifiers):
            if modifier not in CONTROLS:
                steps = power(steps, targets, -1.0 if isinstance(modifier, str) else modifier, self._budget)
        if controls and op.standard_name is None:
            self.has_controlled_a_body = True
            if self._style is Style.ALTERNATIVE:
                others, cliffords = with_cliffords_last(steps)
                steps = others + _as_global_phase(cliffords, targets, self._budget)
        self._budget.spend(5 * len(steps) * (1 + len(controls)))
        return controlled(steps, controls, targets)

    def _defined(self, definition: DefineOp, angles: Sequence[Angle]) -> list[Step]:
        count, qubits = definition.signature
        if not definition.body.blocks:
            return _box(("opaque", definition.sym_name.data, *angles), product(range(qubits), (X, Z)))
        block = definition.body.block
        values = Values(zip(block.args, angles))
        wires: dict[SSAValue, int] = {argument: wire for wire, argument in enumerate(block.args[count:])}
        arithmetic = Arithmetic(Tape(self._budget), values)
        steps: list[Step] = []
        for op in block.ops:
            self._budget.spend(5)
            if isinstance(op, GateOp):
                on = [wires[qubit] for qubit in op.qubits]
                inner = self.steps_of(op, [values.angle(each) for each in op.angles])
                self._budget.spend(10 * len(inner) * len(on))
                steps += [rewired(step, on) for step in inner]
                wires.update(zip(op.results, on))
            elif isinstance(op, BarrierOp | DelayOp):
                wires.update(zip(op.results, [wires[qubit] for qubit in op.operands[-len(op.results) :]]))
            elif isinstance(op, GlobalPhaseOp):
                steps += phase(values.angle(op.angle))
            elif not isinstance(op, YieldOp) and not arithmetic.run(op):
                raise Undecided(f"'{op.name}' is not known to the check", op)
        if self._style is Style.OPAQUE and len(steps) > _LONGEST_INLINED:
            return _box(("body", digest(steps)), _letters(steps))
        return steps


def _as_global_phase(cliffords: list[Step], qubits: int, budget: Budget) -> list[Step]:
    """Clifford steps that together do no more than that, or else the steps as they are."""
    if qubits <= _WIDEST_MATRIX:
        budget.spend(30 * len(cliffords))
        matrix = matrix_of(cliffords, qubits)
        # Unlike Clifford matrices are far apart, and their phases are eighths of a turn.
        if np.allclose(matrix, matrix[0, 0] * np.eye(1 << qubits), atol=1e-6):
            return phase(round(float(np.angle(matrix[0, 0])) / (np.pi / 4)) * (np.pi / 4))
    return cliffords


def _letters(steps: Sequence[Step]) -> set[tuple[int, int]]:
    return {factor for step in steps for factor in factors_of(step)}


def _box(name: Hashable, letters: Iterable[tuple[int, int]]) -> list[Step]:
    """A unitary that is a function of these Paulis of single qubits."""
    return [Step(0.0, (), None, Box(Kind.GATE, name), tuple(single(*factor) for factor in sorted(letters)))]


def controlled(steps: list[Step], controls: Sequence[Modifier], targets: int) -> list[Step]:
    if not controls:
        return steps
    tests = tuple(Pauli(((wire, Z),), kind == "negctrl") for wire, kind in enumerate(controls))
    shifted = (rewired(step, range(len(controls), len(controls) + targets)) for step in steps)
    return [step._replace(paulis=tests + step.paulis) for step in shifted]


def inverse(steps: Sequence[Step]) -> list[Step]:
    def undone(step: Step) -> Step:
        if step.box is None:
            return step._replace(angle=scaled(step.angle, -1))
        match step.box.name:
            case ("inverse", name):
                return step._replace(box=Box(Kind.GATE, name))
            case name:
                return step._replace(box=Box(Kind.GATE, ("inverse", name)))

    return [undone(step) for step in reversed(steps)]


def power(steps: list[Step], qubits: int, exponent: float, budget: Budget) -> list[Step]:
    """A fractional power takes each eigenvalue's phase in (-pi, pi], as OpenQASM defines it."""
    if exponent.is_integer():
        steps, count = (steps if exponent >= 0 else inverse(steps)), abs(int(exponent))
        if count <= 1:
            return steps * count
        if len(steps) < 100 and all(step.box is None for step in steps) and _all_commute(steps):
            return [step._replace(angle=repeated(step.angle, count)) for step in steps]
        if count * len(steps) <= _MOST_REPEATED_STEPS:
            return steps * count
        exponent = float(count)
    is_numeric = all(step.box is None and not isinstance(step.angle, Symbolic) for step in steps)
    letters = _letters(steps)
    if is_numeric and qubits <= _WIDEST_MATRIX and abs(exponent) <= _HIGHEST_MATRIX_POWER:
        budget.spend(30 * (len(steps) + 4**qubits))
        if spectrum := eigenphases(matrix_of(steps, qubits)):
            phases, vectors = spectrum

            def function(of: Callable[..., np.ndarray]) -> np.ndarray:
                return (vectors * of(phases * exponent)) @ vectors.conj().T

            terms = pauli_terms(function(np.asarray), qubits)
            rotations = [Step(-2 * weight, (pauli,)) for pauli, weight in terms.items() if pauli.factors]
            if _all_commute(rotations):
                return rotations + phase(sum(terms.values()))
            if qubits == 1:
                return euler_steps(*function(lambda angles: np.exp(1j * angles)).ravel().tolist())
            letters = {factor for pauli in terms for factor in pauli.factors}
    return _box(("power", exponent, digest(steps)), letters)


def _all_commute(steps: Sequence[Step]) -> bool:
    return all(commute(a, b) for a, b in combinations({pauli for step in steps for pauli in step.paulis}, 2))
