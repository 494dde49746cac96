"""A transformed QNode returns what the plain one does."""

import numpy as np
import pennylane as qml
import pytest
from pennylane import numpy as pnp
from scipy.sparse import csr_matrix

from gidnet_xdsl.interop.pennylane import reuse_qubits

ANGLES = np.array([0.9, 1.3, 0.5, 2.1])
MATRIX = np.array([[1, 2j, 0, 1], [-2j, 0, 1, 0], [0, 1, -1, 0.5], [1, 0, 0.5, 3]])


def chain(angles, wires=range(4)):
    for index, wire in enumerate(wires):
        qml.RY(angles[index], wire)
        if index:
            qml.CNOT([wires[index - 1], wire])
        qml.RX(0.4, wire)


def qnode(returned, device=None, wires=range(4), **settings):
    def circuit(angles):
        chain(angles, wires)
        return returned()

    return qml.QNode(circuit, device or qml.device("default.qubit", seed=1), **settings)


def width(narrow, *arguments):
    tapes, _ = qml.workflow.construct_batch(narrow, level="device")(*arguments)
    return max(len(tape.wires) for tape in tapes)


def form(result):
    if isinstance(result, tuple | list):
        return type(result), [form(each) for each in result]
    if isinstance(result, dict):
        return dict, {(isinstance(key, str), type(count)) for key, count in result.items()}
    return type(result), result.shape, result.dtype


def assert_same(plain, *arguments, wires=None, **options):
    narrow = reuse_qubits(plain, **options)
    expected, found = plain(*arguments), narrow(*arguments)
    for one, other in zip(*(each if isinstance(each, tuple) else (each,) for each in (expected, found)), strict=True):
        assert np.shape(one) == np.shape(other)
        np.testing.assert_allclose(other, one, atol=1e-9)
    assert wires is None or width(narrow, *arguments) == wires


EXACT = {
    "word": lambda: qml.expval(qml.X(0) @ qml.Y(1) @ qml.Z(3)),
    "clashing": lambda: (qml.expval(qml.X(1)), qml.expval(qml.Y(1)), qml.var(qml.Z(1)), qml.probs([2, 1])),
    "hamiltonian": lambda: qml.expval(qml.Hamiltonian([0.3, -2, 1.5], [qml.X(0) @ qml.X(3), qml.Z(0), qml.I(2)])),
    "product of sums": lambda: qml.expval((qml.X(0) + 2 * qml.Z(1)) @ (qml.Hadamard(2) - qml.Y(3))),
    "square": lambda: qml.expval((qml.X(0) + qml.Y(0) @ qml.Z(1)) @ (qml.X(0) + qml.Y(0) @ qml.Z(1))),
    "matrix": lambda: (qml.expval(qml.Hermitian(MATRIX, [3, 2]) @ qml.X(0)), qml.var(qml.Hermitian(MATRIX, [2, 3]))),
    "projector": lambda: (qml.expval(qml.Projector([1, 0], [3, 0])), qml.var(qml.Projector([0.6, 0.8], [1]))),
    "sparse": lambda: qml.expval(qml.SparseHamiltonian(csr_matrix(MATRIX), [2, 3])),
    "identity": lambda: qml.expval(qml.I(0)),
    "variance in one basis": lambda: qml.var(qml.Z(0) @ qml.Z(1) + 0.5 * qml.Z(1) @ qml.X(2)),
    "variance in several": lambda: qml.var(qml.X(0) + 0.7 * qml.Z(0) @ qml.Z(3) - qml.Y(3)),
    "variance of a matrix sum": lambda: qml.var(qml.Hermitian(MATRIX, [2, 3]) + qml.X(3)),
    "all probabilities": lambda: qml.probs(),
    "turned probabilities": lambda: qml.probs(op=qml.Y(2) @ qml.X(0)),
}


@pytest.mark.parametrize("returned", EXACT.values(), ids=EXACT)
def test_exact_results(returned):
    assert_same(qnode(returned), ANGLES, wires=1 if returned is EXACT["identity"] else 2)


@pytest.mark.parametrize("labels", [["b", 7, 2.5, "a"], [3, 1, 0, 2], [5, 2, 9, 1]], ids=str)
@pytest.mark.parametrize("declared", [False, True])
def test_all_wires_come_in_the_plain_order(labels, declared):
    device = qml.device("default.qubit", wires=[labels[2], "idle", *labels[:2], labels[3]] if declared else None)
    assert_same(qnode(qml.probs, device, labels), ANGLES, wires=2)


