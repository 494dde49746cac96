"""The values of one pub from the shots of its circuits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from qiskit.quantum_info import SparseObservable

from gidnet_xdsl.interop.qiskit.primitives.inputs import Bindings
from gidnet_xdsl.interop.qiskit.primitives.mitigation import ReadoutCalibration
from gidnet_xdsl.interop.qiskit.primitives.planning import Measurement
from gidnet_xdsl.observables.light_cones import Term
from gidnet_xdsl.observables.values import Factor, Floats, PackedBits, PartialSums, Summand

# The letters of a `SparseObservable`, each as its basis and as offset + slope * z there.
_LETTERS = {
    **{basis: (basis, 0.0, 1.0) for basis in "XYZ"},
    **{letter: (basis, 0.5, 0.5) for basis, letter in zip("XYZ", "+r0")},
    **{letter: (basis, 0.5, -0.5) for basis, letter in zip("XYZ", "-l1")},
}


class Observables:
    """An array of observables, flat, by the terms that have to be measured."""

    def __init__(self, observables: np.ndarray) -> None:
        self.shape = observables.shape
        self.constants = np.zeros(observables.size)
        self.uses: dict[Term, list[tuple[int, float, str]]] = {}
        """The observable, the coefficient and the letters of each summand that a term gives."""
        observable: SparseObservable
        for index, observable in enumerate(observables.flat):
            for letters, qubits, coefficient in observable.to_sparse_list():
                if letters:
                    term = Term(tuple([(qubit, _LETTERS[letter][0]) for qubit, letter in zip(qubits, letters)]))
                    self.uses.setdefault(term, []).append((index, coefficient.real, letters))
                else:
                    self.constants[index] += coefficient.real

    def partial_sums(self, measurement: Measurement) -> PartialSums:
        summands: list[Summand] = []
        for term in measurement.terms:
            bits = [measurement.bit_of[qubit] for qubit, _ in term.bases]
            for index, coefficient, letters in self.uses[term]:
                factors = tuple([Factor(bit, *_LETTERS[letter][1:]) for bit, letter in zip(bits, letters)])
                summands.append(Summand(index, coefficient, factors))
        return PartialSums(summands)


class Estimates(NamedTuple):
    values: Floats
    variances: Floats
    """For each value, of one shot of each of the pub's circuits and then of each calibration circuit."""


class Estimation:
    """Its values are the entries of the pub's shape, flat. Each pairs an observable with a row of parameter values."""

    def __init__(self, bindings: Bindings, observables: Observables, measurements: Sequence[Measurement]) -> None:
        self.measurements = measurements
        self.shape = np.broadcast_shapes(observables.shape, bindings.shape)
        self._observable, self._row = (
            np.broadcast_to(np.arange(np.prod(each, dtype=int)).reshape(each), self.shape).ravel()
            for each in (observables.shape, bindings.shape)
        )
        self._constants = observables.constants[self._observable]
        self._sums = [observables.partial_sums(each) for each in measurements]
        # For each circuit, the values that it adds to, and their places among its observables.
        self._served = [np.flatnonzero(np.isin(self._observable, each.observables)) for each in self._sums]
        self._places = [
            each.observables.searchsorted(self._observable[its]) for each, its in zip(self._sums, self._served)
        ]
        self.rows = [np.unique(self._row[its]) for its in self._served]
        """For each circuit, the rows of parameter values at which it is needed."""

    def variances_before(self, largest: bool = False) -> Floats:
        """For each value and circuit, with no shot to go by: if terms are uncorrelated, or else at most."""
        variances = np.zeros((len(self._row), len(self._sums)))
        for column, (sums, served, places) in enumerate(zip(self._sums, self._served, self._places)):
            variances[served, column] = (sums.largest_variances if largest else sums.uncorrelated_variances)[places]
        return variances

    def estimates(self, shots: Sequence[Sequence[PackedBits]], calibration: ReadoutCalibration | None) -> Estimates:
        """`shots` has an entry for each of `rows`."""
        values, variances = self._constants.copy(), np.zeros((len(self._row), len(self._sums)))
        gradients = np.zeros((len(values), len(calibration.means) if calibration else 0, 2))
        for column, (sums, served, places) in enumerate(zip(self._sums, self._served, self._places)):
            readouts = np.array(calibration.readouts_of(self.measurements[column]) if calibration else [], int)
            means = calibration.means[readouts] if calibration else None
            for row, its in zip(self.rows[column], shots[column]):
                moments, is_of_row = sums.moments(its, means), self._row[served] == row
                entries, own = served[is_of_row], places[is_of_row]
                values[entries] += moments.means[own]
                variances[entries, column] = moments.variances[own]
                if moments.gradients is not None:
                    np.add.at(gradients, (entries[:, None], readouts), moments.gradients[own])
        return Estimates(values, np.hstack([variances, calibration.variances(gradients)]) if calibration else variances)
