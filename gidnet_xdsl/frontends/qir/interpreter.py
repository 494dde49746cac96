"""Runs a QIR program symbolically, on every outcome of its measurements at once.

Blocks run in reverse postorder, each under the condition that it is reached, so any graph of branches becomes a flat
list of guarded steps (if-conversion). Calls are inlined. A loop is unrolled, unless measurements alone can end it.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field
from functools import cache, reduce

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.qir.bdd import FALSE, TRUE, Node
from gidnet_xdsl.frontends.qir.control_flow import ControlFlow, UnsupportedLoop
from gidnet_xdsl.frontends.qir.instructions import compute, width_of
from gidnet_xdsl.frontends.qir.integers import Word, as_condition, bits_of, bounds, from_bits
from gidnet_xdsl.frontends.qir.memory import Allocation, Memory, flattened, global_variable
from gidnet_xdsl.frontends.qir.paths import Fork, Path, Paths, Slot, Storage
from gidnet_xdsl.frontends.qir.runtime import Runtime
from gidnet_xdsl.frontends.qir.syntax import Array, Block, Function, Global, Instruction, Local, Module, Operand, Type
from gidnet_xdsl.frontends.qir.trace import Carried, Loop, Trace
from gidnet_xdsl.frontends.qir.values import Choice, Pointer, Value, Values, same
from gidnet_xdsl.limits import MAX_NESTING, MAX_QIR_STEPS, MAX_WHILE_ITERATIONS

_MAX_UNROLLED_EXITS = 256
"""A loop that measurements can end is unrolled if it has a bound this low, as it may index qubits with its counter."""

_MAX_UNROLLED_STEPS = MAX_QIR_STEPS // 8
"""The search for that bound leaves most of the limit to the rest of the program."""

_STEPS_PER_INSTRUCTION = 20
"""The work that each instruction of the file adds to the limit, so that no file is refused for its length alone."""

_RETURN = -1
_Edges = dict[int, list[Path]]
"""The paths that go on to each block, by its number, or to `_RETURN`."""


@dataclass(eq=False)
class _Frame:
    function: Function
    flow: ControlFlow
    values: dict[Local, Value]
    """The SSA values that are the same on every path that can use them. The others are slots of `storage`."""
    storage: Storage = field(default_factory=Storage)
    allocations: list[Allocation] = field(default_factory=list)


class Interpreter:
    def __init__(self, module: Module, qubits: int | None, positions: Callable[[Function], Sequence[int]]) -> None:
        self._module = module
        self._positions = cache(positions)
        self._flow_of = cache(ControlFlow)
        self._global = cache(self._new_global)
        self._constant = cache(self._constant_expression)
        blocks = (block for function in module.functions.values() for block in function.blocks.values())
        self._steps_left = MAX_QIR_STEPS + _STEPS_PER_INSTRUCTION * sum(len(block.instructions) for block in blocks)
        self._calls = self._loops = 0
        self._unbounded: set[Block] = set()
        self.trace = Trace(qubits or 0)
        self.values = Values(self._spend)
        self.paths = Paths(self.values)
        self._memory = Memory(self.values, self.paths)
        self.runtime = Runtime(self.values, self.paths, self._memory, self.trace, qubits)
        self.where: tuple[Function, Block] | None = None
        """What is running."""

    def run(self, entry: Function) -> Path:
        """Fill the trace, and return the final state."""
        path, exit_code = self._call(entry, [], Path())
        if exit_code not in (None, 0):
            raise GidnetError("an entry point that returns anything but the exit code 0 is not supported")
        return path

    def _spend(self, steps: int) -> None:
        self._steps_left -= steps
        if self._steps_left < 0:
            raise GidnetError(f"unrolling, inlining and arithmetic take over the limit of {MAX_QIR_STEPS:,} steps")

    def _enter(self, function: Function, block: Block, index: int) -> None:
        self.where = function, block
        self.trace.position = self._positions(function)[block.start + index]

    # Functions and loops

    def _call(self, function: Function, arguments: Sequence[Value], path: Path) -> tuple[Path, Value]:
        if self._calls >= MAX_NESTING:
            raise GidnetError(f"calls are nested more than {MAX_NESTING} deep")
        try:
            flow = self._flow_of(function)
        except UnsupportedLoop as error:
            self._enter(function, error.header, 0)
            raise
        frame = _Frame(function, flow, {each.value: value for each, value in zip(function.header.operands, arguments)})
        self._calls += 1
        path = self.paths.merge(self._region(frame, 0, path, range(len(flow.blocks)))[_RETURN])
        self._calls -= 1
        returned = self.paths.read(path, Slot(frame.storage, _RETURN, function.header.type))
        for storage in (frame.storage, *frame.allocations):
            self.paths.free(path, storage)
        return path, returned

    def _region(self, frame: _Frame, start: int, path: Path, blocks: Container[int]) -> _Edges:
        """Run a function's body or one iteration of a loop. Return the paths that leave, or return to the start."""
        edges: _Edges = {start: [path]}
        queue = [start]
        while queue:
            number = heapq.heappop(queue)
            run = self._loop if number != start and number in frame.flow.loops else self._block
            for target, paths in run(frame, number, self.paths.merge(edges.pop(number))).items():
                if target not in edges and target != start and target in blocks:
                    heapq.heappush(queue, target)
                edges.setdefault(target, []).extend(paths)
        return edges

    def _loop(self, frame: _Frame, header: int, entry: Path) -> _Edges:
        block, steps, outputs = frame.flow.blocks[header], len(self.trace.steps), len(self.trace.outputs)
        self._loops += 1
        exits = None if block in self._unbounded else self._unrolled(frame, header, entry.copy())
        if exits is None:
            self._unbounded.add(block)
            del self.trace.steps[steps:], self.trace.outputs[outputs:]
            exits = self._rolled(frame, header, entry)
        self._loops -= 1
        return exits

    def _unrolled(self, frame: _Frame, header: int, path: Path) -> _Edges | None:
        """None if the loop has no bound in sight."""
        exits: _Edges = {}
        left_early, progress, reserve = 0, None, self._steps_left - _MAX_UNROLLED_STEPS
        for _ in range(MAX_WHILE_ITERATIONS + 1):
            edges = self._region(frame, header, path, frame.flow.loops[header])
            again = edges.pop(header, None)
            for target, paths in edges.items():
                exits.setdefault(target, []).extend(paths)
            if again is None:
                return exits
            path = self.paths.merge(again)
            if edges:
                left_early += 1
                before, progress = progress, {slot: _known_of(value) for slot, value in path.changes.items()}
                if progress == before or left_early > _MAX_UNROLLED_EXITS or self._steps_left < reserve:
                    return None
        self._enter(frame.function, frame.flow.blocks[header], 0)
        raise GidnetError(f"this loop runs more than the limit of {MAX_WHILE_ITERATIONS:,} times")

    def _rolled(self, frame: _Frame, header: int, entry: Path) -> _Edges:
        """Run the body on unknown values for all that it changes, which is found by running it until nothing is new."""
        outer, carried = self.trace.steps, dict[Slot, Value]()
        while True:
            self.trace.steps = []
            # The body has no guard of its own, and a fork that is never complete.
            start = Path(TRUE, entry.changes | carried, (Fork(TRUE, 2 * entry.share),), entry.share)
            edges = self._region(frame, header, start, frame.flow.loops[header])
            end = self.paths.merge(edges.pop(header, [Path(FALSE, entry.changes | carried)]))
            changed = (slot for slot, value in end.changes.items() if not same(value, self.paths.read(entry, slot)))
            if not (fresh := {slot: self._unknown(slot) for slot in changed if slot not in carried}):
                break
            carried |= fresh
        self._enter(frame.function, frame.flow.blocks[header], 0)
        if not edges:
            raise GidnetError("this loop never ends")
        bits: list[Carried] = []
        for slot, word in carried.items():
            if isinstance(word, Word):
                first, last = (bits_of(self.paths.read(each, slot) or 0, len(word.bits)) for each in (entry, end))
                bits += map(Carried, word.bits, first, last)
        outer.append(Loop(entry.guard, bits, self.trace.steps, end.guard, self.trace.position))
        self.trace.steps = outer
        exits = [(target, self.paths.merge(paths)) for target, paths in edges.items()]
        arms = self.paths.split(entry, [path.guard for _, path in exits])
        for index, arm in arms.items():
            arm.changes = exits[index][1].changes
        return {exits[index][0]: [arm] for index, arm in arms.items()}

    def _unknown(self, slot: Slot) -> Value:
        if isinstance(slot.type, Array):
            raise GidnetError("an array as a value that changes in a loop on measurements is not supported")
        if width := width_of(slot.type):
            return from_bits(tuple(self.values.diagrams.variable() for _ in range(width)))
        return Choice(None, None, f"a '{slot.type}' that changes in a loop on measurements")

    # Blocks

    def _block(self, frame: _Frame, number: int, path: Path) -> _Edges:
        if not path.forks and not self._loops:  # A loop may yet be run again from its start.
            self.paths.commit(path)
        block = frame.flow.blocks[number]
        self._enter(frame.function, block, 0)
        self._spend(len(block.instructions))
        where, positions = self.where, self._positions(frame.function)
        for index, instruction in enumerate(block.instructions[:-1], block.start):
            self.where, self.trace.position = where, positions[index]
            if instruction.opcode == "phi":
                value = self.paths.read(path, slot := _incoming(frame, instruction))
                path.changes.pop(slot, None)
            else:
                operands = [self._value(operand, frame, path) for operand in instruction.operands]
                if instruction.opcode == "alloca":
                    value = self._allocate(frame, instruction, operands)
                elif instruction.opcode != "call":
                    value = compute(instruction, operands, path, self.values, self._memory)
                elif callee := self._module.functions.get(instruction.detail):
                    _require_same_signature(instruction, callee)
                    path, value = self._call(callee, operands, path)
                else:
                    value = self.runtime.call(path, instruction, operands)
            if instruction.result in frame.flow.escaping:
                path.write(Slot(frame.storage, instruction.result, _type_of(instruction)), value)
            elif instruction.result is not None:
                frame.values[instruction.result] = value
        self._enter(frame.function, block, len(block.instructions) - 1)
        return self._leave(frame, block, path)

    def _leave(self, frame: _Frame, block: Block, path: Path) -> _Edges:
        terminator = block.instructions[-1]
        if terminator.opcode == "unsupported":
            raise GidnetError(f"{terminator.detail} is not supported")
        if terminator.opcode == "ret":
            if (returned := terminator.operands[0]).type != "void":
                path.write(Slot(frame.storage, _RETURN, returned.type), self._value(returned, frame, path))
            return {_RETURN: [path]}
        targets, edges = block.successors, _Edges()
        arms = self.paths.split(path, self._conditions(terminator, frame, path))
        self.trace.branches += len(arms) > 1
        for index, arm in arms.items():
            for phi in frame.function.blocks[targets[index]].instructions:
                if phi.opcode != "phi":
                    break
                source = phi.operands[phi.operands.index(Operand("label", block.name)) - 1]
                arm.write(_incoming(frame, phi), self._value(source, frame, arm))
            edges.setdefault(frame.flow.number[targets[index]], []).append(arm)
        return edges

    def _conditions(self, terminator: Instruction, frame: _Frame, path: Path) -> list[Node]:
        """For each successor of a `br` or `switch`."""
        tested = [self._value(operand, frame, path) for operand in terminator.operands if operand.type != "label"]
        if terminator.opcode == "br":
            return [as_condition(tested[0]), as_condition(tested[0]) ^ 1] if tested else [TRUE]
        self._spend(len(tested))
        cases = [self.values.integers.compare("eq", tested[0], label, 64) for label in tested[1:]]
        return [reduce(self.values.diagrams.either, cases, FALSE) ^ 1, *cases]

    # Values

    def _value(self, operand: Operand, frame: _Frame | None = None, path: Path | None = None) -> Value:
        type, value = operand
        if isinstance(value, Local):
            assert frame is not None and path is not None
            is_slot = value in frame.flow.escaping
            return self.paths.read(path, Slot(frame.storage, value, type)) if is_slot else frame.values[value]
        if isinstance(value, Instruction):
            return self._constant(value)
        if isinstance(value, Global):
            return Pointer(self._global(value), 0)
        if isinstance(value, bytes):
            return [int.from_bytes([byte], signed=True) for byte in value]
        if isinstance(value, tuple):
            return flattened(map(self._value, value))
        return self._memory.zero(type) if value is None else value

    def _constant_expression(self, expression: Instruction) -> Value:
        return compute(expression, [*map(self._value, expression.operands)], Path(), self.values, self._memory)

    def _new_global(self, name: Global) -> Allocation:
        definition = self._module.globals.get(name)
        if definition is None or definition.opcode == "unsupported":
            raise GidnetError(f"'{name}' is not supported, as it is no initialised scalar or array")
        return global_variable(definition.operands[0], self._value)

    def _allocate(self, frame: _Frame, alloca: Instruction, count: Sequence[Value]) -> Pointer:
        if not all(isinstance(each, int) for each in count):
            raise GidnetError("an 'alloca' whose size depends on measurements is not supported")
        frame.allocations.append(Allocation(type=Array(count[0], alloca.type) if count else alloca.type))
        return Pointer(frame.allocations[-1], 0)


def _incoming(frame: _Frame, phi: Instruction) -> Slot:
    """Where each edge leaves its value for a phi."""
    return Slot(frame.storage, ("phi", phi.result), phi.type)


def _type_of(instruction: Instruction) -> Type:
    if instruction.opcode in ("select", "freeze"):
        return instruction.operands[-1].type
    return {"icmp": "i1", "fcmp": "i1", "alloca": "ptr", "getelementptr": "ptr"}.get(
        instruction.opcode, instruction.type
    )


def _known_of(value: Value) -> object:
    """What is known of a value without measuring. If that is the same after an iteration, the loop has no bound."""
    return bounds(value) if isinstance(value, Word) else None if isinstance(value, Choice | list) else value


def _require_same_signature(call: Instruction, callee: Function) -> None:
    """With opaque pointers, LLVM's verifier no longer checks this."""
    given, taken = ([each.type, *(operand.type for operand in each.operands)] for each in (call, callee.header))
    if given != taken or callee.header.opcode != "call":
        raise GidnetError(f"this call does not have the type of '{callee.name[1:]}'")
