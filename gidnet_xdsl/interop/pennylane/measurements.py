"""Each measurement that a tape returns, as what to read from the device and how to make the result of that."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import product
from typing import Any

import numpy as np
import pennylane as qml
import pennylane.math as tensors
from pennylane.measurements import CountsMP, ExpectationMP, MeasurementProcess, ProbabilityMP, SampleMP, VarianceMP
from pennylane.operation import Operator
from pennylane.ops import MeasurementValue, Prod
from pennylane.tape import QuantumScript
from pennylane.transforms.dynamic_one_shot import gather_mcm
from pennylane.wires import Wires

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.pennylane import diagonal
from gidnet_xdsl.interop.pennylane.arrays import in_numpy, is_traced
from gidnet_xdsl.interop.pennylane.diagonal import Diagonal
from gidnet_xdsl.interop.pennylane.gates import WIDEST_MATRIX

MOST_LISTED_BITS = 24


class Statistic(Enum):
    SAMPLES = auto()
    """The observable's bits, a row for each shot."""
    PROBABILITIES = auto()
    """Of each string of those bits."""
    MEAN = auto()
    """Of the observable's eigenvalue."""


@dataclass(frozen=True)
class SplitMeasurement:
    statistic: Statistic
    terms: list[Diagonal]
    postprocess: Callable[[list[Any]], Any]
    """Takes the statistic of each term."""
    is_linear: bool = True
    """Whether `postprocess` also turns derivatives into the derivative."""


def split_measurement(
    measurement: MeasurementProcess, tape: QuantumScript, all_wires: Sequence[Hashable]
) -> SplitMeasurement:
    if not isinstance(measurement, ExpectationMP | VarianceMP | ProbabilityMP | SampleMP | CountsMP):
        cause = "wires are measured and reset on the way, so their joint state never exists"
        remedy = "return expval, var, probs, sample or counts"
        raise GidnetError(f"cannot reuse qubits with {measurement!r}: {cause}; {remedy}")
    if isinstance(measurement, ExpectationMP):
        return _expectation(measurement)
    if isinstance(measurement, VarianceMP):
        return _variance(measurement)
    if isinstance(measurement, ProbabilityMP):
        return _probabilities(_bits(measurement, all_wires), any(map(is_traced, tape.get_parameters())))
    if not tape.shots:
        raise GidnetError(f"{measurement!r} needs shots; give them with set_shots")
    return _samples(measurement, all_wires)


def require_listable(bits: int) -> None:
    if bits > MOST_LISTED_BITS:
        cause = f"the limit is {MOST_LISTED_BITS}; name fewer wires, or use sample() or plain counts()"
        raise GidnetError(f"cannot list all outcomes of {bits} bits: {cause}")


def _bits(measurement: MeasurementProcess, all_wires: Sequence[Hashable]) -> Diagonal:
    if isinstance(measurement.mv, MeasurementValue | list):
        return diagonal.of_outcomes(measurement.mv)
    if isinstance(measurement.obs, Operator):
        diagonal.require_constant(measurement.obs)
    return diagonal.of_wires(measurement.wires or all_wires, measurement.diagonalizing_gates())


def _value(measurement: MeasurementProcess) -> Diagonal:
    if isinstance(measurement.mv, MeasurementValue):
        return diagonal.of_outcomes(measurement.mv)
    if not isinstance(measurement.obs, Operator):
        return diagonal.of_observable(qml.Hermitian(np.diag(np.asarray(measurement.eigvals())), measurement.wires))
    diagonal.require_constant(measurement.obs)
    return diagonal.of_observable(measurement.obs)


def _probabilities(term: Diagonal, is_differentiated: bool) -> SplitMeasurement:
    require_listable(len(term.sources))
    if not is_differentiated:
        return SplitMeasurement(Statistic.PROBABILITIES, [term], lambda found: found[0])
    # PennyLane's gradients size probabilities by the wires read, which is wrong once a wire is read twice.
    outcomes = product((0, 1), repeat=len(term.sources))
    return SplitMeasurement(Statistic.MEAN, [term.projector(outcome) for outcome in outcomes], tensors.stack)


