"""The state of a program being read: its names, qubits and bits, and how much has been built."""

from __future__ import annotations

from xdsl.dialects.builtin import ArrayAttr, ModuleOp, StringAttr

from gidnet_xdsl.dialects.qcirc import ASSUMED, INEXACT, LOST
from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm.gate_names import GateNames
from gidnet_xdsl.frontends.openqasm.notes import Notes
from gidnet_xdsl.frontends.openqasm.operators import Operators
from gidnet_xdsl.frontends.openqasm.values import Cell, Clbits, Qubits, Value, Variable
from gidnet_xdsl.frontends.openqasm.words import CONSTANTS
from gidnet_xdsl.frontends.places import Places
from gidnet_xdsl.limits import MAX_BITS, MAX_OPS, MAX_QUBITS

Scope = dict[str, Value | Variable]


class Declarations:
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

    def module(self) -> ModuleOp:
        lost: list[str] = []
        for name, variable in self.globals.items():
            if isinstance(variable, Variable) and variable.unread_since is not None:
                message = f"the measured value in '{name}' is lost: only variables of type 'bit' are results"
                self.notes.say(message, variable.unread_since)
                lost.append(name)
        function = self.main.function()
        for key, entries in ((LOST, lost), (INEXACT, self.notes.approximations), (ASSUMED, self.notes.assumptions)):
            if entries:
                function.attributes[key] = ArrayAttr(map(StringAttr, sorted(entries)))
        return self.places.attached_to(ModuleOp([*self.gates.definitions, function]))

    def spend(self, ops: int) -> None:
        """Count ops that are about to be made."""
        self.ops += ops
        self.check_op_limit(0)

    def check_op_limit(self, ops: int) -> None:
        if self.ops + ops > MAX_OPS:
            raise GidnetError(f"the program unrolls to more than the limit of {MAX_OPS:,} operations")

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
        self.check_qubit_limit(missing)
        self._physical += [self.main.alloc() for _ in range(missing)]
        self.notes.say_once("physical qubits are read as logical ones; route the result again before running it")
        return Qubits((self._physical[index],), True)

    def check_qubit_limit(self, qubits: int) -> None:
        if self.main.wire_count + qubits > MAX_QUBITS:
            raise GidnetError(f"the program has more than the limit of {MAX_QUBITS:,} qubits")

    def declare_qubits(self, name: str, size: int | None) -> None:
        self.check_qubit_limit(_checked_size(size))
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


def _checked_size(size: int | None) -> int:
    if size is not None and size < 0:
        raise GidnetError("a register's size cannot be negative")
    return 1 if size is None else size
