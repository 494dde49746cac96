"""A first T gate written as an inverse T and an S, which the anticommutation graph does not show."""

from math import pi
from random import Random

import pytest
from qiskit import QuantumCircuit

from gidnet_xdsl import verify
from gidnet_xdsl.equivalence import decision
from gidnet_xdsl.equivalence.budget import Undecided
from gidnet_xdsl.equivalence.proving import anticommutation, proofs
from gidnet_xdsl.equivalence.proving.phase_folding import folded

from support.simulation import distance, exact_distribution


def circuit_with(first_turns, seed):
    rng, circuit = Random(seed), QuantumCircuit(4, 4)
    circuit.h(range(4))
    for qubit, angles in enumerate(first_turns):
        for angle in angles:
            circuit.rz(angle, qubit)
    for _ in range(3):
        circuit.cz(*rng.sample(range(4), 2))
        circuit.cz(*rng.sample(range(4), 2))
        for qubit in range(4):
            rng.choice((circuit.h, circuit.sx))(qubit)
            circuit.rz(rng.uniform(0.1, 0.7), qubit)
    circuit.h(range(4))
    circuit.measure(range(4), range(4))
    return circuit


@pytest.fixture
def only_by_graphs(monkeypatch):
    def by_graphs(circuits, budget):
        before, after = (folded(each, budget, is_even=True) for each in circuits)
        yield proofs.Attempt("graphs", anticommutation.match_graphs(before, after, budget), before.error + after.error)

    monkeypatch.setattr(decision, "simulated", lambda *_: Undecided("simulation is off"))
    for method in ("step_by_step", "by_euler_angles", "by_blocks"):
        monkeypatch.setattr(decision, method, lambda *_: ())
    monkeypatch.setattr(decision, "by_rotations", by_graphs)


@pytest.mark.parametrize("seed", range(6))
def test_only_the_same_turn_is_proved(seed, only_by_graphs, monkeypatch):
    plain, other_way = [pi / 4], [-pi / 2, 3 * pi / 4]
    before, same = circuit_with([plain] * 4, seed), circuit_with([other_way, plain, other_way, plain], seed)
    assert verify(before, same).answer == "equivalent"
    for angle in (-pi / 4, 3 * pi / 4, -3 * pi / 4):
        other = circuit_with([other_way, plain, [angle], plain], seed)
        differs = distance(exact_distribution(before), exact_distribution(other)) > 1e-9
        assert not (differs and verify(before, other))
    monkeypatch.setattr(anticommutation, "turns_behind", lambda *_: set())
    assert verify(before, same).answer == "undecided"
