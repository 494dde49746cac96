"""What PennyLane can stack on a QNode gives the plain QNode's value, or is refused with its name."""

from functools import partial

import numpy as np
import pennylane as qml
import pytest
from pennylane import gradients, noise, transforms

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.pennylane import reuse_qubits

from support.qnodes import WEIGHTS, assert_as_plain, assert_close, ladder

TRAINED = qml.numpy.array(WEIGHTS)
OVERROTATION = qml.NoiseModel({noise.op_eq(qml.RY) & noise.wires_in(2): noise.partial_wires(qml.RX, 0.3)})

TRANSFORMS = {
    "diagonal metric": partial(qml.metric_tensor, approx="diag"),
    "block metric": partial(qml.metric_tensor, approx="block-diag"),
    "metric of the gates": partial(qml.metric_tensor, approx="diag", hybrid=False),
    "adjoint metric": qml.adjoint_metric_tensor,
    "quantum_fisher": gradients.quantum_fisher,
    "param_shift": gradients.param_shift,
    "param_shift_hessian": gradients.param_shift_hessian,
    "finite_diff": partial(gradients.finite_diff, h=1e-3),
    "spsa_grad": partial(gradients.spsa_grad, h=1e-3, sampler_rng=1),
    "hadamard_grad": partial(gradients.hadamard_grad, mode="direct"),
    "matrix": partial(qml.matrix, wire_order=[0, 1, 2]),
    "split_non_commuting": transforms.split_non_commuting,
    "defer_measurements": qml.defer_measurements,
    "compile": qml.compile,
    "decompose": partial(transforms.decompose, gate_set={"RZ", "RX", "CZ", "GlobalPhase"}),
    "map_wires": partial(qml.map_wires, wire_map={0: "a", 2: 0}),
    "insert": partial(noise.insert, op=qml.RX, op_args=0.1),
    "add_noise": partial(qml.add_noise, noise_model=OVERROTATION),
}


@pytest.mark.parametrize("transform", TRANSFORMS.values(), ids=TRANSFORMS)
def test_transforms_after_and_before(transform):
    expected = transform(ladder())(TRAINED)
    assert_close(transform(reuse_qubits(ladder(wires=2)))(TRAINED), expected)
    assert_close(reuse_qubits(transform(ladder(wires=2)))(TRAINED), expected)


def test_the_metric_of_rotations_and_a_ladder():
    @reuse_qubits
    @qml.qnode(qml.device("default.qubit", wires=3))
    def circuit(weights):
        qml.AngleEmbedding(weights, ["a", "b", "c"], rotation="Y")
        qml.CNOT(["a", "b"])
        qml.CNOT(["b", "c"])
        return qml.expval(qml.Z("c"))

    for approx in ("diag", "block-diag", None):
        assert_close(qml.metric_tensor(circuit, approx=approx)(TRAINED), np.eye(3) / 4)


def zero_noise(qnode):
    return noise.mitigate_with_zne(qnode, [1, 2, 3], noise.fold_global, noise.richardson_extrapolate)


@pytest.mark.parametrize(
    "transform",
    [qml.metric_tensor, partial(gradients.hadamard_grad, aux_wire="aux"), zero_noise],
    ids=["metric", "hadamard", "zne"],
)
def test_transforms_that_need_a_further_wire(transform):
    assert_as_plain(lambda qnode: transform(qnode)(TRAINED), wires=["w", "x", "y", "z"])


TOOLS = {
    "classical_fisher": lambda qnode: gradients.classical_fisher(qnode)(TRAINED),
    "classical_jacobian": lambda qnode: gradients.classical_jacobian(qnode)(TRAINED),
    "qnode_spectrum": lambda qnode: list(qml.fourier.qnode_spectrum(qnode)(TRAINED)["weights"].values()),
    "coefficients": lambda qnode: qml.fourier.coefficients(qnode, 3, 1, use_broadcasting=True),
    "batch_input": lambda qnode: qml.batch_input(qnode, argnum=[0, 1, 2, 3])(np.outer(WEIGHTS, [1, 2])),
    "batch gradient": lambda qnode: qml.jacobian(qnode)(qml.numpy.outer(WEIGHTS, [1, 2])),
    "gradient of param_shift": lambda qnode: qml.jacobian(gradients.param_shift(qnode))(TRAINED),
    "natural gradient": lambda qnode: qml.QNGOptimizer(0.1).step_and_cost(qnode, TRAINED),
    "adam": lambda qnode: qml.AdamOptimizer(0.1).step_and_cost(qnode, TRAINED),
    "update": lambda qnode: qml.grad(qnode.update(diff_method="best"))(TRAINED),
}


