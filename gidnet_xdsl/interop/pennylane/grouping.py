"""Groups of qubit-wise commuting observables, each measured by one narrow circuit.

Postselection is done here on the results. Tree traversal does not reweigh the branches of earlier measurements,
which reuse adds, and the parameter-shift rule does not hold for results that are already normalised.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pennylane.measurements import ExpectationMP, MeasurementProcess, ProbabilityMP, SampleMP
from pennylane.ops import MeasurementValue, MidMeasure

from gidnet_xdsl.interop.pennylane.diagonal import Bits, Diagonal, Source
from gidnet_xdsl.interop.pennylane.exporter import ExportedCircuit
from gidnet_xdsl.interop.pennylane.measurements import SplitMeasurement, Statistic, require_listable

Shuffle = Callable[[int], np.ndarray]
"""Gives a random permutation of so many shots."""


@dataclass
class Group:
    postselected: Sequence[MidMeasure]
    whole: Diagonal
    """All the bits to measure, and the diagonalizing gates before them."""
    wanted: list[tuple[Statistic, Diagonal]] = field(default_factory=list)

    def measurements(self, circuit: ExportedCircuit) -> list[MeasurementProcess]:
        """The mean of 1, the share of shots that postselection keeps if there is any, and the wanted statistics."""
        # The first depends on every measurement, so that PennyLane sees which gates matter to a gradient. It also
        # keeps tree traversal from adding an axis, as it does to a tape's only result.
        outcomes: list[Any] = [op for op in circuit.operations if isinstance(op, MidMeasure)]
        found: list[MeasurementProcess] = [ExpectationMP(MeasurementValue(outcomes, lambda *bits: 0 * bits[0] + 1.0))]
        if self.postselected:
            found.append(self._mean(circuit, Diagonal(())))
        for statistic, term in self.wanted:
            if statistic is Statistic.MEAN:
                found.append(self._mean(circuit, term))
                continue
            bits = [MeasurementValue([circuit.outcomes[source]]) for source in self._columns(term)]
            if statistic is Statistic.PROBABILITIES:
                require_listable(len(bits))
            found.append(SampleMP(bits) if statistic is Statistic.SAMPLES else ProbabilityMP(bits))
        return found

    def statistics(self, results: Sequence[Any], shuffle: Shuffle) -> dict[Diagonal, Any]:
        """What was wanted, from the results of `measurements`."""
        found: dict[Diagonal, Any] = {}
        order: np.ndarray | None = None
        for (statistic, term), result in zip(self.wanted, results[-len(self.wanted) :]):
            columns, count = self._columns(term), len(term.sources)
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
            found[term] = result
        return found

    def _columns(self, term: Diagonal) -> list[Source]:
        # PennyLane has no value that depends on no measurement.
        return list(dict.fromkeys([*term.sources, *self.postselected])) or [self.whole.sources[0]]

    def _is_kept(self, bits: Bits) -> Any:
        return math.prod(bits[measurement] == measurement.postselect for measurement in self.postselected)

    def _mean(self, circuit: ExportedCircuit, term: Diagonal) -> MeasurementProcess:
        columns = self._columns(term)
        return ExpectationMP(
            circuit.value(columns, lambda bits: 0.0 * bits[columns[0]] + term.value(bits) * self._is_kept(bits))
        )


def grouped(
    splits: Iterable[SplitMeasurement], postselected: Sequence[MidMeasure], spare: Diagonal, apart: bool
) -> list[Group]:
    """Groups greedily. With `apart`, no group measures more than its widest member. An empty one measures `spare`."""
    wanted = [(split.statistic, term) for split in splits for term in split.terms]
    # Samples come first, and plain wires first among them, so that they are of the same shots wherever they can be.
    wanted.sort(key=lambda pair: (pair[0].value, bool(pair[1].gates), -len(pair[1].sources)))
    groups: list[Group] = []
    for statistic, term in wanted:
        group = next((group for group in groups if _can_join(group.whole, term, apart)), None)
        if group is None:
            groups.append(group := Group(postselected, Diagonal(())))
        group.whole = group.whole.joined(term)
        group.wanted.append((statistic, term))
    for group in groups:
        group.whole = group.whole if group.whole.sources else spare
    return groups


def _can_join(whole: Diagonal, term: Diagonal, apart: bool) -> bool:
    ours: set[Hashable] = set(whole.sources)
    return whole.commutes_qubitwise(term) and not (apart and ours.difference(term.sources) and set(term.sources) - ours)
