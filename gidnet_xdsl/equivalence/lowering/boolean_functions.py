"""Boolean functions of measured wires as Walsh spectra (sums of products of Z), so that equal ones look equal."""

from collections import defaultdict
from collections.abc import Iterable

from gidnet_xdsl.equivalence.steps import Pauli, Z

Parity = frozenset[int]
Spectrum = frozenset[tuple[Parity, float]]
"""A function with the values 0 and 1, as its weight on the product of Z over each set of wires."""
BooleanFunction = frozenset[Spectrum]
"""The conjunction of these. A test of a whole register stays small that way."""

MOST_TERMS = 64

_NO_WIRES: Parity = frozenset()
ONE: Spectrum = frozenset({(_NO_WIRES, 1.0)})
TRUE: BooleanFunction = frozenset()
FALSE: BooleanFunction = frozenset({frozenset()})


def wire_is_one(wire: int) -> BooleanFunction:
    return frozenset({frozenset({(_NO_WIRES, 0.5), (frozenset({wire}), -0.5)})})


def conjunction(a: BooleanFunction, b: BooleanFunction) -> BooleanFunction:
    return FALSE if FALSE in (a, b) else a | b


def holds_at_zero(function: BooleanFunction) -> bool:
    """Its value when every wire is 0."""
    return all(sum(weight for _, weight in factor) for factor in function)


def from_spectrum(spectrum: Spectrum) -> BooleanFunction:
    return TRUE if spectrum == ONE else frozenset({spectrum})


def _collected(terms: Iterable[tuple[Parity, float]]) -> Spectrum:
    sums: defaultdict[Parity, float] = defaultdict(float)
    for parity, weight in terms:
        sums[parity] += weight
    return frozenset(term for term in sums.items() if term[1])


def _product(a: Spectrum, b: Spectrum) -> Spectrum:
    return _collected((p ^ q, v * w) for p, v in a for q, w in b)


def chosen(condition: Spectrum, then: Spectrum, otherwise: Spectrum) -> Spectrum:
    """otherwise + condition (then - otherwise)."""
    difference = _collected((*then, *((parity, -weight) for parity, weight in otherwise)))
    return _collected((*otherwise, *_product(condition, difference)))


def spectrum_of(function: BooleanFunction) -> Spectrum | None:
    """The spectrum of the whole conjunction, or None if it has too many terms."""
    spectrum = ONE
    for factor in function:
        spectrum = _product(spectrum, factor)
        if len(spectrum) > MOST_TERMS:
            return None
    return spectrum


def z_on(parity: Parity, negative: bool = False) -> Pauli:
    return Pauli(tuple((wire, Z) for wire in sorted(parity)), negative)


def pauli_of(spectrum: Spectrum) -> Pauli | None:
    """The Pauli that is -1 just where the function is 1, if the function is a parity or a constant."""
    varying = [term for term in spectrum if term[0]]
    if not varying:
        return Pauli((), bool(spectrum))
    return z_on(varying[0][0], varying[0][1] > 0) if len(varying) == 1 else None
