"""A QNode on three wires that fits two, and a comparison with its form after reuse."""

import numpy as np
import pennylane as qml

from gidnet_xdsl.interop.pennylane import reuse_qubits

WEIGHTS = np.array([0.3, 0.9, 1.4])

RETURNED = {
    "sum": lambda _: qml.expval(qml.Hamiltonian([1.0, 0.5], [qml.Z(2), qml.X(0) @ qml.X(1)])),
    "one term": lambda _: qml.expval(qml.Z(2)),
    "var": lambda _: qml.var(qml.Z(2)),
    "postselected": lambda _: (qml.measure(1, postselect=0), qml.probs([2]))[1],
    "conditioned": lambda w: (qml.cond(qml.measure(0), qml.RY)(w[2], 2), qml.expval(qml.Z(2)))[1],
    "coefficient": lambda w: qml.expval(qml.Z(2) * w[0] + qml.X(0)),
    "samples": lambda _: (qml.sample(wires=[0, 2]), qml.sample(qml.Z(2))),
}


def ladder(returned="sum", wires=None, **settings):
    def circuit(weights):
        for wire in range(3):
            qml.RY(weights[wire], wire)
        qml.CNOT([0, 1])
        qml.CNOT([1, 2])
        qml.RX(2 * weights[1], 2)
        return RETURNED.get(returned, returned)(weights)

    return qml.QNode(circuit, qml.device("default.qubit", wires=wires, seed=1), **settings)


def assert_close(found, expected, tolerance=1e-8):
    (found, form), (expected, expected_form) = qml.pytrees.flatten(found), qml.pytrees.flatten(expected)
    assert form == expected_form
    for one, other in zip(qml.math.unwrap(found), qml.math.unwrap(expected)):
        assert np.shape(one) == np.shape(other)
        np.testing.assert_allclose(one, other, atol=tolerance, rtol=0)


def assert_as_plain(use, returned="sum", wires=2, tolerance=1e-8):
    """The narrow QNode has a device that the plain one does not fit, so it cannot pass without reuse."""
    assert_close(use(reuse_qubits(ladder(returned, wires))), use(ladder(returned)), tolerance)