def test_a_device_needs_only_the_wires_that_are_left():
    found = reuse_qubits(qnode(qml.probs, qml.device("default.qubit", wires=["left", "right"])))(ANGLES)
    np.testing.assert_allclose(found, qnode(qml.probs)(ANGLES), atol=1e-12)


def test_lightning():
    assert_same(qnode(EXACT["clashing"], qml.device("lightning.qubit", wires=4)), ANGLES, wires=2)


TEMPLATES = {
    "embedding": lambda: (qml.AngleEmbedding(ANGLES, range(4)), qml.BasisEmbedding([1, 0, 1], range(3))),
    "amplitudes": lambda: (qml.AmplitudeEmbedding(ANGLES, [2, 0], normalize=True), qml.CNOT([0, 1]), qml.H(3)),
    "layers": lambda: qml.StronglyEntanglingLayers(np.arange(12.0).reshape(1, 4, 3), range(4)),
    "mps": lambda: qml.MPS(range(4), 2, lambda weights, wires: chain(weights, wires), 2, np.ones((3, 2))),
    "evolution": lambda: (chain(ANGLES), qml.ApproxTimeEvolution(qml.X(0) @ qml.Y(1) + qml.Z(2) @ qml.Z(3), 0.7, 1)),
    "controlled": lambda: (chain(ANGLES), qml.ctrl(qml.adjoint(qml.QFT([2, 3])), 1, 0), qml.pow(qml.SX(0), 0.3)),
    "allocation": lambda: (
        qml.H(0),
        qml.CNOT([0, (spare := qml.allocate(1))[0]]),
        qml.deallocate(spare),
        chain(ANGLES),
    ),
}


@pytest.mark.parametrize("template", TEMPLATES.values(), ids=TEMPLATES)
def test_templates(template):
    def circuit():
        template()
        return qml.probs(range(4)), qml.expval(qml.Y(2) @ qml.X(0))

    assert_same(qml.QNode(circuit, qml.device("default.qubit")))


@pytest.mark.parametrize("full", [False, True])
def test_conditions_resets_and_postselection(full):
    @qml.qnode(qml.device("default.qubit"))
    def circuit(angles):
        chain(angles)
        first, second = qml.measure(1, reset=True), qml.measure(2)
        qml.cond(first + second == 1, qml.RY, qml.RX)(0.8, 4)
        qml.cond(second, qml.AngleEmbedding)(angles[:2], [1, 3])
        last = qml.measure(3, postselect=1, reset=True)
        of_wires = qml.probs([4, 0, 1, 3]), qml.expval(qml.Y(4)), qml.var(qml.Z(0))
        return *of_wires, qml.expval(first + 2 * second), qml.var(first + second), qml.probs(op=[second, last])

    assert_same(circuit, ANGLES, wires=2, full=full)


def test_full_lifts_the_measurements_of_a_fourier_transform():
    @qml.qnode(qml.device("default.qubit"))
    def circuit(angles):
        qml.AngleEmbedding(angles, range(4))
        qml.QFT(range(4))
        return qml.probs()

    assert_same(circuit, ANGLES, wires=4)
    assert_same(circuit, ANGLES, wires=1, full=True)


@pytest.mark.parametrize("unmeasured", ["measure", "keep"])
def test_what_becomes_of_unmeasured_wires_changes_no_result(unmeasured):
    assert_same(qnode(lambda: qml.probs(3)), ANGLES, full=True, unmeasured=unmeasured)


def test_options_reach_the_pass():
    @qml.qnode(qml.device("default.qubit"))
    def circuit():
        for wire in range(4):
            qml.RY(ANGLES[wire], wire)
        qml.Barrier(range(4))
        for wire in (0, 2, 1):
            qml.IsingZZ(0.7, [wire, wire + 1])
        return qml.probs(op=qml.X(0) @ qml.X(1) @ qml.X(2) @ qml.X(3))

    assert_same(circuit, wires=2)
    assert_same(circuit, wires=3, commute=False)
    assert_same(circuit, wires=4, barriers="keep")
    assert width(reuse_qubits(max_width=4)(circuit)) == 4


@pytest.mark.parametrize("angles", [ANGLES, pnp.array(ANGLES), np.ones((4, 2))], ids=["numpy", "autograd", "batch"])
@pytest.mark.parametrize("shots", [None, 6, (3, 1, 3)], ids=str)
def test_shapes_and_types(angles, shots):
    def exact():
        return qml.expval(qml.Z(3)), qml.var(qml.X(0)), qml.probs([1, 2])

    def sampled():
        return *exact(), qml.sample(), qml.sample(wires=1), qml.sample(qml.Y(2)), qml.counts(), qml.counts(qml.Z(0))

    plain = qnode(sampled if shots else exact, shots=shots)
    assert form(reuse_qubits(plain)(angles)) == form(plain(angles))


