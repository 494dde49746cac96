"""Variables, control flow and parameters, on written and on generated circuits."""

import os
import random
from functools import cache

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import CircuitError, Instruction, Parameter, library
from qiskit.circuit.classical import expr, types
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator

from gidnet_xdsl import GidnetError, read_circuit
from gidnet_xdsl.interop import from_qiskit, reuse_qubits, to_qiskit

from support.simulation import distance

SEEDS = range(300 if os.environ.get("GIDNET_LONG") else 12)
PAIR = types.Uint(2)


def conversions(circuit):
    yield to_qiskit(read_circuit(str(from_qiskit(circuit))))
    yield reuse_qubits(circuit)
    yield reuse_qubits(circuit, full=True)


def turn(angle):
    """A custom gate on one parameter, which is then given this angle."""
    own = Parameter("own")
    body = QuantumCircuit(1, global_phase=own / 2, name="turn")
    body.ry(own, 0)
    return body.to_gate({own: angle}) if not isinstance(angle, float) else body.assign_parameters([angle]).to_gate()


def wrapped(gate):
    body = QuantumCircuit(gate.num_qubits, name="wrapper")
    body.append(gate, body.qubits)
    return body.to_gate()


WITH_AN_ANGLE = {
    "mcp": lambda angle: library.MCPhaseGate(angle, 2),
    "custom": turn,
    "nested": lambda angle: wrapped(turn(angle)),
    "controlled": lambda angle: turn(angle).control(1, annotated=False),
    "open": lambda angle: turn(angle).control(2, ctrl_state=1, annotated=False),
    "wrapped control": lambda angle: wrapped(turn(angle).control(1, annotated=False)),
    "inverse of control": lambda angle: turn(angle).control(1, annotated=False).inverse(annotated=True),
    "annotated": lambda angle: turn(angle).control(1, annotated=True).power(2),
    "open crx": lambda angle: library.CRXGate(angle, ctrl_state=0),
    "mcmt": lambda angle: library.MCMTGate(library.RYGate(angle), 1, 2),
    "ryy": library.RYYGate,
    "hamiltonian": lambda angle: library.HamiltonianGate(np.array([[1, 2j], [-2j, 0.5]]), angle),
}


def around(fill):
    circuit = QuantumCircuit(4, 4)
    circuit.ry(1.1, range(4))
    fill(circuit)
    circuit.rx(0.7, range(4))
    circuit.measure(range(4), range(4))
    return circuit


def append(circuit, gate):
    circuit.append(gate, range(gate.num_qubits))


@pytest.mark.parametrize("name", WITH_AN_ANGLE)
def test_a_loops_variable_reaches_into_gates(name, outcomes):
    make, free = WITH_AN_ANGLE[name], Parameter("free")

    def loop(circuit):
        with circuit.for_loop([1, 3]) as index:
            append(circuit, make(0.4 * index + free))

    expected = outcomes(around(lambda circuit: [append(circuit, make(angle)) for angle in (0.9, 1.7)]))
    for result in conversions(around(loop)):
        assert [each.name for each in result.parameters] == ["free"]
        assert distance(outcomes(result.assign_parameters([0.5])), expected) < 1e-7


@pytest.mark.parametrize("name", WITH_AN_ANGLE)
def test_gates_follow_assign_parameters(name, outcomes):
    make, t = WITH_AN_ANGLE[name], Parameter("t")
    circuit = around(lambda circuit: append(circuit, make(t)))
    expected = outcomes(around(lambda circuit: append(circuit, make(1.2))))
    for value, afterwards in ((1.2, []), (3 * t, [0.4])):
        for result in conversions(circuit.assign_parameters({t: value})):
            assert distance(outcomes(result.assign_parameters(afterwards)), expected) < 1e-7


def test_binding_in_place_reaches_each_gate_once_and_spares_the_input(outcomes):
    t = Parameter("t")
    gate = turn(t)
    circuit = around(lambda circuit: [append(circuit, gate) for _ in range(2)])
    expected = outcomes(circuit.assign_parameters([1.2]))
    for result in conversions(circuit):
        (own,) = result.parameters
        result.assign_parameters({own: 3 * own}, inplace=True)
        assert distance(outcomes(result.assign_parameters([0.4])), expected) < 1e-7
    assert distance(outcomes(circuit.assign_parameters([1.2])), expected) < 1e-7


@pytest.mark.filterwarnings("ignore:The Parameter provided as a loop_parameter")
def test_a_loops_variable_does_not_capture_a_parameter_of_its_name():
    body, circuit = QuantumCircuit(1), QuantumCircuit(1)
    body.rx(Parameter("t"), 0)
    circuit.for_loop([5, 6], Parameter("t"), body, [0], [])
    assert Operator(to_qiskit(from_qiskit(circuit)).assign_parameters([0.3])) == Operator(library.RXGate(0.6))


