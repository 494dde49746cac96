"""The Weyl (KAK) decomposition: any two-qubit gate is exp(i (a XX + b YY + c ZZ)) between one-qubit gates.

The method is that of Kraus and Cirac, quant-ph/0011050. The result is multiplied out again, and what it misses is
its `error`, so no proof rests on the method. The first qubit is the higher bit of an index.
"""

from math import inf, pi
from typing import NamedTuple

import numpy as np

from gidnet_xdsl.equivalence.matrices import Amplitudes

Coordinates = tuple[float, float, float]
Locals = tuple[Amplitudes, Amplitudes]
"""A gate for each of the two qubits."""

TOLERANCE = 1e-9
"""Angles this close count as equal. Synthesis rounds to about 1e-15, and small interactions magnify that."""

SWAP = np.eye(4, dtype=complex)[[0, 2, 1, 3]]

# In the magic basis one-qubit gates are real, and XX, YY and ZZ are diagonal with these signs.
_MAGIC = np.array([[1, 1j, 0, 0], [0, 0, 1j, 1], [0, 0, 1j, -1], [1, -1j, 0, 0]]) / np.sqrt(2)
_SIGNS = np.array([[1, -1, 1, -1], [-1, 1, 1, -1], [1, 1, -1, -1]])
_CYCLE = np.array([[1 - 1j, -1 - 1j], [1 - 1j, 1 + 1j]]) / 2  # Turns X into Y, Y into Z and Z into X.
_QUARTER_TURN = np.diag([1 - 1j, 1 + 1j]) / np.sqrt(2)  # Turns X into Y, and Y into -X.
_WELL_CONDITIONED = 1e-13
_MIXTURES = (0.7312, 2.0587, 1.3119)  # Any will do, unless it gives two unequal eigenvalues one real part.


class Decomposition(NamedTuple):
    """`first`, the interaction, `last`, and then a swap if `is_swapped`."""

    first: Locals
    coordinates: Coordinates
    last: Locals
    is_swapped: bool
    error: float


def kron(a: Amplitudes, b: Amplitudes) -> Amplitudes:
    return (a[:, None, :, None] * b[None, :, None, :]).reshape(4, 4)


def interaction(coordinates: Coordinates) -> Amplitudes:
    return (_MAGIC * np.exp(1j * (np.array(coordinates) @ _SIGNS))) @ _MAGIC.conj().T


def _square(gate: Amplitudes) -> Amplitudes:
    """U^T U in the magic basis, whose spectrum no one-qubit gate changes."""
    magic = _MAGIC.conj().T @ gate @ _MAGIC
    return magic.T @ magic / np.sqrt(np.linalg.det(gate))


def local_invariants(gate: Amplitudes) -> Amplitudes:
    """Equal just for gates that differ by one-qubit gates (Makhlin, quant-ph/0002045)."""
    square = _square(gate)
    return np.array([square.trace() ** 2, (square * square).sum()])


def is_cx(gate: Amplitudes) -> bool:
    """Up to one-qubit gates."""
    return bool(abs(local_invariants(gate) - (0, -4)).max() < TOLERANCE)


def decomposed(gate: Amplitudes) -> Decomposition:
    """With the fewest and smallest coordinates that a swap allows. If there is only one, it is that of ZZ.

    Gates that differ by one-qubit gates after them get the same decomposition up to Paulis, unless they are symmetric.
    """
    square, found = _square(gate), list[Decomposition]()
    for mixture in _MIXTURES:
        vectors = np.linalg.eigh((square * np.exp(1j * mixture)).real).eigenvectors
        vectors[:, 0] *= np.sign(np.linalg.det(vectors))
        coordinates = ((_SIGNS > 0) @ np.angle((vectors.T @ square @ vectors).diagonal()) / 4).tolist()
        first = _factors(_MAGIC @ vectors.T @ _MAGIC.conj().T)
        choice = min((_with_axes_in_order(first, coordinates, is_swapped) for is_swapped in (False, True)), key=_size)
        rest = SWAP @ gate if choice.is_swapped else gate
        rest = rest @ (interaction(choice.coordinates) @ kron(*choice.first)).conj().T
        last = _factors(rest)
        product = kron(*last)
        error = float(np.linalg.norm(rest - product * np.exp(1j * np.angle(np.vdot(product, rest)))))
        found.append(choice._replace(last=last, error=error))
        if error < _WELL_CONDITIONED:
            break
    return min(found, key=lambda each: each.error)


def _with_axes_in_order(first: Locals, coordinates: list[float], is_swapped: bool) -> Decomposition:
    """A swap is a coordinate of pi / 4 on each axis. `last` and `error` are not yet known."""
    x, y, z = (_reduced(each - is_swapped * pi / 4) for each in coordinates)
    turn = np.eye(2, dtype=complex)
    for _ in range(2 - _main_axis(x, y, z)):
        (x, y, z), turn = (z, x, y), _CYCLE @ turn
    if abs(y) > abs(x):
        (x, y), turn = (y, x), _QUARTER_TURN @ turn
    return Decomposition((turn @ first[0], turn @ first[1]), (x, y, z), first, is_swapped, inf)


def _size(choice: Decomposition) -> tuple[float, ...]:
    """At a tie, as beside a T gate, the choice whose X lies nearer to the Z before it."""
    nearness = sum((gate[0, 0].conjugate() * gate[1, 0]).real ** 2 for gate in choice.first)
    return -choice.coordinates.count(0), round(sum(each**2 for each in choice.coordinates), 8), -nearness


def _reduced(coordinate: float) -> float:
    """Modulo pi / 2, which is a Pauli on each qubit."""
    rest = coordinate - round(coordinate / (pi / 2)) * (pi / 2)
    return rest if abs(rest) > TOLERANCE else 0.0


def asymmetry(a: float, b: float) -> float:
    """0 if two coordinates are equal up to sign, so that rotations of both qubits about the third axis pass through."""
    return min(abs(_reduced(a - b)), abs(_reduced(a + b)))


def _main_axis(x: float, y: float, z: float) -> int:
    """The axis that stands out from the other two, by a rule that no swap or one-qubit gate affects."""
    (least, low), (middle, _), (_, high) = sorted(zip((asymmetry(y, z), asymmetry(x, z), asymmetry(x, y)), range(3)))
    return low if middle - least > TOLERANCE or not least else high


def _factors(product: Amplitudes) -> Locals:
    """Two one-qubit gates with this tensor product, up to a phase."""
    entries = product.reshape(2, 2, 2, 2)
    i, j, k, m = np.unravel_index(np.abs(entries).argmax(), entries.shape)
    return normalised(entries[:, j, :, m]), normalised(entries[i, :, k, :])


def normalised(gate: Amplitudes) -> Amplitudes:
    """The unitary of determinant 1 that a one-qubit matrix is nearly a multiple of."""
    (a, b), (c, d) = gate.tolist()
    scale = (a * d - b * c) ** 0.5 or 1
    a, c = a / scale, c / scale
    return np.array([[a, -c.conjugate()], [c, a.conjugate()]]) / (abs(a) ** 2 + abs(c) ** 2) ** 0.5
