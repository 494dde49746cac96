"""The settings with which a QNode runs a narrow circuit as it is."""

from contextlib import suppress

import pennylane as qml
from pennylane.devices import Device, ExecutionConfig, MCMConfig
from pennylane.exceptions import DeviceError, QuantumFunctionError, WireError
from pennylane.ops import MidMeasure
from pennylane.tape import QuantumScript
from pennylane.wires import Wires

from gidnet_xdsl.errors import GidnetError

# Tree traversal is exact without shots, and with them it shares the work of shots that agree so far.
_NATIVE_METHODS = ("tree-traversal", "one-shot", "device")
_DIFFERENCE_METHODS = (None, "parameter-shift", "finite-diff", "spsa")


def with_native_measurements(qnode: qml.QNode) -> qml.QNode:
    """A copy that measures in mid-circuit. Settings left open are chosen, and those that cannot work refused."""
    diff_method = "parameter-shift" if qnode.diff_method == "best" else qnode.diff_method
    if isinstance(diff_method, str) and diff_method not in _DIFFERENCE_METHODS:
        cause = "it cannot pass a mid-circuit measurement; leave it out, or use 'parameter-shift'"
        raise GidnetError(f"cannot reuse qubits with diff_method='{diff_method}': {cause}")
    if qnode.execute_kwargs["max_diff"] > 1:
        cause = "PennyLane's parameter shift can give 0 for the higher derivatives of a tape with several results"
        raise GidnetError(f"cannot reuse qubits with max_diff above 1: {cause}")
    if qnode.execute_kwargs["postselect_mode"] == "fill-shots":
        cause = "it needs deferred measurements, which would put the wires back; use 'hw-like'"
        raise GidnetError(f"cannot reuse qubits with postselect_mode='fill-shots': {cause}")
    return qnode.update(diff_method=diff_method, mcm_method=_mcm_method(qnode))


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