def test_a_variable_that_only_names_bits_leaves_a_circuit_that_aer_runs():
    c = ClassicalRegister(3, "c")
    circuit = QuantumCircuit(QuantumRegister(3), c)
    circuit.h([0, 1])
    circuit.measure([0, 1], [0, 1])
    number = circuit.add_var("number", expr.cast(c, types.Uint(32)))
    with circuit.if_test(circuit.add_var("large", expr.greater(number, 1))):
        circuit.x(2)
    circuit.measure(2, 2)
    for result in conversions(circuit):
        assert set(AerSimulator(seed_simulator=1).run(result, shots=60).result().get_counts()) == {
            "000",
            "001",
            "110",
            "111",
        }


def test_variables_that_outlast_their_bits(outcomes):
    c = ClassicalRegister(2, "c")
    circuit = QuantumCircuit(QuantumRegister(5), c)
    count = circuit.add_var("count", expr.lift(0, PAIR))
    for qubit in range(3):
        circuit.h(qubit)
        circuit.measure(qubit, c[0])
        with circuit.if_test((c[0], True)):
            circuit.store(count, expr.add(count, 1))
    was_one = circuit.add_var("was_one", c[0])
    circuit.measure([3, 4], c)
    with circuit.switch(count) as case, case(2, 3):
        circuit.x(3)
    with circuit.if_test(was_one):
        circuit.x(4)
    circuit.measure([3, 4], c)
    for result in conversions(circuit):
        assert (result.cregs, result.num_clbits) == ([c], 2)
        assert outcomes(result) == pytest.approx({"00": 3 / 8, "01": 1 / 8, "10": 1 / 8, "11": 3 / 8})
    assert reuse_qubits(circuit).num_qubits == 2


def test_local_registers_leave_the_circuits_own_alone(outcomes):
    module = read_circuit("""func.func @main() {
      %c = qcirc.creg "c" : !qcirc.creg<1>
      %n = qcirc.creg local "c" : !qcirc.creg<2>
      %two = arith.constant 2 : i2
      %a = qcirc.alloc
      %b = qcirc.alloc
      %a1, %zero = qcirc.measure %a
      qcirc.store %zero, %c[0]
      %a2 = qcirc.gate "x" %a1
      %a3, %one = qcirc.measure %a2
      qcirc.store %one, %n[1]
      %a4, %nowhere = qcirc.measure %a3
      %whole = qcirc.load_int %n : i2
      %differs = arith.cmpi ne, %whole, %two : i2
      scf.if %differs {
        qcirc.store %differs, %c[0]
      }
      qcirc.dealloc %a4
      qcirc.dealloc %b
      func.return
    }""")
    circuit = to_qiskit(module)
    assert ([(each.name, each.size) for each in circuit.cregs], circuit.num_clbits) == ([("c", 1)], 1)
    assert outcomes(circuit) == pytest.approx({"0": 1})


def test_a_switch_with_more_cases_than_may_nest(outcomes):
    c, out = ClassicalRegister(6, "c"), ClassicalRegister(1, "out")
    circuit = QuantumCircuit(QuantumRegister(2), c, out)
    for bit in c:
        circuit.h(0)
        circuit.measure(0, bit)
    with circuit.switch(c) as case:
        for value in range(2, 62):
            with case(value):
                circuit.ry(value / 20, 1)
        with case(case.DEFAULT):
            circuit.x(1)
    circuit.measure(1, out)
    assert distance(outcomes(to_qiskit(from_qiskit(circuit))), outcomes(circuit)) < 1e-9


@pytest.mark.parametrize(
    ("fill", "cause"),
    [
        (lambda c: c.add_input("flag", types.Bool()), "the variable 'flag' comes from outside"),
        (lambda c: c.add_var("x", 0.5), "type Float"),
        (lambda c: c.delay(expr.mul(s := c.add_stretch("s"), expr.div(s, s)), 0), "'/' on a stretch is not supported"),
        (lambda c: c.store(c.cregs[0], expr.mul(c.cregs[0], 3)), r"instruction 0 \('store'\) .* product or quotient"),
        (lambda c: c.append(Instruction("measure_x", 1, 1, []), [0], [0]), "'measure_x' is not supported"),
    ],
)
def test_what_is_refused(fill, cause):
    circuit = QuantumCircuit(1, 2)
    fill(circuit)
    with pytest.raises(GidnetError, match=cause):
        from_qiskit(circuit)


@cache
def loops_take_variables():
    """Qiskit 2.4 has no such loops."""
    try:
        with QuantumCircuit().for_loop([1], expr.Var.new("i", PAIR)):
            return True
    except CircuitError:
        return False


