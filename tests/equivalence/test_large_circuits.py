"""Circuits that cannot be simulated whole, and Qiskit's circuits."""

import math
import re
from random import Random

import pytest
import stim
from qiskit import QuantumCircuit, qasm3, transpile
from qiskit.circuit import ParameterVector
from qiskit.quantum_info import random_unitary

from benchmarks import generators
from benchmarks.mutations import MUTATIONS
from gidnet_xdsl import compile_circuit, verify
from gidnet_xdsl.interop import reuse_qubits

from support.circuits import program, random_clifford, random_program
from support.compiling import SHARED, compiled, needs_shared
from support.simulation import load


def ghz(qubits, last=""):
    chain = "".join(f"cx q[{k}], q[{k + 1}];" for k in range(qubits - 1))
    return program(f"h q[0]; {chain} {last} c = measure q;", qubits, qubits)


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("circuit", [generators.grcs(7, 7, 11, 0), generators.qaoa(40, 2, 0)], ids=["grcs", "qaoa"])
def test_our_outputs_are_proved(circuit, full):
    assert verify(circuit.qasm(), compile_circuit(circuit.qasm(), full=full, effort=0).qasm)


@needs_shared
@pytest.mark.parametrize("name", ["ghz_n127", "swap_test_n41", "cc_n32", "square_root_n18"])
def test_qasmbench(name):
    path = SHARED / "qasmbench" / f"{name}.qasm"
    assert verify(path, compile_circuit(path, full=True, effort=0).qasm)


@pytest.mark.parametrize("seed", range(4))
def test_generated_programs_are_proved_without_simulation(seed):
    text = random_program(seed, qubits=30)
    assert "matching" in verify(text, compiled(text, "gidnet-full,qcirc-conditional-reset")).reason


def test_unmeasured_qubits_that_look_alike_are_paired():
    def star(order):
        arms = "".join(f"ry(1) q[{a}]; cry(2) q[{a}], q[{b}]; crx(1) q[{b}], q[0]; t q[0];" for a, b in order)
        return program(f"{arms} h q[0]; c[0] = measure q[0];", 61)

    wires = Random(0).sample(range(1, 61), 60)
    assert "matching" in verify(star(zip(range(1, 31), range(31, 61))), star(zip(wires[:30], wires[30:]))).reason


def test_clifford_circuits_are_always_decided():
    fan = "".join(f"cx q[99], q[{k}];" for k in range(99))
    assert verify(ghz(100), program(f"sx q[99]; {fan} c = measure q;", 100, 100))
    witness = verify(ghz(100, "h q;"), ghz(100, "z q[5]; h q;")).witness
    assert witness.outcome.count("^") == 99 and {round(witness.before, 9), round(witness.after, 9)} == {0, 1}


def echoed(circuit):
    """The circuit and most of its inverse, so that many parities are fixed."""
    inverses = {"s": "sdg", "sdg": "s"}
    undone = [(inverses.get(name, name), qubits) for name, qubits in reversed(circuit.gates[10:])]
    return generators.Circuit(circuit.qubits, [*circuit.gates, *undone])


def outcomes_by_stim(text):
    """A Clifford circuit is uniform on an affine space, which this many shots span. Returns its reduced basis."""
    names = {"sdg": "S_DAG", "sx": "SQRT_X", "reset": "R", "c": "M"}
    circuit, bits = stim.Circuit(), []
    for line in text.splitlines():
        if wires := re.findall(r"\bq\[(\d+)\]", line):
            word = re.match(r"\w+", line)[0]
            circuit.append(names.get(word, word.upper()), map(int, wires))
            bits += map(int, re.findall(r"^c\[(\d+)\]", line))
    basis = []
    for shot in circuit.compile_sampler(seed=0).sample(200):
        point = 1 + sum(2 << bit for bit, value in zip(bits, shot) if value)
        for known in basis:
            point = min(point, point ^ known)
        if point:
            basis = [*(min(known, known ^ point) for known in basis), point]
    return sorted(basis)


@pytest.mark.parametrize("name", ["drop a reset", "drop a gate", "exchange two targets", "move a gate"])
def test_broken_clifford_circuits_against_stim(name):
    text = echoed(random_clifford(1, 30)).qasm(3)
    output = compile_circuit(text, effort=0).qasm
    for seed in range(3):
        broken = MUTATIONS[name](output, Random(seed))
        assert verify(text, broken).answer == (
            "equivalent" if outcomes_by_stim(text) == outcomes_by_stim(broken) else "different"
        )


def test_a_witness_from_a_light_cone():
    before = generators.line(80, 2).qasm(3)
    verdict = verify(before, before.replace("ry(0.7) q[40];", "ry(0.701) q[40];", 1))
    assert verdict.answer == "different" and "c[40]" in verdict.witness.outcome


def test_a_witness_where_few_qubits_are_live():
    def swap_test(angle):
        pairs = "".join(
            f"ry({angle if k == 9 else 0.1}) q[{k}]; cswap q[0], q[{k}], q[{k + 20}];" for k in range(1, 21)
        )
        return program(f"h q[0]; {pairs} h q[0]; c[0] = measure q[0];", 41, 1)

    witness = verify(swap_test(0.1), swap_test(0.101)).witness
    overlap = math.cos(0.05) ** 40
    assert witness.before == pytest.approx((1 + overlap) / 2 if witness.outcome == "c = 0" else (1 - overlap) / 2)


def test_output_that_qiskit_translated():
    circuit = load(generators.grcs(5, 6, 11, 0).qasm())
    translated = transpile(reuse_qubits(circuit, effort=0), basis_gates=["rz", "sx", "x", "cx"], optimization_level=1)
    assert verify(circuit, translated)


def test_qiskit_circuits_with_parameters_and_matrices():
    angles, circuit = ParameterVector("θ", 6), QuantumCircuit(7)
    for k, angle in enumerate(angles):
        circuit.ry(angle / 3, k)
        circuit.unitary(random_unitary(4, seed=k), [k, k + 1])
    circuit.measure_all()
    narrowed = reuse_qubits(circuit, verify=True)
    assert narrowed.num_qubits == 2 and verify(circuit, narrowed) and verify(circuit, qasm3.dumps(narrowed))
    assert verify(circuit, narrowed.assign_parameters({angles[2]: angles[3]})).answer == "different"
