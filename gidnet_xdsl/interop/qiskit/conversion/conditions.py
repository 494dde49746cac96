"""The bits and conditions of a listing as Qiskit's bits, variables and classical expressions."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

from qiskit import circuit as qk
from qiskit.circuit.classical import expr

from gidnet_xdsl.backends import statements as st
from gidnet_xdsl.backends.conditions import Bit, Comparison, Condition, Junction, Not
from gidnet_xdsl.backends.lowering.bits import on_bits
from gidnet_xdsl.backends.statements import walk
from gidnet_xdsl.dialects.qcirc.stretches import Stretch, formula_of
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.qiskit.conversion.names import unused

_BUILDERS = {
    "&": expr.logic_and,
    "|": expr.logic_or,
    "^": expr.bit_xor,
    "==": expr.equal,
    "!=": expr.not_equal,
    "<": expr.less,
    "<=": expr.less_equal,
    ">": expr.greater,
    ">=": expr.greater_equal,
}


class Storage:
    """Declares a listing's registers and stretches in a circuit. A local bit is a variable, and so no result."""

    def __init__(
        self, circuit: qk.QuantumCircuit, listing: st.Listing, given: Sequence[Any], stretches: Mapping[Stretch, Any]
    ) -> None:
        """The first registers are `given`, and already in the circuit. `stretches` are the user's own objects."""
        self._circuit = circuit
        self._declared = listing.registers
        self._names = {each.name for each in (*circuit.cregs, *stretches.values())}
        self.stretches = {ours: circuit.add_stretch(theirs) for ours, theirs in stretches.items()}
        self._registers: list[Any] = list(given)
        self._registers += map(self._declare, listing.registers[len(given) :])
        for formula in (formula_of(each.op) for each in walk(listing.statements) if type(each) is st.Delay):
            for term in formula or ():
                if isinstance(term, Stretch) and term not in self.stretches:
                    self.stretches[term] = circuit.add_stretch(self._claim(term.name))
        clbits = (self.clbit(each.bit) for each in walk(listing.statements) if type(each) is st.Measure)
        self._saved = self._variable("saved") if any(clbit is None for clbit in clbits) else None

    def _declare(self, register: st.Register) -> Any:
        name, size = register.name, register.size
        if register.local:
            return [self._variable(name if size == 1 else f"{name}_{index}") for index in range(size)]
        if register.scalar:
            self._circuit.add_bits([bit := qk.Clbit()])
            return bit
        self._circuit.add_register(made := qk.ClassicalRegister(size, self._claim(name)))
        return made

    def _claim(self, name: str) -> str:
        self._names.add(name := unused(name, self._names))
        return name

    def _variable(self, name: str) -> expr.Var:
        return self._circuit.add_var(self._claim(name), False)

    def _place(self, bit: Bit) -> Any:
        register = self._registers[bit.register]
        return register if isinstance(register, qk.Clbit) else register[bit.index]

    def clbit(self, bit: Bit | None) -> qk.Clbit | None:
        """None for a local bit."""
        return None if bit is None or self._declared[bit.register].local else self._place(bit)

    def measure_locally(self, measurement: qk.Instruction, qubit: qk.Qubit, bit: Bit | None) -> None:
        """Qiskit measures into clbits only, so one is borrowed and given back."""
        if not self._circuit.clbits:
            raise GidnetError("Qiskit needs a bit for every measurement, and this circuit has none")
        circuit, borrowed = self._circuit, self._circuit.clbits[0]
        circuit.store(self._saved, borrowed)
        circuit.append(measurement, [qubit], [borrowed], copy=False)
        if bit is not None:
            circuit.store(self._place(bit), borrowed)
        circuit.store(borrowed, self._saved)

    def assign(self, bit: Bit, value: Condition) -> None:
        self._circuit.store(self._place(bit), self._expression(value))

    def test(self, condition: Condition) -> Any:
        """The plain `(target, value)` form if there is one, since more backends take it."""
        match condition:
            case (Bit() as bit) | Not(Bit() as bit) if (clbit := self.clbit(bit)) is not None:
                return clbit, condition is bit
            case Comparison(register, "==", value) if not self._declared[register].local:
                return self._registers[register], value
        return self._expression(condition)

    def _expression(self, condition: Condition) -> expr.Expr:
        match condition:
            case bool():
                return expr.lift(condition)
            case Bit():
                return expr.lift(self._place(condition))
            case Not(term):
                return expr.logic_not(self._expression(term))
            case Comparison(register) if self._declared[register].local:
                bits = {Bit(register, index) for index in range(self._declared[register].size)}
                return self._expression(on_bits(condition, self._declared, bits))
            case Comparison(register, symbol, value):
                return _BUILDERS[symbol](self._registers[register], value)
            case Junction(symbol, terms):
                return reduce(_BUILDERS[symbol], map(self._expression, terms))
