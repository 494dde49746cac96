"""Control flow as devices take it: no loop with known bounds, no switch and no branch in a branch."""

from collections.abc import Iterator
from typing import Any

from qiskit.circuit import QuantumCircuit

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.qiskit.conversion.exporter import exported
from gidnet_xdsl.interop.qiskit.conversion.importer import imported

AnyInstruction = Any
"""Qiskit's `CircuitInstruction` has no type that a checker can read."""


def all_instructions(circuit: QuantumCircuit) -> Iterator[AnyInstruction]:
    """With those in blocks."""
    for instruction in circuit.data:
        yield instruction
        yield from inside(instruction)


def inside(instruction: AnyInstruction) -> Iterator[AnyInstruction]:
    for block in instruction.operation.blocks if instruction.is_control_flow() else ():
        yield from all_instructions(block)


def is_plain(instruction: AnyInstruction) -> bool:
    """Whether this is no control flow, or one branch with none inside."""
    return not instruction.is_control_flow() or (
        instruction.name == "if_else" and not any(each.is_control_flow() for each in inside(instruction))
    )


def writes_bits(instruction: AnyInstruction) -> bool:
    """Whether something in its blocks does."""
    return any(each.name == "store" or (each.clbits and not each.is_control_flow()) for each in inside(instruction))


def with_plain_branches(circuit: QuantumCircuit) -> QuantumCircuit:
    """Loops are unrolled, and the arms of switches and nested branches each get a condition of their own.

    What cannot be said so stays as it is: a `while`, a `break`, or a branch that writes bits.
    """
    if not circuit.has_control_flow_op() or all(map(is_plain, circuit.data)):
        return circuit
    try:
        module, round_trip = imported(circuit, stands_alone=False)
        flat = exported(module, round_trip, flatten=True)
    except GidnetError:
        return circuit
    round_trip.note_losses(module)
    return flat
