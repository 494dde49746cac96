"""The order that steps must keep, as a DAG of plain numbers."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from xdsl.traits import is_side_effect_free

from gidnet_xdsl.analysis.bits import Access
from gidnet_xdsl.analysis.diagonal_blocks import WIDEST_BLOCK, with_diagonal_blocks
from gidnet_xdsl.analysis.timeline import Step, Timeline, is_qcirc_op
from gidnet_xdsl.dialects.qcirc import AllocOp, DeallocOp, GateOp, MeasureOp, QcircOp
from gidnet_xdsl.dialects.qcirc.gates import NEITHER
from gidnet_xdsl.reuse.dag import Dag


def dependencies(
    timeline: Timeline, steps: Sequence[Step], commute: bool, kept: Collection[int] = (), widest: int = WIDEST_BLOCK
) -> tuple[Dag, list[Step | None]]:
    """The DAG of `steps`, and the step of each node. The lifetimes in `kept` stay alive to the end."""
    graph = _Graph(timeline.lifetimes, commute)
    for lifetime, source in enumerate(timeline.sources):
        if type(source.owner) is not AllocOp:
            graph.start(lifetime, None)
    for step in with_diagonal_blocks(steps, widest) if commute else steps:
        if type(step.op) is GateOp:
            graph.add(step)
        elif type(step.op) is MeasureOp:
            _, outcome = step.op.results
            graph.producer[id(outcome)] = graph.add(step)
        elif type(step.op) is AllocOp:
            graph.start(step.outs[0], step)
        elif type(step.op) is DeallocOp:
            graph.end(step.ins[0], step)
        else:
            graph.add_other(step)
    for lifetime in timeline.terminator.ins:
        graph.end(lifetime, None)
    live_in = frozenset(q for q, node in enumerate(graph.starts) if graph.steps[node] is None)
    live_out = frozenset(q for q, node in enumerate(graph.ends) if graph.steps[node] is None).union(kept)
    qubits = [() if step is None or type(step.op) is DeallocOp else step.ins for step in graph.steps]
    durations = [0 if step is None else step.duration for step in graph.steps]
    dag = Dag(graph.predecessors, qubits, durations, graph.starts, graph.ends, live_in, live_out)
    return dag, graph.steps


@dataclass
class _RegisterHistory:
    """Accesses to one register. Whole-register ones are chained, so each costs only what is new."""

    whole_write: list[int] = field(default_factory=list)
    whole_reads: list[int] = field(default_factory=list)
    writes: list[int] = field(default_factory=list)
    last_write: dict[int, int] = field(default_factory=dict)
    reads: defaultdict[int, list[int]] = field(default_factory=lambda: defaultdict(list))


class _Graph:
    def __init__(self, lifetimes: int, commute: bool) -> None:
        self.commute = commute
        self.predecessors: list[tuple[int, ...]] = []
        self.steps: list[Step | None] = []
        self.starts = [0] * lifetimes
        self.ends = [0] * lifetimes
        # Per wire: the current run of ops with one axis, and the node that stands for the run before.
        self.run: list[list[int]] = [[] for _ in range(lifetimes)]
        self.axis = [NEITHER] * lifetimes
        self.before = [0] * lifetimes
        # These two go by the `id` of a value, since xDSL hashes in Python.
        self.producer: dict[int, int] = {}
        self.registers: defaultdict[int, _RegisterHistory] = defaultdict(_RegisterHistory)
        self.last_unknown_effect: list[int] = []

    def _node(self, predecessors: Sequence[int], step: Step | None = None) -> int:
        self.predecessors.append(tuple(predecessors))
        self.steps.append(step)
        return len(self.steps) - 1

    def _joined(self, nodes: list[int]) -> int:
        """One node that follows all of `nodes`, which keeps edges between two groups linear."""
        return nodes[0] if len(nodes) == 1 else self._node(nodes)

    def start(self, lifetime: int, step: Step | None) -> None:
        self.starts[lifetime] = self._node([], step)
        self.run[lifetime] = [self.starts[lifetime]]

    def end(self, lifetime: int, step: Step | None) -> None:
        self.ends[lifetime] = self._node(self.run[lifetime], step)

    def add(self, step: Step, after: Sequence[int] = ()) -> int:
        """A step follows the previous run of each of its wires, but not the others in its own run."""
        run, current_axis, before, commute = self.run, self.axis, self.before, self.commute
        predecessors = [*after]
        for wire, axis in zip(step.ins, step.axes):
            if axis == NEITHER or not commute:
                predecessors += run[wire]
                run[wire], current_axis[wire] = [], NEITHER
                continue
            if axis != current_axis[wire]:
                before[wire] = self._joined(run[wire])
                run[wire], current_axis[wire] = [], axis
            predecessors.append(before[wire])
        if step.uses:
            predecessors += [self.producer[id(value)] for value in step.uses]
        for access in step.accesses:
            predecessors += self._conflicts(access)
        node = len(self.steps)
        self.predecessors.append(tuple(predecessors))
        self.steps.append(step)
        for wire in step.ins:
            run[wire].append(node)
        for access in step.accesses:
            self._record(access, node)
        return node

    def add_other(self, step: Step) -> None:
        """Add a step that may have classical results, effects of its own, or qubits that it makes or keeps."""
        op = step.op
        if is_qcirc_op(op):
            node = self.add(step)
        else:
            made = step.outs[len(step.ins) :]
            unknown = _has_unknown_effects(step)
            node = self.add(step, [self.starts[q] for q in made] + (self.last_unknown_effect if unknown else []))
            if unknown:
                self.last_unknown_effect = [node]
            for lifetime in made:
                self.run[lifetime] = [node]
            for lifetime in set(step.ins).difference(step.outs):
                self.end(lifetime, None)
        for result in op.results:
            self.producer[id(result)] = node

    def _conflicts(self, access: Access) -> list[int]:
        """Earlier accesses that this one must follow: all that overlap it, except that reads commute."""
        history = self.registers[id(access.register)]
        found = list(history.whole_write)
        if access.bit is None:
            if history.writes:
                history.writes = [self._joined(history.writes)]
            found += history.writes
        elif access.bit in history.last_write:
            found.append(history.last_write[access.bit])
        if access.writes:
            if history.whole_reads:
                history.whole_reads = [self._joined(history.whole_reads)]
            found += history.whole_reads
            for bit in history.reads if access.bit is None else (access.bit,):
                found += history.reads.get(bit, ())
        return found

    def _record(self, access: Access, node: int) -> None:
        history = self.registers[id(access.register)]
        if access.bit is None and access.writes:
            self.registers[id(access.register)] = _RegisterHistory(whole_write=[node])
        elif access.bit is None:
            history.whole_reads.append(node)
        elif access.writes:
            history.writes.append(node)
            history.last_write[access.bit] = node
            history.reads.pop(access.bit, None)
        else:
            history.reads[access.bit].append(node)


def _has_unknown_effects(step: Step) -> bool:
    return any(
        not isinstance(op, QcircOp) and op.dialect_name() != "scf" and not is_side_effect_free(op)
        for op in step.op.walk()
    )
