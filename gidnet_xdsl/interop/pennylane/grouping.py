"""A narrow circuit with the terms that it measures, and their statistics from its results.

Postselection is done here on the results. Tree traversal does not reweigh the branches of earlier measurements,
which reuse adds, and the parameter-shift rule does not hold for results that are already normalised.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pennylane.math as tensors
from pennylane.measurements import ExpectationMP, MeasurementProcess, ProbabilityMP, SampleMP
from pennylane.ops import MeasurementValue, MidMeasure

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.pennylane.arrays import as_numpy, in_numpy
from gidnet_xdsl.interop.pennylane.diagonal import Bits, Diagonal, Source
from gidnet_xdsl.interop.pennylane.exporter import ExportedCircuit
from gidnet_xdsl.interop.pennylane.measurements import Statistic, require_listable

Shuffle = Callable[[int], np.ndarray]
"""Gives a random permutation of so many shots."""


Wanted = tuple[Statistic, Diagonal]


@dataclass(frozen=True)
class Group:
    circuit: ExportedCircuit
    postselected: Sequence[MidMeasure]
    wanted: Sequence[Wanted]

    def measurements(self) -> list[MeasurementProcess]:
        """The mean of 1, the share of shots that postselection keeps if there is any, and the wanted statistics."""
        # The first depends on every measurement, so that PennyLane sees which gates matter to a gradient. It also
        # keeps tree traversal from adding an axis, as it does to a tape's only result.
        outcomes: list[Any] = [op for op in self.circuit.operations if isinstance(op, MidMeasure)]
        found: list[MeasurementProcess] = [ExpectationMP(MeasurementValue(outcomes, lambda *bits: 0 * bits[0] + 1.0))]
        if self.postselected:
            found.append(self._mean(Diagonal(())))
        for statistic, term in self.wanted:
            if statistic is Statistic.MEAN:
                found.append(self._mean(term))
                continue
            bits = [MeasurementValue([self.circuit.outcomes[source]]) for source in self._columns(term)]
            if statistic is Statistic.PROBABILITIES:
                require_listable(len(bits))
            found.append(SampleMP(bits) if statistic is Statistic.SAMPLES else ProbabilityMP(bits))
        return found

    def statistics(self, results: Sequence[Any], shuffle: Shuffle) -> dict[Diagonal, Any]:
        """What was wanted, from the results of `measurements`."""
        found: dict[Diagonal, Any] = {}
        order: Any = None
        for (statistic, term), result in zip(self.wanted, results[-len(self.wanted) :]):
            columns, count = self._columns(term), len(term.sources)
            if statistic is Statistic.SAMPLES:
                # Tree traversal returns its shots sorted by outcome.
                order = (
                    in_numpy(lambda rows: shuffle(len(rows)), (len(result),), int, result) if order is None else order
                )
                result = self._kept_rows(result, columns, order)[:, :count]
            elif self.postselected:
                if statistic is Statistic.PROBABILITIES:
                    kept = self._is_kept(dict(zip(columns, np.indices((2,) * len(columns), np.int8)))).ravel()
                    result = (result * tensors.convert_like(kept, result)).reshape(2**count, -1).sum(1)
                with np.errstate(invalid="ignore"):
                    result = result / results[1]
            found[term] = result
        return found

    def _kept_rows(self, samples: Any, columns: Sequence[Source], order: Any) -> Any:
        if not tensors.is_abstract(samples):
            rows = as_numpy(samples).astype(np.int64)[order]
            return rows[self._is_kept(dict(zip(columns, rows.T))) * np.ones(len(rows), bool) > 0]
        if self.postselected:
            raise GidnetError("jax.jit and jax.vmap cannot take sample() with postselection, as its length varies")
        return samples.astype(int)[order]

    def _columns(self, term: Diagonal) -> list[Source]:
        # PennyLane has no value that depends on no measurement.
        return list(dict.fromkeys([*term.sources, *self.postselected])) or [next(iter(self.circuit.outcomes))]

    def _is_kept(self, bits: Bits) -> Any:
        return math.prod(bits[measurement] == measurement.postselect for measurement in self.postselected)

    def _mean(self, term: Diagonal) -> MeasurementProcess:
        columns = self._columns(term)
        return ExpectationMP(
            self.circuit.value(columns, lambda bits: 0.0 * bits[columns[0]] + term.value(bits) * self._is_kept(bits))
        )
