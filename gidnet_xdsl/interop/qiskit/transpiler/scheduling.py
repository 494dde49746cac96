"""The last choices on a circuit that the device can already run.

They are which instruction measures and resets each qubit, which measurements share a broadcast, when each finished
qubit is measured, and where echoes go.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from qiskit.circuit import CircuitInstruction, Delay, QuantumCircuit
from qiskit.circuit.library import Barrier, XGate

from gidnet_xdsl.device.alap import Moment, Operation, Role, moments_of, tested_measurements
from gidnet_xdsl.device.broadcasts import grouped
from gidnet_xdsl.device.calibration import Cost
from gidnet_xdsl.device.decoupling import echoes
from gidnet_xdsl.device.faults import Estimate, Noise, Schedule
from gidnet_xdsl.device.padding import padding
from gidnet_xdsl.interop.qiskit.transpiler.delays import time_step
from gidnet_xdsl.interop.qiskit.transpiler.hardware import Hardware
from gidnet_xdsl.interop.qiskit.transpiler.ibm_rules import has_only_plain_branches

_SHORTEST_DELAY = 20e-9  # A measurement that is less early saves nothing that could be seen.
# An early readout disturbs its neighbours, which can outweigh the wait that it saves, but only in a short circuit.
_ALWAYS_PADDED = 2000
_ROUNDING = 1e-6  # Of a time step. A time that is this much short of a whole step counts as one.


class _Entry(NamedTuple):
    instruction: Any
    """None for one that is added here, which is built only if its version of the circuit is chosen."""
    operation: Operation


def scheduled(circuit: QuantumCircuit, hardware: Hardware, decouple: bool) -> tuple[QuantumCircuit, Estimate]:
    scheduler = _Scheduler(hardware)
    entries = scheduler.with_best_variants(circuit)
    versions = [entries]
    if hardware.is_timed:
        orders = scheduler.groupings(entries) if has_only_plain_branches(circuit) else [entries]
        padded = [scheduler.padded(each, hardware.noise) for each in orders]
        versions = [*versions * (len(entries) < _ALWAYS_PADDED), *padded]
    schedules = [Schedule(_operations(each), hardware.noise) for each in versions]
    # Rounding alone must not bring in delays.
    faults = [round(each.estimate(decouple).faults, 9) for each in schedules] if len(versions) > 1 else [0.0]
    entries, schedule = versions[best := faults.index(min(faults))], schedules[best]
    if decouple and hardware.noise.pulses:
        entries = scheduler.echoed(entries, schedule)
        schedule = Schedule(_operations(entries), hardware.noise)
    return scheduler.written(entries, circuit.copy_empty_like()), schedule.estimate()


def _operations(entries: Iterable[_Entry]) -> list[Operation]:
    return [entry.operation for entry in entries]


class _Scheduler:
    def __init__(self, hardware: Hardware) -> None:
        self.hardware, self.target = hardware, hardware.given
        self.step, self.shortest = time_step(self.target), self.target.timing_constraints().min_length

    def with_best_variants(self, circuit: QuantumCircuit) -> list[_Entry]:
        entries: list[_Entry] = []
        just_measured: dict[int, int] = {}
        for instruction, operation in zip(circuit.data, self.hardware.operations(circuit)):
            entry = _Entry(instruction, operation)
            if operation.role in (Role.MEASURE, Role.RESET) and instruction.name in ("measure", "reset"):
                (qubit,) = operation.qubits
                position = just_measured.pop(qubit, None)
                if operation.role is Role.MEASURE:
                    just_measured[qubit] = len(entries)
                elif position is not None and self.hardware.best(Role.MEASURE_RESET, qubit):
                    entries[position] = self._variant(entries[position], Role.MEASURE_RESET)
                    continue
                entry = self._variant(entry, operation.role)
            elif just_measured:
                for qubit in operation.qubits:
                    just_measured.pop(qubit, None)
            entries.append(entry)
        return entries

    def _variant(self, entry: _Entry, role: Role) -> _Entry:
        instruction, (qubits, bits, _, _) = entry
        name = self.hardware.best(role, qubits[0])
        if name is None or name == instruction.name:
            return entry
        variant = instruction.replace(operation=self.target.operation_from_name(name))
        return _Entry(variant, self.hardware.operation(name, qubits, bits))

    def groupings(self, entries: list[_Entry]) -> Iterator[list[_Entry]]:
        """Orders that follow the times which would be best if the controller could serve all measurements at once."""
        noise, operations = self.hardware.noise, _operations(entries)
        tested = tested_measurements(operations) if noise.model.broadcasts else ()
        if len(tested) < 2:
            yield entries
            return
        free = replace(noise, model=noise.model.without_controller())
        padded = self.padded(entries, free)
        timed = zip(padded, Schedule(_operations(padded), free).starts)
        starts = [start for entry, start in timed if entry.instruction is not None]
        # A measurement that came during another's broadcast would have to queue, so it may as well join it.
        broadcast = max(operations[each].cost.seconds for each in tested) + noise.model.feed_forward
        for order in dict.fromkeys(tuple(grouped(operations, starts, window)) for window in (broadcast, math.inf)):
            yield [entries[position] for position in order]

    def padded(self, entries: list[_Entry], noise: Noise) -> list[_Entry]:
        """With the delays that make measurements early, and a closing barrier, without which some would be ignored."""
        operations = _operations(entries)
        moments = moments_of(operations, noise.model)
        added = [
            (position, self._delay(qubit, seconds))
            for position, qubit, seconds in padding(operations, moments, noise)
            if seconds >= _SHORTEST_DELAY and self.target.instruction_supported("delay", (qubit,))
        ]
        if not any(delay for _, delay in added):
            return entries
        used = tuple(sorted({qubit for each in operations for qubit in each.qubits}))
        return [*_inserted(entries, moments, added), _Entry(None, Operation(used, (), Cost(0, 0), Role.IDLE))]

    def echoed(self, entries: list[_Entry], schedule: Schedule) -> list[_Entry]:
        added: list[tuple[int, list[_Entry]]] = []
        for position, qubit, seconds in echoes(schedule):
            before, between, after = (self._delay(qubit, each) for each in seconds)
            pulse = _Entry(None, self.hardware.operation("x", (qubit,)))
            if between:
                added.append((position, [*before, pulse, *between, pulse, *after]))
        return _inserted(entries, schedule.moments, added)

    def _delay(self, qubit: int, seconds: float) -> list[_Entry]:
        """The longest that the target takes and that is no longer than this, if there is one."""
        if dt := self.target.dt:
            ticks = int(seconds / dt + _ROUNDING) // self.step * self.step
            seconds = ticks * dt * (ticks >= self.shortest)
        return [_Entry(None, Operation((qubit,), (), Cost(0, seconds), Role.IDLE))] if seconds > 0 else []

    def written(self, entries: Iterable[_Entry], circuit: QuantumCircuit) -> QuantumCircuit:
        dt, wires = self.target.dt, circuit.qubits
        append: Any = circuit._append  # Qiskit documents this for instructions that need no checks.
        for instruction, (qubits, _, (_, seconds), role) in entries:
            if instruction is None:
                if role is not Role.IDLE:
                    operation = XGate()
                elif seconds:
                    operation = Delay(round(seconds / dt), "dt") if dt else Delay(seconds, "s")
                else:
                    operation = Barrier(len(qubits))
                instruction = CircuitInstruction(operation, [wires[qubit] for qubit in qubits])
            append(instruction)
        return circuit


def _inserted(
    entries: Sequence[_Entry], moments: Sequence[Moment], added: Iterable[tuple[int, list[_Entry]]]
) -> list[_Entry]:
    """What is added after a measurement goes after its whole broadcast, which it would otherwise split."""
    last_of = {each: moment.positions[-1] for moment in moments for each in moment.positions[:-1]}
    after: defaultdict[int, list[_Entry]] = defaultdict(list)
    for position, more in added:
        after[last_of.get(position, position)] += more
    return [each for position, entry in enumerate(entries) for each in (entry, *after.get(position, ()))]
