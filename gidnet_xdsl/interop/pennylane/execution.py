"""Running narrow tapes on a device, so that the user's framework can differentiate their results."""

import math
from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import Any

import numpy as np
import pennylane as qml
import pennylane.math as tensors
from pennylane.devices import Device
from pennylane.measurements import MeasurementProcess, ProbabilityMP, SampleMP
from pennylane.pytrees import flatten
from pennylane.tape import QuantumScript

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.pennylane.arrays import is_complex, is_traced
from gidnet_xdsl.interop.pennylane.gates import shift_rules, unconditioned
from gidnet_xdsl.interop.pennylane.parameter_shift import Derivative, Use


def execute(tapes: Sequence[QuantumScript], original: QuantumScript, device: Device, settings: dict[str, Any]) -> Any:
    """The results of the narrow tapes of `original`, with the settings of `qml.execute`."""
    if tensors.is_abstract(getattr(device, "_prng_key", None)):
        cause = "the device runs outside the compiled function; seed it with an integer"
        raise GidnetError(f"cannot reuse qubits under jax.jit with a traced key as the device's seed: {cause}")
    inputs, uses = _traced_parameters(tapes, original)
    if not inputs:
        return qml.execute(tapes, device, **settings | {"max_diff": 1, "cache": False})
    if cause := _needs_pennylanes_gradient(tapes, uses, settings):
        if settings["max_diff"] > 1:
            reason = "PennyLane can give 0 for the higher derivatives of a tape with several results"
            raise GidnetError(f"cannot reuse qubits with max_diff above 1 and {cause}: {reason}")
        return qml.execute(tapes, device, **settings)
    on_device = {name: settings[name] for name in ("mcm_method", "postselect_mode", "executor_backend")}

    def flat_results(bound: list[QuantumScript]) -> list[np.ndarray]:
        results = qml.execute(bound, device, interface=None, **on_device)
        return [np.concatenate([np.ravel(each) for each in flatten(result)[0]]) for result in results]

    shapes = [[[_shape(each, shots) for each in tape.measurements] for shots in tape.shots or [0]] for tape in tapes]
    sizes = [sum(math.prod(shape) for row in rows for shape in row) for rows in shapes]
    input_shapes = [tuple(each.shape) for each in inputs]
    results = Derivative(tapes, sizes, input_shapes, uses, flat_results, settings["diff_method"] is not None)
    interface = import_module(f"{__package__}.interfaces.{tensors.get_interface(*inputs)}")
    return list(_unflattened(interface.evaluate(results, *inputs), shapes, original.shots.has_partitioned_shots))


def _traced_parameters(tapes: Sequence[QuantumScript], original: QuantumScript) -> tuple[list[Any], list[list[Use]]]:
    """The real arrays that a framework may follow, and their uses. One that no tape uses still needs its gradient 0."""
    found = {id(each): (each, list[Use]()) for op in original.operations for each in op.data if _is_input(each)}
    for number, tape in enumerate(tapes):
        for position, op in enumerate(map(unconditioned, tape.operations)):
            leaves = {index: each for index, each in enumerate(flatten(op)[0]) if _is_input(each)}
            rules = list(zip(op.data, shift_rules(op) or ())) if leaves else []
            for index, each in leaves.items():
                # An object that is several parameters of one gate takes their rules in turn.
                own = next((at for at, (parameter, _) in enumerate(rules) if parameter is each), None)
                use = Use(number, (position, index), op.name, None if own is None else rules.pop(own)[1])
                found.setdefault(id(each), (each, []))[1].append(use)
    parts: list[tuple[Any, list[Use]]] = []
    for each, uses in found.values():
        if is_complex(each):
            parts += [(tensors.real(each), uses), (tensors.imag(each), [use._replace(factor=1j) for use in uses])]
        else:
            parts.append((each, uses))
    return [each for each, _ in parts], [uses for _, uses in parts]


def _is_input(parameter: Any) -> bool:
    return tensors.get_interface(parameter) in ("jax", "torch") or is_traced(parameter)


def _needs_pennylanes_gradient(tapes: Sequence[QuantumScript], uses: list[list[Use]], settings: dict[str, Any]) -> str:
    """The setting or gate for which the plain shift rules will not do, if any. Samples have no gradient at all."""
    method = settings["diff_method"]
    if method is None or any(isinstance(each, SampleMP) for tape in tapes for each in tape.measurements):
        return ""
    if method != "parameter-shift":
        return f"diff_method='{getattr(method, '__name__', method)}'"
    if settings["gradient_kwargs"]:
        return "gradient_kwargs"
    # Shots would drown a finite difference, so PennyLane has to decompose such a gate.
    lacking = (use.gate_name for each in uses for use in each if not use.shift_rule)
    return next(lacking, "") if tapes[0].shots else ""


def _shape(measurement: MeasurementProcess, shots: int) -> tuple[int, ...]:
    bits: Any = measurement.mv
    if isinstance(measurement, SampleMP):
        return shots, len(bits)
    return (2 ** len(bits),) if isinstance(measurement, ProbabilityMP) else ()


def _unflattened(flat: Any, shapes: list[list[list[tuple[int, ...]]]], has_shot_vector: bool) -> Iterator[Any]:
    end = 0

    def take(shape: tuple[int, ...]) -> Any:
        nonlocal end
        start, end = end, end + math.prod(shape)
        return flat[start:end].reshape(shape) if shape else flat[start]

    for rows in shapes:
        results = tuple(tuple(map(take, row)) for row in rows)
        yield results if has_shot_vector else results[0]
