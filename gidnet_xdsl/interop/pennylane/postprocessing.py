"""The results of the narrow tapes, put together in the shape and types that the original would have given."""

from collections.abc import Iterator, Sequence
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
    groups: list[list[Group]]
    shuffle: Shuffle
    replaces_backprop: bool
    """Whether the plain QNode would backpropagate, and so return the kind of array that it was given."""

    def __call__(self, results: Sequence[Any]) -> Any:
        """For results that the user has fetched, and that a later transform may have replaced."""
        is_linear = not self.groups[0][0].postselected and all(split.is_linear for split in self.splits)
        _require_own(results[0][0] if self.tape.shots.has_partitioned_shots else results[0], is_linear)
        return self.unchecked(results)

    def unchecked(self, results: Sequence[Any]) -> Any:
        if self.tape.shots.has_partitioned_shots:
            return tuple(map(self._of_one_shot_count, zip(*results)))
        return self._of_one_shot_count(results)

    def _of_one_shot_count(self, results: Sequence[Any]) -> Any:
        remaining = iter(results)
        entries = [self._of_one_entry(groups, remaining) for groups in self.groups]
        found = entries[0]
        if self.tape.batch_size is not None:
            found = [_batch(*pair) for pair in zip(self.tape.measurements, zip(*entries))]
        return self._typed(found[0]) if len(found) == 1 else tuple(map(self._typed, found))

    def _of_one_entry(self, groups: list[Group], results: Iterator[Any]) -> list[Any]:
        found = {}
        for group, result in zip(groups, results):
            found |= group.statistics(result, self.shuffle)
        return [split.postprocess([found[term] for term in split.terms]) for split in self.splits]

    def _typed(self, result: Any) -> Any:
        if not isinstance(result, np.ndarray | np.generic):
            return result
        if self._interface != "autograd":
            return tensors.asarray(result, like=self._interface) if self._interface in ("jax", "torch") else result
        return qml.numpy.array(result) if self.replaces_backprop and not self.tape.shots else np.asarray(result)

    @cached_property
    def _interface(self) -> str:
        return tensors.get_interface(*self.tape.get_parameters(trainable_only=False))


def _batch(measurement: MeasurementProcess, entries: Sequence[Any]) -> Any:
    if isinstance(measurement, CountsMP):
        return list(entries)
    if len({entry.shape for entry in entries}) > 1:
        raise GidnetError("cannot broadcast sample() with postselection, as the entries keep different shots")
    return tensors.stack(entries)


def _require_own(results: Any, is_linear: bool) -> None:
    """A tape has several results, and the first is 1. Derivatives in their place are fine where all is linear."""
    if hasattr(results, "ndim"):
        cause = "it has replaced the measurements of the narrow tapes; apply it first"
        raise GidnetError(f"a transform such as metric_tensor cannot follow reuse_qubits on a tape: {cause}")
    if not is_linear and not tensors.is_abstract(results[0]) and not tensors.allclose(results[0], 1, atol=0.25):
        cause = "var(), postselection or trainable coefficients; use grad or jacobian on the QNode"
        raise GidnetError(f"a gradient transform cannot follow reuse_qubits on a tape with {cause}")
