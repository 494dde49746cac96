"""`ReuseEstimator` against Qiskit's exact one."""

import numpy as np
import pytest
from qiskit.circuit import Parameter, QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate, QAOAAnsatz, efficient_su2, qaoa_ansatz
from qiskit.primitives import BaseEstimatorV2, BasePrimitiveJob, StatevectorEstimator
from qiskit.providers import JobStatus
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.quantum_info import SparseObservable, SparsePauliOp, Statevector, random_unitary
from qiskit_aer import AerSimulator

from examples.matrix_product_state import ising
from examples.maxcut import maxcut
from gidnet_xdsl import GidnetError
from gidnet_xdsl.interop import ReuseEstimator

from support.devices import TEE, assert_runs_on, device
from support.samplers import Recorder
from support.workloads import brickwork


def angles(*shape):
    return np.random.default_rng(1).uniform(0, 3, shape)


def estimate(pub, precision=0.05, **options):
    return ReuseEstimator(AerSimulator(), seed=1, **options).run([pub], precision=precision).result()[0]


def assert_near(result, exact):
    assert result.data.evs.shape == result.data.stds.shape == result.data.shape == np.shape(exact)
    assert np.all(abs(result.data.evs - exact) <= 4.5 * result.data.stds + 1e-12)
    assert np.all(result.data.stds <= 1.2 * result.metadata["target_precision"])


def exactly(pub):
    return StatevectorEstimator().run([pub]).result()[0].data.evs


@pytest.mark.parametrize(
    ("observables", "values"),
    [((), ()), ((3,), ()), ((), (2,)), ((3,), (3,)), ((3, 1), (2,)), ((1, 3), (2, 1, 1)), ((), (0,)), ((0,), ())],
)
def test_broadcasting(observables, values):
    circuit = brickwork(7)
    array = np.empty(3, object)
    array[:] = [ising(7, 0.7), SparsePauliOp(["IIIYYII", "IIIIIII"], [2, 3]), SparsePauliOp("XIIIIZZ")]
    pub = circuit, array[: np.prod(observables, dtype=int)].reshape(observables), angles(*values, 21)
    result = estimate(pub, 0.1, max_width=3)
    assert_near(result, exactly(pub))
    assert max(result.metadata["widths"], default=0) <= 3


def test_the_job_and_its_metadata():
    circuit, sampler = brickwork(4), Recorder()
    circuit.metadata = {"mine": 1}
    estimator = ReuseEstimator(AerSimulator(), sampler=sampler, max_width=3)
    by_name = {parameter.name: 0.4 for parameter in circuit.parameters}
    job = estimator.run([(circuit, "IIZZ", by_name, 0.1), (circuit, {"IIIX": 1}, [0.4] * 12)], precision=0.05)
    first, second = result = job.result()
    assert isinstance(estimator, BaseEstimatorV2) and isinstance(job, BasePrimitiveJob) and job.job_id()
    assert job.status() is JobStatus.DONE and job.done() and job.in_final_state()
    assert not (job.running() or job.cancel() or job.cancelled())
    assert result.metadata == {"version": 2}
    assert first.metadata.pop("circuits") == sampler.circuits[:1]
    assert first.metadata == {
        "target_precision": 0.1,
        "shots": 100,
        "circuit_metadata": {"mine": 1},
        "widths": [sampler.circuits[0].num_qubits],
        "expected_faults": [None],
        "circuit_shots": [100],
        "calibration_shots": 0,
    }
    assert (second.metadata["target_precision"], second.metadata["shots"]) == (0.05, 400)
    assert len(estimator.run([]).result()) == 0


def test_without_a_precision_it_is_relative():
    circuit = QuantumCircuit(1)
    circuit.h(0)
    for size in (1, 1e-4, 500):
        result = estimate((circuit, SparsePauliOp("Z", size)), None)
        assert result.metadata["shots"] == 4096
        assert result.data.stds == pytest.approx(size / 64, rel=0.01)


def test_identities_take_no_shots():
    sampler = Recorder()
    result = estimate((brickwork(3), SparsePauliOp("III", 2.5), angles(2, 9)), None, sampler=sampler)
    assert (result.data.evs.tolist(), result.data.stds.tolist(), sampler.jobs) == ([2.5, 2.5], [0, 0], [])


