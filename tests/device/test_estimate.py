import math
from itertools import product
from random import Random

import pytest
from qiskit.quantum_info import Chi
from qiskit_aer.noise import thermal_relaxation_error

from gidnet_xdsl.device.alap import Operation, Role, moments_of
from gidnet_xdsl.device.calibration import Coherence, Cost
from gidnet_xdsl.device.faults import Noise, estimate
from gidnet_xdsl.device.padding import padding

EVEN = Noise([Coherence(100.0, 100.0)] * 3)


def op(*qubits, seconds=1.0, error=0.0, role=Role.GATE, bits=()):
    return Operation(qubits, bits, Cost(error, seconds), role)


@pytest.mark.parametrize(("t1", "t2", "wait"), [(100, 50, 3), (100, 200, 40), (5, 1, 9)])
def test_a_wait_harms_as_much_as_aers_relaxation(t1, t2, wait):
    unharmed = Chi(thermal_relaxation_error(t1, t2, wait).to_quantumchannel()).data[0, 0].real / 2
    assert Coherence(t1, t2).faults(wait) == pytest.approx(-math.log(unharmed))
    assert Coherence(t1, t2).faults(1e-6) == pytest.approx(1e-6 * Coherence(t1, t2).rate, rel=1e-4)


def test_errors_add_up():
    faults, seconds = estimate([op(0, error=0.1), op(0, 1, error=0.2, seconds=2)], EVEN)
    assert (faults, seconds) == pytest.approx((-math.log(0.9 * 0.8), 3))


def test_only_a_live_qubit_decays():
    slow = [op(0, 1), op(1, seconds=5)]
    assert estimate(slow, EVEN).faults == 0
    assert estimate([*slow, op(0)], EVEN).faults == pytest.approx(EVEN.coherence[0].faults(4))
    assert estimate([*slow, op(0, role=Role.RESET), op(0)], EVEN).faults == 0
    assert estimate([op(0), op(0, seconds=2, role=Role.IDLE), op(0)], EVEN).faults == pytest.approx(
        EVEN.coherence[0].faults(2)
    )


def test_bits_order_operations():
    assert estimate([op(0, bits=("c",)), op(1, bits=("c",)), op(2, bits=("d",))], EVEN).seconds == 2


def with_delays(operations, delays):
    after = {position: op(qubit, seconds=seconds, role=Role.IDLE) for position, qubit, seconds in delays}
    return [each for position, one in enumerate(operations) for each in (one, after.get(position)) if each]


@pytest.mark.parametrize("seed", range(12))
def test_no_other_delays_do_better(seed):
    rng = Random(seed)
    noise = Noise([Coherence(*[rng.uniform(1e-3, 1e-2)] * 2) for _ in range(3)])
    gates = [op(*rng.sample(range(3), rng.randint(1, 2)), seconds=rng.randint(1, 2) * 1e-6) for _ in range(6)]
    operations = [*gates, *(op(qubit, seconds=1e-6, bits=(qubit,)) for qubit in range(3))]
    tried = [
        estimate(with_delays(operations, zip(range(6, 9), range(3), delays)), noise).faults
        for delays in product([step * 1e-6 for step in range(8)], repeat=3)
    ]
    padded = estimate(with_delays(operations, padding(operations, moments_of(operations, noise.model), noise)), noise)
    assert padded.faults == pytest.approx(min(tried), rel=1e-3, abs=1e-12)
