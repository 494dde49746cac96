"""Sets of qubits as rows of 64-bit words."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint64]
Indices = NDArray[np.intp]


def word_count(bits: int) -> int:
    return max(1, -(-bits // 64))


def packed(sets: Sequence[int], bits: int) -> Words:
    """One row per Python integer."""
    words = word_count(bits)
    data = b"".join([each.to_bytes(8 * words, "little") for each in sets])
    return np.frombuffer(data, "<u8").reshape(len(sets), words)


def packed_flags(flags: NDArray[np.bool_] | NDArray[np.uint8]) -> Words:
    """One row per row of a 0/1 matrix."""
    rows, bits = flags.shape
    data = np.zeros((rows, 8 * word_count(bits)), np.uint8)
    data[:, : -(-bits // 8)] = np.packbits(flags, axis=1, bitorder="little")
    return data.view("<u8")


def unpacked(words: Words) -> NDArray[np.uint8]:
    """A 0 or 1 for every bit along the last axis, padding included."""
    return np.unpackbits(words.view(np.uint8), axis=-1, bitorder="little")


def members(row: Words) -> Indices:
    return unpacked(row).view(np.bool_).nonzero()[0]