def test_projectors():
    circuit = efficient_su2(5, reps=1)
    circuit = circuit.assign_parameters(angles(circuit.num_parameters))
    observables = [SparseObservable(label) for label in ("0I1II", "I+-II", "IIrlZ", "X1III")]
    observables.append(2 * observables[0] - observables[2])
    state = Statevector(circuit)
    exact = [state.expectation_value(SparsePauliOp.from_sparse_observable(each)).real for each in observables]
    assert_near(estimate((circuit, observables), 0.02, max_width=3), exact)


def test_a_projector_on_many_qubits_is_one_term():
    circuit = QuantumCircuit(60)
    circuit.h(0)
    circuit.cx(range(59), range(1, 60))
    result = estimate((circuit, [SparseObservable("1" * 60), SparseObservable("X" * 60)]), 0.1)
    assert_near(result, [0.5, 1])
    assert result.metadata["widths"] == [2, 2]


@pytest.mark.parametrize(
    "build", [QAOAAnsatz, qaoa_ansatz, lambda cost: _one_gate(qaoa_ansatz(cost)), lambda cost: _evolved(cost)]
)
def test_library_circuits_of_wide_gates(build):
    _, cost = maxcut(10, 1)
    pub = build(cost), cost, [0.4, 0.7]
    result = estimate(pub, 0.3, max_width=4)
    assert_near(result, exactly((pub[0].decompose(reps=3), *pub[1:])))


def _one_gate(body):
    circuit = QuantumCircuit(body.num_qubits)
    circuit.append(body.to_gate(), circuit.qubits)
    return circuit


def _evolved(cost):
    circuit = QuantumCircuit(cost.num_qubits)
    circuit.h(circuit.qubits)
    circuit.append(PauliEvolutionGate(cost, Parameter("a")), circuit.qubits)
    circuit.rx(Parameter("b"), circuit.qubits)
    return circuit


@pytest.mark.parametrize("backend", [AerSimulator, BasicSimulator])
def test_gates_that_a_simulator_lacks(backend):
    circuit = QuantumCircuit(6)
    circuit.prepare_state("+0r1-l")
    for qubit in range(5):
        circuit.append(_one_gate(brickwork(2).assign_parameters(angles(6) + qubit)).to_gate(), [qubit, qubit + 1])
    circuit.unitary(random_unitary(4, seed=1), [4, 5])
    pub = circuit, ["YYIIII", "IIIIXZ"]
    assert_near(ReuseEstimator(backend(), seed=1, max_width=3).run([pub], precision=0.1).result()[0], exactly(pub))


@pytest.mark.parametrize("backend", [AerSimulator(), device()], ids=["simulator", "device"])
def test_a_dynamic_circuit(backend):
    """A state is teleported along 9 qubits with two clbits, and then turned in a branch that is always taken."""
    circuit, before, after = QuantumCircuit(9, 3), Parameter("before"), Parameter("the rest")
    circuit.ry(before, 0)
    for source in range(0, 8, 2):
        circuit.h(source + 1)
        circuit.cx(source + 1, source + 2)
        circuit.cx(source, source + 1)
        circuit.h(source)
        circuit.measure([source, source + 1], [0, 1])
        with circuit.if_test((1, 1)):
            circuit.x(source + 2)
        with circuit.if_test((0, 1)):
            circuit.z(source + 2)
    circuit.reset(0)
    circuit.measure(0, 2)
    with circuit.if_test((2, 0)):
        circuit.ry(after, 8)
    estimator = ReuseEstimator(backend, sampler=Recorder(), max_width=3)
    pub = circuit, [["Z" + "I" * 8], ["X" + "I" * 8]], [[0.3, 0.4], [1, 1.5]]
    assert_near(estimator.run([pub], precision=0.05).result()[0], [np.cos([0.7, 2.5]), np.sin([0.7, 2.5])])


def test_a_measurement_in_the_circuit_is_part_of_it():
    circuit = QuantumCircuit(1)
    circuit.ry(1, 0)
    circuit.measure_all()
    assert_near(estimate((circuit, ["Z", "X"])), [np.cos(1), 0])


