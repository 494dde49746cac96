"""The last choices on a circuit that the device can already run: how to reset, and when to measure."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from qiskit.circuit import CircuitInstruction, Delay, IfElseOp, QuantumCircuit

from gidnet_xdsl.device.calibration import DEFAULT_FEED_FORWARD, Cost, branch_cost
from gidnet_xdsl.device.cost_model import Estimate, Operation, Role, estimate, latest_starts, waits
from gidnet_xdsl.device.padding import padding
from gidnet_xdsl.interop.qiskit.conversion.variants import plain_name
from gidnet_xdsl.interop.qiskit.transpiler.hardware import Hardware

_SHORTEST_DELAY = 20e-9  # Less saves nothing that could be measured.


class _Entry(NamedTuple):
    instruction: Any
    operation: Operation
    replaces: int | None = None
    """For a flip, the position of the reset that it stands for."""


def scheduled(circuit: QuantumCircuit, hardware: Hardware) -> tuple[QuantumCircuit, Estimate]:
    """The circuit with conditional flips in place of resets, and with delays, wherever they save faults."""
    plain = [_with_best_variant(_Entry(*each), hardware) for each in zip(circuit.data, hardware.operations(circuit))]
    flips = _resets_after_measurements(plain) if hardware.has_branches else {}
    versions = [plain, _padded(_flipped(plain, flips, hardware), hardware)]
    if slow := _flips_that_wait_too_long(versions[-1], plain, hardware):
        rest = {reset: measure for reset, measure in flips.items() if reset not in slow}
        versions.append(_padded(_flipped(plain, rest, hardware), hardware))
    estimates = [estimate([entry.operation for entry in version], hardware.coherence) for version in versions]
    # Rounding alone must not bring in delays.
    best = min(range(len(versions)), key=lambda index: round(estimates[index].faults, 9))
    result = circuit.copy_empty_like()
    for entry in versions[best]:
        result.append(entry.instruction, copy=False)
    return result, estimates[best]


def _with_best_variant(entry: _Entry, hardware: Hardware) -> _Entry:
    instruction, operation, _ = entry
    if instruction.name not in ("measure", "reset"):
        return entry
    name = hardware.best(instruction.name, operation.qubits[0])
    if name is None or name == instruction.name:
        return entry
    variant = instruction.replace(operation=hardware.given.operation_from_name(name))
    return _Entry(variant, operation._replace(cost=hardware.cost(name, operation.qubits)))


def _resets_after_measurements(entries: Sequence[_Entry]) -> dict[int, int]:
    """For each reset of a qubit that was just measured, the position of that measurement."""
    previous: dict[int, int] = {}
    found: dict[int, int] = {}
    for position, (_, operation, _) in enumerate(entries):
        before = previous.get(operation.qubits[0]) if operation.role is Role.RESET else None
        if before is not None and plain_name(entries[before].instruction.name) == "measure":
            found[position] = before
        previous.update(dict.fromkeys(operation.qubits, position))
    return found


def _flipped(entries: Sequence[_Entry], flips: dict[int, int], hardware: Hardware) -> list[_Entry]:
    """Each flip comes straight after its measurement, where the bit cannot have changed."""
    reset_after = {measure: reset for reset, measure in flips.items()}
    result: list[_Entry] = []
    for position, entry in enumerate(entries):
        if position not in flips:
            result.append(entry)
        if position in reset_after:
            qubits, bits = entry.instruction.qubits, entry.instruction.clbits
            body = QuantumCircuit(list(qubits), list(bits))
            body.x(0)
            cost = branch_cost(hardware.cost("x", entry.operation.qubits), DEFAULT_FEED_FORWARD)
            flip = CircuitInstruction(IfElseOp((bits[0], True), body), qubits, bits)
            result.append(_Entry(flip, entry.operation._replace(cost=cost, role=Role.FLIP), reset_after[position]))
    return result


def _flips_that_wait_too_long(
    entries: Sequence[_Entry], plain: Sequence[_Entry], hardware: Hardware
) -> Collection[int]:
    """A reset wipes out the wait before it, and a flip does not."""
    operations = [entry.operation for entry in entries]
    wait_before = {(position, qubit): wait for position, qubit, wait in waits(operations, latest_starts(operations))}
    flip_on: dict[int, _Entry] = {}
    slow: set[int] = set()
    for position, entry in enumerate(entries):
        for qubit in () if entry.operation.role is Role.IDLE else entry.operation.qubits:
            flip = flip_on.pop(qubit, None)
            if flip is not None and flip.replaces is not None:
                wait, reset = wait_before.get((position, qubit), 0), plain[flip.replaces].operation.cost
                has_time = wait + flip.operation.cost.seconds >= 0.8 * reset.seconds
                if has_time and hardware.coherence[qubit].faults(wait) + flip.operation.cost.faults > reset.faults:
                    slow.add(flip.replaces)
            if entry.replaces is not None:
                flip_on[qubit] = entry
    return slow


def _padded(entries: list[_Entry], hardware: Hardware) -> list[_Entry]:
    target = hardware.given
    if not hardware.is_timed:
        return entries
    timing = target.timing_constraints()
    grain = math.lcm(timing.granularity, timing.pulse_alignment, timing.acquire_alignment)
    after: defaultdict[int, list[_Entry]] = defaultdict(list)
    for position, qubit, seconds in padding([entry.operation for entry in entries], hardware.coherence):
        if target.dt:
            ticks = int(seconds / target.dt + 1e-6) // grain * grain
            seconds = ticks * target.dt * (ticks >= timing.min_length)
            delay = Delay(max(ticks, 0), "dt")
        else:
            delay = Delay(max(seconds, 0), "s")
        if seconds >= _SHORTEST_DELAY and target.instruction_supported("delay", (qubit,)):
            instruction, operation, _ = entries[position]
            on = instruction.qubits[operation.qubits.index(qubit)]
            after[position].append(
                _Entry(CircuitInstruction(delay, (on,)), Operation((qubit,), (), Cost(0, seconds), Role.IDLE))
            )
    return [each for position, entry in enumerate(entries) for each in (entry, *after.get(position, ()))]
