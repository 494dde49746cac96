"""`ReuseSampler` against Qiskit's sampler on the circuit as it is."""

import numpy as np
import pytest
from qiskit.circuit import ClassicalRegister, Parameter, QuantumCircuit, QuantumRegister
from qiskit.circuit.library import QAOAAnsatz
from qiskit.primitives import BackendSamplerV2, BaseSamplerV2, SamplerPubResult
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import SamplerV2
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from examples.maxcut import maxcut
from gidnet_xdsl import GidnetError
from gidnet_xdsl.interop import ReuseSampler

from support.circuits import random_program
from support.devices import device
from support.samplers import Recorder
from support.simulation import distance, exact_distribution, load


def chain(qubits):
    """All bits are 1 at an angle of pi, and 0 at 0. The other parameter cannot be seen."""
    circuit = QuantumCircuit(QuantumRegister(qubits), ClassicalRegister(2, "a"), ClassicalRegister(qubits - 2, "b"))
    circuit.rx(Parameter("angle"), 0)
    circuit.cx(range(qubits - 1), range(1, qubits))
    circuit.rz(Parameter("unseen"), 1)
    circuit.measure(circuit.qubits, circuit.clbits)
    circuit.metadata = {"mine": 1}
    return circuit


@pytest.mark.parametrize("shape", [(), (3,), (2, 1, 2)])
@pytest.mark.parametrize("backend", [AerSimulator(), device()], ids=["simulator", "device"])
def test_shapes_and_registers_are_those_of_qiskits_sampler(backend, shape):
    values = np.pi * np.random.default_rng(0).integers(2, size=(*shape, 2))
    pubs = [(chain(11), values), (chain(4), values, 7)]
    sampler = ReuseSampler(backend, sampler=Recorder(), max_width=3)
    assert isinstance(sampler, BaseSamplerV2)
    expected = BackendSamplerV2(backend=AerSimulator()).run(pubs, shots=5).result()
    for ours, theirs in zip(sampler.run(pubs, shots=5).result(), expected, strict=True):
        assert isinstance(ours, SamplerPubResult) and ours.data.shape == shape
        assert dict(ours.data) == dict(theirs.data) and list(ours.data) == ["a", "b"]
        assert theirs.metadata.items() <= ours.metadata.items() and ours.metadata["widths"][0] <= 3


@pytest.mark.parametrize("seed", range(4))
def test_dynamic_circuits(seed):
    circuit = load(random_program(seed, qubits=5))
    counts = ReuseSampler(AerSimulator(), seed=seed, max_width=4, full=seed > 1).run([circuit], shots=3000).result()[0]
    shares = {key: count / 3000 for key, count in counts.join_data().get_counts().items()}
    assert distance(shares, exact_distribution(circuit)) < 0.06


def test_rows_are_sampled_apart_when_no_parameter_is_left():
    circuit = QuantumCircuit(1, 1)
    circuit.h(0)
    circuit.global_phase = Parameter("t")
    circuit.measure(0, 0)
    bits = ReuseSampler(AerSimulator(), seed=1).run([(circuit, [[0], [0]])], shots=50).result()[0].data.c
    assert bits.shape == (2,) and bits[0] != bits[1]


def test_the_default_simulation_shares_no_random_numbers_between_circuits():
    circuit = QuantumCircuit(1, 30)
    for bit in range(30):
        circuit.h(0)
        circuit.measure(0, bit)
    for copies in (2, 3):
        result = ReuseSampler(AerSimulator(), seed=1).run([circuit] * copies, shots=2200).result()
        assert len({bits for each in result for bits in each.data.c.get_bitstrings()}) == 2200 * copies


def test_seeds():
    def bits(backend, **options):
        return ReuseSampler(backend, **options).run([(chain(3), [1.5, 0])]).result()[0].data.a

    assert bits(AerSimulator(seed_simulator=3)) == bits(AerSimulator(), seed=3) != bits(AerSimulator(), seed=4)
    assert bits(AerSimulator()) != bits(AerSimulator())
    assert bits(AerSimulator()).num_shots == 1024


def test_a_wide_library_circuit_on_a_simulator_without_a_limit():
    circuit = QAOAAnsatz(maxcut(40, 1)[1])
    circuit.measure_all()
    result = ReuseSampler(AerSimulator()).run([(circuit, [0.3, 0.4])], shots=3).result()[0]
    assert result.data.meas.num_bits == 40 and result.metadata["widths"][0] < 13


@pytest.mark.parametrize("runtime", [False, True])
def test_on_a_snapshot(runtime):
    backend = FakeManilaV2()
    sampler = SamplerV2(backend, {"default_shots": 100, "simulator": {"seed_simulator": 1}}) if runtime else None
    result = ReuseSampler(backend, sampler=sampler, seed=1).run([(chain(7), [[0, 1], [np.pi, 1]])]).result()[0]
    assert result.metadata["shots"] == result.data.b.num_shots == (100 if runtime else 1024)
    ones = result.data.b.bitcount().mean(-1)
    assert ones[0] < 1 and ones[1] > 4 and result.metadata["expected_faults"][0] > 0


def test_circuits_that_measure_nothing():
    circuit = QuantumCircuit(8)
    circuit.x(7)
    with pytest.warns(UserWarning, match="no classical register"):
        assert not ReuseSampler(AerSimulator()).run([circuit]).result()[0].data.keys()
        with pytest.raises(GidnetError, match="measures nothing"):
            ReuseSampler(AerSimulator(), max_width=2).run([circuit]).result()
        for width in (2, 8):
            sampler = ReuseSampler(AerSimulator(), max_width=width, unmeasured="measure")
            assert sampler.run([circuit], shots=2).result()[0].data.meas.get_counts() == {"10000000": 2}


def test_a_circuit_that_cannot_fit():
    circuit = chain(5)
    with pytest.raises(GidnetError, match=f"'{circuit.name}' in 1 qubit: the best width found is 2"):
        ReuseSampler(AerSimulator(), max_width=1).run([(circuit, [0, 0])]).result()
