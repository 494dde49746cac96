"""From measured bits to expectation values and their variances, with or without readout mitigation.

A bit counts as z = +1 for 0 and -1 for 1. If a readout gives the mean m0 from |0> and m1 from |1>, then
(2 z - m0 - m1) / (m0 - m1) has the mean of a perfect readout, however unequal the two errors are. Readouts are taken
to err independently, so a product of such values is unbiased as well. This is the tensor-product model of Bravyi et
al. (arXiv:2006.14044), applied shot by shot.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
PackedBits = NDArray[np.uint8]
"""A row of bytes for each shot, with bit 0 lowest in the last byte."""

_NUMBERS_AT_ONCE = 1 << 17  # One MiB, which stays in the processor's cache.
_LEAST_SHOTS_AT_ONCE = 64
# A sample variance gets this many imagined shots of uncorrelated terms. Without them, a rare outcome that has not
# turned up yet would give a variance of 0.
PRIOR_SHOTS = 2


class Factor(NamedTuple):
    """`offset + slope * z` of one bit: a Pauli, or a projector onto one of its eigenstates."""

    bit: int
    offset: float
    slope: float


class Summand(NamedTuple):
    observable: int
    coefficient: float
    factors: tuple[Factor, ...]


class Moments(NamedTuple):
    """For each observable of one circuit."""

    means: Floats
    variances: Floats
    """Of one shot, with the covariances between its terms."""
    gradients: Floats | None
    """The derivatives of the mean by m0 and m1 of each bit."""


class _Products(NamedTuple):
    """Summands with equally many factors, sorted by observable."""

    factors: NDArray[np.intp]
    coefficients: Floats
    observables: NDArray[np.intp]
    starts: NDArray[np.intp]
    """Where each observable's summands begin."""


class PartialSums:
    """The part of each observable that one circuit measures."""

    def __init__(self, summands: Sequence[Summand]) -> None:
        self.observables, position = np.unique([each.observable for each in summands], return_inverse=True)
        coefficients = np.array([each.coefficient for each in summands])
        self.uncorrelated_variances: Floats = np.bincount(position, coefficients**2).astype(float)
        """Of one shot, if each term were a fair coin of its own."""
        self.largest_variances: Floats = np.bincount(position, abs(coefficients)).astype(float) ** 2
        numbers: dict[Factor, int] = {}
        by_weight: defaultdict[int, list[int]] = defaultdict(list)
        factors = [[numbers.setdefault(factor, len(numbers)) for factor in each.factors] for each in summands]
        for index in position.argsort(kind="stable").tolist():
            by_weight[len(factors[index])].append(index)
        self._products = [
            _Products(
                np.array([factors[index] for index in chosen]),
                coefficients[chosen, None],
                position[chosen],
                np.unique(position[chosen], return_index=True)[1],
            )
            for chosen in by_weight.values()
        ]
        self._bits, self._offsets, self._slopes = (np.array(column) for column in zip(*numbers))
        self._shots_at_once = max(_LEAST_SHOTS_AT_ONCE, _NUMBERS_AT_ONCE // sum(map(len, factors)))

    def moments(self, shots: PackedBits, readouts: Floats | None = None) -> Moments:
        """`readouts` has m0 and m1 for each bit."""
        m0, m1 = np.array([[1.0], [-1.0]]) if readouts is None else readouts[self._bits].T
        at_0, at_1 = (self._offsets + self._slopes * (2 * z - m0 - m1) / (m0 - m1) for z in (1, -1))
        origin, sums, squares = np.zeros((3, len(self.observables)))
        gradients = None
        for start in range(0, len(shots), self._shots_at_once):
            factors = bit_rows(shots[start : start + self._shots_at_once], self._bits) * (at_1 - at_0)[:, None]
            factors += at_0[:, None]
            values = self._values(factors)
            if start == 0:
                origin = values.mean(1)  # Squares about a point near the mean lose no digits.
                gradients = None if readouts is None else self._gradients(factors, m0 - m1, len(readouts))
            values -= origin[:, None]
            sums += values.sum(1)
            squares += np.einsum("os,os->o", values, values)
        spread = squares - sums**2 / len(shots) + PRIOR_SHOTS * self.uncorrelated_variances
        return Moments(origin + sums / len(shots), spread / (len(shots) - 1 + PRIOR_SHOTS), gradients)

    def _values(self, factors: Floats) -> Floats:
        """Each observable in each shot."""
        values = np.zeros((len(self.observables), factors.shape[1]))
        for each in self._products:
            products = factors[each.factors[:, 0]]
            for column in each.factors.T[1:]:
                products *= factors[column]
            if each.observables[0] == each.observables[-1]:
                values[each.observables[0]] += each.coefficients[:, 0] @ products
            else:
                values[each.observables[each.starts]] += np.add.reduceat(products * each.coefficients, each.starts)
        return values

    def _gradients(self, factors: Floats, contrast: Floats, bits: int) -> Floats:
        """From a few shots, since these only scale a small part of the variance."""
        centred, slopes = factors - self._offsets[:, None], self._slopes[:, None]
        derivatives = np.stack([-slopes - centred, centred - slopes], 1) / contrast[:, None, None]
        gradients = np.zeros((len(self.observables), bits, 2))
        for each in self._products:
            own = factors[each.factors]
            others = np.ones_like(own)
            others[:, 1:] = own[:, :-1].cumprod(1)
            others[:, :-1] *= own[:, :0:-1].cumprod(1)[:, ::-1]
            means = np.einsum("tfs,tfms->tfm", others, derivatives[each.factors]) / factors.shape[1]
            places = each.observables[:, None], self._bits[each.factors]
            np.add.at(gradients, places, means * each.coefficients[:, None])
        return gradients


def bit_rows(shots: PackedBits, bits: NDArray[np.intp]) -> NDArray[np.integer]:
    """For each of these bits, its value in every shot."""
    return np.ascontiguousarray(shots.T)[-1 - bits // 8] >> (bits % 8).astype(np.uint8)[:, None] & 1


def readout_moments(shots: PackedBits, bits: int) -> tuple[Floats, Floats]:
    """The mean of z for each bit of a calibration circuit, and its variance in one shot."""
    means = 1 - 2 * bit_rows(shots, np.arange(bits)).mean(1)
    return means, (len(shots) * (1 - means**2) + PRIOR_SHOTS) / (len(shots) - 1 + PRIOR_SHOTS)