def test_broadcasting():
    assert_same(qnode(EXACT["clashing"]), np.outer(ANGLES, [1, 2, 3]), wires=2)


@pytest.mark.parametrize("method", ["tree-traversal", "one-shot"])
def test_samples_and_counts_of_a_certain_outcome(method):
    def circuit():
        qml.BasisState(np.array([1, 0, 1]), ["c", "a", "b"])
        qml.H("d")
        one, zero = qml.measure("c"), qml.measure("a")
        return {
            "samples": [qml.sample(wires=["a", "b"]), qml.sample(qml.X("d") @ qml.Z("b")), qml.sample([one, zero])],
            "values": [qml.sample(one), qml.sample(2 * one - zero), qml.expval(qml.Z("b"))],
            "counts": [qml.counts(wires=["a", "b"]), qml.counts(qml.X("d")), qml.counts([one, zero]), qml.counts(one)],
            "every count": qml.counts([zero, one], all_outcomes=True),
        }

    plain = qml.QNode(circuit, qml.device("default.qubit"), shots=5)
    np.testing.assert_equal(reuse_qubits(plain.update(mcm_method=method))(), plain())


def test_unseen_outcomes_are_counted_on_request():
    found = reuse_qubits(qnode(lambda: qml.counts(wires=[0, 3], all_outcomes=True), shots=1))(ANGLES)
    assert list(found) == ["00", "01", "10", "11"] and sum(found.values()) == 1


@pytest.mark.parametrize(("method", "shots"), [("tree-traversal", 4000), ("one-shot", 300)])
def test_shots_follow_the_postselected_distribution(method, shots):
    def returned():
        qml.measure(1, postselect=1)
        return qml.probs([0, 3]), qml.expval(qml.Z(0))

    def sampled():
        return *returned(), qml.sample(wires=[0, 3]), qml.sample(qml.Z(3))

    expected, mean = qnode(returned)(ANGLES)
    probabilities, found, rows, signs = reuse_qubits(qnode(sampled, shots=shots, mcm_method=method))(ANGLES)
    spread = 4 / np.sqrt(len(rows))
    assert abs(len(rows) / shots - qnode(lambda: qml.probs(1))(ANGLES)[1]) < spread / 2
    np.testing.assert_allclose(probabilities, expected, atol=spread / 2)
    np.testing.assert_allclose(found, mean, atol=spread)
    np.testing.assert_allclose(np.bincount(rows @ [2, 1], minlength=4) / len(rows), probabilities)
    np.testing.assert_array_equal(signs, 1 - 2 * rows[:, 1])


def test_postselection_that_keeps_no_shot():
    @reuse_qubits
    @qml.qnode(qml.device("default.qubit"), shots=3)
    def circuit():
        one = qml.measure(0, postselect=1)
        return qml.counts(one), qml.counts(wires=1, all_outcomes=True), qml.sample(wires=1), qml.expval(qml.Z(1))

    np.testing.assert_equal(circuit(), ({}, {"0": 0, "1": 0}, np.zeros((0, 1)), np.nan))


def test_shots_come_in_random_order_that_the_devices_seed_decides():
    first, second = (reuse_qubits(qnode(qml.sample, shots=2000))(ANGLES) for _ in range(2))
    np.testing.assert_array_equal(first, second)
    np.testing.assert_allclose(first[:1000].mean(axis=0), first[1000:].mean(axis=0), atol=0.1)


def test_forty_wires_with_shots():
    @reuse_qubits
    @qml.qnode(qml.device("default.qubit", wires=40, seed=2), shots=200)
    def circuit():
        qml.H(0)
        for wire in range(39):
            qml.CNOT([wire, wire + 1])
        qml.X(7)
        parity = qml.prod(*map(qml.Z, range(40)))
        return qml.counts(), qml.sample(parity), qml.counts(parity), qml.var(qml.sum(*map(qml.Z, range(40))))

    counts, parities, parity_counts, variance = circuit()
    assert set(counts) == {"0" * 7 + "1" + "0" * 32, "1" * 7 + "0" + "1" * 32}
    assert parities.tolist() == [-1] * 200 and parity_counts == {-1: 200}
    assert variance == pytest.approx(38**2, rel=0.1)
    assert width(circuit) == 2


def qaoa_ring(size):
    for wire in range(size):
        qml.H(wire)
    for wire in range(size):
        qml.IsingZZ(0.6, [wire, (wire + 1) % size])
    for wire in range(size):
        qml.RX(0.9, wire)


