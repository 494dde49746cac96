"""A Qiskit circuit as `qcirc` IR."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

from qiskit import circuit as qk
from qiskit.circuit import library
from qiskit.synthesis import synth_permutation_basic
from xdsl.dialects.builtin import ModuleOp, StringAttr
from xdsl.ir import Region

from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.dialects.qcirc import TIME_UNITS, DefineOp, Modifier, gate_properties
from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder
from gidnet_xdsl.dialects.qcirc.classical import Angle, Truth
from gidnet_xdsl.dialects.qcirc.gates import GATES
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm.operators import Operators
from gidnet_xdsl.frontends.openqasm.values import Cell, Clbits, Value
from gidnet_xdsl.interop.qiskit.ancillas import ancilla_free
from gidnet_xdsl.interop.qiskit.conditions import to_value
from gidnet_xdsl.interop.qiskit.origin import CIRCUIT_NAME, LABEL, METADATA, QISKIT_NAMES, STANDARD, Origin
from gidnet_xdsl.interop.qiskit.parameters import to_angle
from gidnet_xdsl.limits import MAX_NESTING, MAX_OPS, MAX_QUBITS

_OUR_NAMES = {theirs: ours for ours, theirs in QISKIT_NAMES.items() if theirs not in GATES}
_STANDARD_GATES = library.get_standard_gate_name_mapping()
# Their definitions come from numerical synthesis, which is slow and not exact.
_SYNTHESISED = (
    library.DiagonalGate,
    library.HamiltonianGate,
    library.Isometry,
    library.StatePreparation,
    library.UCGate,
    library.UnitaryGate,
)


def from_qiskit(circuit: qk.QuantumCircuit) -> ModuleOp:
    """The circuit as a module with one function, `main`, whose arguments are the circuit's parameters."""
    return imported(circuit, stands_alone=True)[0]


def imported(circuit: qk.QuantumCircuit, stands_alone: bool) -> tuple[ModuleOp, Origin]:
    """Unless the module must stand alone, gates that need synthesis stay opaque, as `Origin` has them."""
    importer = _Importer(ancilla_free(circuit), stands_alone)
    with collector_paused():
        return importer.module(), importer.origin


@dataclass(frozen=True)
class _Scope:
    """What the bits and parameters of one circuit or block stand for."""

    builder: CircuitBuilder
    wires: Mapping[Any, int]
    cells: Mapping[Any, Cell]
    symbols: Mapping[str, Angle]
    depth: int = 0

    def angle(self, value: Any) -> Angle:
        return to_angle(value, self.builder, self.symbols)

    def value(self, node: Any) -> Value:
        return to_value(node, Operators(self.builder), self.cells)

    def truth(self, node: Any) -> Truth:
        return Operators(self.builder).truth(self.value(node))


