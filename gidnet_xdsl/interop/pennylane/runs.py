"""One narrow circuit and the readings that it gives.

Postselection is done here on the results. Tree traversal does not reweigh the branches of earlier measurements,
which reuse adds, and the parameter-shift rule does not hold for results that are already normalised.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from pennylane.measurements import ExpectationMP, MeasurementProcess, ProbabilityMP, SampleMP
from pennylane.ops import MeasurementValue, MidMeasure

from gidnet_xdsl.interop.pennylane.exporter import Exported
from gidnet_xdsl.interop.pennylane.measurements import Recipe, Statistic, require_listable
from gidnet_xdsl.interop.pennylane.readings import Bits, Reading, Source

Shuffle = Callable[[int], np.ndarray]
"""Gives a random permutation of so many shots."""


@dataclass
class Run:
    postselected: Sequence[MidMeasure]
    whole: Reading
    """All the bits to read, and the gates before them."""
    wanted: list[tuple[Statistic, Reading]] = field(default_factory=list)

    def measurements(self, circuit: Exported) -> list[MeasurementProcess]:
        """The mean of 1, the share of shots that postselection keeps if there is any, and the wanted statistics."""
        # The first depends on every measurement, so that PennyLane sees which gates matter to a gradient. It also
        # keeps tree traversal from adding an axis, as it does to a tape's only result.
        outcomes: list[Any] = [op for op in circuit.operations if isinstance(op, MidMeasure)]
        found: list[MeasurementProcess] = [ExpectationMP(MeasurementValue(outcomes, lambda *bits: 0 * bits[0] + 1.0))]
        if self.postselected:
            found.append(self._mean(circuit, Reading(())))
        for statistic, reading in self.wanted:
            if statistic is Statistic.MEAN:
                found.append(self._mean(circuit, reading))
                continue
            bits = [MeasurementValue([circuit.outcomes[source]]) for source in self._columns(reading)]
            if statistic is Statistic.PROBABILITIES:
                require_listable(len(bits))
            found.append(SampleMP(bits) if statistic is Statistic.SAMPLES else ProbabilityMP(bits))
        return found

    def statistics(self, results: Sequence[Any], shuffle: Shuffle) -> dict[Reading, Any]:
        """What was wanted, from the results of `measurements`."""
        found: dict[Reading, Any] = {}
        order: np.ndarray | None = None
        for (statistic, reading), result in zip(self.wanted, results[-len(self.wanted) :]):
            columns, count = self._columns(reading), len(reading.sources)
            if statistic is Statistic.SAMPLES:
                # Tree traversal returns its shots sorted by outcome.
                order = shuffle(len(result)) if order is None else order
                rows = np.asarray(result, np.int64)[order]
                kept = self._is_kept(dict(zip(columns, rows.T))) * np.ones(len(rows), bool)
                result = rows[kept > 0, :count]
            elif self.postselected:
                if statistic is Statistic.PROBABILITIES:
                    kept = self._is_kept(dict(zip(columns, np.indices((2,) * len(columns), np.int8)))).ravel()
                    result = (result * kept).reshape(2**count, -1).sum(1)
                with np.errstate(invalid="ignore"):
                    result = result / results[1]
            found[reading] = result
        return found

    def _columns(self, reading: Reading) -> list[Source]:
        return list(dict.fromkeys([*reading.sources, *self.postselected])) or self._any_bit

    @cached_property
    def _any_bit(self) -> list[Source]:
        """PennyLane has no value that depends on no measurement."""
        return [self.whole.sources[0]]

    def _is_kept(self, bits: Bits) -> Any:
        kept: Any = 1
        for measurement in self.postselected:
            kept = kept * (bits[measurement] == measurement.postselect)
        return kept

    def _mean(self, circuit: Exported, reading: Reading) -> MeasurementProcess:
        columns = self._columns(reading)
        return ExpectationMP(
            circuit.value(columns, lambda bits: 0.0 * bits[columns[0]] + reading.value(bits) * self._is_kept(bits))
        )


def runs_for(recipes: Iterable[Recipe], postselected: Sequence[MidMeasure], spare: Reading, apart: bool) -> list[Run]:
    """Few runs that give all readings. With `apart`, no run reads more bits than one of its readings needs.

    `spare` is read by a run that would otherwise measure nothing.
    """
    wanted = [(recipe.statistic, reading) for recipe in recipes for reading in recipe.readings]
    # Samples come first, and plain wires first among them, so that they are of the same shots wherever they can be.
    wanted.sort(key=lambda pair: (pair[0].value, bool(pair[1].rotation), -len(pair[1].sources)))
    runs: list[Run] = []
    for statistic, reading in wanted:
        run = next((run for run in runs if _can_join(run.whole, reading, apart)), None)
        if run is None:
            runs.append(run := Run(postselected, Reading(())))
        run.whole = run.whole.joined(reading)
        run.wanted.append((statistic, reading))
    for run in runs:
        run.whole = run.whole if run.whole.sources else spare
    return runs


def _can_join(whole: Reading, reading: Reading, apart: bool) -> bool:
    ours: set[Hashable] = set(whole.sources)
    return whole.fits(reading) and not (apart and ours.difference(reading.sources) and set(reading.sources) - ours)
