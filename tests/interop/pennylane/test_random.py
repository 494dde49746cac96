"""Seeded random circuits against the plain QNode, which defers its measurements."""

import os
import random

import numpy as np
import pennylane as qml
import pytest
from scipy.stats import unitary_group

from gidnet_xdsl.interop.pennylane import reuse_qubits
from gidnet_xdsl.interop.pennylane.gates import CLASSES

SEEDS = range(240 if os.environ.get("GIDNET_LONG") else 10)
GATES = [*CLASSES.values(), qml.Rot, qml.U3, qml.CRot, qml.IsingXY, qml.ISWAP, qml.CCZ, qml.SingleExcitation]
BASES = [qml.X, qml.Y, qml.Z, qml.Z, qml.Hadamard]


def random_gate(rng, near, trained):
    """A gate on some of these wires, perhaps inverted or controlled."""
    wires = rng.sample(near, len(near))
    gate = rng.choice([each for each in GATES if each.num_wires <= len(wires)])
    angles = [rng.choice([0.0, trained, rng.uniform(-3, 3)]) for _ in range(gate.num_params)]
    match rng.randrange(12):
        case 0:
            return qml.adjoint(gate(*angles, wires=wires[: gate.num_wires]))
        case 1 if gate.num_wires < len(wires):
            return qml.ctrl(gate(*angles, wires=wires[: gate.num_wires]), wires[-1], rng.randrange(2))
        case 2:
            return qml.PauliRot(rng.uniform(-3, 3), rng.choice(["ZZ", "XY", "IZ"]), wires[:2])
        case 3:
            return qml.QubitUnitary(unitary_group.rvs(4, random_state=rng.randrange(99)), wires[:2])
    return gate(*angles, wires=wires[: gate.num_wires])


def random_circuit(seed, trained=0.8):
    rng = random.Random(seed)
    wires = rng.sample([0, 1, 2, 3, 7, "a", "b"], 5)
    outcomes = []
    for wire in wires:
        qml.U3(rng.uniform(0.5, 2.5), rng.random(), rng.random(), wire)
    for start in sorted(rng.randrange(4) for _ in range(9)):
        near = wires[start : start + rng.choice([2, 2, 3])]
        kind = rng.randrange(8)
        if kind == 0 and len(outcomes) < 2:
            qml.RY(1.0, near[0])
            outcomes.append(qml.measure(near[0], reset=rng.random() < 0.5, postselect=rng.choice([None, None, 0, 1])))
        elif kind <= 2 and outcomes:
            condition = rng.choice([outcomes[0], ~outcomes[-1], outcomes[0] + outcomes[-1] == 1])
            qml.cond(condition, lambda near=near: random_gate(rng, near, trained) and None)()
        else:
            random_gate(rng, near, trained)

    def word():
        return qml.prod(*(rng.choice(BASES)(wire) for wire in rng.sample(wires, 2)))

    returned = qml.probs(rng.sample(wires, 4)), qml.expval(0.5 * word() - word()), qml.var(word())
    return *returned, *(qml.expval(outcome) for outcome in outcomes)


@pytest.mark.parametrize("seed", SEEDS)
def test_results_are_the_plain_ones(seed):
    plain = qml.QNode(random_circuit, qml.device("default.qubit"))
    narrow = reuse_qubits(plain, full=seed % 2 == 1, commute=seed % 6 != 0)
    for found, expected in zip(narrow(seed), plain(seed), strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-8)


@pytest.mark.filterwarnings("ignore:Output seems independent")
@pytest.mark.parametrize("seed", SEEDS[2::7])
def test_gradients_are_the_plain_ones(seed):
    def slope(circuit):
        return qml.grad(lambda trained: sum(circuit(seed, trained)[1:]))(qml.numpy.array(0.8 * (seed % 3)))

    plain = qml.QNode(random_circuit, qml.device("default.qubit"))
    assert slope(reuse_qubits(plain, full=seed % 2 == 1)) == pytest.approx(slope(plain), abs=1e-8)


def test_the_random_circuits_do_get_narrower():
    narrow = reuse_qubits(qml.QNode(random_circuit, qml.device("default.qubit")))
    for seed in range(3):
        assert all(len(tape.wires) < 5 for tape in qml.workflow.construct_batch(narrow)(seed)[0])
