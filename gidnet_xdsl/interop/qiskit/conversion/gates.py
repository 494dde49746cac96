"""`qcirc.gate` ops as Qiskit's gates."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import deepcopy
from itertools import groupby
from typing import Any

from qiskit import circuit as qk
from qiskit.circuit import library
from xdsl.dialects.builtin import ModuleOp

from gidnet_xdsl.backends import statements as st
from gidnet_xdsl.backends.listing import listing_of
from gidnet_xdsl.dialects.qcirc import CONTROLS, LABEL, DefineOp, Modifier, definitions_of
from gidnet_xdsl.errors import note
from gidnet_xdsl.interop.qiskit.conversion import parameters
from gidnet_xdsl.interop.qiskit.conversion.definitions import is_standard
from gidnet_xdsl.interop.qiskit.conversion.metadata import (
    NAME,
    QISKIT_NAMES,
    STANDARD,
    Custom,
    RoundTripMetadata,
    attribute,
)
from gidnet_xdsl.interop.qiskit.conversion.names import STANDARD_GATES, is_reserved

_CLASSES: dict[str, Any] = {name: gate.base_class for name, gate in STANDARD_GATES.items()}
_CLASSES |= {"c3x": library.C3XGate, "c4x": library.C4XGate, "u0": lambda _, label: library.IGate(label=label)}
_CLASSES |= {ours: _CLASSES[theirs] for ours, theirs in QISKIT_NAMES.items()}

Fill = Callable[[Sequence[st.Statement], qk.QuantumCircuit], None]


class GateExporter:
    def __init__(self, module: ModuleOp, round_trip: RoundTripMetadata | None, fill: Fill) -> None:
        """`fill` appends statements to a circuit."""
        self._definitions = definitions_of(module)
        self._customs = round_trip.gates if round_trip else {}
        self._fill = fill
        self._made: dict[tuple[Any, ...], Any] = {}
        self._names: dict[str, str] = {}

    def gate(self, statement: st.Gate) -> Any:
        op, angles = statement.op, statement.angles
        label = attribute(op, LABEL) if op.attributes else None
        name = op.standard_name or attribute(self._definitions[op.gate_name], STANDARD)
        if name in _CLASSES:
            gate = _CLASSES[name](*angles, label=label)
        else:
            key = (op.gate_name, label, *angles)
            if key not in self._made:
                self._made[key] = self._defined(self._definitions[op.gate_name], angles, label)
            # Binding in place changes a gate, and must reach neither its other uses nor the user's circuit.
            is_symbolic = any(isinstance(each, qk.ParameterExpression) for each in angles)
            gate = deepcopy(self._made[key]) if is_symbolic else self._made[key]
        modifiers = op.modifiers
        # A user's controlled gate would invert its base, which may hold other angles than it does.
        if modifiers == ("inv",) and (name in _CLASSES or not self._customs):
            with suppress(qk.CircuitError):
                return gate.inverse()
        return qk.AnnotatedOperation(gate, _annotations(modifiers)) if modifiers else gate

    def _defined(self, definition: DefineOp, angles: Sequence[Any], label: str | None) -> Any:
        custom = self._customs.get(definition.sym_name.data)
        if custom is not None and list(angles) == custom.parameters:
            return custom.operation
        if custom is not None and (_binds_wholly(custom.operation) or not definition.body.blocks):
            return _bound(custom, angles)
        gate = qk.Gate(self._name(definition), definition.signature[1], list(angles), label)
        if definition.body.blocks:
            body = qk.QuantumCircuit(gate.num_qubits)
            self._fill(listing_of(definition.body.block, angles, parameters.apply).statements, body)
            gate.definition = body
        return gate

    def _name(self, definition: DefineOp) -> str:
        """Qiskit would ignore the definition of a gate under a reserved name, or crash on it."""
        symbol = definition.sym_name.data
        if symbol not in self._names:
            name = self._names[symbol] = attribute(definition, NAME) or symbol
            is_opaque = not definition.body.blocks
            known = STANDARD_GATES.get(name)
            is_declaration = name == "xslow" or (
                known and (len(known.params), known.num_qubits) == definition.signature
            )
            if is_reserved(name) and not (is_opaque and is_declaration):
                self._names[symbol] = f"{name}_"
                if is_opaque:
                    note(f"the opaque gate '{name}' is now '{name}_', as Qiskit or Aer means something else by it")
        return self._names[symbol]


def _binds_wholly(operation: Any) -> bool:
    """`assign_parameters` leaves the base of a controlled custom gate as it was."""
    if isinstance(operation, qk.AnnotatedOperation):
        return _binds_wholly(operation.base_op)
    return not isinstance(operation, qk.ControlledGate) or is_standard(operation.base_gate)


def _bound(custom: Custom, angles: Sequence[Any]) -> Any:
    """The user's gate in one iteration of a loop."""
    holder = qk.QuantumCircuit(custom.operation.num_qubits)
    holder.append(custom.operation, holder.qubits)
    changed = {old: new for old, new in zip(custom.parameters, angles) if old != new}
    return holder.assign_parameters(changed, strict=False).data[0].operation


def _annotations(modifiers: Sequence[Modifier]) -> list[Any]:
    annotations: list[Any] = []
    for is_control, run in groupby(modifiers, lambda modifier: modifier in CONTROLS):
        group = list(run)
        if is_control:
            state = sum(1 << index for index, modifier in enumerate(group) if modifier == "ctrl")
            annotations.append(qk.ControlModifier(len(group), state))
        else:
            annotations += [qk.InverseModifier() if isinstance(each, str) else qk.PowerModifier(each) for each in group]
    return annotations[::-1]
