"""`qcirc` IR as a Qiskit circuit."""

import json
from collections.abc import Sequence
from copy import deepcopy
from functools import partial
from typing import Any

from qiskit import circuit as qk
from xdsl.dialects.builtin import ArrayAttr, ModuleOp
from xdsl.ir import Operation

from gidnet_xdsl.backends import statements as st
from gidnet_xdsl.backends.listing import inputs_of, listing_of
from gidnet_xdsl.backends.lowering.predication import without_nesting
from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.dialects.qcirc import LABEL, VARIANT, ResetOp
from gidnet_xdsl.dialects.qcirc.stretches import formula_of
from gidnet_xdsl.dialects.qcirc.syntax import text_of
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.qiskit.conversion import parameters
from gidnet_xdsl.interop.qiskit.conversion.conditions import Storage
from gidnet_xdsl.interop.qiskit.conversion.durations import from_formula, to_delay
from gidnet_xdsl.interop.qiskit.conversion.gates import GateExporter
from gidnet_xdsl.interop.qiskit.conversion.metadata import (
    FUSED,
    METADATA,
    NAME,
    UNIT,
    VECTORS,
    RoundTripMetadata,
    attribute,
)
from gidnet_xdsl.interop.qiskit.conversion.variants import Kind, variant
from gidnet_xdsl.rewriting.program import entry_function, flat_program


def to_qiskit(module: ModuleOp) -> qk.QuantumCircuit:
    """The module's `main`, or its only function, as a circuit."""
    with flat_program(module) as program:
        return exported(program, None)


def exported(module: ModuleOp, round_trip: RoundTripMetadata | None, flatten: bool = False) -> qk.QuantumCircuit:
    """With `round_trip`, the circuit has the very bits, parameters and custom gates of the one that was imported."""
    try:
        with collector_paused():
            return _Exporter(module, round_trip, flatten).circuit
    except RecursionError:
        raise GidnetError("gates or branches are nested too deeply for Qiskit", op=entry_function(module)) from None


class _Exporter:
    def __init__(self, module: ModuleOp, round_trip: RoundTripMetadata | None, flatten: bool) -> None:
        function = entry_function(module)
        inputs = round_trip.inputs if round_trip else _new_parameters(function)
        listing = listing_of(function.body.block, inputs, parameters.apply)
        circuit = self.circuit = qk.QuantumCircuit(name=attribute(function, NAME) or function.sym_name.data)
        if round_trip:
            circuit.metadata = deepcopy(round_trip.circuit.metadata)
            circuit.add_bits(round_trip.circuit.clbits)
            circuit.add_register(*round_trip.circuit.cregs)
        else:
            circuit.metadata = json.loads(attribute(function, METADATA) or "{}")
        given = (round_trip.registers, round_trip.stretches) if round_trip else ((), {})
        self.storage = Storage(circuit, listing, *given)
        self.gates = GateExporter(module, round_trip, self._statements)
        self.variants = dict(round_trip.variants) if round_trip else {}
        self.fused_resets: set[Operation] = set()
        _add_qubits(circuit, listing)
        if flatten:
            listing.statements[:] = [part for each in listing.statements for part in without_nesting(each)]
        self._statements(listing.statements, circuit)
        parameters.keep_all(circuit, round_trip.circuit.parameters if round_trip else inputs)

    def _statements(
        self, statements: Sequence[st.Statement], circuit: qk.QuantumCircuit, in_block: bool = False
    ) -> None:
        qubits, storage = circuit.qubits, self.storage
        # `_append` is Qiskit's documented fast path, for use outside the builders of control flow.
        add: Any = partial(circuit.append, copy=False) if in_block else circuit._append

        def append(operation: Any, wires: Sequence[int], clbits: Sequence[qk.Clbit] = ()) -> None:
            add(qk.CircuitInstruction(operation, [qubits[wire] for wire in wires], clbits))

        for statement in statements:
            match statement:
                case st.Gate():
                    append(self.gates.gate(statement), statement.wires)
                case st.Measure(wire, bit, op) if (clbit := storage.clbit(bit)) is not None:
                    append(self._measurement(op), [wire], [clbit])
                case st.Measure(wire, bit, op):
                    storage.measure_locally(self._measurement(op), qubits[wire], bit)
                case st.Reset(wire, op):
                    if op not in self.fused_resets:
                        append(self._variant(Kind.RESET, attribute(op, VARIANT), op), [wire])
                case st.Barrier(wires, op):
                    append(qk.Barrier(len(wires), attribute(op, LABEL)), wires)
                case st.Phase(angle):
                    circuit.global_phase += angle
                case st.Delay(_, _, wire, op) if formula := formula_of(op):
                    append(_labelled(from_formula(formula, storage.stretches), op), [wire])
                case st.Delay(duration, unit, wire, op):
                    append(_labelled(to_delay(duration, unit, attribute(op, UNIT)), op), [wire])
                case st.Assign(bit, value):
                    storage.assign(bit, value)
                case st.If(condition, then, otherwise):
                    with circuit.if_test(storage.test(condition)) as else_branch:
                        self._statements(then, circuit, in_block=True)
                    if otherwise:
                        with else_branch:
                            self._statements(otherwise, circuit, in_block=True)
                case st.While(condition, body):
                    with circuit.while_loop(storage.test(condition)):
                        self._statements(body, circuit, in_block=True)

    def _measurement(self, op: Operation | None) -> qk.Instruction:
        if op is not None and (name := attribute(op, FUSED)):
            reset = op.results[0].get_user_of_unique_use()
            if isinstance(reset, ResetOp) and reset.parent is op.parent and attribute(reset, FUSED) == name:
                self.fused_resets.add(reset)
                return self._variant(Kind.MEASURE_AND_RESET, name, op)
        return self._variant(Kind.MEASURE, attribute(op, VARIANT), op)

    def _variant(self, kind: Kind, name: str | None, op: Operation | None) -> qk.Instruction:
        if name is None:
            return _labelled(qk.Measure() if kind is Kind.MEASURE else qk.Reset(), op)
        if name not in self.variants:
            self.variants[name] = variant(kind, name)
        return _labelled(self.variants[name], op)


def _labelled(instruction: Any, op: Operation | None) -> qk.Instruction:
    if (label := attribute(op, LABEL)) != instruction.label:
        instruction = instruction.to_mutable()
        instruction.label = label
    return instruction


def _new_parameters(function: Any) -> list[Any]:
    vectors = function.attributes.get(VECTORS)
    names = {text_of(each) or "" for each in vectors.data} if isinstance(vectors, ArrayAttr) else set[str]()
    return parameters.named_parameters([name for name, _ in inputs_of(function)], names)


def _add_qubits(circuit: qk.QuantumCircuit, listing: st.Listing) -> None:
    taken = {register.name for register in circuit.cregs}
    groups = listing.qubit_registers()
    if groups is None or any(name in taken for name, _ in groups):
        name = "q"
        while name in taken:
            name += "_"
        groups = [(name, len(listing.wire_labels))]
    circuit.add_register(*(qk.QuantumRegister(1 if size is None else size, name) for name, size in groups))
