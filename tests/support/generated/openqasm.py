"""Programs in OpenQASM 2 and 3."""

import math

from qiskit import QuantumCircuit
from qiskit.circuit import CASE_DEFAULT, ClassicalRegister
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator

from support.generated.base import MORE_GATES, PARAMETER_VALUE, REGISTERS, Generator, modified, standard_gate

COMPARISONS = {"==": expr.equal, "!=": expr.not_equal, "<": expr.less, ">=": expr.greater_equal, ">": expr.greater}
LOGIC = {"&&": expr.logic_and, "||": expr.logic_or, "^": expr.bit_xor, "&": expr.bit_and}
_CONSTANTS = {
    "pi / 3": math.pi / 3,
    "-(0.4 + pi / 4) * 2": -0.8 - math.pi / 2,
    "sqrt(2.0)": 2**0.5,
    "cos(1.0)": math.cos(1),
}


class Qasm2(Generator):
    gates = [name for name in Generator.gates if name not in ("phase", "cphase")] + MORE_GATES
    has_modifiers = False
    constants = _CONSTANTS | {"2^0.5 + 1 / 2": 2**0.5 + 0.5, "ln(3)": math.log(3)}

    def program(self):
        body = self.circuit()
        registers = [f"qreg q[{self.width}];", *(f"creg {name}[{size}];" for name, size in REGISTERS)]
        return self.joined(["OPENQASM 2.0;", 'include "qelib1.inc";', *self.definitions.values(), *registers, *body])

    def constructs(self):
        unitary = {self.gate: 10, self.pattern: 3, self.defined_gate: 2 * (self.depth < 2)}
        if self.is_unitary:
            return unitary
        return unitary | {self.measure: 3, self.reset: 1, self.barrier: 1, self.branch: 3, self.broadcast: 1}

    def angle(self):
        if self.rng.random() < 0.2:
            return self.one(self.constants.items())
        _, factor = super().angle()
        if self.numbers and self.rng.random() < 0.5:
            name = self.one(self.numbers)
            return f"{factor} * {name} + 0.25", factor * self.numbers[name] + 0.25
        return str(factor), factor

    def apply(self, name, angles, qubits, modifiers=()):
        words = [each if isinstance(each, str) else f"pow({each})" for each in modifiers]
        call = f"{name}({', '.join(angles)})" if angles else name
        return f"{' @ '.join([*words, call])} {', '.join(qubits)};"

    def defined_gate(self):
        count, (spelling, value) = self.rng.randint(1, min(3, len(self.qubits))), self.angle()
        formals, body = {f"a{index}": index for index in range(count)}, QuantumCircuit(count)
        with self.inside(reference=body, qubits=formals, numbers={"w": value}, is_unitary=True, constants=_CONSTANTS):
            lines = self.statements()
        name = self.fresh("g")
        self.definitions[name] = f"gate {name}(w) {', '.join(formals)} {{ {' '.join(lines)} }}"
        modifiers, qubits = self.operands(count)
        self.unitary(modified(Operator(body).data, modifiers), qubits)
        return self.apply(name, [spelling], qubits, modifiers)

    def broadcast(self):
        self.reference.sx(range(self.width))
        return "sx q;"

    def measure(self, qubit=None, bit=None):
        qubit, bit = qubit or self.one(self.qubits), bit or self.one(self.bits)
        self.reference.measure(self.qubits[qubit], self.bits[bit])
        return self.spell_measure(qubit, bit)

    def spell_measure(self, qubit, bit):
        return f"measure {qubit} -> {bit};"

    def reset(self, qubit=None):
        qubit = qubit or self.one(self.qubits)
        self.reference.reset(self.qubits[qubit])
        return f"reset {qubit};"

    def barrier(self):
        return f"barrier {', '.join(self.near(2))};"

    def branch(self):
        register = self.one(self.registers)
        value = self.rng.randrange(2**register.size)
        with self.reference.if_test((register, value)):
            return f"if ({register.name} == {value}) {self.one([self.gate, self.gate, self.measure, self.reset])()}"


