"""A Qiskit circuit as `qcirc` IR."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from operator import itemgetter
from typing import Any

from qiskit import circuit as qk
from qiskit.circuit import library
from qiskit.circuit.classical import expr
from xdsl.dialects.builtin import ArrayAttr, DenseArrayBase, ModuleOp, StringAttr, i64
from xdsl.ir import Attribute, Operation, SSAValue

from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.dialects.qcirc import ASSUMED, LABEL, LAYOUT, VARIANT
from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder
from gidnet_xdsl.dialects.qcirc.classical import Angle
from gidnet_xdsl.dialects.qcirc.stretches import StretchNames, stretch_attributes
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.qiskit.conversion.ancillas import ancilla_free
from gidnet_xdsl.interop.qiskit.conversion.classical import Cell, Classical
from gidnet_xdsl.interop.qiskit.conversion.definitions import TABLE_NAMES, GateImporter, is_unitary, table_properties
from gidnet_xdsl.interop.qiskit.conversion.durations import has_stretch, length_of, to_formula
from gidnet_xdsl.interop.qiskit.conversion.metadata import FUSED, METADATA, NAME, UNIT, VECTORS, RoundTripMetadata
from gidnet_xdsl.interop.qiskit.conversion.parameters import to_angle
from gidnet_xdsl.interop.qiskit.conversion.scope import Scope
from gidnet_xdsl.interop.qiskit.conversion.variants import Kind, kind_of
from gidnet_xdsl.limits import MAX_NESTING, MAX_OPS, MAX_QUBITS
from gidnet_xdsl.rewriting.program import entry_function

# Aer's results that are linear in the state of the qubits that they name, and so blind to all others.
_AVERAGES = ("save_density_matrix", "save_expval", "save_probabilities", "save_probabilities_dict")


def from_qiskit(circuit: qk.QuantumCircuit) -> ModuleOp:
    """The circuit as a module with one function, `main`, whose arguments are the circuit's parameters."""
    module, round_trip = imported(circuit, stands_alone=True)
    round_trip.note_losses(module)
    return module


def for_comparison(circuit: qk.QuantumCircuit) -> ModuleOp:
    """As `from_qiskit`, where only the outcomes matter: any metadata will do, and nothing is noted.

    Every register is a result, so one that shares its bits with others ends as a copy of them.
    """
    bare = circuit.copy()
    bare.metadata = {}
    importer = _Importer(ancilla_free(bare), stands_alone=True, copies_shared_bits=True)
    with collector_paused():
        module = importer.module()
    if circuit.layout is not None:
        entry_function(module).attributes[LAYOUT] = DenseArrayBase.from_list(i64, circuit.layout.final_index_layout())
    return module


def imported(circuit: qk.QuantumCircuit, stands_alone: bool) -> tuple[ModuleOp, RoundTripMetadata]:
    """The module, and what it lacks. Nothing is noted yet.

    Unless the module must stand alone, gates that need synthesis stay opaque and expressions of parameters are
    arguments, as `RoundTripMetadata` has them.
    """
    if not isinstance(circuit, qk.QuantumCircuit):
        raise TypeError(f"expected a QuantumCircuit, not {type(circuit).__name__}")
    importer = _Importer(ancilla_free(circuit), stands_alone)
    with collector_paused():
        return importer.module(), importer.round_trip


def _owners(circuit: qk.QuantumCircuit) -> list[Any]:
    """Registers that share no bit, in the order of their bits. A bit that none of them holds stands for itself."""
    owners: list[Any] = []
    owned: set[Any] = set()
    for bit in circuit.clbits:
        if bit not in owned:
            registers = (register for register, _ in sorted(circuit.find_bit(bit).registers, key=itemgetter(1)))
            owner = next((each for each in registers if owned.isdisjoint(each)), None)
            owners.append(bit if owner is None else owner)
            owned.update([bit] if owner is None else owner)
    return owners


