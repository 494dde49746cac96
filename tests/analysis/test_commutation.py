from random import Random

import numpy as np
import pytest
from qiskit import qasm3
from qiskit.quantum_info import Operator, Pauli

from gidnet_xdsl import compile_circuit, read_circuit
from gidnet_xdsl.analysis.commutation import GateAxes
from gidnet_xdsl.dialects.qcirc import GateOp

from support.circuits import program, qasm2_program
from support.simulation import assert_same_outcomes

TOFFOLI = "h z0; cx y0, z0; tdg z0; cx x0, z0; t z0; cx y0, z0; tdg z0; cx x0, z0; t y0; t z0; h z0;"


def defined(body):
    return program(f"gate g x0, y0, z0 {{ {body} }}\ng q[0], q[1], q[2];")


def derived_axes(body):
    module = read_circuit(defined(body))
    *_, call = (op for op in module.walk() if isinstance(op, GateOp))
    return GateAxes(module).of(call)


@pytest.mark.parametrize(
    ("body", "axes"),
    [
        ("cx x0, y0; rz(0.3) y0; cx x0, y0; h z0;", "ZZ-"),
        ("h y0; cx x0, y0; rz(0.3) y0; cx x0, y0; h y0; sx z0;", "ZXX"),
        ("h y0; cx x0, y0; h y0; x z0; t z0; x z0;", "ZZZ"),
        (TOFFOLI, "ZZX"),
        ("U(0, 0.1, 0.2) x0; U(1e-300, 0, 0) y0; y z0;", "Z--"),
        ("h x0; rz(1e-15) x0; h x0; x y0; s y0; ctrl @ rx(0.1) z0, x0;", "X-Z"),
    ],
)
def test_axes_come_from_the_body(body, axes):
    assert derived_axes(body) == axes


def test_derived_axes_hold_for_the_matrix():
    claims = 0
    for seed in range(60):
        rng = Random(seed)

        def gate(names, rng=rng):
            name = rng.choice(names)
            return f"{name} {', '.join(rng.sample(['x0', 'y0', 'z0'], 2 if name[0] == 'c' else 1))};"

        frame = [gate(["h", "x", "y", "z", "cx", "cz", "cy"]) for _ in range(rng.randint(0, 3))]
        core = [gate(["s", "sdg", "sx", "t", "rx(0.4)", "y", "cy", "cp(0.3)"]) for _ in range(rng.randint(1, 2))]
        body = " ".join(frame + core + frame[::-1])
        unitary = Operator(qasm3.loads(defined(body))).data
        for qubit, axis in enumerate(derived_axes(body)):
            if axis != "-":
                pauli = Pauli("I" * (2 - qubit) + axis + "I" * qubit).to_matrix()
                assert np.allclose(unitary @ pauli, pauli @ unitary), body
                claims += 1
    assert claims > 60


def test_a_users_own_cz_is_not_taken_for_diagonal():
    ring = "".join(f"cz q[{a}],q[{b}];" for a, b in [(0, 1), (2, 3), (1, 2), (3, 0)])
    body = f"U(1,0,0) q; {ring} measure q -> c;"
    own = "OPENQASM 2.0; gate cz a,b { CX a,b; U(0.7,0,0) a; CX b,a; } qreg q[4]; creg c[4];" + body
    assert compile_circuit(qasm2_program(body, 4, 4)).width == 3
    assert compile_circuit(own).width == 4
    assert_same_outcomes(own.replace("cz", "mine"), compile_circuit(own).qasm)


@pytest.mark.parametrize(
    "edge",
    [
        "cx q[{a}], q[{b}]; rz(0.3) q[{b}]; cx q[{a}], q[{b}];",
        "cx q[{a}], q[{b}]; h q[4]; rz(2 * gamma) q[{b}]; t q[{a}]; x q[4]; cx q[{a}], q[{b}];",
        "zz(gamma) q[{a}], q[{b}];",
    ],
)
def test_diagonal_blocks_commute_and_keep_their_gates(edge):
    ring = "".join(edge.format(a=a, b=b) for a, b in [(0, 1), (2, 3), (1, 2), (3, 0)])
    head = "input float gamma; gate zz(t) a, b { cx a, b; rz(t) b; cx a, b; }"
    text = program(f"{head} h q; {ring} h q; c = measure q;", 5, 5)
    result = compile_circuit(text)
    assert (compile_circuit(text, commute=False).width, result.width) == (4, 3)
    before, after = (qasm3.loads(each).count_ops() for each in (text, result.qasm))
    assert after == {**before, "reset": 2}
