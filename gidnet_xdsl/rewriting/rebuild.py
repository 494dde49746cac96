"""Writes a new order of steps back into their block, moving the ops and rewiring their qubits."""

from collections.abc import Sequence

from xdsl.ir import Operation, SSAValue

from gidnet_xdsl.analysis.timeline import Step, Timeline, ops_of, outer_values
from gidnet_xdsl.dialects.qcirc import QcircOp, is_qubit
from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder


class Rebuilder(CircuitBuilder):
    """Empties a block, then takes its steps back one by one. New ops can be built in between.

    Steps that are not placed are gone after `finish`.
    """

    def __init__(self, timeline: Timeline, wire_of: Sequence[int] | None = None) -> None:
        super().__init__(timeline.block)
        self._timeline = timeline
        self.wire_of = list(range(timeline.lifetimes) if wire_of is None else wire_of)
        self._old_ops = [self.block.detach_op(op) for op in ops_of(self.block)]
        self.block.add_ops(timeline.prologue)
        for lifetime, source in enumerate(timeline.sources):
            if source.owner is self.block:
                self.values[self.wire_of[lifetime]] = source

    def place(self, step: Step) -> None:
        if step.parts:
            for part in step.parts:
                self.place(part)
            return
        op, values, wire_of = step.op, self.values, self.wire_of
        qubits = tuple([values[wire_of[lifetime]] for lifetime in step.ins])
        if isinstance(op, QcircOp):
            # Every op of ours has its qubits as its last operands and its first results.
            operands = tuple(op.operands)
            if qubits and operands[-len(qubits) :] != qubits:
                op.operands = operands[: -len(qubits)] + qubits
            results = op.results
        else:
            _rewire(op, qubits)
            results = filter(is_qubit, op.results)
        for lifetime, result in zip(step.outs, results):
            values[wire_of[lifetime]] = result
        self.block.add_op(op)
        if step.store is not None:
            self.block.add_op(step.store)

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
    for step in steps:
        builder.place(step)
    builder.finish()
