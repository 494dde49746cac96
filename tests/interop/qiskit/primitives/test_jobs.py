"""What the two primitives share: the cache, the limits of a job, failures, executors and real clients."""

from concurrent.futures import ThreadPoolExecutor
from io import StringIO
from threading import Event
from types import SimpleNamespace

import numpy as np
import pytest
from qiskit.circuit import Gate, IfElseOp, Parameter, QuantumCircuit
from qiskit.circuit.library import real_amplitudes
from qiskit.primitives import StatevectorEstimator
from qiskit.providers import JobError, JobStatus
from qiskit.quantum_info import SparsePauliOp
from qiskit_aer import AerSimulator
from qiskit_algorithms import QAOA, VQE
from qiskit_algorithms.optimizers import COBYLA, NFT
from qiskit_ibm_runtime import SamplerV2
from qiskit_ibm_runtime.fake_provider import FakeManilaV2
from scipy.optimize import minimize

from examples.matrix_product_state import ising
from examples.maxcut import maxcut
from gidnet_xdsl.interop import JobFailed, ReuseEstimator, ReuseSampler
from gidnet_xdsl.interop.qiskit.primitives import execution

from support.devices import device
from support.samplers import Recorder
from support.workloads import brickwork


def flip(angle):
    circuit = QuantumCircuit(1, 1)
    circuit.rx(angle, 0)
    circuit.measure(0, 0)
    return circuit


def test_a_loop_compiles_once():
    sampler, circuit = Recorder(), brickwork(6)
    estimator = ReuseEstimator(AerSimulator(), sampler=sampler, max_width=3)
    values = [
        estimator.run([(given, ising(6, field), np.full(18, angle))], precision=1).result()[0].data.evs
        for given, field, angle in [(circuit, 1, 0), (circuit, 1, 1), (circuit.copy(), 2, 1)]
    ]
    assert len(set(map(id, sampler.circuits))) == 2 and values[0] == pytest.approx(-5, abs=3)


def _append(circuit):
    circuit.x(1)


def _bind(circuit):
    circuit.data[0] = circuit.data[0].replace(params=[0.0])


def _move(circuit):
    circuit.data[0] = circuit.data[0].replace(qubits=[circuit.qubits[1]])


def _redefine(circuit):
    circuit.data[1].operation.definition.x(0)


def _negate(circuit):
    branch = circuit.data[3]
    circuit.data[3] = branch.replace(operation=IfElseOp((circuit.clbits[0], 0), *branch.operation.blocks))


@pytest.mark.parametrize(
    ("change", "branches"),
    [*((each, False) for each in (_append, _bind, _move, _redefine)), (_negate, True), (_redefine, True)],
)
def test_a_changed_circuit_is_compiled_again(change, branches):
    circuit, gate = QuantumCircuit(2, 1), Gate("mine", 1, [])
    gate.definition = QuantumCircuit(1)
    gate.definition.z(0)
    circuit.rx(np.pi, 0)
    circuit.append(gate, [0])
    circuit.measure(0, 0)
    if branches:
        with circuit.if_test((0, 1)):
            circuit.x(1)
    estimator = ReuseEstimator(AerSimulator())
    job = estimator.run([(circuit, ["IZ", "ZI"])], precision=0.3)
    change(circuit)
    after = estimator.run([(circuit, ["IZ", "ZI"])], precision=0.3).result()[0].data.evs.tolist()
    fresh = ReuseEstimator(AerSimulator()).run([(circuit, ["IZ", "ZI"])], precision=0.3).result()[0].data.evs.tolist()
    assert job.result()[0].data.evs.tolist() == [-1, -1 if branches else 1] != after == fresh


def test_the_circuits_of_a_result_are_the_users_to_change():
    sampler, circuit = ReuseSampler(AerSimulator()), flip(0)
    sampler.run([circuit]).result()[0].metadata["circuits"][0].data.insert(0, flip(np.pi).data[0])
    assert sampler.run([circuit], shots=3).result()[0].data.c.get_counts() == {"0": 3}


