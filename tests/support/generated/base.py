"""What the generators share. Each construct adds its meaning to `reference` and returns its spelling."""

from contextlib import contextmanager
from random import Random

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit.library import UnitaryGate, get_standard_gate_name_mapping
from qiskit.quantum_info import Operator

REGISTERS = [("c", 2), ("d", 2), ("e", 1)]
PARAMETER_VALUE = 0.83
"""What the input `theta` is bound to."""

_LIBRARY = get_standard_gate_name_mapping()
_RENAMED = {"U": "u", "CX": "cx", "phase": "p", "cphase": "cp"}
# The passes have most to do with gates that commute with a measurement, and with swaps.
COMMON_GATES = [
    "h",
    "h",
    "ry",
    "ry",
    "rx",
    "x",
    "z",
    "s",
    "sdg",
    "t",
    "rz",
    "cx",
    "cx",
    "cx",
    "cz",
    "cz",
    "ccx",
    "swap",
]
STDGATES = [
    "y",
    "tdg",
    "sx",
    "id",
    "p",
    "phase",
    "u1",
    "u2",
    "u3",
    "U",
    "CX",
    "cy",
    "ch",
    "cp",
    "cphase",
    "crx",
    "cry",
    "crz",
    "cu",
    "cswap",
]
MORE_GATES = ["u", "sxdg", "csx", "cu1", "cu3", "rzz", "rxx", "rccx"]


def standard_gate(name, angles=()):
    gate = _LIBRARY[_RENAMED.get(name, name)]
    return gate.base_class(*angles) if angles else gate


def modified(matrix, modifiers):
    """Apply modifiers, outermost first, by their definitions. A new control is the lowest qubit."""
    for modifier in reversed(modifiers):
        if modifier in ("ctrl", "negctrl"):
            on = np.diag([0, 1] if modifier == "ctrl" else [1, 0])
            matrix = np.kron(matrix, on) + np.kron(np.eye(len(matrix)), np.eye(2) - on)
        else:
            matrix = Operator(matrix).power(-1 if modifier == "inv" else modifier).data
    return matrix


class Generator:
    """`source` is the program, and `reference` means the same on its first bits."""

    gates = COMMON_GATES * 2 + STDGATES
    has_modifiers = True
    is_unitary = False
    """Whether this is the body of a gate."""

    def __init__(self, seed):
        self.rng = Random(seed)
        self.width = self.rng.randint(4, 5)
        self.registers = [ClassicalRegister(size, name) for name, size in REGISTERS]
        self.bits = {f"{r.name}[{index}]": bit for r in self.registers for index, bit in enumerate(r)}
        self.reference = QuantumCircuit(QuantumRegister(self.width, "q"), *self.registers)
        self.qubits = {f"q[{index}]": index for index in range(self.width)}
        self.numbers = {}
        """The names that an angle may use, with their values."""
        self.definitions = {}
        self.depth = 0
        self.source = self.program()

    def program(self):
        raise NotImplementedError

    def constructs(self):
        """The statements that may stand here, with their weights."""
        raise NotImplementedError

    def apply(self, name, angles, qubits, modifiers=()):
        raise NotImplementedError

    def measure(self, qubit=None, bit=None):
        raise NotImplementedError

    def circuit(self):
        """Turn most qubits, run some statements, turn a few, and measure some."""
        rng = self.rng
        lines = [self.turn(qubit) for qubit in self.qubits if rng.random() < 0.8]
        lines += self.statements(rng.randint(3, 9))
        lines += [self.turn(qubit) for qubit in self.qubits if rng.random() < 0.5]
        count = rng.randint(2, self.width)
        return [*lines, *map(self.measure, self.some(self.qubits, count), self.some(self.bits, count))]

    def statements(self, count=None):
        kinds = self.constructs()
        chosen = self.rng.choices(list(kinds), list(kinds.values()), k=count or self.rng.randint(1, 3))
        return [construct() for construct in chosen]

    def some(self, names, count):
        return self.rng.sample(list(names), count)

    def one(self, names):
        return self.rng.choice(list(names))

    def near(self, count):
        """Neighbouring qubits, which leave room for reuse."""
        names = list(self.qubits)
        low = self.rng.randint(0, max(0, len(names) - 3))
        return self.some(names[low : low + 3], min(count, len(names)))

    def angle(self):
        """An angle's spelling and its value."""
        value = round(self.rng.uniform(0.3, 2.8), 3)
        return value, value

    def turn(self, qubit):
        return self.standard("ry", [self.angle()], [qubit])

    def standard(self, name, angles, qubits, modifiers=()):
        matrix = Operator(standard_gate(name, [value for _, value in angles])).data
        self.unitary(modified(matrix, modifiers), qubits)
        return self.apply(name, [spelling for spelling, _ in angles], qubits, modifiers)

    def unitary(self, matrix, qubits):
        self.reference.append(UnitaryGate(matrix, check_input=False), [self.qubits[each] for each in qubits])

    def operands(self, count):
        """Modifiers for a gate on so many qubits, and the qubits with the controls first."""
        kinds = ["inv", *["ctrl", "negctrl"] * 2 * (count < min(3, len(self.qubits)))]
        kinds += [] if self.is_unitary else [2, -2]  # Qiskit cannot load a power of a definition's own angle.
        modifiers = [self.one(kinds)] if self.has_modifiers and self.rng.random() < 0.3 else []
        if modifiers and self.rng.random() < 0.3:
            modifiers.insert(self.rng.randrange(2), "inv")
        return modifiers, self.near(count + sum("ctrl" in str(each) for each in modifiers))

    def gate(self):
        name = self.one(each for each in self.gates if standard_gate(each).num_qubits <= len(self.qubits))
        shape = standard_gate(name)
        modifiers, qubits = self.operands(shape.num_qubits)
        if self.has_modifiers and name in ("s", "t", "sx") and self.rng.random() < 0.3:
            modifiers.append(0.5)
        return self.standard(name, [self.angle() for _ in shape.params], qubits, modifiers)

    def pattern(self):
        """Gates that form a diagonal block, cancel or merge, or that only look like it."""
        pair = self.near(2)
        outer = self.one(["cx", "cx", "cz", "swap"]) if len(pair) == 2 else "h"
        first = self.standard(outer, [], pair)
        inner = [
            self.standard(self.one(["rz", "rz", "rx"]), [self.angle()], pair[-1:])
            for _ in range(self.one([0, 1, 1, 2]))
        ]
        return self.joined([first, *inner, self.standard(outer, [], pair[:: self.one([1, 1, 1, -1])])])

    def joined(self, lines):
        return "\n".join(lines)

    @contextmanager
    def inside(self, **changes):
        """A nested scope, with these attributes changed."""
        outer = {name: getattr(self, name) for name in (*changes, "depth")}
        vars(self).update(changes, depth=self.depth + 1)
        yield
        vars(self).update(outer)

    def repeated(self, counter, values, body):
        """Make the same choices for each value of a loop's counter, and return the one spelling."""
        state, spellings = self.rng.getstate(), set()
        for value in values:
            self.rng.setstate(state)
            with self.inside(numbers=self.numbers | {counter: value}):
                spellings.add(body())
        (spelling,) = spellings
        return spelling

    def fresh(self, stem):
        """A new name, which is the same in each iteration of a loop."""
        return f"{stem}{self.rng.getrandbits(32)}"

    def spare_bit(self):
        """A bit of the reference for a value that the program keeps outside its registers."""
        register = ClassicalRegister(1, f"spare{self.reference.num_clbits}")
        self.reference.add_register(register)
        return register[0]
