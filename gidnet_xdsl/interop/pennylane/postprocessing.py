"""The results of the narrow tapes, put together in the shape and types that the original would have given."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pennylane as qml
import pennylane.math as tensors
from pennylane.measurements import CountsMP, MeasurementProcess
from pennylane.tape import QuantumScript

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.pennylane.grouping import Group, Shuffle
from gidnet_xdsl.interop.pennylane.measurements import SplitMeasurement


@dataclass(frozen=True)
class Postprocessing:
    """Takes the results of each group, for one entry of a batch after another."""

    tape: QuantumScript
    splits: list[SplitMeasurement]
    groups: list[Group]
    shuffle: Shuffle
    replaces_backprop: bool
    """Whether the plain QNode would backpropagate, and so return the kind of array that it was given."""

    def __call__(self, results: Sequence[Any]) -> Any:
        if self.tape.shots.has_partitioned_shots:
            return tuple(map(self._of_one_shot_count, zip(*results)))
        return self._of_one_shot_count(results)

    def _of_one_shot_count(self, results: Sequence[Any]) -> Any:
        step = len(self.groups)
        entries = [self._of_one_entry(results[start : start + step]) for start in range(0, len(results), step)]
        found = entries[0]
        if self.tape.batch_size is not None:
            found = [_batch(*pair) for pair in zip(self.tape.measurements, zip(*entries))]
        return self._typed(found[0]) if len(found) == 1 else tuple(map(self._typed, found))

    def _of_one_entry(self, results: Sequence[Any]) -> list[Any]:
        if self.groups[0].postselected or not all(split.is_linear for split in self.splits):
            _require_values(results[0][0])
        found = {}
        for group, result in zip(self.groups, results):
            found |= group.statistics(result, self.shuffle)
        return [split.postprocess([found[term] for term in split.terms]) for split in self.splits]

    def _typed(self, result: Any) -> Any:
        if not self._uses_autograd or not isinstance(result, np.ndarray | np.generic):
            return result
        return qml.numpy.array(result) if self.replaces_backprop and not self.tape.shots else np.asarray(result)

    @cached_property
    def _uses_autograd(self) -> bool:
        return tensors.get_interface(*self.tape.get_parameters(trainable_only=False)) == "autograd"


def _batch(measurement: MeasurementProcess, entries: Sequence[Any]) -> Any:
    if isinstance(measurement, CountsMP):
        return list(entries)
    if len({entry.shape for entry in entries}) > 1:
        raise GidnetError("cannot broadcast sample() with postselection, as the entries keep different shots")
    return tensors.stack(entries)


def _require_values(mean_of_one: Any) -> None:
    """A gradient transform that comes later hands over derivatives in place of results."""
    if not tensors.is_abstract(mean_of_one) and not tensors.allclose(mean_of_one, 1, atol=0.25):
        cause = "var(), postselection or trainable coefficients; use grad or jacobian on the QNode"
        raise GidnetError(f"a gradient transform cannot follow reuse_qubits with {cause}")
