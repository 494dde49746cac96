"""Gradients through the narrow circuits equal those of the plain QNode, which backpropagates."""

import numpy as np
import pennylane as qml
import pytest
from pennylane import numpy as pnp

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.pennylane import reuse_qubits

WEIGHTS = pnp.array([0.7, 0.0, 1.9])


def qnode(returned, **settings):
    def circuit(weights):
        qml.RY(weights[0], 0)
        qml.H(1)
        qml.IsingZZ(weights[2], [0, 1])
        qml.RX(weights[1], 1)
        qml.RX(0.3, 1)
        qml.CRY(weights[2], [1, 2])
        return returned(weights)

    return qml.QNode(circuit, qml.device("default.qubit", seed=4), **settings)


def conditioned(weights):
    qml.cond(qml.measure(0), qml.RY)(weights[1], 3)
    return qml.expval(qml.X(3) + qml.Z(3))


def without_a_shift_rule(weights):
    qml.cond(qml.measure(0), qml.ctrl(qml.U3, 2))(weights[0], 0.2, 0.3, 3)
    return qml.expval(qml.Z(3))


def postselected(_):
    qml.measure(1, postselect=0)
    return qml.probs([0, 2])


RETURNED = {
    "expval": lambda _: qml.expval(qml.X(0) @ qml.Z(2)),
    "var": lambda _: qml.var(qml.Z(2)),
    "probs": lambda _: qml.probs([0, 1, 2]),
    "coefficients": lambda w: qml.expval(qml.Hamiltonian([w[0], w[1]], [qml.Z(2), qml.X(0)])),
    "coefficients in var": lambda w: qml.var(qml.Z(0) * w[0] + qml.X(0) * w[2]),
    "conditioned": conditioned,
    "without a shift rule": without_a_shift_rule,
    "postselected": postselected,
}


@pytest.mark.parametrize("returned", RETURNED.values(), ids=RETURNED)
def test_jacobians(returned):
    plain = qnode(returned)
    np.testing.assert_allclose(qml.jacobian(reuse_qubits(plain))(WEIGHTS), qml.jacobian(plain)(WEIGHTS), atol=1e-9)


def test_full_keeps_a_rotation_by_zero_and_the_chain_rule():
    plain = qnode(RETURNED["probs"])
    narrow = reuse_qubits(plain, full=True)
    assert len(qml.workflow.construct_tape(narrow)(WEIGHTS).wires) == 1
    np.testing.assert_allclose(qml.jacobian(narrow)(WEIGHTS), qml.jacobian(plain)(WEIGHTS), atol=1e-9)


@pytest.mark.parametrize(("name", "full"), [("expval", False), ("conditioned", False), ("probs", True)])
def test_with_shots(name, full):
    found = qml.jacobian(reuse_qubits(qnode(RETURNED[name], shots=10_000), full=full))(WEIGHTS)
    np.testing.assert_allclose(found, qml.jacobian(qnode(RETURNED[name]))(WEIGHTS), atol=0.05)


def test_finite_differences():
    found = qml.jacobian(reuse_qubits(qnode(RETURNED["probs"], diff_method="finite-diff")))(WEIGHTS)
    np.testing.assert_allclose(found, qml.jacobian(qnode(RETURNED["probs"]))(WEIGHTS), atol=1e-5)


def test_a_parameter_that_nothing_sees():
    @reuse_qubits(max_width=3)
    @qml.qnode(qml.device("default.qubit"))
    def circuit(angle):
        for wire in range(4):
            qml.H(wire)
        qml.RX(angle, 4)
        return qml.probs(range(4))

    np.testing.assert_allclose(qml.jacobian(circuit)(pnp.array(0.3)), np.zeros(16), atol=1e-12)