class _Importer:
    def __init__(self, circuit: qk.QuantumCircuit, stands_alone: bool, copies_shared_bits: bool = False) -> None:
        self.circuit = circuit
        self.copies_shared_bits = copies_shared_bits
        self.stands_alone = stands_alone
        self.round_trip = RoundTripMetadata(circuit)
        self.gates = GateImporter(self.round_trip, stands_alone, self._body)
        self.builder = CircuitBuilder()
        self.inputs: dict[Any, SSAValue] = {}
        self.stretch_names = StretchNames()
        self.position: int | None = None
        self.ops = 0

    def module(self) -> ModuleOp:
        circuit, builder = self.circuit, self.builder
        if circuit.num_qubits > MAX_QUBITS:
            raise GidnetError(f"the circuit has more than the limit of {MAX_QUBITS:,} qubits")
        symbols = {parameter: self._input(parameter) for parameter in circuit.parameters}
        wires: dict[Any, int] = {}
        for qubit in circuit.qubits:
            places = [(register.name, index) for register, index in circuit.find_bit(qubit).registers]
            wires[qubit] = builder.alloc(*places[0]) if places else builder.alloc()
        if circuit.layout is not None:
            self._lose("its layout is not kept, so the result must be transpiled again")
        try:
            for variable in (*circuit.iter_input_vars(), *circuit.iter_captures()):
                raise GidnetError(f"the variable '{variable.name}' comes from outside, which is not supported")
            cells, copies = self._declare_bits()
            self._body(circuit, Scope(builder, symbols, wires, cells))
            for bit, register, index in copies:
                builder.store(Classical(builder, cells).boolean(expr.lift(bit)), register, index)
        except GidnetError as error:
            raise GidnetError(f"{self._place()}: {error.message}") from None
        self.position = None
        function = builder.function()
        function.attributes[NAME] = StringAttr(circuit.name)
        if self.stands_alone:
            self._describe(function)
        return ModuleOp([*self.gates.definitions.values(), function])

    def _place(self) -> str:
        circuit, position = self.circuit, self.position
        inside = "" if position is None else f"instruction {position} ('{circuit.data[position].name}') of "
        return f"{inside}circuit '{circuit.name}'"

    def _lose(self, what: str) -> None:
        self.round_trip.lose(what, self._place())

    def _describe(self, function: Operation) -> None:
        circuit = self.circuit
        vectors = {each.vector.name for each in circuit.parameters if isinstance(each, qk.ParameterVectorElement)}
        if self.gates.has_product_formula:
            function.attributes[ASSUMED] = ArrayAttr([StringAttr("PauliEvolutionGate taken as its product formula")])
        if vectors:
            function.attributes[VECTORS] = ArrayAttr(map(StringAttr, sorted(vectors)))
        if circuit.metadata:
            try:
                text = json.dumps(circuit.metadata)
            except (TypeError, ValueError):
                raise GidnetError("the circuit's metadata must be JSON to be stored in IR") from None
            function.attributes[METADATA] = StringAttr(text)
            if json.loads(text) != circuit.metadata:
                self._lose("its metadata is stored as JSON, which has only lists and keys that are text")

    def _declare_bits(self) -> tuple[dict[Any, list[Cell]], list[tuple[Any, SSAValue, int]]]:
        """The cell of each clbit, and where else each clbit is copied at the end."""
        circuit, cells, copies = self.circuit, dict[Any, list[Cell]](), list[tuple[Any, SSAValue, int]]()
        owners = self.round_trip.registers = _owners(circuit)
        kept, order = set(owners), list(owners)
        for earlier, register in pairwise([None, *circuit.cregs]):
            if register not in kept and self.copies_shared_bits:
                order.insert(0 if earlier is None else order.index(earlier) + 1, register)
        for owner in order:
            if isinstance(owner, qk.Clbit):
                cells[owner] = [Cell(self.builder.register(f"bit{circuit.find_bit(owner).index}", 1, scalar=True))]
                continue
            register = self.builder.register(owner.name, owner.size)
            if owner in kept:
                cells.update((each, [Cell(register, index)]) for index, each in enumerate(owner))
            else:
                copies += [(each, register, index) for index, each in enumerate(owner)]
        if self.stands_alone:
            if list(cells) != list(circuit.clbits):
                self._lose("its clbits are put in the order of their registers")
            for name in (register.name for register in circuit.cregs if register not in kept):
                self._lose(f"the register '{name}' is not kept, as it has no bits of its own")
        return cells, copies

    def _input(self, expression: Any) -> SSAValue:
        if expression not in self.inputs:
            self.inputs[expression] = self.builder.input(str(expression))
            self.round_trip.inputs.append(expression)
        return self.inputs[expression]

    def _angle(self, value: Any, scope: Scope) -> Angle:
        free = value.parameters if isinstance(value, qk.ParameterExpression) and not self.stands_alone else ()
        if free and all(each in self.inputs and scope.symbols.get(each) is self.inputs[each] for each in free):
            return self._input(value)
        return to_angle(value, scope.builder, scope.symbols)

    def _body(self, circuit: qk.QuantumCircuit, scope: Scope) -> None:
        if scope.depth > MAX_NESTING:
            raise GidnetError(f"gates and blocks are nested more than the limit of {MAX_NESTING} deep")
        if circuit.num_declared_stretches:
            stretches = {each: self.stretch_names.new(each.name) for each in circuit.iter_declared_stretches()}
            scope = scope.with_stretches(stretches)
            if circuit is self.circuit:
                self.round_trip.stretches = {ours: theirs for theirs, ours in stretches.items()}
        if circuit.num_declared_vars:
            scope = scope.declaring(circuit)
        self._spend(len(circuit.data))
        builder, wire_of = scope.builder, scope.wires
        if (phase := self._angle(circuit.global_phase, scope)) != 0:
            builder.global_phase(phase)
        for position, instruction in enumerate(circuit.data):
            if scope.depth == 0:
                self.position = position
            wires = [wire_of[qubit] for qubit in instruction.qubits]
            # Most instructions are these, and asking for their Python object would make one.
            if instruction.is_standard_gate() and (name := instruction.name) in TABLE_NAMES:
                angles = [builder.angle(self._angle(value, scope)) for value in instruction.params]
                op = builder.gate(table_properties(name), angles, wires)
                if instruction.label:
                    op.attributes.update(self._labelled(instruction, scope))
            else:
                self._instruction(instruction, wires, scope)

    def _spend(self, ops: int, ahead: int = 0) -> None:
        self.ops += ops
        if self.ops + ahead > MAX_OPS:
            raise GidnetError(f"the circuit unrolls to more than the limit of {MAX_OPS:,} operations")

    def _labelled(self, instruction: Any, scope: Scope) -> dict[str, Attribute]:
        if not (label := instruction.label):
            return {}
        # These two make up labels of their own.
        is_users = not isinstance(instruction.operation, library.PauliEvolutionGate | library.StatePreparation)
        if is_users and scope.builder is self.builder and label not in self.round_trip.labels:
            self.round_trip.labels[label] = self._place()
        return {LABEL: StringAttr(label)}

    def _instruction(self, instruction: Any, wires: Sequence[int], scope: Scope) -> None:
        builder, operation = scope.builder, instruction.operation
        attributes = self._labelled(instruction, scope)
        if kind := kind_of(operation):
            self._measure_or_reset(kind, instruction, attributes, scope)
            return
        match operation:
            case qk.Barrier():
                builder.barrier(wires, attributes)
            case qk.Delay():
                self._delay(operation, wires[0], attributes, scope)
            case qk.Store():
                scope.classical.store(operation.lvalue, operation.rvalue)
            case qk.ControlFlowOp():
                self._control_flow(instruction, scope)
            case qk.BreakLoopOp() | qk.ContinueLoopOp():
                raise GidnetError(f"'{operation.name}' is not supported")
            case qk.Instruction() if self._is_subcircuit(operation, scope):
                body: Any = operation.definition
                self._body(body, scope.inside(instruction, body))
            case _ if instruction.clbits or not (wires or isinstance(operation, qk.Gate | qk.AnnotatedOperation)):
                raise GidnetError(f"'{operation.name}' is not supported")
            case _:
                if getattr(operation, "_directive", False):
                    self._directive(operation)
                if op := self.gates.gate(operation, wires, scope):
                    op.attributes.update(attributes)

    def _is_subcircuit(self, operation: qk.Instruction, scope: Scope) -> bool:
        """Whether its definition stands in its place. A gate is called instead, unless it is one only by class."""
        if not isinstance(operation, qk.Gate):
            return not isinstance(operation, library.Isometry) and operation.definition is not None
        body = operation.definition if type(operation) is qk.Gate and scope.builder is self.builder else None
        return body is not None and not is_unitary(body)

    def _measure_or_reset(self, kind: Kind, instruction: Any, attributes: dict[str, Attribute], scope: Scope) -> None:
        builder, wire, name = scope.builder, scope.wires[instruction.qubits[0]], instruction.name
        if name not in ("measure", "reset"):
            attributes[FUSED if kind is Kind.MEASURE_AND_RESET else VARIANT] = StringAttr(name)
            self.round_trip.variants.setdefault(name, instruction.operation)
        if kind is not Kind.RESET:
            scope.classical.write(scope.cells[instruction.clbits[0]][0], builder.measure(wire, attributes))
        if kind is not Kind.MEASURE:
            builder.reset(wire, attributes)

    def _delay(self, delay: qk.Delay, wire: int, attributes: dict[str, Attribute], scope: Scope) -> None:
        if has_stretch(delay.duration):
            attributes |= stretch_attributes(to_formula(delay.duration, scope.stretches))
            scope.builder.delay(0.0, "dt", wire, attributes)
            return
        builder, (length, unit) = scope.builder, length_of(delay)
        duration = self._angle(length, scope)
        if unit == "ps":
            attributes[UNIT] = StringAttr(unit)
            duration, unit = builder.compute("/", duration, 1000.0), "ns"
        builder.delay(duration, unit, wire, attributes)

    def _directive(self, operation: Any) -> None:
        if self.stands_alone:
            raise GidnetError(f"'{operation.name}' is a directive, which IR cannot hold")
        if operation.name in _AVERAGES and getattr(operation, "_subtype", None) == "average":
            self.round_trip.observed = self.round_trip.observed or self._place()
        else:
            self.round_trip.pinned = self.round_trip.pinned or self._place()

    def _control_flow(self, instruction: Any, scope: Scope) -> None:
        builder, operation = scope.builder, instruction.operation

        def inside(block: qk.QuantumCircuit) -> Callable[[], None]:
            return partial(self._body, block, scope.inside(instruction, block))

        match operation:
            case qk.IfElseOp():
                builder.branch(scope.classical.boolean(operation.condition), *map(inside, operation.blocks))
            case qk.WhileLoopOp():
                builder.loop(partial(scope.classical.boolean, operation.condition), inside(operation.blocks[0]))
            case qk.ForLoopOp():
                values, variable, block = operation.params
                self._spend(len(values), ahead=len(values) * len(block.data))
                for value in values:
                    self._body(block, scope.in_iteration(variable, value).inside(instruction, block))
            case qk.SwitchCaseOp():
                cases = [(labels, inside(block)) for labels, block in operation.cases_specifier()]
                scope.switch(operation.target, cases)
            case qk.BoxOp():
                has_more = operation.duration is not None or operation.annotations
                self._lose("the box is inlined" + (", and its duration and annotations are not kept" * bool(has_more)))
                inside(operation.blocks[0])()
            case _:
                raise GidnetError(f"'{operation.name}' is not supported")
