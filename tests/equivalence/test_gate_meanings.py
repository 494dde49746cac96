"""The steps that stand for each gate, against Qiskit's matrices."""

from random import Random

import numpy as np
import pytest
from qiskit import qasm2, qasm3
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator

from gidnet_xdsl import read_circuit
from gidnet_xdsl.dialects.qcirc import QUBIT, GateOp, definitions_of, gate_properties
from gidnet_xdsl.dialects.qcirc.classical import constant_angle
from gidnet_xdsl.dialects.qcirc.gates import GATES
from gidnet_xdsl.equivalence.budget import Budget
from gidnet_xdsl.equivalence.lowering.gates import Gates, Style
from gidnet_xdsl.equivalence.matrices import matrix_of

from support.circuits import program

DEFINITIONS = """
gate zz(t) a, b { cx a, b; rz(t) b; cx a, b; }
gate mixed(t) a, b { h a; gphase(t); cx a, b; s b; ry(t / 2) b; cx a, b; x a; cy b, a; sx b; }
gate turned(w) a { h a; p(w) a; h a; x a; y a; z a; }
gate tilt(w) a { ry(w) a; t a; }
"""
QISKITS_NAME = {"U": "u", "phase": "p", "cphase": "cp"}
QISKITS_GATES = {name: gate.base_class for name, gate in get_standard_gate_name_mapping().items()}
QISKITS_GATES |= {each.name: each.constructor for each in qasm2.LEGACY_CUSTOM_INSTRUCTIONS}


def our_matrix(text, style=Style.INLINED):
    module = read_circuit(text)
    *_, op = (op for op in module.walk() if isinstance(op, GateOp))
    gates = Gates(definitions_of(module), Budget(1e9), style)
    return matrix_of(gates.unitary_of(op, [constant_angle(each) for each in op.angles]).steps, len(op.results))


def qiskits_matrix(circuit):
    return Operator(circuit).reverse_qargs().data


def call(gate, qubits):
    return f"{gate} {', '.join(f'q[{index}]' for index in range(qubits))};"


@pytest.mark.parametrize("name", GATES)
def test_each_standard_gate(name):
    facts, rng = GATES[name], Random(name)
    angles = [3.0] if name == "u0" else [rng.uniform(-7, 7) for _ in range(facts.angles)]
    expected = Operator(QISKITS_GATES[QISKITS_NAME.get(name, name)](*angles)).reverse_qargs().data
    op = GateOp.create(result_types=[QUBIT] * facts.qubits, properties=gate_properties(name))
    steps = Gates({}, Budget(1e9)).unitary_of(op, angles).steps
    assert matrix_of(steps, facts.qubits) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("style", [Style.INLINED, Style.ALTERNATIVE])
@pytest.mark.parametrize(
    ("gate", "qubits"),
    [
        ("ctrl @ h", 2),
        ("negctrl @ ctrl @ rz(7.5)", 3),
        ("inv @ cu(1, 2, 3, 4)", 2),
        ("ctrl @ inv @ mixed(0.7)", 3),
        ("negctrl @ zz(0.3)", 3),
        ("ctrl @ turned(0.3)", 2),
        ("pow(-3) @ mixed(0.7)", 2),
        ("pow(5) @ zz(0.4)", 2),
        ("ctrl @ pow(0) @ x", 2),
        ("ctrl @ pow(0.5) @ x", 2),
        ("ctrl @ pow(0.3) @ h", 2),
        ("pow(0.5) @ swap", 2),
        ("pow(0.25) @ ccx", 3),
        ("ctrl @ pow(-0.5) @ tilt(1.1)", 2),
        ("pow(1.5) @ zz(0.4)", 2),
        ("ctrl @ rz(1e15)", 2),
    ],
)
def test_modifiers(gate, qubits, style):
    text = program(DEFINITIONS + call(gate, qubits), qubits)
    assert our_matrix(text, style) == pytest.approx(qiskits_matrix(qasm3.loads(text)), abs=1e-10)


def test_a_huge_power_does_not_drift():
    # 0.375 is exact in binary, so its multiple is known, and Python reduces it exactly.
    count = 2**52 + 1
    expected = np.exp(0.375j * 2**52) * np.exp(0.375j)
    assert our_matrix(program(f"pow({count}) @ p(0.375) q[0];"))[1, 1] == pytest.approx(expected, abs=1e-14)
    assert our_matrix(program(f"pow({count}) @ t q[0];"))[1, 1] == pytest.approx(np.exp(0.25j * np.pi), abs=1e-14)
