"""Writes a new order of steps back into their block, moving the ops and rewiring their qubits."""

from collections.abc import Sequence

from xdsl.ir import Operation, SSAValue

from gidnet_xdsl.analysis.links import operands_of
from gidnet_xdsl.analysis.timeline import Step, Timeline, flattened, is_qcirc_op, outer_values
from gidnet_xdsl.dialects.qcirc import GateOp, MeasureOp, ResetOp, is_qubit
from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder
from gidnet_xdsl.rewriting.relinking import append, emptied, set_last_operands

_PLAIN = (GateOp, MeasureOp, ResetOp)


class Rebuilder(CircuitBuilder):
    """Empties a block, then takes its steps back one by one. New ops can be built in between.

    Steps that are not placed are gone after `finish`.
    """

    def __init__(self, timeline: Timeline, wire_of: Sequence[int] | None = None) -> None:
        super().__init__(timeline.block)
        self._timeline = timeline
        self.wire_of = list(range(timeline.lifetimes) if wire_of is None else wire_of)
        self._old_ops = emptied(self.block)
        append(self.block, timeline.prologue)
        for lifetime, source in enumerate(timeline.sources):
            if source.owner is self.block:
                self.values[self.wire_of[lifetime]] = source

    def place(self, *steps: Step) -> None:
        values, wire_of = self.values, self.wire_of
        ops: list[Operation] = []
        for step in flattened(steps):
            op, ins = step.op, step.ins
            ops.append(op)
            if step.store is not None:
                ops.append(step.store)
            # Every op of ours has its qubits as its last operands and its first results. Most need no rewiring.
            if len(ins) == 1 and type(op) in _PLAIN:
                wire, operands = wire_of[ins[0]], [*operands_of(op)]
                if not operands or operands[-1] is not values[wire]:
                    set_last_operands(op, (values[wire],))
                values[wire] = next(iter(op.results))
                continue
            if len(ins) == 2 and type(op) is GateOp:
                first, second = wire_of[ins[0]], wire_of[ins[1]]
                if [*operands_of(op)][-2:] != (pair := [values[first], values[second]]):
                    set_last_operands(op, pair)
                values[first], values[second] = op.results
                continue
            qubits = [values[wire_of[lifetime]] for lifetime in ins]
            if is_qcirc_op(op):
                if qubits:
                    set_last_operands(op, qubits)
                results = op.results
            else:
                _rewire(op, qubits)
                results = filter(is_qubit, op.results)
            for lifetime, result in zip(step.outs, results):
                values[wire_of[lifetime]] = result
        append(self.block, ops)

    def finish(self) -> None:
        self.place(self._timeline.terminator)
        super().finish()
        for op in self._old_ops:
            if op.parent is None:
                op.drop_all_references()


def _rewire(op: Operation, qubits: Sequence[SSAValue]) -> None:
    replacement = dict(zip(filter(is_qubit, outer_values(op)), qubits))
    if any(old is not new for old, new in replacement.items()):
        for inner in op.walk():
            inner.operands = [replacement.get(value, value) for value in inner.operands]


def rebuild(timeline: Timeline, steps: Sequence[Step], wire_of: Sequence[int] | None = None) -> None:
    """Make `steps` the body of the timeline's block."""
    builder = Rebuilder(timeline, wire_of)
    builder.place(*steps)
    builder.finish()
