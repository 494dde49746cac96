"""Control flow as devices take it: no loop with known bounds, no switch and no branch in a branch."""

from collections.abc import Iterator
from typing import Any

from qiskit.circuit import QuantumCircuit

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.qiskit.conversion.exporter import exported
from gidnet_xdsl.interop.qiskit.conversion.importer import imported

_Instruction = Any  # Qiskit's `CircuitInstruction` has no type that a checker can read.


def _inner(instruction: _Instruction) -> Iterator[_Instruction]:
    for block in instruction.operation.blocks if instruction.is_control_flow() else ():
        for each in block.data:
            yield each
            yield from _inner(each)


def _writes_bits(instruction: _Instruction) -> bool:
    return any(each.name == "store" or (each.clbits and not each.is_control_flow()) for each in _inner(instruction))


def _is_plain(instruction: _Instruction) -> bool:
    """Whether this is no control flow, or one branch with none inside."""
    is_branch = instruction.name == "if_else"
    return not instruction.is_control_flow() or (
        is_branch and not any(each.is_control_flow() for each in _inner(instruction))
    )


def with_plain_branches(circuit: QuantumCircuit) -> QuantumCircuit:
    """Loops are unrolled, and the arms of switches and nested branches each get a condition of their own.

    What cannot be said so stays as it is: a `while`, a `break`, or a branch that writes bits.
    """
    if not circuit.has_control_flow_op() or all(map(_is_plain, circuit.data)):
        return circuit
    try:
        module, round_trip = imported(circuit, stands_alone=False)
        flat = exported(module, round_trip, flatten=True)
    except GidnetError:
        return circuit
    round_trip.note_losses(module)
    return flat


def beyond_ibm(circuit: QuantumCircuit) -> str | None:
    """What IBM's devices would refuse of this circuit's control flow, although a target cannot say so."""
    for instruction in circuit.data if circuit.has_control_flow_op() else ():
        if instruction.name == "if_else" and _writes_bits(instruction):
            return "a measurement or assignment in a branch"
        if instruction.name != "box" and not _is_plain(instruction):
            return f"this '{instruction.name}'"
    return None
