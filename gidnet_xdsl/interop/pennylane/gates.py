"""PennyLane's gates that are in the gate table, and which other operations are decomposed."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, cast

import numpy as np
import pennylane as qml
from pennylane.devices.default_qubit import stopping_condition
from pennylane.exceptions import ParameterFrequenciesUndefinedError
from pennylane.gradients import generate_shift_rule
from pennylane.operation import Operation, Operator, StatePrepBase
from pennylane.ops import (
    Adjoint,
    CompositeOp,
    Conditional,
    Controlled,
    Exp,
    MeasurementValue,
    MidMeasure,
    PauliMeasure,
    Pow,
    ScalarSymbolicOp,
)
from pennylane.ops.functions import bind_new_parameters
from pennylane.pytrees import flatten, unflatten

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.pennylane.arrays import is_complex, is_traced

CLASSES: dict[str, type[Operator]] = {
    "x": qml.PauliX,
    "y": qml.PauliY,
    "z": qml.PauliZ,
    "h": qml.Hadamard,
    "s": qml.S,
    "t": qml.T,
    "sx": qml.SX,
    "rx": qml.RX,
    "ry": qml.RY,
    "rz": qml.RZ,
    "p": qml.PhaseShift,
    "u1": qml.U1,
    "cx": qml.CNOT,
    "cy": qml.CY,
    "cz": qml.CZ,
    "ch": qml.CH,
    "cp": qml.ControlledPhaseShift,
    "crx": qml.CRX,
    "cry": qml.CRY,
    "crz": qml.CRZ,
    "swap": qml.SWAP,
    "ccx": qml.Toffoli,
    "cswap": qml.CSWAP,
    "rzz": qml.IsingZZ,
    "rxx": qml.IsingXX,
}
NAMES = {gate: name for name, gate in CLASSES.items()}

WIDEST_MATRIX = 12

_PERHAPS_NOT_UNITARY = (CompositeOp, ScalarSymbolicOp, qml.Hermitian, qml.SparseHamiltonian)
_GIVEN_BY_MATRIX = (qml.QubitUnitary, qml.DiagonalQubitUnitary, qml.SpecialUnitary, qml.BlockEncode)


def decomposed(operations: Iterable[Operator]) -> Iterator[Operator]:
    """The operations with templates decomposed, as those would tie all their wires together."""
    for op in operations:
        if isinstance(op, Conditional):
            for inner in decomposed([op.base]):
                if not isinstance(inner, qml.Barrier):
                    _require_gate(unconditioned(inner))
                    yield conditioned(op.meas_val, inner)
        elif type(op) is MidMeasure or isinstance(op, qml.Barrier):
            yield op
        elif not isinstance(op, qml.Identity | qml.GlobalPhase):
            _require_gate(op)
            parts = None
            # PennyLane decomposes some exponentials with a function that Torch lacks.
            with suppress(ImportError):
                parts = None if _stays_whole(op) else op.decomposition()
            yield from [op] if parts is None else decomposed(parts)


def shift_rules(op: Operator) -> list[Any] | None:
    """The parameter-shift rule for each parameter, if all have one."""
    if not op.num_params:
        return []
    if any(is_traced(leaf) and (leaf.shape or all(leaf is not each for each in op.data)) for leaf in flatten(op)[0]):
        return None  # A matrix or the generator varies.
    op = _untraced(op)
    if not isinstance(op, Operation) or op.grad_method != "A":
        return None
    if op.grad_recipe and all(rule is not None for rule in op.grad_recipe):
        return list(op.grad_recipe)
    try:
        rules = [generate_shift_rule(tuple(frequencies)).tolist() for frequencies in op.parameter_frequencies]
    except ParameterFrequenciesUndefinedError:
        return None
    return [[[coefficient, 1, shift] for coefficient, shift in rule] for rule in rules]


def with_leaves(op: Operator, replaced: Mapping[int, Any]) -> Operator:
    """A new operation with other values for some leaves of its pytree, which keeps no trace of the old ones."""
    leaves, structure = flatten(op)
    leaves = [replaced.get(index, leaf) for index, leaf in enumerate(leaves)]
    with qml.QueuingManager.stop_recording():
        try:
            return unflatten(leaves, structure)
        except TypeError:
            # A user's class may have any constructor.
            return bind_new_parameters(op, leaves)


def _untraced(op: Operator) -> Operator:
    """With arbitrary numbers for traced ones, which PennyLane cannot test. A complex one is taken as imaginary."""
    traced = {index: leaf for index, leaf in enumerate(flatten(op)[0]) if is_traced(leaf)}
    numbers = {index: np.full(leaf.shape, 0.5j if is_complex(leaf) else 0.5) for index, leaf in traced.items()}
    return with_leaves(op, numbers) if numbers else op


def unconditioned(op: Operator) -> Operator:
    return op.base if isinstance(op, Conditional) else op


def conditioned(condition: MeasurementValue, op: Operator) -> Conditional:
    if isinstance(op, Conditional):
        condition, op = condition & op.meas_val, op.base
    conditional = Conditional(condition, cast(Operation, op))
    # The gate's shift rules still hold. Without them PennyLane takes finite differences, which shots drown.
    conditional.grad_recipe = shift_rules(op) or conditional.grad_recipe
    return conditional


def _nested(op: Operator) -> list[Operator]:
    """The operation, and what is left as each modifier is taken off."""
    return [op, *_nested(op.base)] if isinstance(op, Adjoint | Controlled | Pow) else [op]


def _stays_whole(op: Operator) -> bool:
    base = _nested(op)[-1]
    if isinstance(base, qml.MottonenStatePreparation) and is_traced(base.data[0]):
        return True  # Its angles have no derivative where an amplitude is 0.
    if not op.has_matrix or isinstance(base, StatePrepBase):
        return not op.has_decomposition
    if _decomposes_inexactly(op) or not op.has_decomposition:
        return True
    is_gate = isinstance(type(base).num_wires, int) or len(base.wires) <= 1
    return isinstance(base, _GIVEN_BY_MATRIX) or (is_gate and (type(op) in NAMES or shift_rules(op) is not None))


def _decomposes_inexactly(op: Operator) -> bool:
    """Whether PennyLane's decomposition may differ from the matrix that a simulator would apply."""
    if isinstance(op, Controlled) and len(op.base.wires) == 1:
        return True  # Euler angles near 0 are dropped.
    if isinstance(op, Exp):
        return len(op.base.pauli_rep or ()) != 1  # A sum is replaced by any gate's generator that is close to it.
    # A root may come from another branch.
    return any(isinstance(each, Pow) and each.z % 1 for each in _nested(op)) and stopping_condition(op)


def _is_unitary(op: Operator) -> bool:
    return len(op.wires) <= WIDEST_MATRIX and op.has_matrix and qml.is_unitary(_untraced(op))


def _require_gate(op: Operator) -> None:
    base = _nested(op)[-1]
    if isinstance(base, qml.Snapshot):
        cause = "it looks at all wires at one moment, and they no longer exist together"
    elif isinstance(base, qml.Projector):
        cause = "it is no gate; use measure(wire, postselect=...)"
    elif isinstance(base, MidMeasure | PauliMeasure | Conditional):
        cause = "in mid-circuit, only a plain measure() and cond() on gates are supported"
    elif isinstance(op, StatePrepBase | qml.QubitDensityMatrix) and not op.has_decomposition:
        cause = "it has no decomposition into gates"
    elif isinstance(base, _PERHAPS_NOT_UNITARY) and _stays_whole(op) and not _is_unitary(base):
        cause = "it is not known to be unitary; was it meant as an observable?"
    else:
        return
    raise GidnetError(f"cannot reuse qubits around {op.name} on wires {op.wires.tolist()}: {cause}")
