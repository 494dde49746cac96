"""A Qiskit target in the terms of the fault estimate."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import combinations
from typing import Any

from qiskit.circuit import ControlFlowOp, Gate, QuantumCircuit, Reset
from qiskit.transpiler import Target

from gidnet_xdsl.device import calibration
from gidnet_xdsl.device.calibration import DEAD, Coherence, Cost, Device, Qubit, branch_cost
from gidnet_xdsl.device.cost_model import Estimate, Operation, Role, estimate
from gidnet_xdsl.interop.qiskit.conversion.variants import plain_name

_VIRTUAL = ("rz", "p", "u1", "global_phase")
_PULSES = ("sx", "x", "rx", "r", "u", "u3", "u2", "ry", "h")
_FREE = Cost(0, 0)
_BROKEN = Cost(1, 0)


class Hardware:
    def __init__(self, target: Target, qubits: int, variants: bool = False, branches: bool = True) -> None:
        """`qubits` stands in for the size of a target that has none."""
        self.given = target
        self.target = _for_qiskit(target)
        """What Qiskit compiles for."""
        self.size: int = target.num_qubits or qubits
        self.has_branches = branches and "if_else" in target and "x" in target
        readouts = target["measure"].values() if "measure" in target else ()
        self.is_timed = any(facts is not None and facts.duration for facts in readouts)
        """Whether durations are known well enough to add delays by them."""
        self._variants = variants
        self._costs: dict[tuple[str, tuple[int, ...]], Cost] = {}
        known = target.qubit_properties or ()
        self.coherence = [_coherence(known[qubit] if qubit < len(known) else None) for qubit in range(self.size)]

    def cost(self, name: str, qubits: tuple[int, ...]) -> Cost:
        if (name, qubits) not in self._costs:
            entries = self.given.get(name, {})
            facts = entries.get(qubits) or entries.get(None)
            stated = (None, None) if facts is None else (facts.error, facts.duration)
            default = self._default(name, qubits)
            self._costs[name, qubits] = Cost(*(other if each is None else each for each, other in zip(stated, default)))
        return self._costs[name, qubits]

    def _default(self, name: str, qubits: tuple[int, ...]) -> Cost:
        if name == "reset" and name not in self.given:
            return _BROKEN
        if plain_name(name) == "reset":
            return self.cost("measure", qubits)  # A reset is a measurement and a conditional X.
        if plain_name(name) == "measure":
            return calibration.DEFAULT_MEASURE
        if name in _VIRTUAL or not qubits:
            return _FREE
        return calibration.DEFAULT_ONE_QUBIT if len(qubits) == 1 else calibration.DEFAULT_TWO_QUBIT

    def best(self, kind: str, qubit: int) -> str | None:
        """The instruction that measures or resets this qubit best, counting the time of one other that waits."""
        names = [name for name in self.given.operation_names if plain_name(name) == kind] if self._variants else [kind]
        usable = [name for name in sorted(names) if self.given.instruction_supported(name, (qubit,))]

        def faults(name: str) -> float:
            cost = self.cost(name, (qubit,))
            return cost.faults + cost.seconds * self.coherence[qubit].rate

        return min(usable, key=faults, default=None)

    def can_run_resets_of(self, circuit: QuantumCircuit) -> bool:
        def has_reset(block: QuantumCircuit) -> bool:
            inner = (block for each in block.data if each.is_control_flow() for block in each.operation.blocks)
            return "reset" in block.count_ops() or any(map(has_reset, inner))

        return "reset" in self.given or not has_reset(circuit)

    @cached_property
    def device(self) -> Device:
        target = self.target
        pulse = next((name for name in _PULSES if name in target), "sx")
        qubits: list[Qubit] = []
        for qubit in range(self.size):
            measure, reset = self.best("measure", qubit), self.best("reset", qubit)
            readout = _BROKEN if measure is None else self.cost(measure, (qubit,))
            clearing = None if reset is None else self.cost(reset, (qubit,))
            qubits.append(Qubit(self.coherence[qubit], self.cost(pulse, (qubit,)), readout, clearing))
        couplers: dict[tuple[int, int], Cost] = {}
        for name in sorted(target.operation_names):
            gate = target.operation_from_name(name)
            if isinstance(gate, Gate) and gate.num_qubits == 2 and name != "swap":
                for a, b in target.qargs_for_operation_name(name) or _everywhere(target, name, self.size):
                    pair, cost = (min(a, b), max(a, b)), self.cost(name, (a, b))
                    couplers[pair] = min(cost, couplers.get(pair, cost))
        return Device(
            qubits, dict(sorted(couplers.items())), calibration.DEFAULT_FEED_FORWARD if self.has_branches else None
        )

    def operations(self, circuit: QuantumCircuit) -> list[Operation]:
        """One for each instruction of a circuit that is on the device's qubits."""
        return list(
            self._operations(
                circuit, *({bit: i for i, bit in enumerate(bits)} for bits in (circuit.qubits, circuit.clbits))
            )
        )

    def estimate(self, circuit: QuantumCircuit) -> Estimate:
        return estimate(self.operations(circuit), self.coherence)

    def decay_in_branches(self, circuit: QuantumCircuit) -> float:
        """The estimate takes a qubit to be busy while its branch decides, when in truth it waits."""
        qubits = (qubit for each in circuit.data if each.is_control_flow() for qubit in each.qubits)
        return sum(
            self.coherence[circuit.find_bit(qubit).index].faults(calibration.DEFAULT_FEED_FORWARD) for qubit in qubits
        )

    def _operations(
        self, block: QuantumCircuit, wire: Mapping[Any, int], bit: Mapping[Any, int]
    ) -> Iterator[Operation]:
        for instruction in block.data:
            name = instruction.name
            qubits, bits = tuple([wire[q] for q in instruction.qubits]), tuple([bit[c] for c in instruction.clbits])
            if instruction.is_control_flow():
                yield Operation(qubits, bits, self._of_blocks(instruction.operation, qubits, bits))
            elif name == "delay":
                yield Operation(qubits, bits, Cost(0, self._seconds(instruction.operation)), Role.IDLE)
            elif instruction.is_directive():
                yield Operation(qubits, bits, _FREE, Role.IDLE)
            else:
                yield Operation(
                    qubits, bits, self.cost(name, qubits), Role.RESET if plain_name(name) == "reset" else Role.WORK
                )

    def _of_blocks(self, operation: ControlFlowOp, qubits: tuple[int, ...], bits: tuple[int, ...]) -> Cost:
        inner = [
            each.cost
            for block in operation.blocks
            for each in self._operations(block, dict(zip(block.qubits, qubits)), dict(zip(block.clbits, bits)))
            if each.role is not Role.IDLE
        ]
        total = Cost(sum(each.error for each in inner), sum(each.seconds for each in inner))
        return total if operation.name == "box" else branch_cost(total, calibration.DEFAULT_FEED_FORWARD)

    def _seconds(self, delay: Any) -> float:
        is_known = isinstance(delay.duration, int | float)
        return delay.duration * calibration.SECONDS_IN.get(delay.unit, self.given.dt or 0) if is_known else 0