class _Importer:
    def __init__(self, circuit: qk.QuantumCircuit, stands_alone: bool) -> None:
        self.circuit = circuit
        self.stands_alone = stands_alone
        self.origin = Origin(circuit)
        self.definitions: dict[str, DefineOp] = {}
        self.defined: dict[object, tuple[Any, str, list[Any]]] = {}
        self.ops = 0

    def module(self) -> ModuleOp:
        circuit, builder = self.circuit, CircuitBuilder()
        if circuit.num_qubits > MAX_QUBITS:
            raise GidnetError(f"the circuit has more than the limit of {MAX_QUBITS:,} qubits")
        symbols = {parameter.name: builder.input(parameter.name) for parameter in circuit.parameters}
        wires: dict[Any, int] = {}
        for qubit in circuit.qubits:
            places = [(register.name, index) for register, index in circuit.find_bit(qubit).registers]
            wires[qubit] = builder.alloc(*places[0]) if places else builder.alloc()
        self._body(circuit, _Scope(builder, wires, self._declare_bits(builder), symbols))
        function = builder.function()
        function.attributes[CIRCUIT_NAME] = StringAttr(circuit.name)
        if circuit.metadata:
            try:
                function.attributes[METADATA] = StringAttr(json.dumps(circuit.metadata))
            except (TypeError, ValueError):
                if self.stands_alone:
                    raise GidnetError("the circuit's metadata must be JSON to be stored in IR") from None
        return ModuleOp([*self.definitions.values(), function])

    def _declare_bits(self, builder: CircuitBuilder) -> dict[Any, Cell]:
        """Registers in the order of their bits. A bit that no register has to itself is a scalar."""
        circuit, cells = self.circuit, dict[Any, Cell]()
        for position, bit in enumerate(circuit.clbits):
            if bit in cells:
                continue
            owners = (register for register, index in circuit.find_bit(bit).registers if index == 0)
            owner = next((each for each in owners if not any(other in cells for other in each)), None)
            self.origin.registers.append(bit if owner is None else owner)
            if owner is None:
                cells[bit] = Cell(builder.register(f"bit{position}", 1, scalar=True))
            else:
                register = builder.register(owner.name, owner.size)
                cells.update((each, Cell(register, index)) for index, each in enumerate(owner))
        return cells

    def _body(self, circuit: qk.QuantumCircuit, scope: _Scope) -> None:
        if scope.depth > MAX_NESTING:
            raise GidnetError(f"gates and blocks are nested more than the limit of {MAX_NESTING} deep")
        if circuit.num_vars or circuit.num_stretches:
            raise GidnetError("classical variables and stretches are not supported")
        self._spend(len(circuit.data))
        if (phase := scope.angle(circuit.global_phase)) != 0:
            scope.builder.global_phase(phase)
        for position, instruction in enumerate(circuit.data):
            try:
                self._instruction(instruction, scope)
            except GidnetError as error:
                if circuit is not self.circuit:
                    raise
                place = f"instruction {position} ('{instruction.name}') of circuit '{circuit.name}'"
                raise GidnetError(f"{place}: {error.message}") from None

    def _spend(self, ops: int, ahead: int = 0) -> None:
        self.ops += ops
        if self.ops + ahead > MAX_OPS:
            raise GidnetError(f"the circuit unrolls to more than the limit of {MAX_OPS:,} operations")

    def _instruction(self, instruction: Any, scope: _Scope) -> None:
        builder, operation = scope.builder, instruction.operation
        wires = [scope.wires[qubit] for qubit in instruction.qubits]

        def inside(block: qk.QuantumCircuit, **symbols: Angle) -> Callable[[], None]:
            cells = dict(zip(block.clbits, (scope.cells[bit] for bit in instruction.clbits)))
            inner = _Scope(
                builder, dict(zip(block.qubits, wires)), cells, {**scope.symbols, **symbols}, scope.depth + 1
            )
            return partial(self._body, block, inner)

        match operation:
            case qk.Gate() | qk.AnnotatedOperation():
                self._gate(operation, wires, scope)
            case qk.Measure():
                _store(builder, scope.cells[instruction.clbits[0]], builder.measure(wires[0]))
            case qk.Reset():
                builder.reset(wires[0])
            case qk.Barrier():
                builder.barrier(wires)
            case qk.Delay() if operation.unit in TIME_UNITS:
                builder.delay(scope.angle(operation.params[0]), operation.unit, wires[0])
            case qk.Store() if isinstance(target := scope.value(operation.lvalue), Clbits):
                bits = Operators(builder).bits(scope.value(operation.rvalue), len(target.cells))
                for cell, bit in zip(target.cells, bits):
                    _store(builder, cell, bit)
            case qk.IfElseOp():
                builder.branch(scope.truth(operation.condition), *map(inside, operation.blocks))
            case qk.WhileLoopOp():
                builder.loop(partial(scope.truth, operation.condition), inside(operation.blocks[0]))
            case qk.ForLoopOp() if isinstance(operation.params[1], qk.Parameter | None):
                values, parameter, block = operation.params
                self._spend(len(values), ahead=len(values) * len(block.data))
                for value in values:
                    inside(block, **({} if parameter is None else {parameter.name: float(value)}))()
            case qk.SwitchCaseOp():
                cases = [(labels, inside(block)) for labels, block in operation.cases_specifier()]
                _switch(scope, operation.target, cases)
            case qk.Instruction() if operation.definition is not None:
                inside(operation.definition)()
            case qk.ControlFlowOp() | qk.BreakLoopOp() | qk.ContinueLoopOp() | qk.Delay():
                raise GidnetError(f"'{operation.name}' is not supported in this form")
            case _ if wires and not instruction.clbits:
                self._gate(operation, wires, scope)
            case _:
                raise GidnetError(f"'{operation.name}' is not supported")

    # Gates

    def _gate(self, operation: Any, wires: Sequence[int], scope: _Scope, modifiers: Sequence[Modifier] = ()) -> None:
        builder = scope.builder
        if _is_standard(operation):
            name = str(_OUR_NAMES.get(operation.name, operation.name))
            angles = [scope.angle(value) for value in operation.params]
            if name == "global_phase":
                builder.global_phase(angles[0], modifiers, wires)
                return
            defined = name not in GATES
            if defined:
                name, _ = self._define(_STANDARD_GATES[name], scope.depth)
        elif operation.num_qubits == 0:
            builder.global_phase(scope.angle(getattr(operation.definition, "global_phase", 0)), modifiers, wires)
            return
        else:
            name, parameters = self._define(operation, scope.depth)
            angles, defined = [scope.angle(parameter) for parameter in parameters], True
        op = builder.gate(gate_properties(name, defined, modifiers), [*map(builder.angle, angles)], wires)
        if label := getattr(operation, "label", None):
            op.attributes[LABEL] = StringAttr(label)

    def _define(self, operation: Any, depth: int) -> tuple[str, list[Any]]:
        """The symbol of a gate that is not in our table, and the values of the angles that it takes."""
        if id(operation) not in self.defined:
            # Holding the object keeps its id from being used again.
            self.defined[id(operation)] = (operation, *self._new_definition(operation, depth + 1))
        return self.defined[id(operation)][1:]

    def _new_definition(self, operation: Any, depth: int) -> tuple[str, list[Any]]:
        parameters: list[Any]
        modified = _as_modified(operation)
        body = None if modified else self._definition_of(operation)
        is_opaque = not modified and body is None
        if _is_standard(operation) or is_opaque:
            parameters = list(getattr(operation, "params", ()))
            if not all(isinstance(each, int | float | qk.ParameterExpression) for each in parameters):
                if self.stands_alone:
                    raise GidnetError(f"'{operation.name}' has no definition, and parameters that are not angles")
                parameters = []
        else:
            parameters = sorted(_free_parameters(operation, body), key=lambda parameter: parameter.name)
        builder = CircuitBuilder.for_definition(len(parameters), operation.num_qubits)
        if not is_opaque:
            symbols = {parameter.name: value for parameter, value in zip(parameters, builder.entry.args)}
            scope = _Scope(builder, {}, {}, symbols, depth)
            if modified:
                self._gate(modified[0], range(operation.num_qubits), scope, modified[1])
            elif body is not None:
                self._body(body, replace(scope, wires={qubit: wire for wire, qubit in enumerate(body.qubits)}))
        name = operation.name
        while name in self.definitions:
            name = f"{name}_{len(self.definitions)}"
        opaque = partial(DefineOp, name, len(parameters), operation.num_qubits, Region())
        definition = self.definitions[name] = opaque() if is_opaque else builder.definition(name)
        if _is_standard(operation):
            definition.attributes[STANDARD] = StringAttr(operation.name)
        else:
            self.origin.gates[name] = operation
        return name, parameters

    def _definition_of(self, operation: Any) -> qk.QuantumCircuit | None:
        """A definition that is made of gates alone, if there is one."""
        if isinstance(operation, _SYNTHESISED) and not self.stands_alone:
            return None
        if isinstance(operation, library.PermutationGate):
            return synth_permutation_basic(operation.pattern)
        if not isinstance(operation, qk.Instruction):
            operation = operation.to_instruction() if hasattr(operation, "to_instruction") else None
        body = getattr(operation, "definition", None)
        return body if body is not None and _is_unitary(body) else None