class Generator:
    """A seeded circuit over every construct, with its parameter bound only after conversion."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.registers = [ClassicalRegister(2, "a"), ClassicalRegister(2, "b")]
        self.circuit = QuantumCircuit(QuantumRegister(4), *self.registers)
        self.flags, self.numbers, self.angles = [*self.circuit.clbits], [*self.registers], [Parameter("t")]
        self.counters = []
        self.circuit.ry(self.angles[0], range(4))
        self.block(0, 12)
        for qubit in self.random.sample(range(4), 3):
            self.circuit.measure(qubit, qubit)

    def pick(self, *choices):
        return self.random.choice(choices)()

    def number(self, depth=1):
        choose = self.random.choice
        if not depth:
            return expr.lift(choose(self.numbers + self.counters))
        return self.pick(
            lambda: self.number(0),
            lambda: expr.lift(self.random.randrange(4), PAIR),
            lambda: expr.cast(self.flag(depth - 1), PAIR),
            lambda: expr.bit_not(self.number(0)),
            lambda: choose([expr.shift_left, expr.shift_right])(self.number(0), self.random.randrange(3)),
            lambda: choose([expr.add, expr.sub, expr.bit_xor, expr.bit_or])(self.number(0), self.number(depth - 1)),
        )

    def flag(self, depth=2):
        choose = self.random.choice
        if not depth:
            return expr.lift(choose(self.flags))
        compare = choose([expr.equal, expr.not_equal, expr.less, expr.less_equal, expr.greater, expr.greater_equal])
        return self.pick(
            lambda: self.flag(0),
            lambda: expr.logic_not(self.number(depth - 1)),
            lambda: expr.index(self.number(depth - 1), self.random.randrange(2)),
            lambda: compare(self.number(depth - 1), self.number(depth - 1)),
            lambda: compare(self.random.randrange(4), self.number(0)),
            lambda: choose([expr.logic_and, expr.logic_or, expr.equal])(self.flag(depth - 1), self.flag(0)),
        )

    def block(self, depth, length=2):
        visible = self.flags[:], self.numbers[:]
        for _ in range(length):
            simple = [self.gate, self.gate, self.measure, self.measure, self.store, self.declare]
            compound = [self.branch, self.branch, self.switch, self.repeat, self.until_zero, self.box]
            self.random.choice(simple + compound * (depth < 2))(depth + 1)
        self.flags, self.numbers = visible

    def gate(self, _):
        angle = self.random.choice(self.angles) * self.random.uniform(0.5, 2)
        make = self.random.choice([*WITH_AN_ANGLE.values(), *[library.CRYGate, library.RZZGate, library.RXGate] * 6])
        gate = make(angle)
        self.circuit.append(gate, self.random.sample(range(4), gate.num_qubits))

    def measure(self, _):
        name = self.random.choice(["measure", "measure", "measure_2", "measure_reset", "reset_2"])
        bits = [self.random.randrange(4)] * name.startswith("measure")
        operation = library.Measure() if name == "measure" else Instruction(name, 1, len(bits), [])
        self.circuit.append(operation, [self.random.randrange(4)], bits)

    def store(self, _):
        choose = self.random.choice
        self.pick(
            lambda: self.circuit.store(choose(self.flags), self.flag()),
            lambda: self.circuit.store(choose(self.numbers), self.number(2)),
            lambda: self.circuit.store(expr.index(choose(self.numbers), choose([0, 1])), self.flag()),
        )

    def declare(self, _):
        name = f"v{self.random.getrandbits(40)}"
        self.pick(
            lambda: self.flags.extend([self.circuit.add_var(name, self.flag(1))] * 3),
            lambda: self.numbers.extend([self.circuit.add_var(name, self.number())] * 2),
        )

    def branch(self, depth):
        with self.circuit.if_test(self.flag()) as otherwise:
            self.block(depth)
        if self.random.random() < 0.4:
            with otherwise:
                self.block(depth)

    def switch(self, depth):
        with self.circuit.switch(self.number()) as case:
            first, *rest = self.random.sample(range(4), 3)
            for labels in ([first], self.random.choice([rest, [case.DEFAULT]])):
                with case(*labels):
                    self.block(depth, 1)

    def repeat(self, depth):
        variable = self.random.choice([None, expr.Var.new(f"i{self.random.getrandbits(40)}", PAIR)])
        if not loops_take_variables():
            variable = None
        visible = self.flags[:], self.numbers[:], self.counters
        if variable is not None:  # Qiskit lets such a loop see no other variable.
            self.flags, self.numbers, self.counters = [*self.circuit.clbits], [*self.registers], []
        with self.circuit.for_loop([1, 2], variable) as index:
            known = self.angles if variable is None else self.counters
            known.append(index)
            self.block(depth)
            known.pop()
        self.flags, self.numbers, self.counters = visible

    def until_zero(self, depth):
        qubit, flag = self.random.randrange(4), self.random.choice(self.flags)
        with self.circuit.while_loop(expr.lift(flag)):
            self.block(depth + 1, 1)
            self.circuit.reset(qubit)
            self.circuit.ry(0.1, qubit)
            self.circuit.measure(qubit, qubit)
            self.circuit.store(flag, self.circuit.clbits[qubit])

    def box(self, depth):
        with self.circuit.box():
            self.block(depth)


@pytest.mark.parametrize("seed", SEEDS)
def test_generated_circuits(seed, outcomes):
    circuit = Generator(seed).circuit
    expected = outcomes(Generator(seed).circuit.assign_parameters([1.3]))
    assert sum(expected.values()) == pytest.approx(1)
    for result in list(conversions(circuit)):
        assert (result.cregs, result.num_clbits) == (circuit.cregs, 4)
        assert distance(outcomes(result.assign_parameters([1.3])), expected) < 1e-7