_DECLARATIONS = """\
input float theta;
const uint[3] small = 6;
const angle[8] wide = 3 * pi / 2;
const angle[4] pattern = angle[4]("0100");
bool seen = false;
uint[2] held = 0;"""
_TYPED_CONSTANTS = {
    "wide + wide": math.pi,
    "(wide + angle[8](pi)) / 2": math.pi / 4,
    "pattern << 1": math.pi,
    "pattern": math.pi / 2,
    "0.3 * (small + small)": 0.3 * 4,
    "0.5 * (7 % 4) ** 2": 4.5,
}


class Qasm3(Qasm2):
    gates = Generator.gates
    has_modifiers = True
    constants = _CONSTANTS | _TYPED_CONSTANTS
    is_global = True
    """Whether the program's own registers and variables are in scope."""

    def program(self):
        self.numbers = {"theta": PARAMETER_VALUE}
        self.seen, self.held = self.spare_bit(), ClassicalRegister(2, "held")
        self.reference.add_register(self.held)
        self.outcome = self.spare_bit()
        body = self.circuit()
        registers = [f"qubit[{self.width}] q;", *(f"bit[{size}] {name};" for name, size in REGISTERS)]
        head = ["OPENQASM 3.0;", 'include "stdgates.inc";', _DECLARATIONS]
        return self.joined([*head, *self.definitions.values(), *registers, *body])

    def constructs(self):
        kinds = super().constructs() | {self.global_phase: 1}
        if self.is_unitary:
            return kinds
        nesting = {
            self.branch: 3,
            self.for_loop: 1.5,
            self.while_loop: 0.7,
            self.switch: 1,
            self.box: 1,
            self.call: 1.5,
        }
        kinds |= {self.delay: 0.5, self.assignment: 1, self.variable: 2, self.variant: 1, self.measured_angle: 0.5}
        kinds |= {construct: weight * (self.depth < 2) for construct, weight in nesting.items()}
        if self.is_global:
            return kinds
        return {each: kinds[each] for each in (self.gate, self.pattern, self.reset, self.barrier, self.for_loop)}

    def spell_measure(self, qubit, bit):
        return self.one([f"{bit} = measure {qubit};", super().spell_measure(qubit, bit)])

    def variant(self):
        if self.rng.random() < 0.5:
            return self.reset().replace("reset", "reset_2")
        qubit, bit = self.one(self.qubits), self.one(self.bits)
        self.measure(qubit, bit)
        return f"{bit} = measure_2 {qubit};"

    def measured_angle(self):
        qubit, bit = self.one(self.qubits), self.one(self.bits)
        with self.reference.if_test((self.bits[bit], True)):
            self.reference.rx(0.9, self.qubits[qubit])
        return f"rx(0.9 * {bit}) {qubit};"

    def global_phase(self):
        spelling, value = self.angle()
        self.unitary(Operator(standard_gate("id")).data * complex(math.cos(value), math.sin(value)), self.near(1))
        return f"gphase({spelling});"

    def broadcast(self):
        last, alias = self.width - 1, self.fresh("r")
        spelling, indices = self.one(
            {
                "sx q[1:2];": [1, 2],
                f"sx q[0:2:{last}];": range(0, last + 1, 2),
                "sx q[{3, 0}];": [3, 0],
                "sx q[-2];": [last - 1],
                f"let {alias} = q[3:-1:2] ++ q[0:1]; sx {alias}[1:2];": [2, 0],
            }.items()
        )
        self.reference.sx(indices)
        return spelling

    def delay(self):
        return f"delay[{self.one(['100ns', '2us', '16dt'])}] {', '.join(self.near(self.one([1, 2])))};"

    def condition(self, depth=0):
        """A condition's spelling and its meaning."""
        kind = self.rng.random()
        if kind < 0.25 and depth < 2:
            (left, first), (right, second), symbol = (
                self.condition(depth + 1),
                self.condition(depth + 1),
                self.one(LOGIC),
            )
            return f"({left}) {symbol} ({right})", LOGIC[symbol](first, second)
        if kind < 0.5:
            register, symbol, value = (
                self.one([*self.registers[:2], self.held]),
                self.one(COMPARISONS),
                self.rng.randrange(4),
            )
            return f"{register.name} {symbol} {value}", COMPARISONS[symbol](register, value)
        name, bit = self.one([*self.bits.items(), ("seen", self.seen)])
        return self.one([(name, expr.lift(bit)), (f"!{name}", expr.logic_not(bit))])

    def assignment(self):
        bit, (spelling, value) = self.one(self.bits), self.condition(1)
        self.reference.store(self.bits[bit], value)
        return f"{bit} = {spelling};"

    def variable(self):
        if self.rng.random() < 0.3:
            low, high = self.held
            self.reference.store(high, expr.bit_xor(high, low))
            self.reference.store(low, expr.logic_not(low))
            return "held += 1;"
        if self.rng.random() < 0.5:
            spelling, value = self.condition(1)
            self.reference.store(self.seen, value)
            return f"seen = {spelling};"
        register = self.one(self.registers[:2])
        self.reference.store(self.held, register)
        return f"held = uint[2]({register.name});"

    def block(self):
        with self.inside():
            return f"{{\n{self.joined(self.statements())}\n}}"

    def branch(self):
        spelling, condition = self.condition()
        with self.reference.if_test(condition) as otherwise:
            text = f"if ({spelling}) {self.block()}"
        if self.rng.random() < 0.4:
            with otherwise:
                text += f" else {self.one([self.block, self.block, self.branch])()}"
        return text

    def switch(self):
        register, labels = self.one([*self.registers[:2], self.held]), self.some(range(4), 3)
        cases = self.some([labels[:1], labels[1:]], self.one([1, 2])) + [[CASE_DEFAULT]] * self.one([0, 1])
        lines = []
        with self.reference.switch(register) as case:
            for values in cases:
                with case(*values):
                    head = "default" if values == [CASE_DEFAULT] else f"case {', '.join(map(str, values))}"
                    lines.append(f"{head} {self.block()}")
        return f"switch (uint[2]({register.name})) {{ {' '.join(lines)} }}"

    def box(self):
        return f"box {self.block()}"

    def for_loop(self):
        counter = self.fresh("i")
        spelling, values = self.one({"[0:1]": [0, 1], "[5:-2:2]": [5, 3], "{2, 7, 1}": [2, 7, 1]}.items())
        return f"for int {counter} in {spelling} {self.repeated(counter, values, self.block)}"

    def while_loop(self):
        """It ends soon, since its last measurement is nearly always 0."""
        qubit, bit = self.one(self.qubits), self.one(self.bits)
        with self.reference.while_loop((self.bits[bit], True)), self.inside():
            lines = [self.gate(), self.reset(qubit), self.standard("ry", [("0.1", 0.1)], [qubit])]
            return f"while ({bit}) {{ {' '.join(lines)} {self.measure(qubit, bit)} }}"

    def call(self):
        """A subroutine that returns a measured bit, which is stored or only tested."""
        qubits, (spelling, value), name = self.near(2), self.angle(), self.fresh("f")
        if "theta" in spelling or spelling in _TYPED_CONSTANTS:
            spelling, value = "0.7", 0.7
        formals = {f"a{index}": self.qubits[each] for index, each in enumerate(qubits)}
        with self.inside(qubits=formals, numbers={"w": value}, is_global=False):
            body = self.joined(self.statements())
        ending = self.one(["return measure a0;", "bit m = measure a0; return m;"])
        self.definitions[name] = f"def {name}(float w, qubit a0, qubit a1) -> bit {{\n{body}\n{ending} }}"
        call, bit = f"{name}({spelling}, {', '.join(qubits)})", self.one(self.bits)
        if self.rng.random() < 0.5:
            self.reference.measure(formals["a0"], self.bits[bit])
            return f"{bit} = {call};"
        self.reference.measure(formals["a0"], self.outcome)
        with self.reference.if_test((self.outcome, True)):
            return f"if ({call}) {self.block()}"