def test_a_gradient_transform_can_follow_where_results_are_linear():
    plain = qnode(lambda _: qml.expval(2 * qml.Z(2) + qml.X(0) + qml.Z(0) + qml.I(0)))
    np.testing.assert_allclose(qml.gradients.param_shift(reuse_qubits(plain))(WEIGHTS), qml.grad(plain)(WEIGHTS))
    with pytest.raises(GidnetError, match="use grad or jacobian"):
        qml.gradients.param_shift(reuse_qubits(qnode(lambda _: qml.var(qml.Z(0) + qml.Z(2)))))(WEIGHTS)


def test_a_trained_matrix_is_refused():
    narrow = reuse_qubits(qnode(lambda w: qml.expval(qml.Hermitian(w[0] * np.eye(2), 0))))
    assert narrow(WEIGHTS) == pytest.approx(0.7)
    with pytest.raises(GidnetError, match="entries of a Hermitian"):
        qml.grad(narrow)(WEIGHTS)


@pytest.mark.parametrize("full", [False, True])
def test_a_tapes_trainable_parameters_stay_its_own_objects(full):
    zero, fixed, last = np.array(0.0), np.array(0.4), np.array(1.1)
    operations = [qml.RY(zero, 0), qml.CRX(fixed, [0, 1]), qml.H(1), qml.CNOT([1, 2]), qml.Rot(0.1, last, 0.2, 2)]
    (tape,), _ = reuse_qubits(qml.tape.QuantumScript(operations, [qml.probs()], trainable_params=[0, 3]), full=full)
    assert len(tape.wires) < 3
    assert {id(each) for each in tape.get_parameters()} == {id(zero), id(last)}


@pytest.mark.parametrize("name", ["expval", "var", "coefficients", "conditioned", "postselected"])
def test_hessians(name):
    plain = qnode(RETURNED[name])
    found, expected = (qml.jacobian(qml.jacobian(each))(WEIGHTS + 0.2) for each in (reuse_qubits(plain), plain))
    assert np.abs(expected).max() > 0.01
    np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize("size", [2, 3], ids=["gains nothing", "narrower"])
def test_a_third_derivative(size):
    @reuse_qubits
    @qml.qnode(qml.device("default.qubit"))
    def circuit(angle):
        qml.RY(2 * angle, 0)
        for wire in range(size - 1):
            qml.CNOT([wire, wire + 1])
        return qml.expval(qml.Z(size - 1))

    assert qml.grad(qml.grad(qml.grad(circuit)))(pnp.array(0.3)) == pytest.approx(8 * np.sin(0.6))


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("without a shift rule", {}, r"higher derivative through C\(U3\)"),
        ("expval", {"diff_method": "finite-diff", "max_diff": 2}, "max_diff above 1 and diff_method='finite-diff'"),
        ("expval", {"diff_method": None}, "diff_method=None"),
    ],
)
def test_hessians_that_would_be_wrong_are_refused(name, settings, cause):
    with pytest.raises(GidnetError, match=cause):
        qml.jacobian(qml.grad(reuse_qubits(qnode(RETURNED[name], **settings))))(WEIGHTS)


AT_ZERO = {
    "controlled rotation": lambda w: qml.ctrl(qml.Rot(w[1], w[1], w[1], 2), [0, 1]),
    "matrix": lambda w: qml.QubitUnitary(qml.IsingXY.compute_matrix(w[1]), [1, 2]),
    "amplitudes": lambda w: (qml.AmplitudeEmbedding(w, [3, 4], pad_with=0, normalize=True), qml.CH([4, 2])),
}


@pytest.mark.parametrize("gate", AT_ZERO.values(), ids=AT_ZERO)
def test_gates_whose_decomposition_has_no_gradient_at_zero(gate):
    plain = qnode(lambda w: (gate(w), qml.expval(qml.X(2) + qml.Y(1) @ qml.X(2)))[1])
    at = WEIGHTS.numpy()
    slopes = [(plain(at + step) - plain(at - step)) / 2e-4 for step in 1e-4 * np.eye(3)]
    np.testing.assert_allclose(qml.grad(reuse_qubits(plain))(WEIGHTS), slopes, atol=1e-4)
