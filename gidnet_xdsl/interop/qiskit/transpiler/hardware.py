"""A Qiskit target in the terms of the cost model."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from functools import cache, cached_property
from itertools import combinations
from typing import Any

from qiskit.circuit import Clbit, Gate, QuantumCircuit
from qiskit.circuit.controlflow import condition_resources
from qiskit.transpiler import Target

from gidnet_xdsl.device import calibration
from gidnet_xdsl.device.alap import MEASUREMENTS, PASSIVE, Operation, Role
from gidnet_xdsl.device.calibration import Coherence, Cost, Device, Qubit
from gidnet_xdsl.device.cost_model import CostModel
from gidnet_xdsl.device.faults import Estimate, Noise, Schedule
from gidnet_xdsl.interop.qiskit.conversion.durations import has_stretch
from gidnet_xdsl.interop.qiskit.conversion.variants import plain_name
from gidnet_xdsl.interop.qiskit.transpiler.control_flow import AnyInstruction
from gidnet_xdsl.interop.qiskit.transpiler.targets import without_dead_couplers

_VIRTUAL = ("rz", "p", "u1", "global_phase")
_PULSES = ("sx", "x", "rx", "r", "u", "u3", "u2", "ry", "h")
_FREE = Cost(0, 0)
_BROKEN = Cost(1, 0)


@cache
def _role_of(name: str) -> Role:
    if name.startswith("measure_reset"):
        return Role.MEASURE_RESET
    named = {"measure": Role.MEASURE, "reset": Role.RESET, "x": Role.X} | dict.fromkeys(_VIRTUAL, Role.VIRTUAL)
    return named.get(plain_name(name), Role.GATE)


class Hardware:
    def __init__(
        self, target: Target, qubits: int, model: CostModel, variants: bool = False, branches: bool = True
    ) -> None:
        """`qubits` stands in for the size of a target that has none."""
        self.given, self.model = target, model
        self.size: int = target.num_qubits or qubits
        self.has_branches = branches and "if_else" in target and "x" in target
        readouts = target["measure"].values() if "measure" in target else ()
        self.is_timed = any(facts is not None and facts.duration for facts in readouts)
        """Whether durations are known well enough to add delays by them."""
        self._names: defaultdict[Role, list[str]] = defaultdict(list)
        for name in sorted(target.operation_names) if variants else ("measure", "reset"):
            self._names[_role_of(name)].append(name)
        self.cost, self.best = cache(self._cost), cache(self._best)
        self._gate = cache(self._uncached_gate)

    @cached_property
    def target(self) -> Target:
        """What Qiskit compiles for."""
        return without_dead_couplers(self.given)

    @cached_property
    def noise(self) -> Noise:
        target, known = self.given, self.given.qubit_properties or ()
        coherence = [_coherence(known[qubit] if qubit < len(known) else None) for qubit in range(self.size)]
        if not self.model.echoes_help and not self.model.readout_dephasing:
            return Noise(coherence, self.model)
        neighbours: defaultdict[int, set[int]] = defaultdict(set)
        for a, b in (each for each in target.qargs or () if each and len(each) == 2):
            neighbours[a].add(b)
            neighbours[b].add(a)
        can_echo = (q for q in range(self.size) if all(target.instruction_supported(op, (q,)) for op in ("x", "delay")))
        pulses = {qubit: self.cost("x", (qubit,)) for qubit in can_echo if self.is_timed}
        return Noise(coherence, self.model, {qubit: sorted(each) for qubit, each in neighbours.items()}, pulses)

    # Costs

    def _cost(self, name: str, qubits: tuple[int, ...]) -> Cost:
        entries, role = self.given.get(name, {}), _role_of(name)
        facts = entries.get(qubits) or entries.get(None)
        error, seconds = (None, None) if facts is None else (facts.error, facts.duration)
        if role is Role.RESET:
            # A reset is a measurement and a conditional X.
            readout = self.cost("measure", qubits)
            least = self.model.clearing(_FREE, readout).error
            default, error = Cost(least or readout.error, readout.seconds), error and max(error, least)
        elif role in MEASUREMENTS:
            default = calibration.DEFAULT_MEASURE
        elif role is Role.VIRTUAL or not qubits:
            default = _FREE
        else:
            default = calibration.DEFAULT_ONE_QUBIT if len(qubits) == 1 else calibration.DEFAULT_TWO_QUBIT
        cost = Cost(default.error if error is None else error, default.seconds if seconds is None else seconds)
        return self.model.clearing(cost, self.cost("measure", qubits)) if role is Role.MEASURE_RESET else cost

    def _conditional_reset(self, qubits: tuple[int, ...]) -> Cost:
        return self.model.clearing(self.model.branch(self.cost("x", qubits)), self.cost("measure", qubits))

    def _harm(self, name: str | None, qubit: int) -> float:
        """An instruction's faults, with those of one other qubit that waits for it."""
        cost = _BROKEN if name is None else self.cost(name, (qubit,))
        return cost.faults + cost.seconds * self.noise.coherence[qubit].rate

    def _best(self, role: Role, qubit: int) -> str | None:
        """The allowed instruction that does this best. One that measures and resets must beat doing them apart."""
        usable = [name for name in self._names[role] if self.given.instruction_supported(name, (qubit,))]
        best = min(usable, key=lambda name: self._harm(name, qubit), default=None)
        if role is Role.MEASURE_RESET and best is not None:
            apart = sum(self._harm(self.best(each, qubit), qubit) for each in (Role.MEASURE, Role.RESET))
            return best if self._harm(best, qubit) < apart else None
        return best

    @cached_property
    def device(self) -> Device:
        target = self.target
        pulse = next((name for name in _PULSES if name in target), "sx")
        qubits: list[Qubit] = []
        for qubit, coherence in enumerate(self.noise.coherence):
            names = (self.best(role, qubit) for role in (Role.MEASURE, Role.RESET, Role.MEASURE_RESET))
            readout, reset, both = (None if name is None else self.cost(name, (qubit,)) for name in names)
            readout = readout or _BROKEN
            after = reset if both is None else Cost(*(max(whole - part, 0) for whole, part in zip(both, readout)))
            conditional = self._conditional_reset((qubit,)) if self.has_branches else None
            qubits.append(Qubit(coherence, self.cost(pulse, (qubit,)), readout, reset, after, conditional))
        couplers: dict[tuple[int, int], Cost] = {}
        for name in sorted(target.operation_names):
            gate = target.operation_from_name(name)
            if isinstance(gate, Gate) and gate.num_qubits == 2 and name != "swap":
                for a, b in target.qargs_for_operation_name(name) or _everywhere(target, name, self.size):
                    pair, cost = (min(a, b), max(a, b)), self.cost(name, (a, b))
                    couplers[pair] = min(cost, couplers.get(pair, cost))
        return Device(qubits, dict(sorted(couplers.items())), "rzz" in target)

    # Circuits

    def operation(self, name: str, qubits: tuple[int, ...], bits: tuple[Hashable, ...] = ()) -> Operation:
        return self._gate(name, qubits)._replace(bits=bits) if bits else self._gate(name, qubits)

    def _uncached_gate(self, name: str, qubits: tuple[int, ...]) -> Operation:
        role = _role_of(name)
        is_plain = role in (Role.X, Role.VIRTUAL) and not self.model.echoes_help
        return Operation(qubits, (), self.cost(name, qubits), Role.GATE if is_plain else role)

    def operations(self, circuit: QuantumCircuit) -> list[Operation]:
        """One for each instruction of a circuit that is on the device's qubits."""
        wire, bit = ({each: index for index, each in enumerate(bits)} for bits in (circuit.qubits, circuit.clbits))
        return self._operations(circuit, wire, bit)

    def estimate(self, circuit: QuantumCircuit, decoupled: bool = False) -> Estimate:
        return Schedule(self.operations(circuit), self.noise).estimate(decoupled)

    def _operations(self, block: QuantumCircuit, wire: Mapping[Any, int], bit: Mapping[Any, int]) -> list[Operation]:
        operations: list[Operation] = []
        last_on: dict[int, Operation] = {}
        last_to: dict[Hashable, Operation] = {}
        for instruction in block.data:
            name, qubits = instruction.name, tuple(map(wire.__getitem__, instruction.qubits))
            if instruction.is_standard_gate():
                operation = self._gate(name, qubits)
            elif name == "delay":
                operation = self._delay(instruction.operation, qubits)
            elif instruction.is_control_flow():
                operation = self._control_flow(instruction, wire, bit)
                before = last_on.get(qubits[0]) if _flips_if_one(instruction) else None
                if before is not None and before.role is Role.MEASURE and last_to.get(operation.bits[0]) is before:
                    operation = operation._replace(cost=self._conditional_reset(qubits), role=Role.CONDITIONAL_RESET)
            elif instruction.is_directive():
                operation = Operation(qubits, tuple(map(bit.__getitem__, instruction.clbits)), _FREE, Role.IDLE)
            else:
                operation = self.operation(name, qubits, bits := tuple(map(bit.__getitem__, instruction.clbits)))
                last_to.update(dict.fromkeys(bits, operation))
            operations.append(operation)
            if operation.role is not Role.IDLE:
                for qubit in qubits:
                    last_on[qubit] = operation
        return operations

    def _control_flow(self, instruction: AnyInstruction, wire: Mapping[Any, int], bit: Mapping[Any, int]) -> Operation:
        qubits, bits = [wire[each] for each in instruction.qubits], [bit[each] for each in instruction.clbits]
        inner = [
            each.cost
            for block in instruction.operation.blocks
            for each in self._operations(block, dict(zip(block.qubits, qubits)), dict(zip(block.clbits, bits)))
            if each.role not in PASSIVE or self.model.broadcasts
        ]
        total = Cost(sum(each.error for each in inner), sum(each.seconds for each in inner))
        if instruction.name == "box":
            return Operation(tuple(qubits), tuple(bits), total)
        # A condition may read bits that are not among the instruction's own.
        condition = getattr(instruction.operation, "condition", None)
        tested = [] if condition is None else [bit[each] for each in condition_resources(condition).clbits]
        return Operation(tuple(qubits), tuple(dict.fromkeys(tested + bits)), self.model.branch(total), Role.BRANCH)

    def _delay(self, delay: Any, qubits: tuple[int, ...]) -> Operation:
        if delay.unit == "expr" and has_stretch(delay.duration):
            return Operation(qubits, (), _FREE, Role.STRETCH)
        is_known = isinstance(delay.duration, int | float)
        seconds = delay.duration * calibration.SECONDS_IN.get(delay.unit, self.given.dt or 0) if is_known else 0
        return Operation(qubits, (), Cost(0, seconds), Role.IDLE)


def _flips_if_one(instruction: AnyInstruction) -> bool:
    """Whether this is `if (bit) x`."""
    if instruction.name != "if_else" or len(instruction.qubits) != 1:
        return False
    condition, blocks = instruction.operation.condition, instruction.operation.blocks
    tests_one = isinstance(condition, tuple) and isinstance(condition[0], Clbit) and bool(condition[1])
    return tests_one and [[each.name for each in block.data] for block in blocks] == [["x"]]


def _coherence(facts: Any) -> Coherence:
    default = calibration.DEFAULT_COHERENCE
    return Coherence(getattr(facts, "t1", None) or default.t1, getattr(facts, "t2", None) or default.t2)


def _everywhere(target: Target, name: str, size: int) -> Iterator[tuple[int, int]]:
    return combinations(range(size if None in target[name] else 0), 2)
