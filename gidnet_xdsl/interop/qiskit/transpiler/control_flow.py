"""Control flow as devices take it: no loop with known bounds, no switch and no branch in a branch."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from qiskit.circuit import IfElseOp, QuantumCircuit
from qiskit.circuit.classical import expr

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
        nested = exported(module, round_trip)
    except GidnetError:
        return circuit
    round_trip.note_losses(module)
    result = nested.copy_empty_like()
    for instruction in nested.data:
        has_loop = any(each.name == "while_loop" for each in (instruction, *_inner(instruction)))
        if _is_plain(instruction) or has_loop or _writes_bits(instruction):
            result.append(instruction, copy=False)
        else:
            _add_arms(result, instruction.operation, None)
    return result


def _add_arms(result: QuantumCircuit, branch: IfElseOp, outer: Any) -> None:
    """The blocks come from Qiskit's builder, so they have the circuit's own bits."""
    condition: Any = branch.condition
    test = condition if isinstance(condition, expr.Expr) else expr.lift_legacy_condition(condition)
    for block, holds in zip(branch.blocks, (test, expr.logic_not(test))):
        guard = holds if outer is None else expr.logic_and(outer, holds)
        for is_branch, run in groupby(block.data, lambda each: each.name == "if_else"):
            if is_branch:
                for each in run:
                    _add_arms(result, each.operation, guard)
            else:
                with result.if_test(guard):
                    for each in run:
                        result.append(each, copy=False)


def beyond_ibm(circuit: QuantumCircuit) -> str | None:
    """What IBM's devices would refuse of this circuit's control flow, although a target cannot say so."""
    for instruction in circuit.data if circuit.has_control_flow_op() else ():
        if instruction.name == "if_else" and _writes_bits(instruction):
            return "a measurement or assignment in a branch"
        if instruction.name != "box" and not _is_plain(instruction):
            return f"this '{instruction.name}'"
    return None
