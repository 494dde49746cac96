"""The meaning of each kind of quantum statement. Both paths end here."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from xdsl.dialects.builtin import StringAttr
from xdsl.ir import Block, Region

from gidnet_xdsl.dialects.qcirc import CONTROLS, VARIANT, DefineOp, Modifier, gate_properties
from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder
from gidnet_xdsl.dialects.qcirc.classical import Angle, Boolean
from gidnet_xdsl.dialects.qcirc.stretches import StretchNames, stretch_attributes
from gidnet_xdsl.errors import GidnetError, counted
from gidnet_xdsl.frontends.openqasm import truth_tables
from gidnet_xdsl.frontends.openqasm.declarations import Declarations
from gidnet_xdsl.frontends.openqasm.durations import Duration
from gidnet_xdsl.frontends.openqasm.gate_names import MEASURE_VARIANT, RESET_VARIANT, Gate, GateNames
from gidnet_xdsl.frontends.openqasm.notes import Notes
from gidnet_xdsl.frontends.openqasm.values import Cell, Clbits, Qubits, Table, Value, describe
from gidnet_xdsl.frontends.places import Places


class Program(Declarations):
    def __init__(self, gates: GateNames, places: Places, notes: Notes) -> None:
        super().__init__(gates, places, notes)
        self._feedback: dict[float, tuple[Boolean, Block]] = {}
        self._stretches = StretchNames()

    # Gates

    def gate_named(self, name: str) -> Gate:
        if name == self._defining and name not in self.gates:
            raise GidnetError(f"gate '{name}' calls itself")
        return self.gates.get(name)

    @contextmanager
    def defining(self, name: str, angles: Sequence[str], qubits: Sequence[str]) -> Iterator[None]:
        """Send statements into the body of a new gate."""
        self.gates.require_new(name, len(qubits))
        body = CircuitBuilder.for_definition(len(angles), len(qubits))
        body.record = self.places.record
        self.builder = self.operators.builder = body
        self._defining = name
        self.scopes.append({})
        for angle, value in zip(angles, body.entry.args):
            self.declare(angle, value)
        for wire, qubit in enumerate(qubits):
            self.declare(qubit, Qubits((wire,), True))
        yield
        self.scopes.pop()
        self._defining = None
        self.builder = self.operators.builder = self.main
        self._add_definition(body.definition(name))

    def declare_opaque(self, name: str, angles: int, qubits: int) -> None:
        self.gates.require_new(name, qubits)
        if (name, angles, qubits) == ("delay", 1, 1):
            self.gates.declare_instruction(name, 1)  # Qiskit's way to write a delay, in dt.
        elif (angles, qubits) == (0, 1) and RESET_VARIANT.fullmatch(name):
            self.gates.declare_instruction(name, 0)
        else:
            self._add_definition(DefineOp(name, angles, qubits, Region()))

    def _add_definition(self, definition: DefineOp) -> None:
        self.places.record(definition)
        self.gates.define(definition)

    def with_angles(self, values: Sequence[Value], build: Callable[[list[Angle]], object]) -> None:
        """Build something with these angles. Where they depend on measured bits, it is built for each case."""
        angle = self.operators.angle
        if not any(isinstance(value, Table) for value in values):
            build([*map(angle, values)])
            return
        self.require_outside_gate("if")
        measured = {at: value for at, value in enumerate(values) if isinstance(value, Table)}

        def case(row: Sequence[Value]) -> None:
            known = dict(zip(measured, row))
            build([angle(known.get(at, value)) for at, value in enumerate(values)])

        truth_tables.branch_on(self.builder, truth_tables.tabulate(lambda *row: row, *measured.values()), case)

    def apply_gate(
        self, name: str, angles: Sequence[Angle], operands: Sequence[Value], modifiers: Sequence[Modifier] = ()
    ) -> None:
        gate = self.gate_named(name)
        if len(angles) != gate.angles:
            raise GidnetError(f"gate '{name}' takes {counted(gate.angles, 'angle')}, but is given {len(angles)}")
        qubits = gate.qubits + sum(modifier in CONTROLS for modifier in modifiers)
        if len(operands) != qubits:
            raise GidnetError(f"gate '{name}' takes {counted(qubits, 'qubit')}, but is given {len(operands)}")
        if gate.is_instruction:
            if modifiers:
                raise GidnetError(f"'{name}' is no gate, so it takes no modifier")
            for wire in _qubits(operands[0]).wires:
                self._instruction(name, angles, Qubits((wire,), True))
            return
        properties = gate_properties(gate.name, gate.defined, modifiers) if modifiers else gate.properties
        values = [self.builder.angle(angle) for angle in angles]
        for wires in self._broadcast(operands):
            self.builder.gate(properties, values, wires)

    def _instruction(self, name: str, arguments: Sequence[Angle], qubit: Qubits) -> None:
        if name == "delay":
            self.delay(Duration(self.operators.real(arguments[0]), "dt"), [qubit])
        elif name == "measure_ff":
            self._feedback[self.operators.real(arguments[0])] = self.measure(qubit)[0], self.builder.block
        elif name == "cc_prx":
            outcome, block = self._feedback.get(self.operators.real(arguments[2]), (False, None))
            if block is not self.builder.block:
                raise GidnetError("'cc_prx' needs a 'measure_ff' with its key earlier in the same block")
            self.builder.branch(outcome, lambda: self.apply_gate("prx", arguments[:2], [qubit]))
        else:
            self.reset(qubit, name)

    def apply_phase(self, angle: Angle, operands: Sequence[Value], modifiers: Sequence[Modifier]) -> None:
        controls = sum(modifier in CONTROLS for modifier in modifiers)
        if len(operands) < controls:
            raise GidnetError(f"this 'gphase' takes {counted(controls, 'qubit')}, but is given {len(operands)}")
        for wires in self._broadcast(operands):
            self.builder.global_phase(angle, modifiers, wires)

    def apply_pennylane_phase(self, angles: Sequence[Angle], operands: Sequence[Value]) -> None:
        """OpenQASM 2 has no `gphase`. PennyLane writes one for its GlobalPhase, which is exp(-i * angle)."""
        if len(angles) != 1:
            raise GidnetError(f"'gphase' takes 1 angle, but is given {len(angles)}")
        for operand in operands:
            _qubits(operand)
        self.apply_phase(self.builder.compute("neg", angles[0]), (), ())

    def _broadcast(self, operands: Sequence[Value]) -> Iterator[list[int]]:
        groups = [_qubits(operand) for operand in operands]
        sizes = {len(group.wires) for group in groups if not group.scalar}
        if len(sizes) > 1:
            raise GidnetError(f"these registers differ in size: {' and '.join(map(str, sorted(sizes)))}")
        count = sizes.pop() if sizes else 1
        self.spend(count)
        for index in range(count):
            wires = [group.wires[0 if group.scalar else index] for group in groups]
            if len(set(wires)) < len(wires):
                raise GidnetError("a gate is given the same qubit twice")
            yield wires

    # Other quantum statements

    def require_outside_gate(self, what: str) -> None:
        if self._defining is not None:
            raise GidnetError(f"'{what}' is not allowed in a gate's body")

    def measure(self, operand: Value, target: Value | None = None, name: str = "measure") -> tuple[Boolean, ...]:
        self.require_outside_gate(name)
        variant = MEASURE_VARIANT.fullmatch(name)
        if variant is None and name != "measure":
            raise GidnetError(f"a call to the 'defcal' '{name}' is not supported")
        if variant and variant["resets"]:
            self.notes.say(f"'{name}' is read as 'measure', then 'reset'")
            outcomes = self.measure(operand, target)
            self.reset(operand)
            return outcomes
        attributes = {VARIANT: StringAttr(name)} if variant else {}
        wires = _qubits(operand).wires
        cells = None if target is None else clbits(target).cells
        if cells is not None and len(cells) != len(wires):
            raise GidnetError(f"cannot measure {counted(len(wires), 'qubit')} into {counted(len(cells), 'bit')}")
        self.spend(len(wires))
        bits: list[Boolean] = []
        for index, wire in enumerate(wires):
            bits.append(self.builder.measure(wire, attributes))
            if cells is not None:
                self.write(cells[index], bits[-1])
        return tuple(bits)

    def write(self, cell: Cell, bit: Boolean) -> None:
        if cell.register is not None:
            self.builder.store(bit, cell.register, cell.index)
        elif cell.block is self.builder.block:
            cell.value = bit
        else:
            raise GidnetError("changing this bit under a condition on measured bits is not supported")

    def reset(self, operand: Value, name: str = "reset") -> None:
        self.require_outside_gate(name)
        for (wire,) in self._broadcast([operand]):
            self.builder.reset(wire, {} if name == "reset" else {VARIANT: StringAttr(name)})

    def barrier(self, operands: Sequence[Value]) -> None:
        self.builder.barrier(self._wires_or_all(operands))

    def delay(self, duration: Value, operands: Sequence[Value]) -> None:
        self.require_outside_gate("delay")
        if not isinstance(duration, Duration) or duration.length < 0:
            raise GidnetError("'delay' takes a duration that is not negative, such as 100ns")
        wires = self._wires_or_all(operands)
        if len(wires) > 1:
            self.notes.say("this 'delay' is read as one delay for each qubit, so they need not start together")
        attributes = stretch_attributes(duration.formula) if duration.formula else {}
        for wire in wires:
            self.builder.delay(duration.length, duration.unit, wire, attributes)

    def new_stretch(self, name: str) -> Duration:
        """Each run of a declaration makes a stretch of its own."""
        return Duration(0.0, "dt", (self._stretches.new(name),))

    def _wires_or_all(self, operands: Sequence[Value]) -> list[int]:
        wires = list(dict.fromkeys(wire for operand in operands for wire in _qubits(operand).wires))
        if not operands:
            wires = list(range(self.main.wire_count if self._defining is None else len(self.builder.values)))
        self.spend(len(wires))
        return wires


def _qubits(value: Value) -> Qubits:
    if not isinstance(value, Qubits):
        raise GidnetError(f"expected a qubit, but this is {describe(value)}")
    return value


def clbits(value: Value) -> Clbits:
    if not isinstance(value, Clbits):
        raise GidnetError(f"expected a classical bit, but this is {describe(value)}")
    return value
