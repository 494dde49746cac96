"""The results of narrow tapes, and their derivatives of any order, as NumPy functions of the tapes' parameters."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, product
from typing import Any, NamedTuple, Self

import numpy as np
import pennylane.math as tensors
from pennylane.ops import Conditional
from pennylane.tape import QuantumScript

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.pennylane.gates import conditioned, unconditioned, with_leaves

# For a parameter without a shift rule, such as a matrix entry. The error is near 1e-10, and the step is small enough
# for PennyLane to accept the shifted matrix as unitary.
_STEP = 1e-6
_CENTRAL_DIFFERENCE = [(0.5 / _STEP, 1, _STEP), (-0.5 / _STEP, 1, -_STEP)]

_Leaf = tuple[int, int]
"""The position of an operation in its tape, and of a parameter among the leaves of that operation's pytree."""


class Use(NamedTuple):
    """A place where an input is a gate's parameter."""

    tape: int
    leaf: _Leaf
    gate_name: str
    shift_rule: Sequence[Sequence[float]] | None
    factor: complex = 1
    """The real and imaginary parts of a complex parameter are two inputs."""


@dataclass(frozen=True, eq=False)
class Derivative:
    """All results in one vector, with a further axis for each time that they have been differentiated."""

    tapes: Sequence[QuantumScript]
    sizes: Sequence[int]
    """How many numbers each tape returns."""
    input_shapes: Sequence[tuple[int, ...]]
    uses: Sequence[Sequence[Use]]
    execute: Callable[[list[QuantumScript]], list[np.ndarray]]
    is_allowed: bool
    axes: tuple[Sequence[int], ...] = ()
    """For each further axis, the inputs whose entries lie along it."""
    executed: dict[Hashable, np.ndarray] = field(default_factory=dict)
    """Mixed derivatives share shifted tapes, and Torch asks for a Jacobian once for each of its rows."""

    @property
    def shape(self) -> tuple[int, ...]:
        return sum(self.sizes), *(len(self._entries(axis)) for axis in self.axes)

    def with_respect_to(self, inputs: Sequence[int]) -> Self:
        if not self.is_allowed:
            raise GidnetError("cannot differentiate a QNode with diff_method=None")
        axes = (*self.axes, inputs)
        inexact = (use.gate_name for axis in axes for each in axis for use in self.uses[each] if not use.shift_rule)
        if (self.axes or self.tapes[0].shots) and (name := next(inexact, None)) is not None:
            wanted = "a higher derivative" if self.axes else "a derivative beside samples"
            raise GidnetError(f"cannot take {wanted} through {name}: it has no parameter-shift rule")
        return replace(self, axes=axes)

    def vjp(self, cotangent: Any, jacobian: Any) -> list[Any]:
        """The gradient for each input of the last axis, from this derivative's value."""
        flat = tensors.tensordot(cotangent, jacobian, len(self.axes))
        shapes = [self.input_shapes[each] for each in self.axes[-1]]
        starts = accumulate(map(math.prod, shapes), initial=0)
        return [flat[at : at + math.prod(shape)].reshape(shape) for at, shape in zip(starts, shapes)]

    def __call__(self, *values: Any) -> np.ndarray:
        values = tuple(np.asarray(value, float) for value in values)
        bound: list[dict[_Leaf, Any]] = [{} for _ in self.tapes]
        for value, uses in zip(values, self.uses):
            for use in uses:
                bound[use.tape][use.leaf] = bound[use.tape].get(use.leaf, 0) + use.factor * value
        point = b"".join(value.tobytes() for value in values)
        # Only derivatives are remembered: two calls for the results themselves take their own shots.
        executed = self.executed if self.axes else {}
        missing: dict[Hashable, QuantumScript] = {}
        summands: list[tuple[tuple[int, ...], int, float, Hashable]] = []
        for column, entries in zip(np.ndindex(self.shape[1:]), product(*map(self._entries, self.axes))):
            for weight, tape, shifted in self._shifted(entries, bound):
                key = point, tape, frozenset((index, each.tobytes()) for index, each in shifted.items())
                if key not in executed and key not in missing:
                    missing[key] = _bound(self.tapes[tape], bound[tape] | shifted)
                summands.append((column, tape, weight, key))
        executed.update(zip(missing, self.execute(list(missing.values()))))
        found, starts = np.zeros(self.shape), [0, *accumulate(self.sizes)]
        for column, tape, weight, key in summands:
            found[slice(starts[tape], starts[tape + 1]), *column] += weight * executed[key]
        return found

    def _entries(self, inputs: Sequence[int]) -> list[tuple[int, tuple[int, ...]]]:
        return [(each, entry) for each in inputs for entry in np.ndindex(self.input_shapes[each])]

    def _shifted(
        self, entries: Sequence[tuple[int, tuple[int, ...]]], bound: Sequence[dict[_Leaf, Any]]
    ) -> Iterator[tuple[float, int, dict[_Leaf, np.ndarray]]]:
        """The derivative with respect to these entries of inputs, as weights, tapes and their shifted parameters."""
        if not entries:
            yield from ((1.0, tape, {}) for tape in range(len(self.tapes)))
            return
        (varied, entry), *rest = entries
        for weight, tape, shifted in self._shifted(rest, bound):
            for use in (use for use in self.uses[varied] if use.tape == tape):
                for coefficient, multiplier, shift in use.shift_rule or _CENTRAL_DIFFERENCE:
                    value = np.array(shifted.get(use.leaf, bound[tape][use.leaf]))
                    value[entry] = multiplier * value[entry] + use.factor * shift
                    yield weight * coefficient, tape, shifted | {use.leaf: value}


def _bound(tape: QuantumScript, values: dict[_Leaf, Any]) -> QuantumScript:
    by_op: dict[int, dict[int, Any]] = {}
    for (position, leaf), value in values.items():
        by_op.setdefault(position, {})[leaf] = value
    operations = list(tape.operations)
    for position, leaves in by_op.items():
        op = operations[position]
        gate = with_leaves(unconditioned(op), leaves)
        operations[position] = conditioned(op.meas_val, gate) if isinstance(op, Conditional) else gate
    return tape.copy(operations=operations)
