"""Values, variances and derivatives from bits, against plain arithmetic."""

import numpy as np
import pytest

from gidnet_xdsl.observables.shots import rounded_up_to_few, shots_for
from gidnet_xdsl.observables.values import Factor, PartialSums, Summand

RNG = np.random.default_rng(0)
SUMMANDS = [
    Summand(
        int(RNG.choice([2, 5, 7])),
        RNG.normal(),
        tuple(Factor(bit, *RNG.choice([(0, 1), (0.5, 0.5), (0.5, -0.5)])) for bit in RNG.permutation(11)[:weight]),
    )
    for weight in RNG.integers(1, 5, 40)
]
READOUTS = np.column_stack([RNG.uniform(0.8, 1, 11), RNG.uniform(-1, -0.7, 11)])


def sampled(shots):
    numbers = np.random.default_rng(1).integers(1 << 11, size=shots)
    return 1 - 2 * (numbers[:, None] >> np.arange(11) & 1), numbers.astype(">u2").view(np.uint8).reshape(-1, 2)


def shot_by_shot(zs, readouts):
    zs = (2 * zs - readouts.sum(1)) / (readouts[:, 0] - readouts[:, 1])
    values = np.zeros((8, len(zs)))
    for observable, coefficient, factors in SUMMANDS:
        values[observable] += coefficient * np.prod([offset + slope * zs[:, bit] for bit, offset, slope in factors], 0)
    return values[[2, 5, 7]]


@pytest.mark.parametrize("readouts", [None, READOUTS])
def test_means_and_variances(readouts):
    zs, packed = sampled(5000)
    values = shot_by_shot(zs, np.tile([1, -1], (11, 1)) if readouts is None else readouts)
    moments = PartialSums(SUMMANDS).moments(packed, readouts)
    assert moments.means == pytest.approx(values.mean(1))
    assert moments.variances == pytest.approx(values.var(1), rel=0.002)


def test_derivatives_by_the_calibration():
    zs, packed = sampled(200)
    gradients = PartialSums(SUMMANDS).moments(packed, READOUTS).gradients
    for bit, state in np.ndindex(11, 2):
        step = np.zeros((11, 2))
        step[bit, state] = 1e-6
        change = shot_by_shot(zs, READOUTS + step).mean(1) - shot_by_shot(zs, READOUTS - step).mean(1)
        assert gradients[:, bit, state] == pytest.approx(change / 2e-6, abs=1e-6)


def test_each_value_reaches_its_precision():
    variances, precisions = np.array([[4, 1, 0], [0, 1, 9.0]]), np.array([0.1, 0.5])
    assert shots_for(variances, precisions) == pytest.approx([600, 300, 48])


def test_few_counts_cost_few_shots():
    shots = np.geomspace(10, 10_000, 50).astype(int).tolist()
    rounded = rounded_up_to_few(shots, [1] * 50)
    assert len(set(rounded)) <= 8 and all(np.greater_equal(rounded, shots)) and sum(rounded) < 1.4 * sum(shots)
