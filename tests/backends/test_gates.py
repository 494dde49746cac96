"""Every gate under every modifier has the same matrix in each target, as Qiskit works it out."""

import os
from random import Random

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator, random_statevector
from scipy.linalg import block_diag, schur

from gidnet_xdsl import GidnetError, read_circuit, write_circuit
from gidnet_xdsl.backends.lowering.program import lower
from gidnet_xdsl.backends.omissions import Omissions
from gidnet_xdsl.backends.profiles import PROFILES
from gidnet_xdsl.dialects.qcirc.gates import GATES

from support.circuits import program, qasm2_program
from support.simulation import load

LONG = bool(os.environ.get("GIDNET_LONG"))
CONSTRUCTORS = {name: gate.base_class for name, gate in get_standard_gate_name_mapping().items()}
CONSTRUCTORS |= {each.name: each.constructor for each in qasm2.LEGACY_CUSTOM_INSTRUCTIONS}
CONSTRUCTORS |= {"U": CONSTRUCTORS["u"], "phase": CONSTRUCTORS["p"], "cphase": CONSTRUCTORS["cp"]}
MODIFIERS = [
    (),
    ("inv",),
    ("ctrl",),
    ("negctrl", "inv", "ctrl"),
    (3.0,),
    ("ctrl", -2.0),
    (0.5,),
    ("ctrl", 0.3, "inv"),
    ("inv", -1.5, "negctrl", 2.0),
]
DEFINITIONS = """
gate inner(t) a, b { gphase(t); h a; cry(2 * t) a, b; inv @ s b; }
gate outer(t) a, b, c { inner(t / 2) c, a; negctrl @ pow(0.5) @ x a, b; pow(-2) @ inner(0.4) b, c; }
"""


def lowered(module, target):
    """The lowering's gates, as Qiskit knows them by their standard names."""
    listing = lower(module, PROFILES[target], Omissions(target))
    circuit = QuantumCircuit(len(listing.wire_labels))
    for call in listing.statements:
        assert call.name in PROFILES[target].gates
        circuit.append(CONSTRUCTORS[call.name](*call.angles), call.wires)
    return circuit


def modified(matrix, modifiers):
    """As the OpenQASM 3 specification defines it. The first qubit is the highest bit."""
    for modifier in reversed(modifiers):
        if modifier in ("ctrl", "negctrl"):
            matrix = block_diag(*(np.eye(len(matrix)), matrix)[:: 1 if modifier == "ctrl" else -1])
        else:
            diagonal, vectors = schur(matrix, output="complex")
            phases = np.angle(np.diag(diagonal) * np.exp(-1e-9j)) + 1e-9
            matrix = vectors * np.exp(1j * phases * (-1 if modifier == "inv" else modifier)) @ vectors.conj().T
    return matrix


def module_with(name, angles, qubits, modifiers):
    words = " ".join(each if isinstance(each, str) else f"pow({each})" for each in modifiers)
    qubits += sum(each in ("ctrl", "negctrl") for each in modifiers)
    wires = ", ".join(f"%q{index}" for index in range(qubits))
    arguments = f"({', '.join(f'%a{index}' for index in range(len(angles)))})" if angles else ""
    lines = [f"%a{index} = arith.constant {angle} : f64" for index, angle in enumerate(angles)]
    lines += [f"%q{index} = qcirc.alloc" for index in range(qubits)]
    lines += [f'{wires.replace("q", "r")} = qcirc.gate {words} "{name}"{arguments} {wires}']
    lines += [f"qcirc.dealloc %r{index}" for index in range(qubits)]
    return read_circuit("func.func @main() {\n" + "\n".join(lines) + "\nfunc.return\n}")


