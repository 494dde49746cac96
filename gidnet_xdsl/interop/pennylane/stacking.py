"""The transforms and tools of PennyLane that need more than to run before reuse."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import Any, cast

import pennylane as qml
from pennylane.devices import DefaultQubit, Device
from pennylane.measurements import VarianceMP
from pennylane.ops import CompositeOp, Conditional, MidMeasure, Prod, SymbolicOp
from pennylane.tape import QuantumScript
from pennylane.transforms.core import BoundTransform, Transform

from gidnet_xdsl.errors import GidnetError, counted
from gidnet_xdsl.interop.pennylane.gates import WIDEST_MATRIX, conditioned
from gidnet_xdsl.interop.pennylane.measurements import MOST_LISTED_BITS
from gidnet_xdsl.interop.pennylane.tapes import Transformed, note_once, unchanged
from gidnet_xdsl.passes.gidnet_full import GidnetFullPass
from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass

_PUBLIC_NAMES = {
    "_make_probs": "classical_fisher",
    "_matrix_transform": "matrix",
    "_eigvals_transform": "eigvals",
    "algebra_commutator": "RiemannianGradientOptimizer",
}
_MOST_WIRES = {"matrix": WIDEST_MATRIX, "eigvals": WIDEST_MATRIX} | dict.fromkeys(
    ("adjoint_metric_tensor", "quantum_fisher", "QNSPSAOptimizer", "RiemannianGradientOptimizer"), MOST_LISTED_BITS
)
"""Tools that need all wires at once, for a matrix or a state."""
_SHIFT_RULES = ("param_shift", "param_shift_hessian", "hadamard_grad")


def names(pipeline: qml.CompilePipeline) -> list[str]:
    """The names by which users know these transforms, without PennyLane's helpers."""
    found = (getattr(each.tape_transform, "__name__", "_") for each in cast(Iterable[BoundTransform], pipeline))
    return [name for name in (_PUBLIC_NAMES.get(name, name) for name in found) if not name.startswith("_")]


def applied(transform: Transform, plain: qml.QNode, args: Sequence[Any], kwargs: dict[str, Any]) -> Any:
    if transform is qml.snapshots:
        # Its form for QNodes looks into the simulator. That for tapes makes a tape of each snapshot.
        return transform.default_qnode_transform(plain, args, kwargs)
    if transform is qml.metric_tensor:
        # Its auxiliary wire need not be one of the device's, which are assigned later.
        kwargs = {"device_wires": None} | kwargs
    return transform(plain, *args, **kwargs)


def adapt(qnode: qml.QNode, reuse: GidnetReusePass) -> None:
    """Let the QNode's transforms check their tapes first, and tell of those whose work reuse undoes."""
    pipeline = qnode.compile_pipeline
    pipeline.remove(_check_all_wires)
    pipeline.remove(_prepare_shifts)
    for name in names(pipeline):
        if name in _MOST_WIRES:
            pipeline.insert(0, BoundTransform(_check_all_wires, (name, qnode.device)))
        elif name in _SHIFT_RULES:
            pipeline.insert(0, BoundTransform(_prepare_shifts, (name,)))
        elif name == "transpile":
            note_once("reuse_qubits runs after transpile and assigns wires anew, so the coupling map may not hold")
        elif name in ("fold_global", "mitigate_with_zne") and isinstance(reuse, GidnetFullPass):
            note_once(f"full=True can cancel the gates that {name} adds, and their noise with them")


@qml.transform
def _check_all_wires(tape: QuantumScript, tool: str, device: Device) -> Transformed:
    _require_all_wires(tape, tool, device)
    return unchanged(tape)


def _require_all_wires(tape: QuantumScript, tool: str, device: Device) -> None:
    is_sampled = tool == "quantum_fisher" and bool(tape.shots or not isinstance(device, DefaultQubit))
    if len(tape.wires) > _MOST_WIRES[tool]:
        cause = f"the limit is {_MOST_WIRES[tool]}"
    elif (is_sampled or tool.endswith("Optimizer")) and device.wires and not device.wires.contains_wires(tape.wires):
        cause = "the device lacks some"
    else:
        return
    needs = f"it needs all {counted(len(tape.wires), 'wire')} at once"
    raise GidnetError(f"cannot reuse qubits with {tool}: {needs}, and {cause}")


@qml.transform
def _prepare_shifts(tape: QuantumScript, tool: str) -> Transformed:
    """Refuses the results for which PennyLane's shift rules are wrong, and supplies the rules that it lacks."""
    # PennyLane takes the square of a sum, a multiple or a mid-circuit value for the identity.
    squared = [each.obs for each in tape.measurements if isinstance(each, VarianceMP)]
    factors = [factor for each in squared for factor in (each.operands if isinstance(each, Prod) else [each])]
    if any(each is None or isinstance(each, CompositeOp | SymbolicOp) for each in factors):
        cause = "the variance of a sum, a multiple or a mid-circuit value"
    elif any(isinstance(op, MidMeasure) and op.postselect is not None for op in tape.operations):
        cause = "postselected results"
    else:
        ops = [conditioned(op.meas_val, op.base) if isinstance(op, Conditional) else op for op in tape.operations]
        return unchanged(tape.copy(operations=ops, trainable_params=tape.trainable_params))
    raise GidnetError(f"{tool} does not hold for {cause}; use grad or jacobian on the QNode")


def for_caller(tape: QuantumScript, device: Device, narrow: Callable[[QuantumScript], Transformed]) -> Transformed:
    """The narrow tapes, unless an optimizer, `qnode_spectrum` or `classical_jacobian` is asking for the QNode's tape.

    Those take it for the user's circuit. They ask just as a user does for the narrow one, so only the stack tells.
    """
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__") != "pennylane.workflow.construct_tape":
        frame = frame.f_back
    caller: str = frame.f_back.f_globals.get("__name__", "") if frame and frame.f_back else ""
    if caller == "pennylane.optimize.qnspsa":
        _require_all_wires(tape, "QNSPSAOptimizer", device)
    if caller.startswith(("pennylane.optimize.", "pennylane.fourier.", "pennylane.gradients.")):
        return unchanged(tape)
    tapes, postprocessing = narrow(tape)
    if caller == "pennylane.io.to_openqasm" and tapes[0] is not tape:
        raise GidnetError("to_openqasm cannot write resets; export the plain QNode, and give that text to gidnet-opt")
    return tapes, postprocessing
