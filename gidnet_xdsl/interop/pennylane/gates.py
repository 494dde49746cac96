"""PennyLane's gates that are in the gate table, and which other operations are decomposed."""

from collections.abc import Iterable, Iterator
from typing import Any, cast

import pennylane as qml
from pennylane.exceptions import ParameterFrequenciesUndefinedError
from pennylane.gradients import generate_shift_rule
from pennylane.operation import Operation, Operator, StatePrepBase
from pennylane.ops import Adjoint, CompositeOp, Conditional, Controlled, MidMeasure, PauliMeasure, Pow, ScalarSymbolicOp

from gidnet_xdsl.errors import GidnetError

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
                if isinstance(inner, Conditional):
                    yield Conditional(op.meas_val & inner.meas_val, cast(Operation, inner.base))
                elif not isinstance(inner, qml.Barrier):
                    _require_gate(inner)
                    yield Conditional(op.meas_val, cast(Operation, inner))
        elif type(op) is MidMeasure or isinstance(op, qml.Barrier):
            yield op
        elif not isinstance(op, qml.Identity | qml.GlobalPhase):
            _require_gate(op)
            if _stays_whole(op):
                yield op
            else:
                yield from decomposed(op.decomposition())


def shift_rules(op: Operator) -> list[Any] | None:
    """The parameter-shift rule for each parameter, if all have one."""
    if not op.num_params:
        return []
    if not isinstance(op, Operation) or op.grad_method != "A":
        return None
    if op.grad_recipe and all(rule is not None for rule in op.grad_recipe):
        return list(op.grad_recipe)
    try:
        rules = [generate_shift_rule(tuple(frequencies)).tolist() for frequencies in op.parameter_frequencies]
    except ParameterFrequenciesUndefinedError:
        return None
    return [[[coefficient, 1, shift] for coefficient, shift in rule] for rule in rules]


def _innermost(op: Operator) -> Operator:
    while isinstance(op, Adjoint | Controlled | Pow):
        op = op.base
    return op


def _stays_whole(op: Operator) -> bool:
    if not op.has_decomposition:
        return True
    base = _innermost(op)
    if not op.has_matrix or isinstance(base, StatePrepBase):
        return False
    is_gate = isinstance(type(base).num_wires, int) or len(base.wires) <= 1
    return isinstance(base, _GIVEN_BY_MATRIX) or (is_gate and (type(op) in NAMES or shift_rules(op) is not None))


def _is_unitary(op: Operator) -> bool:
    return len(op.wires) <= WIDEST_MATRIX and op.has_matrix and qml.is_unitary(op)


def _require_gate(op: Operator) -> None:
    base = _innermost(op)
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