def test_forty_wires_exactly():
    def circuit(size):
        qaoa_ring(size)
        return qml.expval(qml.Z(0) @ qml.Z(1) + qml.Z(3) @ qml.Z(4) + 0.5 * qml.X(2))

    # On a ring, these terms see the same gates at every size.
    plain = qml.QNode(circuit, qml.device("default.qubit"))
    assert reuse_qubits(plain)(40) == pytest.approx(plain(7))
    assert width(reuse_qubits(plain), 40) <= 3


def test_a_condition_on_many_bits():
    @reuse_qubits
    @qml.qnode(qml.device("default.qubit", seed=3), shots=5)
    def circuit():
        outcomes = []
        for wire in range(25):
            qml.H(wire)
            outcomes.append(qml.measure(wire))
        qml.cond(sum(outcomes) % 2, qml.X)("parity")
        return qml.sample()

    rows = circuit()
    assert rows.shape == (5, 26) and not (rows.sum(axis=1) % 2).any()


def test_tapes():
    tape = qml.workflow.construct_tape(qnode(EXACT["clashing"], wires="abcd"))(ANGLES)
    tape = tape.copy(measurements=[qml.probs(["d", "a"]), qml.expval(qml.X("a"))])
    tapes, finish = reuse_qubits(tape)
    device = qml.device("default.qubit")
    assert [set(each.wires) for each in tapes] == [{"a", "b"}] * 2
    for found, expected in zip(finish(qml.execute(tapes, device, mcm_method="tree-traversal")), device.execute(tape)):
        np.testing.assert_allclose(found, expected)


def test_a_tape_that_gains_nothing_stays_as_it_is():
    tape = qml.tape.QuantumScript([qml.H(0), qml.CNOT([0, 1])], [qml.probs()])
    assert reuse_qubits(tape)[0][0] is tape


NEARLY = {
    "identity": qml.QubitUnitary(qml.IsingXX.compute_matrix(4e-5), [0, 1]),
    "controlled identity": qml.ctrl(qml.prod(qml.RX(4e-9, 0), qml.RY(4e-5, 0)), [1, 2]),
    "named gate": qml.evolve(0.25 * qml.X(0) @ qml.X(1) + 0.250001 * qml.Y(0) @ qml.Y(1), 1.0),
    "no generator": qml.evolve(1e-9 * qml.X(0) @ qml.Z(1) + 1e-9 * qml.Y(0), 1e8),
    "root": qml.pow(qml.RZ(7.0, 0), 0.3),
    "controlled root": qml.ctrl(qml.adjoint(qml.pow(qml.ControlledPhaseShift(4.0, [0, 1]), 0.5)), 2),
}


@pytest.mark.parametrize("gate", NEARLY.values(), ids=NEARLY)
def test_nothing_is_decomposed_approximately(gate):
    plain = qnode(lambda: (qml.apply(gate), qml.probs(op=qml.Y(0) @ qml.X(1) @ qml.X(2) @ qml.Z(3)))[1])
    np.testing.assert_allclose(reuse_qubits(plain)(ANGLES), plain(ANGLES), atol=1e-13, rtol=0)


def ising_ring(size, device, **settings):
    def circuit():
        qaoa_ring(size)
        return qml.expval(qml.sum(*(qml.Z(wire) @ qml.Z((wire + 1) % size) for wire in range(size))))

    return qml.QNode(circuit, device, **settings)


def test_terms_with_small_light_cones_share_a_tape():
    device = qml.device("default.qubit")
    narrow = reuse_qubits(ising_ring(20, device))
    assert narrow() / 20 == pytest.approx(ising_ring(6, device)() / 6)
    assert len(qml.workflow.construct_batch(narrow)()[0]) <= 5


def test_terms_that_do_not_fit_the_device_together_are_split():
    narrow = reuse_qubits(ising_ring(8, qml.device("default.qubit", wires=2, seed=1), shots=1000))
    assert narrow() == pytest.approx(ising_ring(8, qml.device("default.qubit"))(), abs=0.4)


def test_samples_stay_of_the_same_shots_beside_another_basis():
    @reuse_qubits
    @qml.qnode(qml.device("default.qubit", seed=1), shots=30)
    def circuit():
        qml.H(0)
        for wire in range(3):
            qml.CNOT([wire, wire + 1])
        return qml.expval(qml.X(0) @ qml.X(1) @ qml.Z(3)), qml.sample(wires=0), qml.sample(wires=3)

    _, first, last = circuit()
    assert 0 < first.sum() < 30 and (first == last).all()
