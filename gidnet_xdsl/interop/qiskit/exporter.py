"""`qcirc` IR as a Qiskit circuit."""

import json
from collections.abc import Sequence
from copy import deepcopy
from itertools import groupby
from typing import Any

from qiskit import circuit as qk
from qiskit.circuit import library
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Operation

from gidnet_xdsl.backends import statements as st
from gidnet_xdsl.backends.listing import entry_function, inputs_of, listing_of
from gidnet_xdsl.dialects.qcirc import CONTROLS, Modifier, definitions_of
from gidnet_xdsl.dialects.qcirc.syntax import text_of
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.qiskit import parameters
from gidnet_xdsl.interop.qiskit.conditions import clbit, to_expression, to_test
from gidnet_xdsl.interop.qiskit.origin import CIRCUIT_NAME, LABEL, METADATA, QISKIT_NAMES, STANDARD, Origin

_CLASSES: dict[str, Any] = {name: gate.base_class for name, gate in library.get_standard_gate_name_mapping().items()}
_CLASSES |= {"c3x": library.C3XGate, "c4x": library.C4XGate, "u0": lambda _, label: library.IGate(label=label)}


def to_qiskit(module: ModuleOp) -> qk.QuantumCircuit:
    """The module's `main`, or its only function, as a circuit."""
    return exported(module, None)


def exported(module: ModuleOp, origin: Origin | None) -> qk.QuantumCircuit:
    """With `origin`, the circuit has the very bits, parameters and custom gates of the one that was imported."""
    return _Exporter(module, origin).circuit()


def _text(op: Operation, key: str) -> str | None:
    return text_of(op.attributes.get(key))


class _Exporter:
    def __init__(self, module: ModuleOp, origin: Origin | None) -> None:
        self.function = entry_function(module)
        self.origin = origin
        self.definitions = definitions_of(module)
        self.registers: list[qk.ClassicalRegister | qk.Clbit] = list(origin.registers) if origin else []
        self.gates: dict[tuple[Any, ...], qk.Gate] = {}

    def circuit(self) -> qk.QuantumCircuit:
        function, origin = self.function, self.origin
        symbols = list(origin.circuit.parameters) if origin else [qk.Parameter(name) for name, _ in inputs_of(function)]
        listing = listing_of(function.body.block, symbols, parameters.apply)
        if any(register.local for register in listing.registers):
            raise GidnetError("a measured value has no register to be kept in, which Qiskit needs", op=function)
        circuit = qk.QuantumCircuit(name=_text(function, CIRCUIT_NAME) or function.sym_name.data)
        circuit.metadata = (
            deepcopy(origin.circuit.metadata) if origin else json.loads(_text(function, METADATA) or "{}")
        )
        if origin:
            circuit.add_bits(origin.circuit.clbits)
            circuit.add_register(*origin.circuit.cregs)
        for name, size, scalar, _ in listing.registers[len(self.registers) :]:
            self.registers.append(qk.Clbit() if scalar else qk.ClassicalRegister(size, name))
            circuit.add_bits(self.registers[-1:]) if scalar else circuit.add_register(self.registers[-1])
        _add_qubits(circuit, listing)
        self._statements(listing.statements, circuit)
        # A parameter that lost its last gate stays, so that binding by position still works.
        for symbol in set(symbols).difference(circuit.parameters):
            circuit.global_phase += symbol - symbol
        return circuit

    def _statements(self, statements: Sequence[st.Statement], circuit: qk.QuantumCircuit) -> None:
        qubits, registers = circuit.qubits, self.registers
        for statement in statements:
            match statement:
                case st.Gate():
                    circuit.append(self._gate(statement), [qubits[wire] for wire in statement.wires], copy=False)
                case st.Measure(_, None):
                    raise GidnetError("Qiskit needs a bit for every measurement", op=self.function)
                case st.Measure(wire, bit) if bit is not None:
                    circuit.measure(qubits[wire], clbit(bit, registers))
                case st.Reset(wire):
                    circuit.reset(qubits[wire])
                case st.Barrier(wires):
                    circuit.barrier(*wires)
                case st.Phase(angle):
                    circuit.global_phase += angle
                case st.Delay(duration, unit, wire):
                    is_whole = isinstance(duration, float) and duration.is_integer()
                    circuit.delay(int(duration) if is_whole else duration, wire, unit)
                case st.Assign(bit, value):
                    circuit.store(clbit(bit, registers), to_expression(value, registers))
                case st.If(condition, then, otherwise):
                    with circuit.if_test(to_test(condition, registers)) as else_branch:
                        self._statements(then, circuit)
                    if otherwise:
                        with else_branch:
                            self._statements(otherwise, circuit)
                case st.While(condition, body):
                    with circuit.while_loop(to_test(condition, registers)):
                        self._statements(body, circuit)

    def _gate(self, statement: st.Gate) -> Any:
        op, angles = statement.op, statement.angles
        if (name := op.standard_name) is None:
            name = _text(self.definitions[op.gate_name], STANDARD)
        if name is not None:
            gate = _CLASSES[QISKIT_NAMES.get(name, name)](*angles, label=_text(op, LABEL))
        elif self.origin and op.gate_name in self.origin.gates:
            gate = self.origin.gates[op.gate_name]
        else:
            gate = self._defined(op.gate_name, angles, _text(op, LABEL))
        return _modified(gate, op.modifiers)

    def _defined(self, name: str, angles: Sequence[Any], label: str | None) -> qk.Gate:
        key = (name, label, *angles)
        if key not in self.gates:
            definition = self.definitions[name]
            gate = self.gates[key] = qk.Gate(name, definition.signature[1], list(angles), label)
            if definition.body.blocks:
                body = qk.QuantumCircuit(gate.num_qubits)
                self._statements(listing_of(definition.body.block, angles, parameters.apply).statements, body)
                gate.definition = body
        return self.gates[key]


def _add_qubits(circuit: qk.QuantumCircuit, listing: st.Listing) -> None:
    taken = {register.name for register in circuit.cregs}
    groups = listing.qubit_registers()
    if groups is None or any(name in taken for name, _ in groups):
        name = "q"
        while name in taken:
            name += "_"
        groups = [(name, len(listing.wire_labels))]
    circuit.add_register(*(qk.QuantumRegister(1 if size is None else size, name) for name, size in groups))


def _modified(gate: Any, modifiers: Sequence[Modifier]) -> Any:
    if modifiers == ("inv",) and getattr(gate, "definition", None) is not None:
        return gate.inverse()
    annotations: list[Any] = []
    for is_control, run in groupby(modifiers, lambda modifier: modifier in CONTROLS):
        group = list(run)
        if is_control:
            state = sum(1 << index for index, modifier in enumerate(group) if modifier == "ctrl")
            annotations.append(qk.ControlModifier(len(group), state))
        else:
            annotations += [qk.InverseModifier() if isinstance(each, str) else qk.PowerModifier(each) for each in group]
    return qk.AnnotatedOperation(gate, annotations[::-1]) if annotations else gate
