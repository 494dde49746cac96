"""The state of a program being read, and the meaning of each kind of statement. Both routes end here."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from xdsl.dialects.builtin import ModuleOp, StringAttr
from xdsl.ir import Block, Region

from gidnet_xdsl.dialects.qcirc import CONTROLS, VARIANT, DefineOp, Modifier, gate_properties
from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder
from gidnet_xdsl.dialects.qcirc.classical import Angle, Truth
from gidnet_xdsl.errors import GidnetError, counted
from gidnet_xdsl.frontends.openqasm import tables
from gidnet_xdsl.frontends.openqasm.durations import Duration
from gidnet_xdsl.frontends.openqasm.gate_names import MEASURE_VARIANT, RESET_VARIANT, Gate, GateNames
from gidnet_xdsl.frontends.openqasm.notes import Notes
from gidnet_xdsl.frontends.openqasm.operators import Operators
from gidnet_xdsl.frontends.openqasm.values import Cell, Clbits, Qubits, Table, Value, Variable, describe
from gidnet_xdsl.frontends.openqasm.words import CONSTANTS
from gidnet_xdsl.frontends.places import Places
from gidnet_xdsl.limits import MAX_BITS, MAX_OPS, MAX_QUBITS

Scope = dict[str, Value | Variable]


class Program:
    def __init__(self, gates: GateNames, places: Places, notes: Notes) -> None:
        self.version = gates.version
        self.gates = gates
        self.places = places
        self.notes = notes
        self.main = self.builder = CircuitBuilder()
        self.main.record = places.record
        self.operators = Operators(self.builder)
        self.globals: Scope = {}
        self.scopes = [self.globals]
        self.ops = 0
        self._defining: str | None = None
        self._bits = 0
        self._physical: list[int] = []
        self._feedback: dict[float, tuple[Truth, Block]] = {}

    def module(self) -> ModuleOp:
        for name, variable in self.globals.items():
            if isinstance(variable, Variable) and variable.unread_since is not None:
                message = f"the measured value in '{name}' is lost: only variables of type 'bit' are results"
                self.notes.say(message, variable.unread_since)
        return self.places.attached_to(ModuleOp([*self.gates.definitions, self.main.function()]))

    def spend(self, ops: int) -> None:
        """Count ops that are about to be made."""
        self.ops += ops
        self.foresee(0)

    def foresee(self, ops: int) -> None:
        if self.ops + ops > MAX_OPS:
            raise GidnetError(f"the program unrolls to more than the limit of {MAX_OPS:,} operations")

    # Names

    def declare(self, name: str, value: Value | Variable) -> None:
        if name in self.scopes[-1] or (self.scopes[-1] is self.globals and self._constant(name) is not None):
            raise GidnetError(f"'{name}' is already declared")
        self.scopes[-1][name] = value

    def _constant(self, name: str) -> float | None:
        return CONSTANTS.get(name) if self.version == 3 or name in ("pi", "π") else None

    def find(self, name: str) -> Value | Variable | None:
        for scope in reversed(self.scopes):
            if name in scope:
                found = scope[name]
                is_constant = isinstance(found, Variable) and found.block is None
                if self._defining is not None and scope is self.globals and not is_constant:
                    raise GidnetError(f"a gate's body can only use its own arguments and constants, not '{name}'")
                return found
        return self._constant(name)

    def lookup(self, name: str) -> Value:
        found = self._physical_qubit(name) if name.startswith("$") else self.find(name)
        if found is None:
            raise GidnetError(f"'{name}' is not declared")
        if isinstance(found, Variable):
            if found.value is None:
                raise GidnetError(f"'{name}' is read before it is given a value")
            self.notes.divisions |= found.divisions
            found.unread_since = None
            return found.value
        return found

    def _physical_qubit(self, name: str) -> Qubits:
        if self._defining is not None:
            raise GidnetError(f"a gate's body cannot use the physical qubit {name}")
        index = int(name[1:]) if len(name) < 20 else MAX_QUBITS
        missing = index + 1 - len(self._physical)
        self.require_room_for(missing)
        self._physical += [self.main.alloc() for _ in range(missing)]
        self.notes.say_once("physical qubits are read as logical ones; route the result again before running it")
        return Qubits((self._physical[index],), True)

    def require_room_for(self, qubits: int) -> None:
        if self.main.wire_count + qubits > MAX_QUBITS:
            raise GidnetError(f"the program has more than the limit of {MAX_QUBITS:,} qubits")

    def declare_qubits(self, name: str, size: int | None) -> None:
        self.require_room_for(_checked_size(size))
        indices = [None] if size is None else range(size)
        self.declare(name, Qubits([self.main.alloc(name, index) for index in indices], size is None))

    def declare_bits(self, name: str, size: int | None) -> Clbits:
        """A global declaration makes a register. Local bits are plain values for as long as they can be."""
        count = _checked_size(size)
        is_global = self.scopes[-1] is self.globals
        if count + self._bits * is_global > MAX_BITS:
            raise GidnetError(f"the program has more than the limit of {MAX_BITS:,} classical bits")
        if is_global:
            self._bits += count
            register = self.main.register(name, count, size is None)
            bits = Clbits([Cell(register, index) for index in range(count)], size is None, register)
        else:
            self.spend(count)
            bits = Clbits([Cell(None, block=self.builder.block) for _ in range(count)], size is None)
        self.declare(name, bits)
        return bits

    def move_to_register(self, name: str, bits: Clbits) -> None:
        """Give local bits a register, so that a branch or loop can change them."""
        for cell in bits.cells:
            if cell.register is None:
                cell.register = self.main.register(name, 1, scalar=True, local=True)
                self.builder.store(cell.value, cell.register, 0)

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

        tables.branch_on(self.builder, tables.tabulate(lambda *row: row, *measured.values()), case)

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

    def measure(self, operand: Value, target: Value | None = None, name: str = "measure") -> tuple[Truth, ...]:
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
        bits: list[Truth] = []
        for index, wire in enumerate(wires):
            bits.append(self.builder.measure(wire, attributes))
            if cells is not None:
                self.write(cells[index], bits[-1])
        return tuple(bits)

    def write(self, cell: Cell, bit: Truth) -> None:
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
        for wire in wires:
            self.builder.delay(duration.length, duration.unit, wire)

    def _wires_or_all(self, operands: Sequence[Value]) -> list[int]:
        wires = list(dict.fromkeys(wire for operand in operands for wire in _qubits(operand).wires))
        if not operands:
            wires = list(range(self.main.wire_count if self._defining is None else len(self.builder.values)))
        self.spend(len(wires))
        return wires


def _checked_size(size: int | None) -> int:
    if size is not None and size < 0:
        raise GidnetError("a register's size cannot be negative")
    return 1 if size is None else size


def _qubits(value: Value) -> Qubits:
    if not isinstance(value, Qubits):
        raise GidnetError(f"expected a qubit, but this is {describe(value)}")
    return value


def clbits(value: Value) -> Clbits:
    if not isinstance(value, Clbits):
        raise GidnetError(f"expected a classical bit, but this is {describe(value)}")
    return value
