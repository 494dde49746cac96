"""Routed and resynthesised circuits, with simulation turned off as it is for large ones. Qiskit says which differ."""

import math
import os
from collections import Counter
from random import Random

import networkx as nx
import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter, library
from qiskit.quantum_info import random_unitary
from qiskit.transpiler import CouplingMap

from gidnet_xdsl import verify
from gidnet_xdsl.equivalence import decision
from gidnet_xdsl.equivalence.budget import Undecided
from gidnet_xdsl.equivalence.matrices import matrix_of
from gidnet_xdsl.equivalence.proving import weyl
from gidnet_xdsl.equivalence.standard_gates import phase, toffoli, toffoli_by_roots

from support.simulation import distance, exact_distribution

SEEDS = 120 if os.environ.get("GIDNET_LONG") else 6
QUARTER = math.pi / 4


@pytest.fixture(autouse=True)
def without_simulation(monkeypatch):
    monkeypatch.setattr(decision, "simulated", lambda *_: Undecided("simulation is off"))


def routed(circuit, seed=0, coupling=None):
    coupling = coupling or CouplingMap.from_line(circuit.num_qubits)
    basis = ["rz", "sx", "x", "cz", "reset", "if_else"]
    return transpile(circuit, basis_gates=basis, coupling_map=coupling, optimization_level=3, seed_transpiler=seed)


def random_circuit(rng, qubits=4):
    """With few distinct angles, so that coincidences are common."""
    circuit = QuantumCircuit(qubits, qubits)
    circuit.h(rng.sample(range(qubits), 2))
    for _ in range(rng.randrange(6, 20)):
        a, b, c = rng.sample(range(qubits), 3)
        angle = rng.choice([0.3, -0.3, 1.1, QUARTER, 2 * QUARTER])
        match name := rng.choice(
            [
                "h",
                "t",
                "s",
                "sx",
                "rx",
                "ry",
                "rz",
                "cx",
                "cx",
                "cz",
                "swap",
                "rzz",
                "rxx",
                "cry",
                "xy",
                "heisenberg",
                "ccx",
                "cswap",
                "reuse",
            ]
        ):
            case "h" | "t" | "s" | "sx":
                getattr(circuit, name)(a)
            case "rx" | "ry" | "rz":
                getattr(circuit, name)(angle, a)
            case "cx" | "cz" | "swap":
                getattr(circuit, name)(a, b)
            case "rzz" | "rxx" | "cry":
                getattr(circuit, name)(angle, a, b)
            case "xy":
                circuit.append(library.XXPlusYYGate(angle), [a, b])
            case "heisenberg":
                for gate in (circuit.rxx, circuit.ryy, circuit.rzz):
                    gate(angle, a, b)
            case "ccx" | "cswap":
                getattr(circuit, name)(a, b, c)
            case _:
                circuit.measure(a, a)
                with circuit.if_test((circuit.clbits[a], 1)):
                    circuit.x(rng.choice([a, b]))
    measured = rng.sample(range(qubits), rng.choice([qubits, qubits - 1]))
    circuit.measure(measured, measured)
    return circuit


def mutant(circuit, rng):
    data, position = list(circuit.data), rng.randrange(len(circuit.data))
    old = data[position]
    match rng.choice(["drop", "angle", "insert", "insert", "exchange"]):
        case "drop":
            del data[position]
        case "angle" if old.name == "rz":
            angle = rng.choice([-old.params[0], old.params[0] + 1e-4, old.params[0] + 2 * QUARTER])
            data[position] = old.replace(operation=library.RZGate(angle))
        case "exchange":
            data.insert(rng.randrange(len(circuit.data)), data.pop(position))
        case _:
            gate = rng.choice(
                [library.XGate, library.ZGate, library.SGate, library.CZGate, library.CXGate, library.SwapGate]
            )()
            qubits = rng.sample(circuit.qubits, gate.num_qubits)
            data.insert(position, old.replace(operation=gate, qubits=qubits, clbits=()))
    changed = circuit.copy_empty_like()
    for instruction in data:
        changed.append(instruction)
    return changed