def test_jobs_keep_the_limit_on_executions(monkeypatch):
    monkeypatch.setattr(execution, "EXECUTIONS_PER_JOB", 100)
    sampler, values = Recorder(), np.pi * (np.arange(7) % 2)[:, None]
    pubs = [(flip(Parameter("t")), values, 30), (flip(Parameter("t")), values[:2], 250), (flip(np.pi), None, 30)]
    swept, long, plain = ReuseSampler(AerSimulator(), sampler=sampler).run(pubs).result()
    for job in sampler.jobs:
        assert sum(pub.size * pub.shots for pub in job) <= 100 and len({pub.shots for pub in job}) == 1
    assert len(sampler.jobs) == 3 + 6
    assert swept.data.c.bitcount().sum(-1).tolist() == [0, 30, 0, 30, 0, 30, 0]
    assert (long.data.c.bitcount().sum(-1).tolist(), plain.data.c.get_counts()) == ([0, 250], {"1": 30})


def test_jobs_keep_the_limit_on_broadcasts():
    circuit, sampler = QuantumCircuit(2, 1), Recorder()
    circuit.rx(Parameter("t"), 0)
    for _ in range(50):
        circuit.measure(0, 0)
        with circuit.if_test((0, 1)):
            circuit.x(1)
    ReuseSampler(device(), sampler=sampler).run([(circuit, np.zeros((60, 1)))], shots=1).result()
    assert [sum(pub.size for pub in job) for job in sampler.jobs] == [48, 12]


def test_jobs_keep_the_limit_on_instructions(monkeypatch):
    monkeypatch.setattr(execution, "INSTRUCTIONS_PER_JOB", 200)
    sampler = Recorder()
    ReuseSampler(AerSimulator(), sampler=sampler).run([flip(1)] * 7, shots=1).result()
    assert list(map(len, sampler.jobs)) == [3, 3, 1]


def failing_at(number):
    def before(job):
        if job == number:
            raise OSError("the queue is gone")

    return Recorder(before=before)


def test_a_failure_keeps_the_other_results():
    job = ReuseSampler(AerSimulator(), sampler=failing_at(1)).run([(flip(np.pi), None, shots) for shots in (1, 2, 3)])
    with pytest.raises(JobFailed, match=r"1 of the sampler's 3 jobs failed: .*the queue is gone") as caught:
        job.result()
    error = caught.value
    assert [each and each.data.c.get_counts() for each in error.results] == [{"1": 1}, None, {"1": 3}]
    assert len(error.sampler_results) == 2 and isinstance(error.__cause__, OSError) and isinstance(error, JobError)
    assert job.status() is JobStatus.ERROR


@pytest.mark.parametrize("number", [0, 1])
def test_the_estimator_keeps_what_its_pilot_run_gave(number):
    pub = brickwork(5), SparsePauliOp.from_sparse_list([("Z", (qubit,), 1) for qubit in range(5)], 5), np.ones(15)
    with pytest.raises(JobFailed) as caught:
        ReuseEstimator(AerSimulator(), sampler=failing_at(number)).run([pub], precision=0.02).result()
    (result,) = caught.value.results
    exact = StatevectorEstimator().run([pub]).result()[0].data.evs
    assert result is None if number == 0 else abs(result.data.evs - exact) / 4 < result.data.stds > 0.03


def test_a_cancelled_job_submits_nothing_more():
    started, cancelled = Event(), Event()
    sampler = Recorder(before=lambda job: started.set() or cancelled.wait(60))
    job = ReuseSampler(AerSimulator(), sampler=sampler).run([(flip(0), None, shots) for shots in (1, 2, 3)])
    assert started.wait(60) and job.running() and not job.in_final_state()
    assert job.cancel()
    cancelled.set()
    with pytest.raises(JobFailed, match="cancelled"):
        job.result()
    assert job.cancelled() and len(sampler.jobs) == 1


def test_a_terminal_shows_a_long_wait(monkeypatch):
    shown = Event()

    class Terminal(StringIO):
        def isatty(self):
            return True

        def write(self, text):
            if "waiting for job 1" in text:
                shown.set()

    class Slow(Recorder):
        def run(self, pubs, *, shots=None):
            job = super().run(pubs, shots=shots)
            return SimpleNamespace(result=lambda: shown.wait(30) and job.result())

    monkeypatch.setattr("sys.stderr", Terminal())
    assert ReuseSampler(AerSimulator(), sampler=Slow()).run([flip(0)], shots=1).result()[0].data.c.num_shots == 1


