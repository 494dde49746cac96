from random import Random

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from gidnet_xdsl.device.alap import Operation, Role
from gidnet_xdsl.device.calibration import Coherence, Cost
from gidnet_xdsl.device.cost_model import IBM, CostModel, Wait
from gidnet_xdsl.device.decoupling import echoes
from gidnet_xdsl.device.faults import Noise, Schedule

PULSE = Cost(2e-4, 32e-9)
NOISE = Noise([Coherence(2e-4, 1e-4)] * 3, IBM, {0: [2], 2: [0]}, {0: PULSE})
PAIR = Operation((0, 1), (), Cost(0, 70e-9))


def busy(qubit, seconds, role=Role.GATE):
    return Operation((qubit,), (), Cost(0, seconds), role)


def test_an_echo_fills_its_wait_and_undoes_a_detuning():
    (echo,) = echoes(Schedule([PAIR, busy(1, 8e-6), PAIR], NOISE))
    assert (echo.after, echo.qubit) == (0, 0)
    assert sum(echo.delays) + 2 * PULSE.seconds == pytest.approx(8e-6)
    circuit = QuantumCircuit(1)
    circuit.h(0)
    for index, seconds in enumerate(echo.delays):
        circuit.rz(1e5 * (seconds + PULSE.seconds * (1 if index == 1 else 0.5)), 0)
        circuit.x(0)
    assert Statevector(circuit).equiv(Statevector.from_label("+"))


@pytest.mark.parametrize(
    "operations",
    [
        [PAIR, busy(1, 0.15e-6), PAIR],
        [PAIR, busy(0, 8e-6, Role.IDLE), PAIR],
        [PAIR, busy(1, 8e-6), busy(0, 2e-6, Role.MEASURE)],
        [PAIR, busy(1, 8e-6), busy(0, 2e-6, Role.RESET)],
    ],
    ids=["short", "the user's delay", "before a measurement", "before a reset"],
)
def test_no_echo_where_none_pays_or_belongs(operations):
    assert echoes(Schedule(operations, NOISE)) == []


def test_the_pair_slides_to_undo_a_neighbours_readout():
    barrier = Operation((0, 1, 2), (), Cost(0, 0), Role.IDLE)
    readout = [busy(2, 2e-6, Role.MEASURE), busy(2, 6e-6, Role.IDLE)]
    (echo,) = echoes(Schedule([PAIR, busy(1, 8e-6), *readout, barrier, PAIR], NOISE))
    assert echo.delays[0] == pytest.approx(1e-6, abs=0.3e-6)


def test_a_detuning_harms_as_much_as_a_gaussian_spread_of_turns():
    rng, model = Random(0), CostModel(detuning=3e3)
    unharmed = np.mean([np.cos(rng.gauss(0, 3e3) * 2 * np.pi * 40e-6 / 2) ** 2 for _ in range(20_000)])
    faults = model.wait_faults(Wait(0, [(0, 40e-6)]), Coherence(1e9, 1e9))
    assert np.exp(-faults) == pytest.approx(unharmed, abs=0.004)
    assert model.wait_faults(Wait(0, [(0, 20e-6), (20e-6, 40e-6)]), Coherence(1e9, 1e9)) < 1e-9
