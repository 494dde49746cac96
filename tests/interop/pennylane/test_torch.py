"""Torch's derivatives of a narrow QNode. Torch is too large for the test extra, so these skip without it."""

import pennylane as qml
import pytest

from gidnet_xdsl.interop.pennylane import reuse_qubits

from support.qnodes import WEIGHTS, assert_as_plain, ladder

torch = pytest.importorskip("torch")


def trained():
    return torch.tensor(WEIGHTS, requires_grad=True)


def hessian_at_a_minimum(qnode):
    """The first derivative of this loss is 0, for which PennyLane's own parameter shift skips the second."""
    target = qnode(trained()).detach()
    return torch.autograd.functional.hessian(lambda weights: ((qnode(weights) - target) ** 2).sum(), trained())


@pytest.mark.parametrize("returned", ["sum", "postselected", "coefficient"])
def test_derivatives(returned):
    assert_as_plain(lambda qnode: torch.autograd.functional.jacobian(qnode, trained()), returned)
    assert_as_plain(hessian_at_a_minimum, returned)


USES = {
    "func.hessian": lambda qnode: torch.func.hessian(qnode)(trained()),
    "vmap": lambda qnode: torch.vmap(qnode)(torch.stack([trained(), trained() + 1])),
    "metric_tensor": lambda qnode: qml.metric_tensor(qnode, approx="block-diag")(trained()),
    "classical_fisher": lambda qnode: qml.gradients.classical_fisher(qnode)(trained()),
}


@pytest.mark.parametrize("use", USES.values(), ids=USES)
def test_tools(use):
    assert_as_plain(use, "one term")


def test_an_evolution_that_pennylane_cannot_decompose_with_torch():
    assert_as_plain(
        lambda qnode: torch.autograd.functional.jacobian(qnode, trained()),
        lambda weights: (qml.evolve(qml.X(1) @ qml.Y(2), weights[0]), qml.expval(qml.Z(2)))[1],
    )


def test_a_layer():
    def circuit(inputs, weights):
        qml.AngleEmbedding(inputs, range(3))
        return ladder().func(weights)

    def output_and_gradient(qnode):
        torch.manual_seed(0)
        layer = qml.qnn.TorchLayer(qnode.update(func=circuit), {"weights": 3})
        output = layer(torch.tensor([[0.1, 0.2, 0.3], [0.5, 0.6, 0.7]]))
        output.sum().backward()
        return output, layer.weights.grad

    assert_as_plain(output_and_gradient, tolerance=1e-5)


def test_samples_are_tensors():
    plain = ladder("samples", shots=5)
    found, expected = reuse_qubits(plain)(trained()), plain(trained())
    assert [(each.dtype, each.shape) for each in found] == [(each.dtype, each.shape) for each in expected]
