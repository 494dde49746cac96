"""Qiskit's gates as `qcirc.gate` ops, with a `qcirc.define` for each that is not in our table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from qiskit import circuit as qk
from qiskit.circuit import library
from qiskit.synthesis import synth_permutation_basic
from xdsl.dialects.builtin import FloatAttr, StringAttr, f64
from xdsl.ir import Attribute, Operation, Region

from gidnet_xdsl.dialects.qcirc import ERROR, DefineOp, Modifier, gate_properties
from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder
from gidnet_xdsl.dialects.qcirc.classical import Angle
from gidnet_xdsl.dialects.qcirc.gates import GATES
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.qiskit.conversion.metadata import NAME, QISKIT_NAMES, STANDARD, Custom, RoundTripMetadata
from gidnet_xdsl.interop.qiskit.conversion.names import STANDARD_GATES
from gidnet_xdsl.interop.qiskit.conversion.parameters import free_parameters, to_angle
from gidnet_xdsl.interop.qiskit.conversion.scope import Scope
from gidnet_xdsl.interop.qiskit.conversion.synthesis import ROUNDING, is_product_formula, synthesised

_OUR_NAMES = {theirs: ours for ours, theirs in QISKIT_NAMES.items() if theirs not in GATES}
TABLE_NAMES = {theirs: ours for theirs in STANDARD_GATES if (ours := _OUR_NAMES.get(theirs, theirs)) in GATES}
"""Qiskit's standard gates that are in our table."""

SYNTHESISED = (
    library.DiagonalGate,
    library.HamiltonianGate,
    library.Isometry,
    library.StatePreparation,
    library.UCGate,
    library.UnitaryGate,
)
"""Their definitions come from numerical synthesis, which is slow."""
_ERROR_WORTH_A_NOTE = 1e-8  # Qiskit's own tolerance for equal matrices.


