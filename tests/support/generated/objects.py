"""Programs as Qiskit circuits, each of which is its own reference."""

from contextlib import contextmanager

from qiskit import QuantumCircuit
from qiskit.circuit import CASE_DEFAULT, Instruction, Parameter, library
from qiskit.circuit.classical import expr, types
from qiskit.quantum_info import SparsePauliOp, random_unitary

from support.generated.base import MORE_GATES, PARAMETER_VALUE, Generator, standard_gate
from support.generated.openqasm import COMPARISONS, LOGIC


class Objects(Generator):
    gates = Generator.gates + MORE_GATES + ["iswap", "ecr", "dcx", "rzx", "ryy", "r", "ccz", "cs", "xx_plus_yy"]
    has_modifiers = False

    def program(self):
        circuit = self.reference
        self.numbers = {Parameter("theta"): PARAMETER_VALUE}
        self.has_variables = self.rng.random() < 0.4
        if self.has_variables:
            self.seen, self.held = circuit.add_var("seen", False), circuit.add_var("held", expr.lift(0, types.Uint(2)))
        self.circuit()
        return circuit

    def joined(self, lines):
        return None

    def constructs(self):
        unitary = {self.gate: 10, self.pattern: 3, self.custom_gate: 2 * (self.depth < 2), self.library_gate: 1.5}
        if self.is_unitary:
            return unitary
        nesting = {self.branch: 3, self.for_loop: 1.5, self.while_loop: 0.7, self.switch: 1, self.box: 1}
        kinds = unitary | {self.measure: 3, self.reset: 1, self.barrier: 1, self.delay: 0.5, self.variant: 1}
        return kinds | {self.store: 1.5} | {each: weight * (self.depth < 2) for each, weight in nesting.items()}

    def angle(self):
        _, factor = super().angle()
        value = factor * self.one(self.numbers) + 0.25 if self.rng.random() < 0.3 else factor
        return value, value

    def standard(self, name, angles, qubits, modifiers=()):
        self.append(standard_gate(name, [value for _, value in angles]), qubits)

    def append(self, operation, qubits=None):
        self.reference.append(operation, [self.qubits[each] for each in qubits or self.near(operation.num_qubits)])

    def custom_gate(self):
        count = self.rng.randint(1, min(2, len(self.qubits)))
        body = QuantumCircuit(count, name=self.one(["mine", "mine", "other"]), global_phase=0.4)
        with self.inside(reference=body, qubits=dict(enumerate(range(count))), is_unitary=True):
            self.statements()
        gate = body.to_gate(label=self.one([None, "label"]))
        kind = self.rng.random()
        if kind < 0.3 and count < len(self.qubits) and not self.is_unitary:
            gate = gate.control(ctrl_state=self.one([0, 1]), annotated=False)
        self.append(gate.inverse() if kind > 0.8 else gate)

    def library_gate(self):
        count, (angle, _) = self.rng.randint(1, min(3, len(self.qubits))), self.angle()
        makers = [
            lambda: library.QFTGate(count),
            lambda: library.UnitaryGate(random_unitary(2 ** min(count, 2), seed=self.rng.getrandbits(32))),
            lambda: library.DiagonalGate([1j**index for index in self.rng.choices(range(4), k=2**count)]),
            lambda: library.PermutationGate(self.some(range(count), count)),
            lambda: library.PauliEvolutionGate(SparsePauliOp("".join(self.rng.choices("XYZZ", k=count))), 0.6),
        ]
        if count > 1:
            makers.append(lambda: library.MCPhaseGate(angle, count - 1, ctrl_state=self.rng.randrange(2)))
        self.append(self.one(makers[:1] + makers[4:] if self.is_unitary else makers)())

    def measure(self, qubit=None, bit=None):
        self.reference.measure(self.qubits[qubit or self.one(self.qubits)], self.bits[bit or self.one(self.bits)])

    def reset(self, qubit=None):
        self.reference.reset(self.qubits[qubit or self.one(self.qubits)])

    def variant(self):
        name, bits = self.one([("measure_2", [self.bits[self.one(self.bits)]]), ("reset_2", [])])
        self.reference.append(Instruction(name, 1, len(bits), []), [self.qubits[self.one(self.qubits)]], bits)

    def barrier(self):
        self.reference.barrier([self.qubits[each] for each in self.near(2)], label=self.one([None, "label"]))

    def delay(self):
        self.reference.delay(16, self.qubits[self.one(self.qubits)], self.one(["dt", "ns", "us", "ps"]))

    def integer(self):
        return self.one(self.registers[:2] + ([self.held] if self.has_variables else []))

    def truth(self):
        return self.one([*self.bits.values(), *([self.seen] if self.has_variables else [])])

    def condition(self, depth=0):
        kind = self.rng.random()
        if kind < 0.25 and depth < 2:
            return LOGIC[self.one(LOGIC)](self.condition(depth + 1), self.condition(depth + 1))
        if kind < 0.5:
            return COMPARISONS[self.one(COMPARISONS)](self.integer(), self.rng.randrange(4))
        return self.one([expr.lift, expr.logic_not])(self.truth())

    def store(self):
        if self.rng.random() < 0.5:
            self.reference.store(self.truth(), self.condition(1))
        else:
            self.reference.store(self.integer(), self.one([expr.lift, expr.bit_not])(self.integer()))

    def block(self, builder):
        with builder as handle, self.inside():
            self.statements()
        return handle

    def branch(self):
        pairs = [(self.one(self.registers[:2]), self.rng.randrange(4)), (self.one(self.bits.values()), False)]
        otherwise = self.block(self.reference.if_test(self.one([*pairs, self.condition(), self.condition()])))
        if self.rng.random() < 0.4:
            self.block(otherwise)

    def switch(self):
        labels = self.some(range(4), 3)
        with self.reference.switch(self.integer()) as case:
            for values in self.some([labels[:1], labels[1:]], self.one([1, 2])) + [[CASE_DEFAULT]] * self.one([0, 1]):
                self.block(case(*values))

    def box(self):
        self.block(self.reference.box())

    def for_loop(self):
        @contextmanager
        def loop():
            with self.reference.for_loop(self.one([range(2), (5, 3)])) as counter, self.inside(numbers={counter: None}):
                yield

        self.block(loop())

    def while_loop(self):
        """It ends soon, since its last measurement is nearly always 0."""
        qubit, bit = self.one(self.qubits), self.one(self.bits)
        with self.reference.while_loop((self.bits[bit], True)):
            self.gate()
            self.reset(qubit)
            self.reference.ry(0.1, self.qubits[qubit])
            self.measure(qubit, bit)