def _coherence(facts: Any) -> Coherence:
    default = calibration.DEFAULT_COHERENCE
    return Coherence(getattr(facts, "t1", None) or default.t1, getattr(facts, "t2", None) or default.t2)


def _everywhere(target: Target, name: str, size: int) -> Iterator[tuple[int, int]]:
    return combinations(range(size if None in target[name] else 0), 2)


def _is_dead(qubits: tuple[int, ...] | None, facts: Any) -> bool:
    return qubits is not None and len(qubits) > 1 and facts is not None and (facts.error or 0) >= DEAD


def _for_qiskit(target: Target) -> Target:
    """Without dead couplers, and with `reset` in any case, since a conditional X may take its place afterwards."""
    if "reset" in target and not any(
        _is_dead(*entry) for name in target.operation_names for entry in target[name].items()
    ):
        return target
    timing = target.timing_constraints()
    alive = Target(
        num_qubits=target.num_qubits,
        dt=target.dt,
        granularity=timing.granularity,
        min_length=timing.min_length,
        pulse_alignment=timing.pulse_alignment,
        acquire_alignment=timing.acquire_alignment,
        qubit_properties=target.qubit_properties,
    )
    for name in target.operation_names:
        operation = target.operation_from_name(name)
        if isinstance(operation, type):
            alive.add_instruction(operation, name=name)
        elif not target.gate_has_angle_bounds(name):  # A target does not tell its bounds, so they cannot be copied.
            working = {qubits: facts for qubits, facts in target[name].items() if not _is_dead(qubits, facts)}
            alive.add_instruction(operation, working, name=name)
    if "reset" not in alive:
        alive.add_instruction(Reset())
    return alive
