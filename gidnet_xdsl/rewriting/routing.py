"""Writes a route into a function, whose wires are then a device's qubits."""

from collections.abc import Sequence

from gidnet_xdsl.analysis.problem import Problem
from gidnet_xdsl.device.routing.route import Clear, Move, Route, Run, Swap, replay
from gidnet_xdsl.dialects.qcirc import AllocOp, DeallocOp
from gidnet_xdsl.rewriting.rebuild import Rebuilder


def follow(route: Route, problem: Problem, qubit_at: Sequence[int], device_qubits: int) -> None:
    """Rebuild the problem's function on `device_qubits` wires, of which `qubit_at` names those of the sites."""
    builder = Rebuilder(problem.timeline)
    for _ in range(device_qubits):
        builder.alloc()
    for event, sites in replay(route, problem.dag):
        match event:
            case Run(node):
                step = problem.step_of[node]
                if step is not None and not isinstance(step.op, AllocOp | DeallocOp):
                    for lifetime, site in zip(step.ins, sites):
                        builder.wire_of[lifetime] = qubit_at[site]
                    builder.place(step)
            case Clear(site):
                builder.reset(qubit_at[site])
            case Swap(source, target):
                builder.standard_gate("swap", (), (qubit_at[source], qubit_at[target]))
            case Move(source, target):
                builder.standard_gate("cx", (), (qubit_at[source], qubit_at[target]))
                builder.standard_gate("cx", (), (qubit_at[target], qubit_at[source]))
    for wire in range(device_qubits):
        builder.dealloc(wire)
    builder.finish()