class GateImporter:
    def __init__(
        self, round_trip: RoundTripMetadata, stands_alone: bool, body: Callable[[qk.QuantumCircuit, Scope], None]
    ) -> None:
        self.definitions: dict[str, DefineOp] = {}
        self.has_product_formula = False
        self._round_trip = round_trip
        self._stands_alone = stands_alone
        self._body = body
        self._defined: dict[object, tuple[Any, str, list[Any]]] = {}
        self._opaque: dict[tuple[str, int, int], str] = {}

    def gate(
        self, operation: Any, wires: Sequence[int], scope: Scope, modifiers: Sequence[Modifier] = ()
    ) -> Operation | None:
        """The op that applies the gate, or None if it is only a phase."""
        builder = scope.builder

        def angle(value: Any) -> Angle:
            return to_angle(value, builder, scope.symbols)

        if operation.num_qubits == 0:
            builder.global_phase(angle(_phase_of(operation)), modifiers, wires)
            return None
        if not is_standard(operation):
            name, values = self._define(operation, scope.depth)
            defined = True
        elif defined := operation.name not in TABLE_NAMES:
            name, values = self._define(STANDARD_GATES[operation.name], scope.depth)[0], operation.params
        else:
            name, values = TABLE_NAMES[operation.name], operation.params
        angles = [builder.angle(angle(value)) for value in values]
        return builder.gate(gate_properties(name, defined, modifiers), angles, wires)

    def _define(self, operation: Any, depth: int) -> tuple[str, list[Any]]:
        """The symbol of a gate that is not in our table, and the values of the angles that it takes."""
        # Qiskit makes a new object for each use of a `UnitaryGate`.
        by_matrix = self._stands_alone and type(operation) is library.UnitaryGate
        key = operation.to_matrix().tobytes() if by_matrix else id(operation)
        if key not in self._defined:
            # Holding the object keeps its id from being used again.
            self._defined[key] = (operation, *self._new_definition(operation, depth + 1))
        return self._defined[key][1:]

    def _new_definition(self, operation: Any, depth: int) -> tuple[str, list[Any]]:
        modified = self._as_modified(operation)
        body, error = (None, 0.0) if modified else self._definition_of(operation)
        is_opaque = not modified and body is None
        if is_opaque and self._stands_alone:
            return self._opaque_definition(operation)
        free = free_parameters(operation).union(() if body is None else body.parameters)
        parameters = list(operation.params) if is_standard(operation) else sorted(free, key=lambda each: each.name)
        builder = CircuitBuilder.for_definition(len(parameters), operation.num_qubits)
        scope = Scope(builder, dict(zip(parameters, builder.entry.args)), depth=depth)
        if modified:
            self.gate(modified[0], range(operation.num_qubits), scope, modified[1])
        elif body is not None:
            self._body(body, replace(scope, wires={qubit: wire for wire, qubit in enumerate(body.qubits)}))
        name = self._add(operation, len(parameters), None if is_opaque else builder)
        if error > ROUNDING:
            self.definitions[name].attributes[ERROR] = FloatAttr(error, f64)
        if error > _ERROR_WORTH_A_NOTE:
            self._round_trip.lose(
                "a matrix that is not unitary is replaced by the nearest unitary", f"gate '{operation.name}'"
            )
        if is_standard(operation):
            self.definitions[name].attributes[STANDARD] = StringAttr(operation.name)
        else:
            self._round_trip.gates[name] = Custom(operation, parameters)
        return name, parameters

    def _opaque_definition(self, operation: Any) -> tuple[str, list[Any]]:
        """In IR that stands alone, such a gate is known by its name and angles."""
        values = list(getattr(operation, "params", ()))
        if getattr(operation, "definition", None) is not None:
            raise GidnetError(f"'{operation.name}' is used as a gate, but its definition is not made of gates")
        if not all(isinstance(each, int | float | qk.ParameterExpression) for each in values):
            raise GidnetError(f"'{operation.name}' has no definition, and parameters that are not angles")
        key = (operation.name, len(values), operation.num_qubits)
        if key not in self._opaque:
            self._opaque[key] = self._add(operation, len(values), None)
        return self._opaque[key], values

    def _add(self, operation: Any, angles: int, body: CircuitBuilder | None) -> str:
        name = operation.name
        while name in self.definitions or name == "main":
            name = f"{name}_{len(self.definitions)}"
        definition = DefineOp(name, angles, operation.num_qubits, Region()) if body is None else body.definition(name)
        if name != operation.name:
            definition.attributes[NAME] = StringAttr(operation.name)
        self.definitions[name] = definition
        return name

    def _definition_of(self, operation: Any) -> tuple[qk.QuantumCircuit | None, float]:
        """A definition that is made of gates alone, if there is one, and its distance from the gate."""
        if isinstance(operation, SYNTHESISED) and not self._stands_alone:
            return None, 0.0
        if exact := synthesised(operation):
            return exact
        if isinstance(operation, library.PermutationGate):
            return synth_permutation_basic(operation.pattern), 0.0
        if isinstance(operation, library.PauliEvolutionGate) and self._stands_alone:
            self.has_product_formula |= is_product_formula(operation)
        if not isinstance(operation, qk.Instruction):
            operation = operation.to_instruction() if hasattr(operation, "to_instruction") else None
        body = getattr(operation, "definition", None)
        if body is None and self._stands_alone and hasattr(operation, "__array__") and not free_parameters(operation):
            return self._definition_of(library.UnitaryGate(np.asarray(operation)))
        return body if body is not None and is_unitary(body) else None, 0.0

    def _as_modified(self, operation: Any) -> tuple[Any, list[Modifier]] | None:
        """The gate as a simpler one under modifiers, outermost first, if it is exactly that."""
        if isinstance(operation, qk.AnnotatedOperation):
            modifiers: list[Modifier] = []
            for each in reversed(operation.modifiers):
                if isinstance(each, qk.ControlModifier):
                    modifiers += _controls(each.num_ctrl_qubits, each.ctrl_state)
                else:
                    modifiers.append(float(each.power) if isinstance(each, qk.PowerModifier) else "inv")
            return operation.base_op, modifiers
        if not isinstance(operation, qk.ControlledGate) or is_standard(operation):
            return None
        base: Any = operation.base_gate
        controls = operation.num_ctrl_qubits
        # Some take ancillas or several targets, and a controlled `cu` has an angle that its base lacks.
        angles = len(STANDARD_GATES[base.name].params) if is_standard(base) else len(base.params)
        if operation.num_qubits != controls + base.num_qubits or len(operation.params) != angles:
            return None
        # `assign_parameters` reaches the definition of a controlled gate, but not that of its base.
        has_numbers_only = isinstance(base, SYNTHESISED) and not isinstance(base, library.HamiltonianGate)
        body = None if is_standard(base) or has_numbers_only else self._definition_of(base)[0]
        if body is not None and body.parameters and operation.definition is not None:
            return None
        return base, _controls(controls, operation.ctrl_state)


@cache
def table_properties(name: str) -> dict[str, Attribute]:
    return gate_properties(TABLE_NAMES[name])


def is_standard(operation: Any) -> bool:
    """Go by the class, since anyone may name a gate `cz`."""
    known = STANDARD_GATES.get(operation.name)
    return known is not None and isinstance(operation, qk.Gate) and operation.base_class is known.base_class


def is_unitary(body: qk.QuantumCircuit) -> bool:
    return not body.num_clbits and all(
        instruction.is_standard_gate()
        or isinstance(
            operation := instruction.operation, qk.Gate | qk.AnnotatedOperation | qk.Barrier | library.Isometry
        )
        or not isinstance(operation, qk.Instruction)
        or (operation.definition is not None and is_unitary(operation.definition))
        for instruction in body.data
    )


def _controls(count: int, state: Any) -> list[Modifier]:
    return ["ctrl" if state >> index & 1 else "negctrl" for index in range(count)]


def _phase_of(operation: Any) -> Any:
    """The angle of a gate on no qubits."""
    if isinstance(operation, qk.AnnotatedOperation):
        angle = _phase_of(operation.base_op)
        for each in operation.modifiers:
            if isinstance(each, qk.PowerModifier) and each.power % 1:
                raise GidnetError("a fractional power of a gate on no qubits is not supported")
            angle *= -1 if isinstance(each, qk.InverseModifier) else getattr(each, "power", 1)
        return angle
    if is_standard(operation):
        return operation.params[0]
    if (body := operation.definition) is None:
        raise GidnetError(f"'{operation.name}' has neither qubits nor a definition")
    return sum((_phase_of(each.operation) for each in body.data), body.global_phase)
