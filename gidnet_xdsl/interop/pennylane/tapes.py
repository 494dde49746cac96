"""A tape as narrow tapes, and the function that makes its results of theirs."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import Any, cast

import numpy as np
import pennylane as qml
import pennylane.math as tensors
from pennylane.devices import ExecutionConfig
from pennylane.devices.default_qubit import stopping_condition
from pennylane.operation import Operator
from pennylane.ops import MidMeasure
from pennylane.tape import QuantumScript
from pennylane.transforms import broadcast_expand, resolve_dynamic_wires
from pennylane.wires import Wires

from gidnet_xdsl.errors import GidnetError, counted, note
from gidnet_xdsl.interop.pennylane.arrays import is_traced
from gidnet_xdsl.interop.pennylane.grouping import Shuffle
from gidnet_xdsl.interop.pennylane.measurements import split_measurement
from gidnet_xdsl.interop.pennylane.planning import Planner
from gidnet_xdsl.interop.pennylane.postprocessing import Postprocessing
from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass

Transformed = tuple[list[QuantumScript], Callable[[Sequence[Any]], Any]]

# An exact result takes a branch for each outcome of each measurement, and there is one for every qubit of a circuit.
# So up to this many wires all terms may share a circuit, and above it those whose light cones stay this small.
_CHEAP_WIRES = 8
_CHEAP_CONE = 7
# Above this many measurements the user is told.
_SLOW_MEASUREMENTS = 16


@dataclass(frozen=True)
class TapeCompiler:
    reuse: GidnetReusePass
    device_wires: tuple[Hashable, ...] = ()
    """Empty if the device declares none, or is not known."""
    shuffle: Shuffle = np.random.permutation
    replaces_backprop: bool = False

    @staticmethod
    def for_qnode(qnode: qml.QNode, reuse: GidnetReusePass) -> "TapeCompiler":
        device = qnode.device
        # Shots are shuffled by the simulator's own generator, so that its seed still decides them.
        generator = getattr(device, "_rng", None)
        shuffle = generator.permutation if isinstance(generator, np.random.Generator) else np.random.permutation
        backprop = device.supports_derivatives(ExecutionConfig(gradient_method="backprop"))
        return TapeCompiler(reuse, tuple(device.wires or ()), shuffle, qnode.diff_method == "best" and backprop)

    @qml.QueuingManager.stop_recording()
    def transform(self, tape: QuantumScript) -> Transformed:
        circuits = _unbatched(tape)
        first = circuits[0].copy(measurements=tape.measurements)
        is_on_device = not self.device_wires or set(self.device_wires).issuperset(first.wires)
        wires = (is_on_device and self.device_wires) or _wire_order(first)
        splits = [split_measurement(measurement, tape, wires) for measurement in tape.measurements]
        if not splits or not wires:
            return unchanged(tape)
        max_width = min(filter(None, (len(self.device_wires), self.reuse.width_limit)), default=None)
        planner = Planner(self.reuse, max_width, _most_qubits(tape, len(wires)))
        wanted = [(split.statistic, term) for split in splits for term in split.terms]
        groups = [list(planner.groups(each.operations, wanted, self.device_wires or wires)) for each in circuits]
        trainable = _trainable(tape)
        narrow = [QuantumScript(each.circuit.operations, each.measurements(), tape.shots) for each in chain(*groups)]
        for each in narrow:
            each.trainable_params = [i for i, value in enumerate(each.get_parameters(False)) if trainable(value)]
        width = max(len(each.wires) for each in narrow)
        is_dynamic = any(isinstance(op, MidMeasure) for op in tape.operations)
        if is_on_device and not is_dynamic and len(tape.wires) <= max(width, self.reuse.max_width or 0):
            return unchanged(tape)
        if self.device_wires and width > len(self.device_wires):
            cause = f"the best width found is {width}, and the device has {counted(len(self.device_wires), 'wire')}"
            raise GidnetError(f"cannot fit the circuit: {cause}")
        most = max(sum(isinstance(op, MidMeasure) for op in each.operations) for each in narrow)
        if not tape.shots and most > _SLOW_MEASUREMENTS:
            note_once(f"an exact result follows up to 2^{most} branches of measurements; if it is slow, use shots")
        return narrow, Postprocessing(tape, splits, groups, self.shuffle, self.replaces_backprop)


def _most_qubits(tape: QuantumScript, wires: int) -> int | None:
    """How many qubits the light cones of terms that share a circuit may cover."""
    if tape.shots or wires <= _CHEAP_WIRES:
        return None
    # A gradient repeats a circuit for each of its parameters, so a term then joins only a cone that holds its own.
    return 1 if any(map(is_traced, tape.get_parameters(trainable_only=False))) else _CHEAP_CONE


def unchanged(tape: QuantumScript) -> Transformed:
    return [tape], lambda results: results[0]


@cache
def note_once(message: str) -> None:
    note(message)


def _unbatched(tape: QuantumScript) -> Sequence[QuantumScript]:
    """The operations for each entry of a batch, with a label for every wire that they allocate."""
    unused = max((wire for wire in tape.wires if isinstance(wire, int)), default=-1) + 1
    resolve, expand = cast(Any, resolve_dynamic_wires), cast(Any, broadcast_expand)
    (circuit,), _ = resolve(tape.copy(measurements=[]), min_int=unused, allow_resets=False)
    return expand(circuit)[0]


def _wire_order(tape: QuantumScript) -> list[Hashable]:
    """The order that a device without declared wires gives to a measurement of all wires."""

    def simulated(op: Operator) -> list[Operator]:
        is_native = stopping_condition(op) or not op.has_decomposition
        return [op] if is_native else [inner for part in op.decomposition() for inner in simulated(part)]

    if any(measurement.obs is None and not measurement.wires for measurement in tape.measurements):
        prepared = tape.operations[: min(tape.num_preps, 1)]
        rest = [inner for op in tape.operations[len(prepared) :] for inner in simulated(op)]
        tape = tape.copy(operations=prepared + rest)
    applied = Wires.all_wires([op.wires for op in tape.operations])
    is_numbered = all(set(wires) == set(range(len(wires))) for wires in (applied, tape.wires))
    return list(range(len(tape.wires)) if is_numbered else tape.wires)


def _trainable(tape: QuantumScript) -> Callable[[Any], bool]:
    """Tells whether a parameter is trainable: as the tape says for its own, and by its type for derived ones."""
    own = {id(parameter): False for parameter in tape.get_parameters(trainable_only=False)}
    own |= {id(parameter): True for parameter in tape.get_parameters()}
    return lambda parameter: own.get(id(parameter), bool(tensors.requires_grad(parameter)))
