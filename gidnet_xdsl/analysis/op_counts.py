"""What each step asks of a device: how many gates, measurements, resets and branches."""

from collections.abc import Iterable
from functools import reduce

from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Operation

from gidnet_xdsl.analysis.timeline import Step, flattened
from gidnet_xdsl.device.calibration import SECONDS_IN
from gidnet_xdsl.device.op_counts import OpCounts
from gidnet_xdsl.dialects.qcirc import CONTROLS, DelayOp, GateOp, MeasureOp, ResetOp, definitions_of
from gidnet_xdsl.dialects.qcirc.classical import constant_angle

_NOTHING = OpCounts()
_TOFFOLI = OpCounts(one_qubit=9, two_qubit=6, entanglers=6)
_ENTANGLERS = {"cx": 1, "cy": 1, "cz": 1, "ch": 1, "swap": 3}


class OpCounter:
    def __init__(self, module: ModuleOp) -> None:
        self._defined: dict[str, OpCounts] = {}
        for name, definition in definitions_of(module).items():
            if definition.body.blocks:
                self._defined[name] = self._total(definition.body.ops)

    def of(self, step: Step | None) -> OpCounts:
        return _NOTHING if step is None else self._total(part.op for part in flattened([step]))

    def _total(self, ops: Iterable[Operation]) -> OpCounts:
        return reduce(OpCounts.plus, map(self._of_op, ops), _NOTHING)

    def _of_op(self, op: Operation) -> OpCounts:
        match op:
            case GateOp():
                return self._of_gate(op)
            case MeasureOp():
                return OpCounts(measurements=1)
            case ResetOp():
                return OpCounts(resets=1)
            case DelayOp():
                return OpCounts(idle=(constant_angle(op.duration) or 0) * SECONDS_IN.get(op.unit.data, 0))
        inside = self._total(inner for region in op.regions for block in region.blocks for inner in block.ops)
        return inside.plus(OpCounts(branches=int(op.name in ("scf.if", "scf.while"))))

    def _of_gate(self, op: GateOp) -> OpCounts:
        """A defined gate costs its body. Any other on n > 2 qubits costs 2n - 5 Toffoli gates."""
        count = len(op.results)
        if op.standard_name is None and op.gate_name in self._defined and not set(CONTROLS) & set(op.modifiers):
            return self._defined[op.gate_name]
        if count == 1:
            return OpCounts(one_qubit=1)
        if count == 2:
            return OpCounts(two_qubit=1, entanglers=_ENTANGLERS.get(op.standard_name or "", 2))
        return _NOTHING.plus(_TOFFOLI, 2 * count - 5)
