"""Measurements and resets under other names, such as `measure_2`, which IBM's devices do in another way."""

import re
from contextlib import suppress
from enum import Enum
from typing import Any

from qiskit import circuit as qk


class Kind(Enum):
    """The value is the class in `qiskit_ibm_runtime.circuit.library`."""

    MEASURE = "MidCircuitMeasure"
    RESET = "MidCircuitReset"
    MEASURE_AND_RESET = "MeasureReset"


_NAMES = {
    Kind.MEASURE: re.compile("measure_[0-9]+"),
    Kind.RESET: re.compile("reset_[0-9]+"),
    Kind.MEASURE_AND_RESET: re.compile("measure_reset(_[0-9]+)?"),
}


def kind_of(operation: Any) -> Kind | None:
    """Go by IBM's classes and names only: an unknown `measure_x` need not measure Z."""
    if isinstance(operation, qk.Measure | qk.Reset):
        return Kind.MEASURE if isinstance(operation, qk.Measure) else Kind.RESET
    if not isinstance(operation, qk.Instruction) or isinstance(operation, qk.Gate) or operation.params:
        return None
    classes = {each.__name__ for each in type(operation).__mro__ if each.__module__.startswith("qiskit_ibm_runtime.")}
    for kind, names in reversed(_NAMES.items()):
        has_shape = (operation.num_qubits, operation.num_clbits) == (1, _clbits(kind))
        if has_shape and (kind.value in classes or names.fullmatch(operation.name)) and operation.definition is None:
            return kind
    return None


def plain_name(name: str) -> str:
    """`measure` for `measure_2`, `reset` for `reset_2`, and any other name as it is."""
    return next((kind.name.lower() for kind in (Kind.MEASURE, Kind.RESET) if _NAMES[kind].fullmatch(name)), name)


def variant(kind: Kind, name: str) -> qk.Instruction:
    """IBM's own instruction if it is installed and takes the name. A target knows either by its name."""
    with suppress(ImportError, AttributeError, ValueError):
        from qiskit_ibm_runtime.circuit import library

        return getattr(library, kind.value)(name)
    return qk.Instruction(name, 1, _clbits(kind), [])


def _clbits(kind: Kind) -> int:
    return int(kind is not Kind.RESET)