@pytest.mark.parametrize("name", GATES)
def test_standard_gates(name):
    rng, facts = Random(name), GATES[name]
    choices = MODIFIERS[1:] if facts.qubits < 4 else [MODIFIERS[1], MODIFIERS[2], MODIFIERS[6]]
    for modifiers in [(), *(choices if LONG else rng.sample(choices, 2))]:
        angles = [
            float(rng.randint(1, 3)) if name == "u0" else round(rng.uniform(-7, 7), 3) for _ in range(facts.angles)
        ]
        plain = Operator(CONSTRUCTORS[name](*angles)).reverse_qargs().data
        module = module_with(name, angles, facts.qubits, modifiers)
        for target in PROFILES if LONG or not modifiers else [rng.choice(list(PROFILES))]:
            found = Operator(lowered(module, target)).reverse_qargs()
            assert found.equiv(modified(plain, modifiers), atol=1e-7), (modifiers, target)


@pytest.mark.parametrize("modifiers", MODIFIERS, ids=str)
def test_defined_gates(modifiers):
    plain = Operator(load(program(DEFINITIONS + "outer(0.9) q[0], q[1], q[2];")))
    qubits = 3 + sum(each in ("ctrl", "negctrl") for each in modifiers)
    words = "".join(f"{each} @ " if isinstance(each, str) else f"pow({each}) @ " for each in modifiers)
    call = f"{words}outer(0.9) {', '.join(f'q[{index}]' for index in range(qubits))};"
    module = read_circuit(program(DEFINITIONS + call, qubits))
    found = Operator(qasm2.loads(write_circuit(module, "qasm2"), strict=True)).reverse_qargs()
    assert found.equiv(modified(plain.reverse_qargs().data, modifiers), atol=1e-7)


@pytest.mark.parametrize(("gate", "controls"), [("x", 4), ("x", 9), ("ry(0.7)", 8), ("U(1, 2, 3)", 5), ("h", 3)])
def test_many_controls_need_no_further_qubit(gate, controls):
    plain = Operator(load(program(f"{gate} q[0];", 1))).data
    wires = ", ".join(f"q[{index}]" for index in range(controls, -1, -1))
    start = random_statevector(2 ** (controls + 1), seed=1)
    expected = np.concatenate([start.data[:-2], plain @ start.data[-2:]])
    circuit = lowered(read_circuit(program(f"ctrl({controls}) @ {gate} {wires};", controls + 1)), "qasm2")
    assert abs(np.vdot(start.evolve(circuit).data, expected)) == pytest.approx(1, abs=1e-9)


def test_the_cost_of_controls_is_quadratic():
    def size(controls):
        wires = ", ".join(f"q[{index}]" for index in range(controls + 1))
        return write_circuit(read_circuit(program(f"ctrl({controls}) @ x {wires};", controls + 1)), "qasm2").count("\n")

    assert size(40) < 5 * size(20) < 5 * 5 * 20**2


def test_definitions_nest_to_any_depth():
    chain = "".join(f"gate g{depth + 1} a {{ g{depth} a; }}\n" for depth in range(1201))
    text = qasm2_program(f"gate g0 a {{ t a; }}\n{chain}g1201 q[0];")
    assert write_circuit(read_circuit(text), "qasm2").endswith("\nt q[0];\n")


@pytest.mark.parametrize(
    "text",
    [
        program("gate g a { h a; t a; }\npow(1e12) @ g q[0];"),
        program(
            "gate g0 a { h a; }\n"
            + "".join(f"gate g{n + 1} a {{ g{n} a; g{n} a; }}\n" for n in range(60))
            + "g60 q[0];"
        ),
        program(f"ctrl(1299) @ x {', '.join(f'q[{index}]' for index in range(1300))};", 1300),
    ],
    ids=["power", "doubling", "controls"],
)
def test_a_gate_that_is_far_too_large_is_refused_before_it_is_opened(text, monkeypatch):
    monkeypatch.setattr("gidnet_xdsl.backends.lowering.gates.Synthesis", None)
    with pytest.raises(GidnetError, match="limit of 6,000,000 operations; qasm3 can"):
        write_circuit(read_circuit(text), "qasm2")
