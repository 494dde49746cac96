"""A function as the placement search sees it, and a route written back, so that its wires are a device's qubits."""

from collections.abc import Sequence
from typing import cast

from xdsl.dialects.builtin import ModuleOp, UnitAttr

from gidnet_xdsl.analysis.op_counts import OpCounter
from gidnet_xdsl.analysis.problem import Problem
from gidnet_xdsl.device.op_counts import OpCounts
from gidnet_xdsl.device.routing.route import Clear, Move, Route, Run, Swap, replay
from gidnet_xdsl.device.routing.virtual_circuit import VirtualCircuit
from gidnet_xdsl.dialects.qcirc import AllocOp, DeallocOp, ResetOp
from gidnet_xdsl.rewriting.conditional_reset import drop_undone_resets, make_conditional
from gidnet_xdsl.rewriting.rebuild import Rebuilder

_FIRST_RESET = "qcirc.first_reset"


def keep_first_resets(module: ModuleOp) -> None:
    """Mark each reset of a new qubit, so that no pass drops it. A device's qubits may not start in |0>."""
    for op in module.walk():
        if isinstance(op, ResetOp) and isinstance(op.qubit.owner, AllocOp) and not op.attributes:
            op.attributes[_FIRST_RESET] = UnitAttr()


def virtual_circuit(module: ModuleOp, problem: Problem) -> VirtualCircuit:
    """A first reset is no op of its own here, since the search clears a physical qubit in its place."""
    counter, dag = OpCounter(module), problem.dag
    first = {node for node, step in enumerate(problem.step_of) if step and _FIRST_RESET in step.op.attributes}
    op_counts = [OpCounts() if node in first else counter.of(step) for node, step in enumerate(problem.step_of)]
    return VirtualCircuit(dag, op_counts, frozenset(dag.qubits[node][0] for node in first))


def follow(route: Route, problem: Problem, qubit_at: Sequence[int], device_qubits: int) -> None:
    """Rebuild the problem's function on `device_qubits` wires. `qubit_at` has the wire of each physical qubit."""
    builder = Rebuilder(problem.timeline)
    for _ in range(device_qubits):
        builder.alloc()
    conditional: list[ResetOp] = []
    for event, physical_qubits in replay(route, problem.dag):
        match event:
            case Run(node):
                step = problem.step_of[node]
                if step and not isinstance(step.op, AllocOp | DeallocOp) and _FIRST_RESET not in step.op.attributes:
                    for lifetime, physical in zip(step.ins, physical_qubits):
                        builder.wire_of[lifetime] = qubit_at[physical]
                    builder.place(step)
            case Clear(physical, by_branch):
                builder.reset(qubit_at[physical])
                conditional += [cast(ResetOp, builder.values[qubit_at[physical]].owner)] * by_branch
            case Swap(source, target):
                builder.standard_gate("swap", (), (qubit_at[source], qubit_at[target]))
            case Move(source, target):
                builder.standard_gate("cx", (), (qubit_at[source], qubit_at[target]))
                builder.standard_gate("cx", (), (qubit_at[target], qubit_at[source]))
    for wire in range(device_qubits):
        builder.dealloc(wire)
    builder.finish()
    drop_undone_resets(builder.block)
    make_conditional(reset for reset in conditional if reset.parent is not None)