@pytest.mark.parametrize("tool", TOOLS.values(), ids=TOOLS)
def test_tools(tool):
    assert_as_plain(tool, "one term")


def test_optimizers_that_read_the_tape():
    assert_as_plain(lambda qnode: qml.QNSPSAOptimizer(seed=1).step_and_cost(qnode, TRAINED), wires=3)
    exact = qml.GradientDescentOptimizer(0.07).step(ladder("one term"), TRAINED)
    found = qml.ShotAdaptiveOptimizer(min_shots=30).step(reuse_qubits(ladder("one term", 2, shots=1)), TRAINED)
    assert_close(found, exact, 0.05)


@pytest.mark.parametrize("returned", ["var", "conditioned"])
def test_param_shift_with_a_shot_vector(returned):
    found = gradients.param_shift(qml.set_shots(reuse_qubits(ladder(returned, 2)), [3000, 3000]))(TRAINED)
    assert_close(found, (qml.grad(ladder(returned))(TRAINED),) * 2, 0.15)


def test_snapshots():
    assert_as_plain(
        lambda qnode: qml.snapshots(qnode)(WEIGHTS),
        lambda _: (qml.Snapshot("before", qml.probs([2])), qml.H(2), qml.expval(qml.Z(2)))[2],
    )


def test_drawing_and_specs_show_the_narrow_circuit():
    narrow = transforms.cancel_inverses(reuse_qubits(ladder("one term")))
    assert qml.specs(narrow)(WEIGHTS).resources.num_allocs == 2
    assert "\n2:" not in qml.draw(narrow)(WEIGHTS) and "\n2:" in qml.draw(narrow, level="top")(WEIGHTS)


def test_update_takes_the_new_devices_wires():
    updated = reuse_qubits(ladder()).update(device=qml.device("lightning.qubit", wires=["a", "b"]))
    assert_close(updated(WEIGHTS), ladder()(WEIGHTS))


def wide(_):
    qml.AngleEmbedding(np.ones(37), range(3, 40))
    return qml.expval(qml.Z(2))


@pytest.mark.parametrize(
    ("name", "use", "settings"),
    [
        ("adjoint_metric_tensor", lambda qnode: qml.adjoint_metric_tensor(qnode)(TRAINED), {"returned": wide}),
        ("matrix", lambda qnode: qml.matrix(qnode, range(40))(TRAINED), {"returned": wide}),
        ("classical_fisher", TOOLS["classical_fisher"], {"returned": wide}),
        ("quantum_fisher", lambda qnode: gradients.quantum_fisher(qnode)(TRAINED), {"shots": 10}),
        ("metric_tensor", lambda qnode: qml.metric_tensor(qnode)(TRAINED), {"returned": wide}),
        ("mitigate_with_zne", lambda qnode: zero_noise(qnode)(TRAINED), {}),
        ("QNSPSAOptimizer", lambda qnode: qml.QNSPSAOptimizer().step_and_cost(qnode, TRAINED), {}),
        ("param_shift", lambda qnode: gradients.param_shift(qnode)(TRAINED), {"returned": "postselected"}),
        ("to_openqasm", lambda qnode: qml.to_openqasm(qnode)(WEIGHTS), {}),
        ("deferred", lambda qnode: qnode.update(mcm_method="deferred"), {}),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_refusals_have_the_name(name, use, settings):
    with pytest.raises(GidnetError, match=name):
        use(reuse_qubits(ladder(wires=2, **settings)))


@pytest.mark.parametrize(
    ("transform", "cause"),
    [(partial(qml.metric_tensor, approx="diag"), "metric_tensor"), (gradients.param_shift, "gradient transform")],
)
def test_on_a_tape_later_transforms_are_checked(transform, cause):
    tapes, postprocess = reuse_qubits(qml.workflow.construct_tape(ladder("var"))(TRAINED))
    later, replace_results = transform(tapes)
    results = qml.execute(later, qml.device("default.qubit"), mcm_method="tree-traversal")
    with pytest.raises(GidnetError, match=cause):
        postprocess(replace_results(results))


def test_transforms_whose_work_is_undone_get_a_note(caplog):
    transforms.transpile(reuse_qubits(ladder()), [(0, 1), (1, 2)])
    zero_noise(reuse_qubits(ladder(), full=True))
    assert "coupling map may not hold" in caplog.text and "gates that mitigate_with_zne adds" in caplog.text