def test_runtimes_sampler_takes_the_estimators_jobs():
    backend, pub = FakeManilaV2(), (brickwork(7, 1), ising(7, 0.7), np.full(14, 0.3))
    sampler = SamplerV2(backend, {"simulator": {"seed_simulator": 1}})
    result = ReuseEstimator(backend, sampler=sampler).run([pub], precision=0.2).result()[0]
    assert result.data.evs == pytest.approx(StatevectorEstimator().run([pub]).result()[0].data.evs, abs=1)


def test_an_executor_compiles_for_a_simulator():
    class Counting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, *args, **keywords):
            self.tasks += 1
            return super().submit(*args, **keywords)

    with Counting(1) as executor:
        ReuseEstimator(AerSimulator(), executor=executor).run([(brickwork(4), ising(4, 0.7), np.ones(12))]).result()
    assert executor.tasks == 2


def test_dask_compiles_the_same_circuits():
    from distributed import Client, Scheduler, SpecCluster, Worker
    from psutil import Process

    def circuits(backend, **options):
        estimator = ReuseEstimator(backend, sampler=Recorder(), max_width=3, **options)
        sampler = ReuseSampler(backend, sampler=Recorder(), **options)
        jobs = (
            estimator.run([(ansatz, ising(6, 0.7), np.ones(18))], precision=1),
            sampler.run([flip(1), flip(2)], shots=1),
        )
        return [circuit for job in jobs for result in job.result() for circuit in result.metadata["circuits"]]

    # `LocalCluster` serves its status pages on all interfaces, even without a dashboard.
    ansatz, local = brickwork(6), {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    scheduler, worker = {"cls": Scheduler, "options": local}, {"cls": Worker, "options": local | {"nthreads": 1}}
    with SpecCluster({0: worker}, scheduler) as cluster, Client(cluster) as client:
        assert {each.laddr.ip for each in Process().net_connections() if each.status == "LISTEN"} == {"127.0.0.1"}
        for backend in (device(), AerSimulator()):
            assert circuits(backend, executor=client.get_executor()) == circuits(backend)
        assert client.run(lambda dask_worker: dask_worker.state.executed_count).popitem()[1] >= 8


def test_a_scipy_loop():
    circuit, cost = maxcut(10, 1)
    estimator = ReuseEstimator(AerSimulator(), seed=1, max_width=5)

    def energy(values):
        return estimator.run([(circuit, cost, values)], precision=0.3).result()[0].data.evs

    best = minimize(energy, [0.3, -0.4], method="COBYLA", options={"maxiter": 12, "rhobeg": 0.3})
    assert StatevectorEstimator().run([(circuit, cost, best.x)]).result()[0].data.evs < -4


def test_vqe():
    hamiltonian, ansatz = ising(3, 0.7), real_amplitudes(3, reps=1)
    vqe = VQE(ReuseEstimator(AerSimulator(), seed=1), ansatz, NFT(maxiter=18), initial_point=np.full(6, 0.1))
    result = vqe.compute_minimum_eigenvalue(hamiltonian, aux_operators=[SparsePauliOp("IZZ")])
    assert result.eigenvalue == pytest.approx(np.linalg.eigvalsh(hamiltonian.to_matrix())[0], abs=0.3)
    assert result.aux_operators_evaluated[0][0] > 0.5


def test_qaoa():
    ring = SparsePauliOp.from_sparse_list([("ZZ", (node, (node + 1) % 8), 1) for node in range(8)], 8)
    qaoa = QAOA(ReuseSampler(AerSimulator(), seed=1, max_width=4), COBYLA(maxiter=6), initial_point=[-0.3, 0.3])
    result = qaoa.compute_minimum_eigenvalue(ring)
    assert result.best_measurement["bitstring"] in ("01010101", "10101010") and result.eigenvalue < -3
