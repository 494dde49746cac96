"""What any gate does, from the standard gates, the module's definitions and the modifiers."""

from collections.abc import Mapping, Sequence
from enum import Enum, auto
from itertools import product
from math import inf

import numpy as np
from xdsl.dialects.builtin import FloatAttr
from xdsl.ir import SSAValue

from gidnet_xdsl.dialects import qcirc
from gidnet_xdsl.dialects.qcirc import CONTROLS, BarrierOp, DefineOp, DelayOp, GateOp, GlobalPhaseOp, Modifier, YieldOp
from gidnet_xdsl.equivalence.angles import Angle, digest
from gidnet_xdsl.equivalence.budget import Budget, Undecided
from gidnet_xdsl.equivalence.lowering.arithmetic import Arithmetic, Values
from gidnet_xdsl.equivalence.lowering.deferred_measurement import Tape
from gidnet_xdsl.equivalence.lowering.powers import WIDEST_MATRIX, Unitary, box, letters_of, meaning_of, power
from gidnet_xdsl.equivalence.matrices import matrix_of
from gidnet_xdsl.equivalence.standard_gates import STANDARD, phase
from gidnet_xdsl.equivalence.steps import Pauli, Step, X, Z, rewired
from gidnet_xdsl.equivalence.tableau import with_cliffords_last

_LONGEST_INLINED = 200
_LARGEST_ERROR = 1e-9
"""A gate that is rounded by more is left as it is written, so that it still matches a copy of itself."""


class Style(Enum):
    """Ways to write one function as steps."""

    INLINED = auto()
    ALTERNATIVE = auto()
    """A second chance to match: a body under a control has its Clifford steps last, where they may cancel, a
    measured qubit leaves its record at once, and a power's matrix is synthesised."""
    OPAQUE = auto()
    """A long body is a box, for definitions that nest to more steps than can be written."""


class Gates:
    """Each gate as a unitary. `opaque_names` gives an opaque gate the name that it has in the other circuit."""

    def __init__(
        self,
        definitions: Mapping[str, DefineOp],
        budget: Budget,
        style: Style = Style.INLINED,
        opaque_names: Mapping[str, str] = {},
    ) -> None:
        self._definitions = definitions
        self._budget = budget
        self.style = style
        self._opaque_names = opaque_names
        self.has_controlled_a_body = self.has_boxed_a_power = False
        self._known: dict[object, Unitary] = {}

    def unitary_of(self, op: GateOp, angles: Sequence[Angle], is_exact: bool = False) -> Unitary:
        key = (op.standard_name or op.gate, op.modifiers, is_exact, *angles)
        if key not in self._known:
            unitary = self._modified(op, angles, is_exact)
            if unitary.error > _LARGEST_ERROR and not is_exact:
                unitary = min(unitary, self._modified(op, angles, True), key=lambda each: each.error)
            self._known[key] = unitary
        return self._known[key]

    def _modified(self, op: GateOp, angles: Sequence[Angle], is_exact: bool) -> Unitary:
        controls = [modifier for modifier in op.modifiers if modifier in CONTROLS]
        if op.standard_name is None:
            unitary = self._defined(self._definitions[op.gate_name], angles, is_exact)
        elif op.standard_name in STANDARD:
            count, body = STANDARD[op.standard_name]
            controls += ["ctrl"] * count
            unitary = Unitary(body(*angles))
        else:
            raise Undecided(f"the gate '{op.standard_name}' is not known to the check", op)
        is_alternative = self.style is Style.ALTERNATIVE
        targets = len(op.results) - len(controls)
        for modifier in (each for each in reversed(op.modifiers) if each not in CONTROLS):
            exponent = -1.0 if isinstance(modifier, str) else modifier
            unitary = power(unitary, targets, exponent, self._budget, is_exact, synthesises=is_alternative)
            self.has_boxed_a_power |= any(step.box and meaning_of(step)[0] == "power" for step in unitary.steps)
        steps = unitary.steps
        if controls and op.standard_name is None:
            self.has_controlled_a_body = True
            if is_alternative:
                others, cliffords = with_cliffords_last(steps)
                steps = others + _as_global_phase(cliffords, targets, self._budget)
        self._budget.spend(5 * len(steps) * (1 + len(controls)))
        return Unitary(_controlled(steps, controls, targets), unitary.error)

    def _defined(self, definition: DefineOp, angles: Sequence[Angle], is_exact: bool) -> Unitary:
        count, qubits = definition.signature
        if not definition.body.blocks:
            name = self._opaque_names.get(definition.sym_name.data, definition.sym_name.data)
            return Unitary(box(("opaque", name, *angles), product(range(qubits), (X, Z))))
        error = _stated_error(definition)
        block = definition.body.block
        values = Values(zip(block.args, angles))
        wires: dict[SSAValue, int] = {argument: wire for wire, argument in enumerate(block.args[count:])}
        arithmetic = Arithmetic(Tape(self._budget), values)
        steps: list[Step] = []
        for op in block.ops:
            self._budget.spend(5)
            if isinstance(op, GateOp):
                on = [wires[qubit] for qubit in op.qubits]
                inner, inner_error = self.unitary_of(op, [values.angle(each) for each in op.angles], is_exact)
                error += inner_error
                self._budget.spend(10 * len(inner) * len(on))
                steps += [rewired(step, on) for step in inner]
                wires.update(zip(op.results, on))
            elif isinstance(op, BarrierOp | DelayOp):
                wires.update(zip(op.results, [wires[qubit] for qubit in op.operands[-len(op.results) :]]))
            elif isinstance(op, GlobalPhaseOp):
                steps += phase(values.angle(op.angle))
            elif not isinstance(op, YieldOp) and not arithmetic.run(op):
                raise Undecided(f"'{op.name}' is not known to the check", op)
        if self.style is Style.OPAQUE and len(steps) > _LONGEST_INLINED:
            steps = box(("body", digest(steps)), letters_of(steps))
        return Unitary(steps, error)


def _stated_error(definition: DefineOp) -> float:
    """How far a reader says that the body is from the gate that it was given."""
    stated = definition.attributes.get(qcirc.ERROR)
    return (
        0.0
        if stated is None
        else stated.value.data
        if isinstance(stated, FloatAttr) and stated.value.data >= 0
        else inf
    )


def _as_global_phase(cliffords: list[Step], qubits: int, budget: Budget) -> list[Step]:
    """Clifford steps that together do no more than that, or else the steps as they are."""
    if qubits <= WIDEST_MATRIX:
        budget.spend(30 * len(cliffords))
        matrix = matrix_of(cliffords, qubits)
        # Unlike Clifford matrices are far apart, and their phases are eighths of a turn.
        if np.allclose(matrix, matrix[0, 0] * np.eye(1 << qubits), atol=1e-6):
            return phase(round(float(np.angle(matrix[0, 0])) / (np.pi / 4)) * (np.pi / 4))
    return cliffords


def _controlled(steps: list[Step], controls: Sequence[Modifier], targets: int) -> list[Step]:
    if not controls:
        return steps
    tests = tuple(Pauli(((wire, Z),), kind == "negctrl") for wire, kind in enumerate(controls))
    shifted = (rewired(step, range(len(controls), len(controls) + targets)) for step in steps)
    return [step._replace(paulis=tests + step.paulis) for step in shifted]