@pytest.mark.parametrize("options", [{}, {"full": True}, {"verify": True, "commute": False, "effort": 0}])
def test_on_a_device(options):
    target, sampler = device(TEE), Recorder()
    pub = brickwork(8), ising(8, 0.7), angles(2, 24)
    result = ReuseEstimator(target, sampler=sampler, **options).run([pub], precision=0.15).result()[0]
    assert_near(result, exactly(pub))
    for circuit in sampler.circuits:
        assert_runs_on(circuit, target)
    assert all(faults > 0 for faults in result.metadata["expected_faults"])


def test_a_device_without_resets_gets_cones_that_fit_as_they_are():
    pub = brickwork(8, 1), ising(8, 0.7), angles(16)
    estimator = ReuseEstimator(device(TEE, without=("reset", "if_else")), sampler=Recorder())
    assert_near(estimator.run([pub], precision=0.2).result()[0], exactly(pub))


def test_a_circuit_takes_only_the_parameters_of_its_cones():
    sampler = Recorder()
    pub = brickwork(12), ["I" * 11 + "X", "Z" + "I" * 11, "I" * 11 + "Z"], angles(3, 36)
    assert_near(estimate(pub, sampler=sampler), exactly(pub))
    assert max(circuit.num_parameters for circuit in sampler.circuits) <= 10
    assert sorted(pub.size for job in sampler.jobs for pub in job) == [1, 2]


def test_qaoa_on_200_nodes_takes_few_circuits():
    circuit, cost = maxcut(200, 2)
    result = estimate((circuit, cost, np.zeros((0, 4))), max_width=20, effort=0)
    assert len(result.metadata["circuits"]) <= 6
    assert max(each.num_qubits for each in result.metadata["circuits"]) <= 20


@pytest.mark.parametrize("backend", [AerSimulator(), device()], ids=["simulator", "device"])
@pytest.mark.parametrize("qubits", [9, 14], ids=["the largest cone", "a smaller cone"])
def test_a_term_that_cannot_fit_is_named(backend, qubits):
    circuit = QuantumCircuit(qubits)
    for _ in range(2):
        circuit.h(range(6))
        circuit.mcp(1, list(range(5)), 5)
    circuit.cx(range(6, qubits - 1), range(7, qubits))
    observable = SparsePauliOp.from_sparse_list([("XY", (1, 3), 1), ("Z", (qubits - 1,), 1)], qubits)
    job = ReuseEstimator(backend, sampler=Recorder(), max_width=4).run([(circuit, observable)])
    with pytest.raises(GidnetError, match=r"term X1 Y3 .* needs 6 with reuse, but the limit is 4"):
        job.result()
    assert job.status() is JobStatus.ERROR


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: estimate((QuantumCircuit(1), "Z"), 0), ValueError, "above 0"),
        (lambda: estimate((QuantumCircuit(1), "Z"), float("nan")), ValueError, "above 0"),
        (lambda: estimate((QuantumCircuit(1), "Z"), -1), ValueError, "non-negative"),
        (lambda: estimate((QuantumCircuit(1), "Z"), 1e-9), GidnetError, "1.0e\\+18 shots"),
        (lambda: estimate((QuantumCircuit(2), "Z")), ValueError, "number of qubits"),
        (lambda: estimate((brickwork(1), "Z", [0, 1, np.inf])), ValueError, "finite"),
        (lambda: ReuseEstimator(AerSimulator(), max_width=0), GidnetError, "max-width"),
        (lambda: ReuseEstimator(AerSimulator(), shots=5), GidnetError, "no option 'shots'"),
        (lambda: ReuseEstimator(AerSimulator(), unmeasured="keep"), GidnetError, "unmeasured"),
        (lambda: ReuseEstimator(AerSimulator(), mitigate="no"), GidnetError, "mitigate"),
        (lambda: ReuseEstimator(AerSimulator(), sampler=StatevectorEstimator()), TypeError, "BaseSamplerV2"),
        (lambda: ReuseEstimator(device()), TypeError, "sampler is needed"),
        (lambda: ReuseEstimator("aer"), TypeError, "backend"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()
