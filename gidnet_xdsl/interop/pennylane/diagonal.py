"""Observables as functions of measured bits, since a wire is measured and gone before the circuit ends."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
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
from gidnet_xdsl.interop.pennylane.arrays import is_traced
from gidnet_xdsl.interop.pennylane.gates import WIDEST_MATRIX

# The diagonalizing gates of X and Y. Light cones and packing know these bases, and choose the gates themselves.
_PAULI_BASES = {("Hadamard",): "X", ("PauliZ", "S", "Hadamard"): "Y"}


@dataclass(frozen=True)
class Terminal:
    """The bit that a wire gives at its end."""

    wire: Hashable
    basis: str = "Z"


Source = Terminal | MidMeasure | PauliMeasure
Bits = Mapping[Source, Any]
"""Outcomes as integers, or as arrays of them with a row for each shot."""


@dataclass(frozen=True, eq=False)
class Diagonal:
    """An observable as measured bits and its eigenvalue on them, after gates for any basis that is not a Pauli's."""

    sources: tuple[Source, ...]
    gates: tuple[Operator, ...] = ()
    value: Callable[[Bits], Any] = lambda _: 1.0

    @cached_property
    def bases(self) -> dict[Hashable, str]:
        return {source.wire: source.basis for source in self.sources if isinstance(source, Terminal)}

    @cached_property
    def fingerprints(self) -> dict[Hashable, tuple[Hashable, ...]]:
        """Of the gates on each wire."""
        found: dict[Any, tuple[Hashable, ...]] = dict.fromkeys(self.bases, ())
        for gate in self.gates:
            fingerprint = gate.name, gate.wires, *(np.asarray(each).tobytes() for each in gate.data)
            found |= {wire: (*found[wire], fingerprint) for wire in gate.wires}
        return found

    def agrees_on_gates(self, other: "Diagonal") -> bool:
        return all(self.fingerprints.get(wire, each) == each for wire, each in other.fingerprints.items())

    def commutes_qubitwise(self, other: "Diagonal") -> bool:
        """Whether one circuit can measure both."""
        return self.agrees_on_gates(other) and all(self.bases.get(w, each) == each for w, each in other.bases.items())

    def joined(self, other: "Diagonal") -> "Diagonal":
        """The bits and gates of two observables that agree on their gates."""
        gates = (gate for gate in other.gates if gate.wires[0] not in self.bases)
        return Diagonal(tuple(dict.fromkeys(self.sources + other.sources)), (*self.gates, *gates))

    def then(self, function: Callable[[Any], Any]) -> "Diagonal":
        return replace(self, value=lambda bits: function(self.value(bits)))

    def projector(self, outcome: Sequence[int]) -> "Diagonal":
        pairs = list(zip(self.sources, outcome))
        return replace(self, value=lambda bits: math.prod(1.0 * (bits[source] == bit) for source, bit in pairs))


def of_wires(wires: Iterable[Hashable], gates: Iterable[Operator] = ()) -> Diagonal:
    """The bits of these wires after these diagonalizing gates."""
    gates = [gate for gate in gates if gate.wires]
    names: dict[Any, tuple[str, ...]] = dict.fromkeys(wires, ())
    for gate in gates:
        names |= {wire: (*names[wire], gate.name) for wire in gate.wires}
    sources = tuple(Terminal(wire, _PAULI_BASES.get(each, "Z")) for wire, each in names.items())
    return Diagonal(sources, tuple(gate for gate in gates if names[gate.wires[0]] not in _PAULI_BASES))


def of_outcomes(values: MeasurementValue | Sequence[MeasurementValue]) -> Diagonal:
    """One mid-circuit value, or the bits of several."""
    if not isinstance(values, MeasurementValue):
        return Diagonal(tuple(dict.fromkeys(each for value in values for each in value.measurements)))
    return Diagonal(tuple(values.measurements), (), lambda bits: 1.0 * values.concretize(dict(bits)))


def of_observable(observable: Operator) -> Diagonal:
    return by_parts(observable) or _as_a_whole(observable)


def by_parts(observable: Operator) -> Diagonal | None:
    """As `of_observable`, but None for a sum or product whose parts need different bases."""
    if isinstance(observable, qml.Identity):
        return Diagonal(())
    if isinstance(observable, BasisStateProjector):
        return of_wires(observable.wires).projector(np.asarray(observable.data[0]).tolist())
    if isinstance(observable, SProd):
        scalar, base = np.real(tensors.to_numpy(observable.scalar)), by_parts(observable.base)
        return base and base.then(lambda value: scalar * value)
    if not isinstance(observable, Sum | Prod):
        return _as_a_whole(observable)
    whole, parts = Diagonal(()), []
    for operand in observable.operands:
        if (part := by_parts(operand)) is None or not whole.commutes_qubitwise(part):
            return None
        whole = whole.joined(part)
        parts.append(part)
    combine = sum if isinstance(observable, Sum) else math.prod
    return replace(whole, value=lambda bits: combine(part.value(bits) for part in parts))


def _as_a_whole(observable: Operator) -> Diagonal:
    wires = observable.wires
    if len(wires) > WIDEST_MATRIX:
        cause = f"it has to be diagonalised as a matrix, for which the limit is {WIDEST_MATRIX} wires"
        raise GidnetError(f"cannot measure a {observable.name} on {len(wires)} wires: {cause}")
    require_constant(observable)
    if isinstance(observable, qml.SparseHamiltonian):
        observable = qml.Hermitian(cast(Any, observable.sparse_matrix()).toarray(), wires)
    elif isinstance(observable, CompositeOp) or not observable.has_diagonalizing_gates:
        observable = qml.Hermitian(qml.matrix(observable, wire_order=wires), wires)
    term, eigenvalues = of_wires(wires, observable.diagonalizing_gates()), np.real(np.asarray(observable.eigvals()))

    def value(bits: Bits) -> Any:
        return eigenvalues[sum(bits[source] << place for place, source in enumerate(reversed(term.sources)))]

    return replace(term, value=value)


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


def require_constant(observable: Operator) -> None:
    if any(map(is_traced, observable.data)):
        cause = "give them as a NumPy array, or train the coefficients of a sum of Pauli words in expval() or var()"
        raise GidnetError(f"cannot differentiate or trace the entries of a {observable.name}: {cause}")