def test_no_mutant_of_a_transpiled_circuit_is_proved():
    tally = Counter()
    for seed in range(SEEDS):
        rng = Random(seed)
        before = random_circuit(rng)
        after, expected = routed(before, seed), exact_distribution(before)
        tally["output", verify(before, after).answer] += 1
        for _ in range(5):
            broken = mutant(after, rng)
            broken = routed(broken, seed) if rng.random() < 0.5 else broken  # Hides the change inside a block.
            differs = distance(expected, exact_distribution(broken)) > 1e-9
            verdict = verify(before, broken)
            tally["differs" if differs else "same", verdict.answer] += 1
            assert not (differs and verdict), seed
    print(*sorted(tally.items()), sep="\n")
    assert tally["output", "equivalent"] >= SEEDS / 2 and tally["differs", "undecided"] >= SEEDS


def trotterised(gates, qubits=8):
    circuit = QuantumCircuit(qubits)
    circuit.x(range(0, qubits, 2))
    for _ in range(2):
        for first in (*range(0, qubits - 1, 2), *range(1, qubits - 1, 2)):
            for gate in gates:
                circuit.append(gate, [first, first + 1])
    return circuit


def qaoa(angles, qubits=10):
    circuit = QuantumCircuit(qubits)
    circuit.h(circuit.qubits)
    for angle in angles:
        for edge in nx.random_regular_graph(3, qubits, seed=1).edges:
            circuit.rzz(angle, *edge)
        circuit.rx(2 * angle, circuit.qubits)
    return circuit


def swap_test(pairs=3):
    circuit = QuantumCircuit(2 * pairs + 1)
    circuit.h(0)
    for first in range(1, 2 * pairs, 2):
        circuit.unitary(random_unitary(4, seed=first), [first, first + 1])
        circuit.cswap(0, first, first + 1)
    circuit.h(0)
    return circuit


FAMILIES = {
    "qaoa": qaoa([0.4, 0.7, 0.2]),
    "qaoa with parameters": qaoa([Parameter("a"), Parameter("b")]),
    "heisenberg": trotterised([library.RXXGate(0.3), library.RYYGate(0.3), library.RZZGate(0.3)]),
    "xxz": trotterised([library.RXXGate(0.3), library.RYYGate(0.3), library.RZZGate(0.5)]),
    "xy": trotterised([library.XXPlusYYGate(0.8)]),
    "quantum volume": library.quantum_volume(6, 3, seed=1),
    "swap test": swap_test(),
}


@pytest.mark.parametrize("name", FAMILIES)
def test_qiskits_level_3_is_proved(name):
    before = FAMILIES[name].measure_all(inplace=False)
    assert verify(before, routed(before, coupling=CouplingMap.from_heavy_hex(3)))


def test_a_move_onto_a_free_qubit_and_a_start_on_the_one_that_it_left():
    before, after = QuantumCircuit(2, 2), QuantumCircuit(3, 2)
    for circuit, (a, b) in ((before, (0, 1)), (after, (1, 0))):
        circuit.ry(0.4, 0)
        if circuit is after:
            circuit.cx([0, 1], [1, 0])
        circuit.h(b)
        circuit.rzz(Parameter("a"), a, b)
        circuit.rx(0.9, [a, b])
        circuit.measure([a, b], [0, 1])
    assert verify(before, after)


@pytest.mark.parametrize(
    ("coordinates", "left"),
    [
        ((0, 0, 0), 0),
        ((QUARTER,) * 3, 0),
        ((0.3, 0, 0), 1),
        ((QUARTER, 0.1, QUARTER), 1),
        ((0.2, 0.2, 0), 2),
        ((0.2,) * 3, 3),
    ],
)
def test_the_weyl_decomposition(coordinates, left):
    for seed in range(0, 40, 4):
        a, b, c, d = (random_unitary(2, seed=seed + k).data for k in range(4))
        gate = np.kron(a, b) @ weyl.interaction(coordinates) @ np.kron(c, d)
        found = weyl.decomposed(gate)
        product = np.kron(*found.last) @ weyl.interaction(found.coordinates) @ np.kron(*found.first)
        assert abs(np.vdot(weyl.SWAP @ product if found.is_swapped else product, gate)) == pytest.approx(4)
        assert found.error < 1e-13 and np.count_nonzero(found.coordinates) == left


@pytest.mark.parametrize("steps", [toffoli(), toffoli_by_roots()])
def test_each_form_of_the_toffoli_gate(steps):
    assert np.allclose(matrix_of(steps, 3), matrix_of(phase(math.pi, "Z", "IZ", "IIX"), 3))
