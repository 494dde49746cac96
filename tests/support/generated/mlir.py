"""Programs in MLIR, with calls, loops, scratch qubits and values that outlive their bits."""

from qiskit import QuantumCircuit
from qiskit.circuit import Qubit
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator

from support.generated.base import MORE_GATES, PARAMETER_VALUE, REGISTERS, Generator, modified

_QUBIT = "!qcirc.qubit"
_REGISTER_TYPES = [f"!qcirc.creg<{size}>" for _, size in REGISTERS]
_REGISTER_NAMES = [f"%{name}" for name, _ in REGISTERS]
_PREDICATES = {"eq": expr.equal, "ne": expr.not_equal, "ult": expr.less, "uge": expr.greater_equal}
_LOGIC = {"andi": expr.bit_and, "ori": expr.bit_or, "xori": expr.bit_xor}


def _listed(values, types):
    return f"{', '.join(values)} : {', '.join(types)}"


class Mlir(Generator):
    gates = [name for name in Generator.gates if name != "CX"] + MORE_GATES
    is_branch = False
    has_scratch = False

    def program(self):
        self.scratch = Qubit()
        self.reference.add_bits([self.scratch])
        self.kept = [self.spare_bit() for _ in range(3)]
        self.numbers = {"%theta": PARAMETER_VALUE}
        self.values = {name: self.fresh("%q") for name in self.qubits}
        head = [f'%{name} = qcirc.creg "{name}" : !qcirc.creg<{size}>' for name, size in REGISTERS]
        head += [f"{value} = qcirc.alloc" for value in self.values.values()]
        body = [*head, *self.circuit(), *(f"qcirc.dealloc {value}" for value in self.values.values())]
        text = self.joined([*self.definitions.values(), "func.func @main(%theta: f64) {", *body, "func.return\n}"])
        return f"builtin.module {{ builtin.module {{\n{text}\n}} }}" if self.rng.random() < 0.2 else text

    def constructs(self):
        unitary = {self.gate: 10, self.pattern: 3, self.barrier: 1, self.defined_gate: 1.5 * (self.depth < 2)}
        if self.is_unitary:
            return unitary
        nesting = {self.branch: 3, self.for_loop: 2, self.while_loop: 0.7, self.call: 3, self.stale_test: 0.7}
        kinds = unitary | {self.measure: 3, self.reset: 1, self.assignment: 0.7}
        kinds[self.with_scratch] = 2 * (self.depth > 0 and not self.has_scratch and not self.is_branch)
        return kinds | {construct: weight * (self.depth < 2) for construct, weight in nesting.items()}

    def angle(self):
        """The spelling is the name of a value and the lines that make it."""
        (_, factor), name = super().angle(), self.fresh("%t")
        if not self.numbers or self.rng.random() < 0.5:
            return (name, f"{name} = arith.constant {factor} : f64"), factor
        other = self.one(self.numbers)
        lines = f"{name}f = arith.constant {factor} : f64\n{name} = arith.mulf {name}f, {other} : f64"
        return (name, lines), factor * self.numbers[other]

    def advance(self, qubits):
        """The values that an op takes, and new ones for its results."""
        taken = [self.values[each] for each in qubits]
        self.values.update((each, self.fresh("%q")) for each in qubits)
        return taken, ", ".join(self.values[each] for each in qubits)

    def apply(self, name, angles, qubits, modifiers=()):
        words = " ".join(each if isinstance(each, str) else f"pow({float(each)})" for each in modifiers)
        symbol = name if name.startswith("@") else f'"{name}"'
        arguments = f"({', '.join(value for value, _ in angles)})" if angles else ""
        taken, made = self.advance(qubits)
        call = f"{made} = qcirc.gate {words} {symbol}{arguments} {', '.join(taken)}"
        return self.joined([*(lines for _, lines in angles), call])

    def defined_gate(self):
        count, (spelling, value), name = self.rng.randint(1, min(3, len(self.qubits))), self.angle(), self.fresh("@g")
        formals, body = {f"%a{index}": index for index in range(count)}, QuantumCircuit(count)
        values = {each: each for each in formals}
        with self.inside(reference=body, qubits=formals, values=values, numbers={"%w": value}, is_unitary=True):
            lines = self.joined([*self.statements(), f"qcirc.yield {', '.join(values.values())}"])
        head = ", ".join(f"{each}: {_QUBIT}" for each in formals)
        self.definitions[name] = f"qcirc.define {name}(%w: f64, {head}) {{\n{lines}\n}}"
        modifiers, qubits = self.operands(count)
        self.unitary(modified(Operator(body).data, modifiers), qubits)
        return self.apply(name, [spelling], qubits, modifiers)

    def measure(self, qubit=None, bit=None):
        qubit, bit, outcome = qubit or self.one(self.qubits), bit or self.one(self.bits), self.fresh("%m")
        self.reference.measure(self.qubits[qubit], self.bits[bit])
        (taken,), made = self.advance([qubit])
        return f"{made}, {outcome} = qcirc.measure {taken}\nqcirc.store {outcome}, %{bit}"

    def reset(self, qubit=None):
        qubit = qubit or self.one(self.qubits)
        self.reference.reset(self.qubits[qubit])
        (taken,), made = self.advance([qubit])
        return f"{made} = qcirc.reset {taken}"

    def barrier(self):
        taken, made = self.advance(self.near(2))
        return f"{made} = qcirc.barrier {', '.join(taken)}"

    def condition(self, depth=0):
        """The name of a truth value, the lines that make it, and its meaning."""
        kind, name = self.rng.random(), self.fresh("%b")
        if kind < 0.2 and depth == 0:
            (left, above, first), (right, below, second), op = self.condition(1), self.condition(1), self.one(_LOGIC)
            return name, f"{above}\n{below}\n{name} = arith.{op} {left}, {right} : i1", _LOGIC[op](first, second)
        if kind < 0.5:
            register, predicate, value = self.one(self.registers[:2]), self.one(_PREDICATES), self.rng.randrange(4)
            lines = f"{name}r = qcirc.load_int %{register.name} : i2\n{name}v = arith.constant {value} : i2\n"
            lines += f"{name} = arith.cmpi {predicate}, {name}r, {name}v : i2"
            return name, lines, _PREDICATES[predicate](register, value)
        bit = self.one(self.bits)
        return name, f"{name} = qcirc.load %{bit}", expr.lift(self.bits[bit])

    def assignment(self):
        (name, lines, value), bit = self.condition(), self.one(self.bits)
        self.reference.store(self.bits[bit], value)
        return f"{lines}\nqcirc.store {name}, %{bit}"

    def region(self, qubits, values, terminator, fill=None, **changes):
        """Statements on these qubits, which enter as these values."""
        values = dict(zip(qubits, values))
        with self.inside(qubits={each: self.qubits[each] for each in qubits}, values=values, **changes):
            lines = (fill or self.statements)()
        return self.joined([*lines, f"{terminator} {_listed(values.values(), [_QUBIT] * len(values))}"])

    def branch(self, test=None):
        name, lines, condition = test or self.condition()
        qubits = self.near(self.one([1, 2, 2]))
        taken, made = self.advance(qubits)
        with self.reference.if_test(condition) as otherwise:
            then = self.region(qubits, taken, "scf.yield", is_branch=True)
        with otherwise:
            other = self.region(qubits, taken, "scf.yield", self.one([None, list]), is_branch=True)
        types = ", ".join([_QUBIT] * len(qubits))
        return f"{lines}\n{made} = scf.if {name} -> ({types}) {{\n{then}\n}} else {{\n{other}\n}}"

    def stale_test(self):
        """A branch on what a bit was before it was measured again."""
        bit, name, kept = self.one(self.bits), self.fresh("%b"), self.kept[self.depth]
        self.reference.store(kept, self.bits[bit])
        return self.branch((name, f"{name} = qcirc.load %{bit}\n{self.measure(bit=bit)}", expr.lift(kept)))

    def for_loop(self):
        qubits, i, bounds = self.near(2), self.fresh("%i"), self.one([(0, 2, 1), (-1, 4, 3)])
        (taken, made), carried = self.advance(qubits), [self.fresh("%q") for _ in qubits]
        body = self.repeated(f"{i}f", range(*bounds), lambda: self.region(qubits, carried, "scf.yield"))
        lines = [f"{i}{role} = arith.constant {bound} : index" for role, bound in zip("abc", bounds)]
        arguments, types = ", ".join(map("{} = {}".format, carried, taken)), ", ".join([_QUBIT] * len(qubits))
        lines.append(f"{made} = scf.for {i} = {i}a to {i}b step {i}c iter_args({arguments}) -> ({types}) {{")
        lines += [f"{i}n = arith.index_cast {i} : index to i64", f"{i}f = arith.sitofp {i}n : i64 to f64"]
        return self.joined([*lines, body, "}"])

    def while_loop(self):
        """It ends soon, since its last measurement is nearly always 0."""
        qubit, bit, name = self.one(self.qubits), self.one(self.bits), self.fresh("%w")
        (taken,), made = self.advance([qubit])
        angle = (f"{name}t", f"{name}t = arith.constant 0.1 : f64"), 0.1

        def retry():
            return [self.reset(qubit), self.standard("ry", [angle], [qubit]), self.measure(qubit, bit)]

        with self.reference.while_loop((self.bits[bit], True)):
            body = self.region([qubit], [f"{name}b"], "scf.yield", retry)
        test = f"{name}c = qcirc.load %{bit}\nscf.condition({name}c) {name}a : {_QUBIT}"
        head = f"{made} = scf.while ({name}a = {taken}) : ({_QUBIT}) -> {_QUBIT}"
        return f"{head} {{\n{test}\n}} do {{\n^bb0({name}b: {_QUBIT}):\n{body}\n}}"

    def call(self):
        qubits, ((angle, lines), value), name = self.near(self.one([1, 2, 3])), self.angle(), self.fresh("@f")
        formals = [f"%a{index}" for index in range(len(qubits))]
        body = self.region(qubits, formals, "func.return", numbers={"%w": value})
        types, results = ["f64", *_REGISTER_TYPES, *[_QUBIT] * len(qubits)], ", ".join([_QUBIT] * len(qubits))
        head = ", ".join(map("{}: {}".format, ["%w", *_REGISTER_NAMES, *formals], types))
        self.definitions[name] = f"func.func private {name}({head}) -> ({results}) {{\n{body}\n}}"
        taken, made = self.advance(qubits)
        given = ", ".join([angle, *_REGISTER_NAMES, *taken])
        return f"{lines}\n{made} = func.call {name}({given}) : ({', '.join(types)}) -> ({results})"

    def with_scratch(self):
        """A qubit that lives for a few statements."""
        first = self.values["scratch"] = self.fresh("%q")
        partner = self.one(self.qubits)
        with self.inside(qubits={"scratch": self.scratch, partner: self.qubits[partner]}, has_scratch=True):
            lines = [self.turn("scratch"), self.standard("cx", [], ["scratch", partner]), *self.statements()]
        self.reference.reset(self.scratch)
        return self.joined([f"{first} = qcirc.alloc", *lines, f"qcirc.dealloc {self.values.pop('scratch')}"])
