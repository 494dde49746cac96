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
from gidnet_xdsl.interop.pennylane import readings
from gidnet_xdsl.interop.pennylane.gates import WIDEST_MATRIX
from gidnet_xdsl.interop.pennylane.readings import Reading

MOST_LISTED_BITS = 24


class Statistic(Enum):
    SAMPLES = auto()
    """The reading's bits, a row for each shot."""
    PROBABILITIES = auto()
    """Of each string of those bits."""
    MEAN = auto()
    """Of the reading's value."""


@dataclass(frozen=True)
class Recipe:
    statistic: Statistic
    readings: list[Reading]
    finish: Callable[[list[Any]], Any]
    """Takes the statistic of each reading."""
    is_linear: bool = True
    """Whether `finish` also turns derivatives into the derivative."""


def recipe_for(measurement: MeasurementProcess, tape: QuantumScript, all_wires: Sequence[Hashable]) -> Recipe:
    if not isinstance(measurement, ExpectationMP | VarianceMP | ProbabilityMP | SampleMP | CountsMP):
        cause = "wires are measured and reset on the way, so their joint state never exists"
        remedy = "return expval, var, probs, sample or counts"
        raise GidnetError(f"cannot reuse qubits with {measurement!r}: {cause}; {remedy}")
    if isinstance(measurement, ExpectationMP):
        return _expectation(measurement)
    if isinstance(measurement, VarianceMP):
        return _variance(measurement)
    if isinstance(measurement, ProbabilityMP):
        return _probabilities(_bits(measurement, all_wires), readings.is_being_trained(tape.get_parameters()))
    if not tape.shots:
        raise GidnetError(f"{measurement!r} needs shots; give them with set_shots")
    return _samples(measurement, all_wires)


def require_listable(bits: int) -> None:
    if bits > MOST_LISTED_BITS:
        cause = f"the limit is {MOST_LISTED_BITS}; name fewer wires, or use sample() or plain counts()"
        raise GidnetError(f"cannot list all outcomes of {bits} bits: {cause}")


def _bits(measurement: MeasurementProcess, all_wires: Sequence[Hashable]) -> Reading:
    if isinstance(measurement.mv, MeasurementValue | list):
        return readings.of_outcomes(measurement.mv)
    if isinstance(measurement.obs, Operator):
        readings.require_constant(measurement.obs)
    return readings.of_wires(measurement.wires or all_wires, measurement.diagonalizing_gates())


def _value(measurement: MeasurementProcess) -> Reading:
    if isinstance(measurement.mv, MeasurementValue):
        return readings.of_outcomes(measurement.mv)
    if not isinstance(measurement.obs, Operator):
        return readings.of_observable(qml.Hermitian(np.diag(np.asarray(measurement.eigvals())), measurement.wires))
    readings.require_constant(measurement.obs)
    return readings.of_observable(measurement.obs)


def _probabilities(reading: Reading, is_differentiated: bool) -> Recipe:
    require_listable(len(reading.sources))
    if not is_differentiated:
        return Recipe(Statistic.PROBABILITIES, [reading], lambda found: found[0])
    # PennyLane's gradients size probabilities by the wires read, which is wrong once a wire is read twice.
    outcomes = product((0, 1), repeat=len(reading.sources))
    return Recipe(Statistic.MEAN, [reading.equal_to(outcome) for outcome in outcomes], tensors.stack)


def _expectation(measurement: MeasurementProcess) -> Recipe:
    if not isinstance(measurement.obs, Operator):
        return Recipe(Statistic.MEAN, [_value(measurement)], lambda found: found[0])
    return _sum_of_terms(measurement.obs)


def _sum_of_terms(observable: Operator) -> Recipe:
    terms = readings.terms(observable)
    coefficients = [coefficient for coefficient, _ in terms]

    def finish(means: list[Any]) -> Any:
        if terms[0][1] is observable:
            return means[0]
        return tensors.real(tensors.tensordot(tensors.stack(coefficients), tensors.stack(means), [[0], [0]]))[()]

    is_linear = not any(map(tensors.requires_grad, coefficients))
    return Recipe(Statistic.MEAN, [readings.of_observable(term) for _, term in terms], finish, is_linear)


def _variance(measurement: MeasurementProcess) -> Recipe:
    observable = measurement.obs
    if isinstance(observable, Operator) and _needs_squaring(observable):
        mean, square = _sum_of_terms(observable), _sum_of_terms(Prod(observable, observable))
        count = len(mean.readings)
        return Recipe(
            Statistic.MEAN,
            mean.readings + square.readings,
            lambda found: square.finish(found[count:]) - mean.finish(found[:count]) ** 2,
            is_linear=False,
        )
    reading = _value(measurement)
    return Recipe(Statistic.MEAN, [reading, reading.then(np.square)], lambda found: found[1] - found[0] ** 2, False)


def _needs_squaring(observable: Operator) -> bool:
    """Whether it is a sum of Pauli words that no single reading gives."""
    if observable.pauli_rep is None:
        return False
    return readings.is_being_trained(observable.data) or readings.by_parts(observable) is None


def _samples(measurement: SampleMP | CountsMP, all_wires: Sequence[Hashable]) -> Recipe:
    # PennyLane's own processing would list all eigenvalues of the observable.
    is_wide = measurement.obs is not None and len(measurement.wires) > WIDEST_MATRIX
    reading = _value(measurement) if is_wide else _bits(measurement, all_wires)
    if isinstance(measurement, CountsMP) and measurement.all_outcomes:
        require_listable(len(reading.sources))

    def finish(found: list[Any]) -> Any:
        (rows,) = found
        if not len(rows) and isinstance(measurement, CountsMP):
            # Postselection has left no shot, which PennyLane cannot count.
            outcomes = finish([np.zeros((1, rows.shape[1]), np.int64)]) if measurement.all_outcomes else ()
            return dict.fromkeys(outcomes, np.int64(0))
        if measurement.mv is not None:
            columns = {source: rows[:, [column]] for column, source in enumerate(reading.sources)}
            return gather_mcm(measurement, columns, np.ones(len(rows), bool))
        if is_wide:
            return _of_eigenvalues(measurement, reading.value(dict(zip(reading.sources, rows.T))) + np.zeros(len(rows)))
        return measurement.process_samples(rows, Wires(measurement.wires or all_wires))

    return Recipe(Statistic.SAMPLES, [reading], finish)


def _of_eigenvalues(measurement: SampleMP | CountsMP, values: np.ndarray) -> Any:
    if isinstance(measurement, SampleMP):
        return values.astype(measurement.numeric_type)
    unseen = dict.fromkeys(np.asarray(measurement.eigvals()) if measurement.all_outcomes else (), np.int64(0))
    return unseen | dict(zip(*np.unique(values, return_counts=True)))
