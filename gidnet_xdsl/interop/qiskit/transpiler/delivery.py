"""The chosen candidate as the user gets it: with its metadata, its report, and notes on what to beware of."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from qiskit.circuit import QuantumCircuit

from gidnet_xdsl.device.broadcasts import one_bit_broadcasts
from gidnet_xdsl.interop.qiskit.conversion.parameters import keep_all
from gidnet_xdsl.interop.qiskit.transpiler.candidates import Candidate
from gidnet_xdsl.interop.qiskit.transpiler.ibm_rules import note_refusals
from gidnet_xdsl.interop.qiskit.transpiler.reuse_pass import unsearched_report
from gidnet_xdsl.interop.qiskit.transpiler.selection import Selection
from gidnet_xdsl.interop.qiskit.transpiler.small_angles import note_small_angles
from gidnet_xdsl.reporting.report import Report


def delivered(selection: Selection, best: Candidate) -> QuantumCircuit:
    """The chosen circuit, with the name, metadata and parameters of the given one."""
    circuit, given, request, stages = best.circuit, selection.given, selection.request, selection.builder.stages
    if best.variant is not None:
        best.variant.round_trip.note_losses(best.variant.module)
    note_small_angles(stages.unrolled(selection.circuit), given.name, stages.resynthesises)
    if request.scheduling_method is not None:
        circuit = stages.with_idle_time(circuit, request.scheduling_method)
    circuit.name = given.name
    circuit.metadata = {**given.metadata, "gidnet": summary(selection, best)}
    keep_all(circuit, given.parameters)
    note_refusals(circuit, request.is_ibm)
    return circuit


def summary(selection: Selection, best: Candidate) -> dict[str, Any]:
    """What `metadata["gidnet"]` holds."""
    circuit, alone = best.circuit, selection.qiskit_alone
    without = min((each.estimate.faults for each in selection.candidates if not each.resets), default=None)
    is_dynamic = circuit.has_control_flow_op()
    measured = _measured_qubits(
        circuit, *({bit: i for i, bit in enumerate(b)} for b in (circuit.qubits, circuit.clbits))
    )
    return {
        "reuse": best.resets > 0,
        "width": selection.given.num_qubits if best.report is None else best.report.qubits_after,
        "resets": best.resets,
        "placement": str(best.placement),
        "rewritten": best.variant is not None and best.variant.is_rewritten,
        "branches": circuit.count_ops().get("if_else", 0),
        "broadcasts": one_bit_broadcasts(selection.builder.hardware.operations(circuit)) if is_dynamic else 0,
        "measured_qubits": [measured.get(bit) for bit in range(circuit.num_clbits)],
        "duration": best.estimate.seconds,
        "expected_faults": best.estimate.faults,
        "expected_faults_without_reuse": without,
        "expected_faults_qiskit_alone": alone and alone.estimate.faults,
    }


def _measured_qubits(block: QuantumCircuit, wire: Mapping[Any, int], bit: Mapping[Any, int]) -> dict[int, int]:
    """For each bit, the physical qubit of the last measurement into it."""
    found: dict[int, int] = {}
    for instruction in (each for each in block.data if each.clbits):
        qubits, bits = [wire[each] for each in instruction.qubits], [bit[each] for each in instruction.clbits]
        if instruction.is_control_flow():
            for inner in instruction.operation.blocks:
                found |= _measured_qubits(inner, dict(zip(inner.qubits, qubits)), dict(zip(inner.clbits, bits)))
        elif instruction.name.startswith("measure"):
            found[bits[0]] = qubits[0]
    return found


def report_of(selection: Selection, best: Candidate) -> Report:
    report = best.report
    if report is None:
        depth = best.circuit.depth(lambda each: each.name not in ("delay", "barrier"))
        report = replace(unsearched_report(selection.given), depth_after=depth)
    return replace(report, expected_faults=best.estimate.faults, duration=best.estimate.seconds)
