"""The patterns that `canonicalize` applies to `qcirc`.

Each matches ops that follow one another directly on all their wires, so none reaches across a barrier.
None touches an op with attributes.
All keep the exact unitary, global phase included, and so hold inside gate definitions too.
"""

from collections.abc import Sequence

from xdsl.ir import Operation, SSAValue
from xdsl.pattern_rewriter import PatternRewriter, RewritePattern, op_type_rewrite_pattern

from gidnet_xdsl.analysis.barriers import BarrierFinder
from gidnet_xdsl.dialects.qcirc import CONTROLS, AllocOp, GateOp, Modifier, ResetOp
from gidnet_xdsl.dialects.qcirc.classical import angle_op, constant_angle, float_constant
from gidnet_xdsl.dialects.qcirc.gates import GATES, GateFacts


def _facts(op: GateOp) -> GateFacts | None:
    return GATES.get(op.standard_name or "")


def _controls(op: GateOp) -> list[Modifier]:
    return [modifier for modifier in op.modifiers if modifier in CONTROLS]


def _direction(op: GateOp) -> int:
    """1 for the gate itself, -1 for its inverse, and 0 for any other power."""
    powers = [modifier for modifier in op.modifiers if modifier not in CONTROLS]
    return (-1) ** len(powers) if all(power in ("inv", -1.0) for power in powers) else 0


def _gate_just_before(op: GateOp) -> GateOp | None:
    """The gate, under the same controls, whose qubits are exactly those of `op`."""
    qubits = list(op.qubits)
    earlier = qubits[0].owner
    if not isinstance(earlier, GateOp) or earlier.parent is not op.parent or _controls(earlier) != _controls(op):
        return None
    if earlier.attributes or op.attributes:
        return None
    facts = _facts(op)
    exchanged = [*qubits[:-2], *qubits[:-3:-1]] if facts and facts.symmetric else qubits
    return earlier if list(earlier.results) in (qubits, exchanged) else None


def _bypass(earlier: GateOp, qubits: Sequence[SSAValue]) -> list[SSAValue]:
    """What these results of `earlier` were before it."""
    before = dict[SSAValue, SSAValue](zip(earlier.results, earlier.qubits))
    return [before[qubit] for qubit in qubits]


def _same_angle(left: SSAValue, right: SSAValue) -> bool:
    return left is right or (constant_angle(left) is not None and constant_angle(left) == constant_angle(right))


class CancelInverses(RewritePattern):
    """A gate that undoes the one before it goes, together with that one."""

    @op_type_rewrite_pattern
    def match_and_rewrite(self, op: GateOp, rewriter: PatternRewriter) -> None:
        earlier = _gate_just_before(op)
        if earlier is None:
            return
        facts, directions = _facts(op), _direction(earlier) * _direction(op)
        is_named_inverse = directions == 1 and facts and facts.inverse and facts.inverse == earlier.standard_name
        is_own_inverse = (
            directions == -1 and earlier.gate == op.gate and all(map(_same_angle, earlier.angles, op.angles))
        )
        if is_named_inverse or (is_own_inverse and not BarrierFinder()(op)):
            rewriter.replace(op, (), _bypass(earlier, op.qubits))
            rewriter.erase(earlier)


class MergeRotations(RewritePattern):
    """Two rotations of one family become one, by the sum of their angles."""

    @op_type_rewrite_pattern
    def match_and_rewrite(self, op: GateOp, rewriter: PatternRewriter) -> None:
        facts = _facts(op)
        earlier = _gate_just_before(op) if facts and facts.rotation else None
        if facts is None or earlier is None or getattr(_facts(earlier), "rotation", None) != facts.rotation:
            return
        directions = _direction(earlier) * _direction(op)
        if directions == 0:
            return
        own, other = constant_angle(op.operands[0]), constant_angle(earlier.operands[0])
        total: Operation
        if own is None or other is None:
            total = angle_op("+" if directions == 1 else "-", [op.operands[0], earlier.operands[0]])
        elif abs(own) + abs(other) < 1e6:  # Beyond that, the sum would lose digits that matter.
            total = float_constant(own + directions * other)
        else:
            return
        merged = GateOp.create(
            operands=[total.results[0], *_bypass(earlier, op.qubits)],
            result_types=op.result_types,
            properties=op.properties,
        )
        rewriter.replace(op, (total, merged))
        rewriter.erase(earlier)


class DropZeroRotation(RewritePattern):
    """A rotation by exactly 0 goes."""

    @op_type_rewrite_pattern
    def match_and_rewrite(self, op: GateOp, rewriter: PatternRewriter) -> None:
        facts = _facts(op)
        if facts and facts.rotation and constant_angle(op.operands[0]) == 0 and not op.attributes:
            rewriter.replace(op, (), op.qubits)


class DropFreshReset(RewritePattern):
    """A reset of a qubit that was just allocated or reset goes."""

    @op_type_rewrite_pattern
    def match_and_rewrite(self, op: ResetOp, rewriter: PatternRewriter) -> None:
        if isinstance(op.qubit.owner, AllocOp | ResetOp) and not op.attributes:
            rewriter.replace(op, (), (op.qubit,))


PATTERNS = (CancelInverses(), MergeRotations(), DropZeroRotation(), DropFreshReset())
