"""Shots, standard errors and readout mitigation."""

import numpy as np
import pytest
from qiskit.circuit import Parameter, QuantumCircuit
from qiskit.quantum_info import SparseObservable, SparsePauliOp
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from benchmarks.primitives import readout_noise, readout_noise_of
from gidnet_xdsl.interop import ReuseEstimator

from support.samplers import Recorder

UNEQUAL = readout_noise([(0.02, 0.12), (0.09, 0.01), (0.03, 0.05)])


def tilted_ghz(qubits, angle):
    """Each Z is cos(angle), and all are perfectly correlated."""
    circuit = QuantumCircuit(qubits)
    circuit.ry(angle, 0)
    circuit.cx(range(qubits - 1), range(1, qubits))
    return circuit


def total_z(qubits):
    return SparsePauliOp.from_sparse_list([("Z", (qubit,), 1) for qubit in range(qubits)], qubits)


def test_shots_follow_the_coefficients():
    circuit = QuantumCircuit(1)
    pub = circuit, SparsePauliOp(["X", "Y"], [9, 1])
    result = ReuseEstimator(AerSimulator(), seed=1).run([pub], precision=0.1).result()[0]
    assert result.metadata["circuit_shots"] == [9000, 1000]
    assert result.data.stds == pytest.approx(0.1, rel=0.02)


@pytest.mark.parametrize(("angle", "shots"), [(np.pi / 2, 144 / 0.04), (0, 200)])
def test_a_pilot_run_finds_the_shots_that_correlations_need(angle, shots):
    result = ReuseEstimator(AerSimulator(), seed=1).run([(tilted_ghz(12, angle), total_z(12))], precision=0.2).result()
    assert result[0].metadata["shots"] == pytest.approx(shots, rel=0.15)
    assert 0 < result[0].data.stds <= 0.2


def assert_honest(errors, stds):
    """Of 100 honest runs, the root mean square of these ratios is within 0.2 of 1 but for 1 time in 200."""
    assert np.sqrt(np.mean((np.array(errors) / stds) ** 2)) == pytest.approx(1, abs=0.2)


def test_stds_include_covariances():
    pub = tilted_ghz(6, Parameter("t")), total_z(6) + SparsePauliOp("X" * 6, 2), np.full((100, 1), 1.0)
    data = ReuseEstimator(AerSimulator(), seed=1).run([pub], precision=0.5).result()[0].data
    assert_honest(data.evs - 6 * np.cos(1) - 2 * np.sin(1), data.stds)


def test_stds_include_the_calibration_of_a_qubit_that_gives_many_bits():
    """Sixteen bits come from one qubit, so most of the error is its calibration's."""
    circuit = QuantumCircuit(16)
    circuit.x(circuit.qubits)
    estimator = ReuseEstimator(AerSimulator(noise_model=UNEQUAL), seed=1, max_width=1)
    results = [estimator.run([(circuit, total_z(16))], precision=1).result()[0].data for _ in range(100)]
    assert_honest([each.evs + 16 for each in results], [each.stds for each in results])


@pytest.mark.parametrize("angle", [0.4, 2.7])
def test_mitigation_corrects_unequal_errors(angle):
    observables = [total_z(6), "IIIZZZ", "X" * 6, SparseObservable("II1111")]
    exact = np.array([6 * np.cos(angle), np.cos(angle), np.sin(angle), np.sin(angle / 2) ** 2])
    plain, mitigated = (
        ReuseEstimator(AerSimulator(noise_model=UNEQUAL), seed=1, max_width=3, mitigate=mitigate)
        .run([(tilted_ghz(6, angle), observables)])
        .result()[0]
        for mitigate in (False, True)
    )
    assert (abs(mitigated.data.evs - exact) < 4 * mitigated.data.stds).all()
    assert (abs(plain.data.evs - exact) > 5 * plain.data.stds).sum() >= 2
    assert plain.metadata["calibration_shots"] == 0 < mitigated.metadata["calibration_shots"]


def test_mitigation_leaves_under_a_third_of_a_snapshots_readout_bias():
    backend = FakeManilaV2()
    noise = readout_noise_of(backend)
    pub = tilted_ghz(8, 2.8), total_z(8) / 8
    plain, mitigated = (
        ReuseEstimator(backend, sampler=Recorder(1, noise), mitigate=mitigate).run([pub], precision=0.004).result()[0]
        for mitigate in (False, True)
    )
    assert abs(mitigated.data.evs - np.cos(2.8)) < abs(plain.data.evs - np.cos(2.8)) / 3


def test_a_readout_that_tells_nothing_is_noted(caplog):
    backend = AerSimulator(noise_model=readout_noise([(0.5, 0.5)]))
    result = ReuseEstimator(backend, seed=1).run([(QuantumCircuit(1), "Z")], precision=0.05).result()[0]
    assert abs(result.data.evs) < 0.25 and "hardly tells 0 from 1" in caplog.text
