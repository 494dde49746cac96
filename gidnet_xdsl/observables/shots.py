"""How many shots each circuit gets."""

from collections.abc import Sequence

import numpy as np

from gidnet_xdsl.observables.values import Floats

_WORTH_A_JOB = 16  # Rounding up may waste a sixteenth of all shots to save one job.


def shots_for(variances: Floats, precisions: Floats) -> Floats:
    """Shots for each circuit that bring every value to its precision, given a variance for each value and circuit.

    For one value the least total has shots in proportion to the standard deviations (Neyman's allocation). Each circuit
    takes the most that any value asks of it.
    """
    deviations = np.sqrt(variances) / precisions[:, None]
    return (deviations * deviations.sum(1, keepdims=True)).max(0, initial=0)


def rounded_up_to_few(shots: Sequence[int], repeats: Sequence[int]) -> list[int]:
    """Few distinct counts, since all circuits of a job have the same. Each circuit runs so many times."""
    allowance = sum(count * times for count, times in zip(shots, repeats)) / _WORTH_A_JOB
    rounded, level, wasted = list(shots), max(shots, default=0), 0
    for index in sorted(range(len(shots)), key=lambda index: -shots[index]):
        wasted += (level - shots[index]) * repeats[index]
        if wasted > allowance:
            level, wasted = shots[index], 0
        rounded[index] = level
    return rounded