def _expectation(measurement: MeasurementProcess) -> SplitMeasurement:
    if not isinstance(measurement.obs, Operator):
        return SplitMeasurement(Statistic.MEAN, [_value(measurement)], lambda found: found[0])
    return _sum_of_terms(measurement.obs)


def _sum_of_terms(observable: Operator) -> SplitMeasurement:
    terms = diagonal.terms(observable)
    coefficients = [coefficient for coefficient, _ in terms]

    def postprocess(means: list[Any]) -> Any:
        if terms[0][1] is observable:
            return means[0]
        return tensors.real(tensors.tensordot(tensors.stack(coefficients), tensors.stack(means), [[0], [0]]))[()]

    is_linear = not any(map(tensors.requires_grad, coefficients))
    return SplitMeasurement(Statistic.MEAN, [diagonal.of_observable(term) for _, term in terms], postprocess, is_linear)


def _variance(measurement: MeasurementProcess) -> SplitMeasurement:
    observable = measurement.obs
    if isinstance(observable, Operator) and _needs_squaring(observable):
        mean, square = _sum_of_terms(observable), _sum_of_terms(Prod(observable, observable))
        count = len(mean.terms)
        return SplitMeasurement(
            Statistic.MEAN,
            mean.terms + square.terms,
            lambda found: square.postprocess(found[count:]) - mean.postprocess(found[:count]) ** 2,
            is_linear=False,
        )
    term = _value(measurement)
    return SplitMeasurement(Statistic.MEAN, [term, term.then(np.square)], lambda found: found[1] - found[0] ** 2, False)


def _needs_squaring(observable: Operator) -> bool:
    """Whether it is a sum of Pauli words that no single basis diagonalizes."""
    if observable.pauli_rep is None:
        return False
    return any(map(is_traced, observable.data)) or diagonal.by_parts(observable) is None


def _samples(measurement: SampleMP | CountsMP, all_wires: Sequence[Hashable]) -> SplitMeasurement:
    # PennyLane's own processing would list all eigenvalues of the observable.
    is_wide = measurement.obs is not None and len(measurement.wires) > WIDEST_MATRIX
    term = _value(measurement) if is_wide else _bits(measurement, all_wires)
    if isinstance(measurement, CountsMP) and measurement.all_outcomes:
        require_listable(len(term.sources))

    def postprocess(found: list[Any]) -> Any:
        (rows,) = found
        if not tensors.is_abstract(rows):
            return of_rows(rows)
        if isinstance(measurement, CountsMP):
            raise GidnetError("jax.jit and jax.vmap cannot take counts(); return sample() or probs()")
        example = of_rows(np.zeros(rows.shape, np.int64))
        return in_numpy(of_rows, example.shape, example.dtype, rows)

    def of_rows(rows: Any) -> Any:
        if not len(rows) and isinstance(measurement, CountsMP):
            # Postselection has left no shot, which PennyLane cannot count.
            outcomes = of_rows(np.zeros((1, rows.shape[1]), np.int64)) if measurement.all_outcomes else ()
            return dict.fromkeys(outcomes, np.int64(0))
        if measurement.mv is not None:
            columns = {source: rows[:, [column]] for column, source in enumerate(term.sources)}
            return gather_mcm(measurement, columns, np.ones(len(rows), bool))
        if is_wide:
            return _of_eigenvalues(measurement, term.value(dict(zip(term.sources, rows.T))) + np.zeros(len(rows)))
        return measurement.process_samples(rows, Wires(measurement.wires or all_wires))

    return SplitMeasurement(Statistic.SAMPLES, [term], postprocess)


def _of_eigenvalues(measurement: SampleMP | CountsMP, values: np.ndarray) -> Any:
    if isinstance(measurement, SampleMP):
        return values.astype(measurement.numeric_type)
    unseen = dict.fromkeys(np.asarray(measurement.eigvals()) if measurement.all_outcomes else (), np.int64(0))
    return unseen | dict(zip(*np.unique(values, return_counts=True)))
