"""IBM's controller, which serves one broadcast at a time."""

import math
from random import Random

import pytest

from gidnet_xdsl.device.alap import Operation, Role, alap_starts, moments_of
from gidnet_xdsl.device.broadcasts import grouped, one_bit_broadcasts
from gidnet_xdsl.device.calibration import Coherence, Cost
from gidnet_xdsl.device.cost_model import CALIBRATION_ONLY, CostModel
from gidnet_xdsl.device.faults import Noise, estimate

CONTROLLER = CostModel(feed_forward=5, broadcasts=True, feed_forward_per_bit=1, trailing_delays=False)


def measure(qubit, bit=None):
    return Operation((qubit,), (qubit if bit is None else bit,), Cost(0, 20), Role.MEASURE)


def branch(qubit, *bits):
    return Operation((qubit,), bits, Cost(0, 2), Role.BRANCH)


def idle(*qubits, seconds=0):
    return Operation(qubits, (), Cost(0, seconds), Role.IDLE)


def seconds(operations, model=CONTROLLER):
    return -min(alap_starts(moments_of(operations, model)))


def test_broadcasts_queue_unless_they_stand_together():
    apart = [measure(0), branch(2, 0), measure(1), branch(3, 1)]
    assert seconds(apart) == 2 * (20 + 5 + 2)
    assert seconds([measure(0), measure(1), branch(2, 0), branch(3, 1)]) == 20 + 5 + 1 + 2
    assert seconds(apart, CALIBRATION_ONLY) == 20 + 2


def test_a_measurement_that_no_branch_tests_is_no_broadcast():
    assert seconds([measure(0), measure(1), branch(2, 1), measure(3)]) == 20 + 5 + 2


def test_branches_on_one_bit_run_side_by_side():
    assert seconds([measure(0), *(branch(qubit, 0) for qubit in range(1, 9))]) == 20 + 5 + 2


def test_a_delay_counts_only_if_something_follows_it():
    assert seconds([measure(0), idle(0, seconds=7)]) == 20
    assert seconds([measure(0), idle(0, seconds=7), idle(0, 1)]) == 27


def test_a_basis_state_does_not_dephase():
    noise = Noise([Coherence(1000, 10)], CostModel(basis_states_dephase=False))
    gate, wait = Operation((0,), (), Cost(0, 1)), idle(0, seconds=10)
    cleared = Operation((0,), (0,), Cost(0, 1), Role.MEASURE_RESET)
    assert estimate([gate, wait, measure(0)], noise).faults == pytest.approx(10 / 1000 / 2, rel=0.01)
    assert estimate([cleared, wait, gate], noise).faults == 0
    assert estimate([gate, wait, gate], noise).faults > 0.3


@pytest.mark.parametrize("window", [0, 25, math.inf])
@pytest.mark.parametrize("seed", range(10))
def test_grouping_keeps_each_qubits_order_and_what_each_branch_reads(seed, window):
    rng = Random(seed)
    operations = [rng.choice((measure, branch))(rng.randrange(6), rng.randrange(4)) for _ in range(40)]
    order = grouped(operations, [rng.uniform(0, 99) for _ in operations], window)

    def history(positions):
        on_qubit, writer, read = {}, {}, {}
        for position in positions:
            (qubit,), (bit,), _, role = operations[position]
            on_qubit.setdefault(qubit, []).append(position)
            read[position] = writer.get(bit)
            if role is Role.MEASURE:
                writer[bit] = position
        return on_qubit, writer, read

    assert history(order) == history(range(40))


def test_grouping_makes_one_broadcast_of_independent_measurements():
    operations = [each for qubit in range(8) for each in (measure(qubit), branch(qubit + 8, qubit))]
    order = grouped(operations, alap_starts(moments_of(operations, CALIBRATION_ONLY)), 25)
    assert seconds([operations[position] for position in order]) == 20 + 5 + 7 + 2


def test_a_job_is_charged_for_fresh_bits_only():
    assert one_bit_broadcasts([measure(0), branch(1, 0), branch(2, 0), measure(0), branch(1, 0), measure(3)]) == 2
    assert one_bit_broadcasts([*map(measure, range(60)), branch(60, *range(60))] * 300) == 2400