def _is_standard(operation: Any) -> bool:
    """Go by the class, since anyone may name a gate `cz`."""
    known = _STANDARD_GATES.get(operation.name)
    return known is not None and isinstance(operation, qk.Gate) and operation.base_class is known.base_class


def _is_unitary(body: qk.QuantumCircuit) -> bool:
    return not body.num_clbits and all(
        isinstance(operation := instruction.operation, qk.Gate | qk.AnnotatedOperation | qk.Barrier)
        or (getattr(operation, "definition", None) is not None and _is_unitary(operation.definition))
        for instruction in body.data
    )


def _as_modified(operation: Any) -> tuple[Any, list[Modifier]] | None:
    """The gate as a simpler one under modifiers, outermost first, if it is exactly that."""
    if isinstance(operation, qk.AnnotatedOperation):
        modifiers: list[Modifier] = []
        for each in reversed(operation.modifiers):
            if isinstance(each, qk.ControlModifier):
                modifiers += _controls(each.num_ctrl_qubits, each.ctrl_state)
            else:
                modifiers.append(float(each.power) if isinstance(each, qk.PowerModifier) else "inv")
        return operation.base_op, modifiers
    if isinstance(operation, qk.ControlledGate) and not _is_standard(operation):
        base: Any = operation.base_gate
        controls = operation.num_ctrl_qubits
        # Some take ancillas or several targets, and a controlled `cu` has an angle that its base lacks.
        angles = len(_STANDARD_GATES[base.name].params) if _is_standard(base) else len(base.params)
        if operation.num_qubits == controls + base.num_qubits and len(operation.params) == angles:
            return base, _controls(controls, operation.ctrl_state)
    return None


def _controls(count: int, state: Any) -> list[Modifier]:
    return ["ctrl" if state >> index & 1 else "negctrl" for index in range(count)]


def _free_parameters(operation: Any, body: qk.QuantumCircuit | None) -> set[Any]:
    if body is not None:
        return set(body.parameters)
    values = getattr(operation, "params", ())
    return {each for value in values if isinstance(value, qk.ParameterExpression) for each in value.parameters}


def _store(builder: CircuitBuilder, cell: Cell, bit: Truth) -> None:
    assert cell.register is not None
    builder.store(bit, cell.register, cell.index)


def _switch(scope: _Scope, target: Any, cases: Sequence[tuple[Sequence[Any], Callable[[], None]]]) -> None:
    if len(cases) + scope.depth > MAX_NESTING:
        raise GidnetError(f"a switch has more than the limit of {MAX_NESTING} cases")
    if not cases:
        return
    (labels, body), rest = cases[0], cases[1:]
    if qk.CASE_DEFAULT in labels:
        body()
        return
    matches = reduce(partial(scope.builder.logic, "|"), (scope.truth((target, label)) for label in labels))
    scope.builder.branch(matches, body, partial(_switch, scope, target, rest))
