"""What IBM's devices refuse although a target cannot say so. The source is IBM's guide "Execute dynamic circuits"."""

from collections.abc import Iterator, Sequence
from typing import Any

from qiskit.circuit import ClassicalRegister, ParameterExpression, QuantumCircuit
from qiskit.circuit.classical import expr

from gidnet_xdsl.device.calibration import BROADCASTS_PER_JOB
from gidnet_xdsl.errors import note
from gidnet_xdsl.interop.qiskit.conversion.variants import plain_name
from gidnet_xdsl.interop.qiskit.transpiler.control_flow import (
    AnyInstruction,
    all_instructions,
    inside,
    is_plain,
    writes_bits,
)

_WIDEST_TEST = 32


def _refusals(instruction: AnyInstruction) -> Iterator[str]:
    if instruction.name == "box":
        yield from (cause for each in instruction.operation.blocks[0].data for cause in _refusals(each))
    elif not is_plain(instruction):
        yield f"this '{instruction.name}'"
    elif instruction.is_control_flow():
        if writes_bits(instruction):
            yield "a measurement or assignment in a branch"
        if any(plain_name(each.name) == "reset" for each in inside(instruction)):
            yield "a reset in a branch"
        if (width := _tested_width(instruction.operation.condition)) > _WIDEST_TEST:
            yield f"a test of {width} bits at once (the limit is {_WIDEST_TEST})"


def _tested_width(condition: Any) -> int:
    if isinstance(condition, tuple):
        return len(condition[0]) if isinstance(condition[0], ClassicalRegister) else 1
    return max((getattr(each.type, "width", 1) for each in expr.iter_vars(condition)), default=1)


def has_only_plain_branches(circuit: QuantumCircuit) -> bool:
    """Whether nothing but measurements writes classical data, and none of those stands in a block."""
    if circuit.num_vars or "store" in circuit.count_ops():
        return False
    return not circuit.has_control_flow_op() or all(is_plain(each) and not writes_bits(each) for each in circuit.data)


def has_parameters_outside_rz(circuit: QuantumCircuit) -> bool:
    """IBM's devices are reported to refuse a dynamic circuit with those."""
    others = (each for each in all_instructions(circuit) if each.name != "rz" and not each.is_control_flow())
    return bool(circuit.num_parameters) and any(
        isinstance(value, ParameterExpression) and value.parameters for each in others for value in each.params
    )


def note_refusals(circuit: QuantumCircuit, is_ibm: bool) -> None:
    """Of a circuit that is ready for the device."""
    if not circuit.has_control_flow_op():
        return
    causes = dict.fromkeys(cause for instruction in circuit.data for cause in _refusals(instruction))
    if is_ibm and has_parameters_outside_rz(circuit):
        causes["both branches and unbound parameters outside 'rz'"] = None
    for cause in causes:
        note(f"circuit '{circuit.name}' has {cause}, which IBM's devices do not run")


def note_broadcasts(counts: Sequence[int]) -> None:
    """Of the circuits that one call returns, which are likely to be one job."""
    if sum(counts) > BROADCASTS_PER_JOB:
        remedy = "pass branches='none'" if max(counts) > BROADCASTS_PER_JOB else "split them, or pass branches='none'"
        note(
            f"the results take {sum(counts):,} broadcasts of measured bits, and a job on IBM's devices holds about "
            f"{BROADCASTS_PER_JOB:,}: {remedy}. Each result has its count in metadata['gidnet']['broadcasts']"
        )
