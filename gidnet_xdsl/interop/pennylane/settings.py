"""The settings with which a QNode runs a narrow circuit as it is."""

from contextlib import suppress
from typing import Any

import pennylane as qml
from pennylane.devices import Device, ExecutionConfig, MCMConfig
from pennylane.exceptions import DeviceError, QuantumFunctionError, WireError
from pennylane.ops import MidMeasure
from pennylane.tape import QuantumScript
from pennylane.wires import Wires

from gidnet_xdsl.errors import GidnetError

# Tree traversal is exact without shots, and with them it shares the work of shots that agree so far.
_NATIVE_METHODS = ("tree-traversal", "one-shot", "device")
_DIFFERENCE_METHODS = ("parameter-shift", "finite-diff", "spsa")


def native_settings(qnode: qml.QNode) -> dict[str, Any]:
    """The arguments of `qml.execute`. Settings left open are chosen, and those that cannot work refused."""
    settings = qnode.execute_kwargs
    for name in ("device_vjp", "grad_on_execution"):
        if settings[name] is True:
            raise GidnetError(f"cannot reuse qubits with {name}=True: the device's gradients stop at a measurement")
    if settings["postselect_mode"] == "fill-shots":
        cause = "it needs deferred measurements, which would put the wires back; use 'hw-like'"
        raise GidnetError(f"cannot reuse qubits with postselect_mode='fill-shots': {cause}")
    chosen = {"diff_method": _diff_method(qnode.diff_method), "mcm_method": _mcm_method(qnode)}
    return settings | chosen | {"gradient_kwargs": qnode.gradient_kwargs, "interface": qnode.interface}


def _diff_method(given: Any) -> Any:
    if given == "best" or given is qml.gradients.param_shift:
        return "parameter-shift"
    if given is qml.gradients.hadamard_grad or (isinstance(given, str) and given not in _DIFFERENCE_METHODS):
        cause = "it cannot pass a mid-circuit measurement; leave it out, or use 'parameter-shift'"
        raise GidnetError(f"cannot reuse qubits with diff_method='{getattr(given, '__name__', given)}': {cause}")
    return given


def _mcm_method(qnode: qml.QNode) -> str:
    given = qnode.execute_kwargs["mcm_method"]
    if given == "deferred":
        cause = "it would put the wires back, one for each reset; leave it out, or use 'tree-traversal' or 'one-shot'"
        raise GidnetError(f"cannot reuse qubits with mcm_method='deferred': {cause}")
    for method in _NATIVE_METHODS if given is None else (given,):
        if _keeps_measurements(qnode.device, method):
            return method
    setting = "" if given is None else f" with mcm_method='{given}'"
    cause = "it does not measure in mid-circuit, and deferring the measurements would put the wires back"
    raise GidnetError(f"cannot reuse qubits on {qnode.device.name}{setting}: {cause}")


def _keeps_measurements(device: Device, method: str) -> bool:
    """Some devices accept a method and defer all the same, so this prepares a circuit and looks. Nothing is run."""
    wire = Wires([device.wires[0] if device.wires else 0])
    with qml.QueuingManager.stop_recording(), suppress(DeviceError, QuantumFunctionError, WireError, ValueError):
        probe = QuantumScript([MidMeasure(wire, reset=True, meas_uid="probe"), qml.X(wire)], [qml.probs(wire)], shots=1)
        config = device.setup_execution_config(ExecutionConfig(mcm_config=MCMConfig(method)), probe)
        (prepared, *_), _ = device.preprocess_transforms(config)([probe])
        return any(isinstance(op, MidMeasure) for op in prepared.operations)
    return False
