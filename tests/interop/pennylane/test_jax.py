"""JAX's transformations of a narrow QNode."""

import jax
import numpy as np
import pennylane as qml
import pytest

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.pennylane import reuse_qubits

from support.qnodes import WEIGHTS, assert_close, ladder

BATCH = np.stack([WEIGHTS, WEIGHTS + 1])
TRAINED = qml.numpy.array(WEIGHTS)


@pytest.fixture(autouse=True)
def double_precision():
    before = jax.config.jax_enable_x64
    jax.config.update("jax_enable_x64", True)
    yield
    jax.config.update("jax_enable_x64", before)


@pytest.mark.parametrize("returned", ["postselected", "coefficient"])
def test_jit_vmap_and_derivatives(returned):
    plain, narrow = ladder(returned), reuse_qubits(ladder(returned, 2))
    assert_close(jax.vmap(narrow)(BATCH), np.stack([plain(each) for each in BATCH]))
    assert_close(jax.jacobian(jax.jit(narrow))(WEIGHTS), qml.jacobian(plain)(TRAINED))
    assert_close(jax.jit(jax.hessian(narrow))(WEIGHTS), qml.jacobian(qml.jacobian(plain))(TRAINED))


def test_only_differentiated_arguments_are_shifted():
    narrow = reuse_qubits(ladder("one term", 2))
    with qml.Tracker(narrow.device) as tracker:
        found = jax.jit(jax.grad(lambda first, rest: narrow([first, *rest])))(WEIGHTS[0], WEIGHTS[1:])
        assert_close(found, qml.grad(ladder("one term"))(TRAINED)[0])
    assert tracker.totals["simulations"] <= 3


def test_a_gate_that_keeps_a_traced_value_beside_its_parameters():
    def returned(weights):
        qml.BlockEncode(weights[:1].reshape(1, 1), [2])
        return qml.expval(qml.Z(2))

    found = jax.jit(jax.grad(reuse_qubits(ladder(returned, 2))))(WEIGHTS)
    assert_close(found, qml.grad(ladder(returned))(TRAINED))


def test_compiled_samples_are_drawn_and_ordered_anew():
    compiled = jax.jit(reuse_qubits(ladder("samples", 2, shots=1000)))
    (rows, signs), (again, _) = compiled(WEIGHTS + 1), compiled(WEIGHTS + 1)
    assert isinstance(rows, jax.Array) and rows.dtype == np.int64
    np.testing.assert_array_equal(signs, 1 - 2 * rows[:, 1])
    assert_close(np.mean(signs), ladder("one term")(WEIGHTS + 1), 0.12)
    assert abs(np.corrcoef(rows[:, 0], again[:, 0])[0, 1]) < 0.15


@pytest.mark.parametrize(
    ("returned", "cause"),
    [(lambda _: qml.counts(), "counts"), (lambda _: (qml.measure(1, postselect=0), qml.sample())[1], "postselection")],
)
def test_results_without_a_fixed_shape_are_refused(returned, cause):
    with pytest.raises(GidnetError, match=f"jax.jit .* {cause}"):
        jax.jit(reuse_qubits(ladder(returned, shots=5)))(WEIGHTS)


def test_a_traced_seed_is_refused():
    def seeded(key):
        return reuse_qubits(ladder(shots=5).update(device=qml.device("default.qubit", seed=key)))(WEIGHTS)

    with pytest.raises(GidnetError, match="traced key"):
        jax.jit(seeded)(jax.random.PRNGKey(1))
