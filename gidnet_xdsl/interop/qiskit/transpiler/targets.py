"""What can be told of a Qiskit target as a whole: whose it is, and which of its couplers work."""

import math
from typing import Any

from qiskit.transpiler import Target

from gidnet_xdsl.device.calibration import DEAD
from gidnet_xdsl.interop.qiskit.transpiler.capacity import Capacity

_IBM_GATES = {"id", "rz", "sx", "x"}
_IBM_TIME_STEPS = (4e-9, 0.5e-9, 2e-9 / 9)  # Those of the snapshots in `qiskit-ibm-runtime`, from Falcon to Nighthawk.


def is_ibm(device: Any) -> bool:
    """A backend goes by its class. A target names no vendor, so it goes by IBM's one-qubit gates and time steps."""
    if any(each.__module__.startswith("qiskit_ibm_runtime.") for each in type(device).__mro__):
        return True
    target = device if isinstance(device, Target) else device.target
    has_time_step = any(math.isclose(target.dt or 0, each, rel_tol=1e-4) for each in _IBM_TIME_STEPS)
    return has_time_step and _IBM_GATES.issubset(target.operation_names)


def is_live_ibm(device: Any) -> bool:
    classes = ((each.__module__.partition(".")[0], each.__name__) for each in type(device).__mro__)
    return ("qiskit_ibm_runtime", "IBMBackend") in classes


def usable_width(target: Target) -> int | None:
    """The most qubits that working couplers connect, or None if the target has no size."""
    return Capacity.of(without_dead_couplers(target)).width


def without_dead_couplers(target: Target) -> Target:
    if not any(_is_dead(*entry) for name in target.operation_names for entry in target[name].items()):
        return target
    alive = Target(
        num_qubits=target.num_qubits,
        dt=target.dt,
        qubit_properties=target.qubit_properties,
        **vars(target.timing_constraints()),
    )
    for name in target.operation_names:
        operation = target.operation_from_name(name)
        if isinstance(operation, type):
            alive.add_instruction(operation, name=name)
        elif working := {qubits: facts for qubits, facts in target[name].items() if not _is_dead(qubits, facts)}:
            alive.add_instruction(operation, working, name=name, angle_bounds=_angle_bounds(target, name))
    return alive


def _is_dead(qubits: tuple[int, ...] | None, facts: Any) -> bool:
    return qubits is not None and len(qubits) > 1 and facts is not None and (facts.error or 0) >= DEAD


def _angle_bounds(target: Target, name: str) -> list[Any] | None:
    """A target has no getter for them, but its pickled state holds them."""
    if not target.gate_has_angle_bounds(name):
        return None
    return [each and tuple(each) for each in target.__getstate__()["base"]["gate_map"][name]["angle_bounds"]]
