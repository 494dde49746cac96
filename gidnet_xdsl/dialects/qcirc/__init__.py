"""The `qcirc` dialect. Qubits are linear SSA values, so use-def chains are the circuit's DAG.

The syntax is a stored format: see docs/dialect.md before changing it.
"""

from xdsl.ir import Dialect

from gidnet_xdsl.dialects.qcirc.base import MODULE_RULES
from gidnet_xdsl.dialects.qcirc.base import QcircOp as QcircOp
from gidnet_xdsl.dialects.qcirc.definitions import DefineOp, YieldOp
from gidnet_xdsl.dialects.qcirc.definitions import definitions_of as definitions_of
from gidnet_xdsl.dialects.qcirc.quantum import CONTROLS as CONTROLS
from gidnet_xdsl.dialects.qcirc.quantum import (
    AllocOp,
    BarrierOp,
    DeallocOp,
    DelayOp,
    GateOp,
    GlobalPhaseOp,
    MeasureOp,
    ResetOp,
    gate_properties,
)
from gidnet_xdsl.dialects.qcirc.quantum import Modifier as Modifier
from gidnet_xdsl.dialects.qcirc.registers import BitAccessOp as BitAccessOp
from gidnet_xdsl.dialects.qcirc.registers import CregOp, LoadIntOp, LoadOp, StoreOp
from gidnet_xdsl.dialects.qcirc.stretches import TIME_UNITS as TIME_UNITS
from gidnet_xdsl.dialects.qcirc.types import QUBIT as QUBIT
from gidnet_xdsl.dialects.qcirc.types import CregType, QubitType
from gidnet_xdsl.dialects.qcirc.types import is_qubit as is_qubit
from gidnet_xdsl.dialects.qcirc.types import register_size as register_size
from gidnet_xdsl.dialects.qcirc.verifier import verify_circuits

__all__ = [
    "QCIRC",
    "AllocOp",
    "BarrierOp",
    "CregOp",
    "CregType",
    "DeallocOp",
    "DefineOp",
    "DelayOp",
    "GateOp",
    "GlobalPhaseOp",
    "LoadIntOp",
    "LoadOp",
    "MeasureOp",
    "QubitType",
    "ResetOp",
    "StoreOp",
    "YieldOp",
    "gate_properties",
]

INPUT_NAME = "qcirc.name"
INPUT_TYPE = "qcirc.type"
LABEL = "qiskit.label"
VARIANT = "qcirc.variant"
"""On a measurement or reset: the name of the device's instruction that does it, such as `measure_2`."""

# What a reader could not keep, for the equivalence check.
ERROR = "qcirc.error"
"""On a definition: the distance of its body from the gate that it stands for, in the operator norm."""
INEXACT = "qcirc.inexact"
"""On a function: reasons why it may not mean what its source did."""
LOST = "qcirc.lost"
"""On a function: the variables of its source that end with a measured value, but are no results."""
ASSUMED = "qcirc.assumed"
"""On a function: which meaning was taken where its source has several."""
LAYOUT = "qcirc.layout"
"""On the function of a transpiled circuit: for each virtual qubit, the number of the qubit on which it ends."""

MODULE_RULES.append(verify_circuits)

QCIRC = Dialect(
    "qcirc",
    [
        CregOp,
        AllocOp,
        DeallocOp,
        GateOp,
        GlobalPhaseOp,
        MeasureOp,
        ResetOp,
        BarrierOp,
        DelayOp,
        StoreOp,
        LoadOp,
        LoadIntOp,
        DefineOp,
        YieldOp,
    ],
    [QubitType, CregType],
)
