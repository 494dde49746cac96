"""Observables as functions of measured bits, since a wire is measured and gone before the circuit ends."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, cast

import numpy as np
import pennylane as qml
import pennylane.math as tensors
from pennylane.operation import Operator
from pennylane.ops import CompositeOp, MeasurementValue, MidMeasure, PauliMeasure, Prod, SProd, Sum
from pennylane.ops.qubit import BasisStateProjector

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.pennylane.gates import WIDEST_MATRIX


@dataclass(frozen=True)
class Final:
    """The bit that a wire gives at its end."""

    wire: Hashable


Source = Final | MidMeasure | PauliMeasure
Bits = Mapping[Source, Any]
"""Outcomes as integers, or as arrays of them with a row for each shot."""


@dataclass(frozen=True, eq=False)
class Reading:
    """Some bits, the gates that turn their wires into the right basis first, and a number made of them."""

    sources: tuple[Source, ...]
    rotation: tuple[Operator, ...] = ()
    value: Callable[[Bits], Any] = lambda _: 1.0

    @cached_property
    def basis(self) -> dict[Hashable, tuple[Hashable, ...]]:
        """For each wire, a fingerprint of the gates that turn it."""
        basis: dict[Any, tuple[Hashable, ...]] = {
            source.wire: () for source in self.sources if isinstance(source, Final)
        }
        for gate in self.rotation:
            fingerprint = gate.name, gate.wires, *(np.asarray(each).tobytes() for each in gate.data)
            basis |= {wire: (*basis[wire], fingerprint) for wire in gate.wires}
        return basis

    def fits(self, other: "Reading") -> bool:
        """Whether one run of the circuit can give both."""
        return all(self.basis.get(wire, basis) == basis for wire, basis in other.basis.items())

    def joined(self, other: "Reading") -> "Reading":
        """The bits and gates of two readings that fit."""
        gates = (gate for gate in other.rotation if gate.wires[0] not in self.basis)
        return Reading(tuple(dict.fromkeys(self.sources + other.sources)), (*self.rotation, *gates))

    def then(self, function: Callable[[Any], Any]) -> "Reading":
        return Reading(self.sources, self.rotation, lambda bits: function(self.value(bits)))

    def equal_to(self, outcome: Sequence[int]) -> "Reading":
        """Its value is 1 where the bits are these, and 0 elsewhere."""

        def value(bits: Bits) -> Any:
            return math.prod(1.0 * (bits[source] == bit) for source, bit in zip(self.sources, outcome))

        return Reading(self.sources, self.rotation, value)


def of_wires(wires: Iterable[Hashable], rotation: Iterable[Operator] = ()) -> Reading:
    return Reading(tuple(map(Final, wires)), tuple(gate for gate in rotation if gate.wires))


def of_outcomes(values: MeasurementValue | Sequence[MeasurementValue]) -> Reading:
    """The reading of one mid-circuit value, or the bits of several."""
    if not isinstance(values, MeasurementValue):
        return Reading(tuple(dict.fromkeys(each for value in values for each in value.measurements)))
    return Reading(tuple(values.measurements), (), lambda bits: 1.0 * values.concretize(dict(bits)))


def of_observable(observable: Operator) -> Reading:
    """The reading whose value is the observable's eigenvalue."""
    return by_parts(observable) or _as_a_whole(observable)


def by_parts(observable: Operator) -> Reading | None:
    """As `of_observable`, but None for a sum or product whose parts need different bases."""
    if isinstance(observable, qml.Identity):
        return Reading(())
    if isinstance(observable, BasisStateProjector):
        return of_wires(observable.wires).equal_to(np.asarray(observable.data[0]).tolist())
    if isinstance(observable, SProd):
        scalar, base = np.real(tensors.to_numpy(observable.scalar)), by_parts(observable.base)
        return base and base.then(lambda value: scalar * value)
    if not isinstance(observable, Sum | Prod):
        return _as_a_whole(observable)
    whole, parts = Reading(()), []
    for operand in observable.operands:
        if (part := by_parts(operand)) is None or not whole.fits(part):
            return None
        whole = whole.joined(part)
        parts.append(part)
    combine = sum if isinstance(observable, Sum) else math.prod
    return Reading(whole.sources, whole.rotation, lambda bits: combine(part.value(bits) for part in parts))


def _as_a_whole(observable: Operator) -> Reading:
    wires = observable.wires
    if len(wires) > WIDEST_MATRIX:
        cause = f"it has to be diagonalised as a matrix, for which the limit is {WIDEST_MATRIX} wires"
        raise GidnetError(f"cannot measure a {observable.name} on {len(wires)} wires: {cause}")
    require_constant(observable)
    if isinstance(observable, qml.SparseHamiltonian):
        observable = qml.Hermitian(cast(Any, observable.sparse_matrix()).toarray(), wires)
    elif isinstance(observable, CompositeOp) or not observable.has_diagonalizing_gates:
        observable = qml.Hermitian(qml.matrix(observable, wire_order=wires), wires)
    reading, eigenvalues = of_wires(wires, observable.diagonalizing_gates()), np.real(np.asarray(observable.eigvals()))

    def value(bits: Bits) -> Any:
        return eigenvalues[sum(bits[source] << place for place, source in enumerate(reversed(reading.sources)))]

    return Reading(reading.sources, reading.rotation, value)


def terms(observable: Operator) -> list[tuple[Any, Operator]]:
    """The observable as a sum. Coefficients are kept apart from the circuits, so that they can be trained."""
    if isinstance(observable, Sum):
        return [term for operand in observable.operands for term in terms(operand)]
    if isinstance(observable, SProd):
        return [(observable.scalar * coefficient, term) for coefficient, term in terms(observable.base)]
    if isinstance(observable, Prod) and not observable.has_overlapping_wires:
        choices = product(*map(terms, observable.operands))
        return [(math.prod(c for c, _ in choice), Prod(*(factor for _, factor in choice))) for choice in choices]
    if isinstance(observable, Prod) and observable.pauli_rep is not None:
        return [(tensors.real(coefficient), word.operation()) for word, coefficient in observable.pauli_rep.items()]
    return [(1, observable)]


def is_being_trained(parameters: Iterable[Any]) -> bool:
    # PennyLane's own arrays claim to be trainable even when nothing is differentiated.
    return any(
        tensors.requires_grad(each) and (tensors.get_interface(each) != "autograd" or tensors.in_backprop(each))
        for each in parameters
    )


def require_constant(observable: Operator) -> None:
    if is_being_trained(observable.data):
        cause = "write it as a sum of Pauli words, whose coefficients can be trained in expval() and var()"
        raise GidnetError(f"cannot differentiate with respect to the entries of a {observable.name}: {cause}")
