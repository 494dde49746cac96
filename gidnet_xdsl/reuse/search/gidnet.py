"""GidNET: Algorithms 1-3 of Uchehara, Aamodt and Di Matteo, arXiv:2410.08817, on packed bitsets.

Row i of the candidate matrix holds the qubits that may take over the wire of qubit i once it has ended.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from random import Random

import numpy as np
from numpy.typing import NDArray

from gidnet_xdsl.reuse.bitsets import Indices, Words, members, packed, packed_flags, unpacked

Sequences = list[list[int]]

_FEW_BITS = 1 << 15
_BYTE_MASKS = (1 << np.arange(8, dtype=np.uint8))[:, None]
_ONLY = np.zeros(1, np.intp)


def candidate_matrix(cones: Sequence[int]) -> Words:
    """C = 1 - B^T, where column q of B is the cone of q."""
    return packed(cones, len(cones)) ^ packed([(1 << len(cones)) - 1], len(cones))


def default_iterations(qubits: int) -> int:
    return max(1, (qubits - 1).bit_length())


def gidnet(
    candidates: Words, iterations: int, rng: Random, enough: int = 1, keep_going: Callable[[int], bool] = bool
) -> Sequences:
    """Algorithm 1. It stops early at a width of `enough`, or when `keep_going(width)` is false."""
    best = [[qubit] for qubit in range(len(candidates))]
    for _ in range(iterations if candidates.any() else 0):
        sequences = _one_iteration(candidates, rng)
        if len(sequences) < len(best):
            best = sequences
        if len(best) <= enough or not keep_going(len(best)):
            break
    return best


def _one_iteration(candidates: Words, rng: Random) -> Sequences:
    successor: dict[int, int] = {}
    while len(available := np.bitwise_or.reduce(candidates.T.copy()).nonzero()[0]):
        sequence = best_reuse_sequence(candidates, int(available[rng.randrange(len(available))]), rng)
        successor.update(pairwise(sequence))
        candidates = updated_candidates(candidates, sequence)
    return _merged(successor, len(candidates))


def _merged(successor: dict[int, int], qubits: int) -> Sequences:
    """MergeSubsets and FinalizeReuse: follow the links from each qubit that takes over no wire."""
    followers = set(successor.values())
    sequences = [[qubit] for qubit in range(qubits) if qubit not in followers]
    for sequence in sequences:
        while sequence[-1] in successor:
            sequence.append(successor[sequence[-1]])
    return sequences


def best_reuse_sequence(candidates: Words, first: int, rng: Random) -> list[int]:
    """Algorithm 2, without its closing update of the matrix."""
    sequence, potential = [first], candidates[first]
    while len(qubits := members(potential)):
        neighbors = common_neighbors(candidates, potential, qubits)
        best = best_choices(neighbors)
        chosen = best[rng.randrange(len(best))]
        sequence.append(int(qubits[chosen]))
        potential = neighbors[chosen]
    return sequence


def common_neighbors(candidates: Words, potential: Words, qubits: Indices) -> Words:
    """For each of `qubits`, who could still follow if it came next."""
    return candidates.take(qubits, axis=0) & potential


def best_choices(neighbors: Words) -> Indices:
    """The rows with the most neighbours, and among those the ones with the highest reuse score."""
    if len(neighbors) == 1:
        return _ONLY
    sizes = _sizes(neighbors)
    tied = (sizes == sizes[sizes.argmax()]).nonzero()[0]
    if len(tied) <= 2:  # Two sets overlap each other equally.
        return tied
    scores = reuse_score(neighbors.take(tied, axis=0))
    return tied[scores == scores[scores.argmax()]]


def reuse_score(neighbors: Words) -> NDArray[np.integer]:
    """Each set's total overlap with the others: the sum over its members of how many other sets hold them."""
    flags = unpacked(neighbors)
    others = np.add.reduce(flags, axis=0, dtype=np.int32) - 1
    if flags.size <= _FEW_BITS:
        return flags.dot(others)
    # For large sets, weigh 64 members at a time, one binary digit of the weights after another.
    digits = np.arange(len(neighbors).bit_length())
    planes = packed_flags((others >> digits[:, None] & 1).astype(np.uint8))
    return sum((_sizes(neighbors & plane) << digit for digit, plane in enumerate(planes)), np.zeros(1, np.int64))


def _sizes(sets: Words) -> NDArray[np.int64]:
    return np.add.reduce(np.bitwise_count(sets), axis=1, dtype=np.int64)


def updated_candidates(candidates: Words, sequence: Sequence[int]) -> Words:
    """Algorithm 3 for each link of `sequence`, as a new matrix.

    Once `root` follows `terminal`, whatever waits for `root` to start also waits for all that `terminal` does.
    """
    qubits = np.array(sequence)
    roots = qubits[1:]
    # Row m is what stays available to a qubit that waits for the m-th root, and so for all terminals before it.
    not_roots = ~packed([sum(1 << root for root in sequence[1:])], len(candidates))
    allowed = np.bitwise_and.accumulate(np.concatenate([not_roots, candidates.take(qubits[:-1], axis=0)]))
    waits = candidates.view(np.uint8).T[roots >> 3] & _BYTE_MASKS[roots & 7] == 0
    last_awaited = np.maximum.reduce(waits * np.arange(1, len(sequence))[:, None])
    updated = candidates & allowed.take(last_awaited, axis=0)
    updated[qubits[:-1]] = 0
    return updated
