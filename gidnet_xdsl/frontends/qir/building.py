"""A trace as `qcirc` IR. Only the classical values that a guard or a register needs are computed."""

from __future__ import annotations

from collections import ChainMap, defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby, pairwise

from xdsl.dialects.func import FuncOp
from xdsl.ir import Operation, SSAValue
from xdsl.utils.disjoint_set import DisjointSet

from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder
from gidnet_xdsl.dialects.qcirc.classical import Boolean
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.places import Places
from gidnet_xdsl.frontends.qir.bdd import FALSE, TRUE, Diagrams, Node
from gidnet_xdsl.frontends.qir.registers import Register
from gidnet_xdsl.frontends.qir.trace import Loop, Step, Trace
from gidnet_xdsl.limits import MAX_BITS, MAX_OPS

_Bit = tuple[SSAValue, int]


def build(trace: Trace, registers: Sequence[Register], diagrams: Diagrams, places: Places) -> FuncOp:
    return _Builder(trace, diagrams, places).function(registers)


def walk(steps: Sequence[Step | Loop]) -> Iterator[Step | Loop]:
    for step in steps:
        yield step
        if isinstance(step, Loop):
            yield from walk(step.body)


def _without_final_resets(steps: Sequence[Step | Loop]) -> list[Step | Loop]:
    """Q# measures with `mresetz` even where the qubit is not used again."""
    last = {wire: step for step in walk(steps) if isinstance(step, Step) for wire in step.wires}

    def is_needless(a: Step | Loop, b: Step | Loop) -> bool:
        if isinstance(a, Loop) or isinstance(b, Loop) or (a.name, b.name) != ("measure", "reset"):
            return False
        return a.position == b.position and a.wires == b.wires and last[b.wires[0]] is b

    return [*steps[:1], *(step for previous, step in pairwise(steps) if not is_needless(previous, step))]


def _on_separate_wires(steps: Sequence[Step]) -> list[list[Step]]:
    """An `scf.if` keeps all its qubits live together, so each connected set of wires gets its own."""
    sets = DisjointSet([*{wire for step in steps for wire in step.wires}])
    for step in steps:
        for wire in step.wires[1:]:
            sets.union(step.wires[0], wire)
    parts: defaultdict[object, list[Step]] = defaultdict(list)
    for step in steps:
        parts[sets.find(step.wires[0])].append(step)
    return [*parts.values()]


class _Builder:
    def __init__(self, trace: Trace, diagrams: Diagrams, places: Places) -> None:
        self.trace = trace
        self.diagrams = diagrams
        self.places = places
        self.builder = CircuitBuilder()
        self.builder.record = self._record
        self.bit_count = 0
        self.guards = {step.outcome: step.guard for step in trace.steps if isinstance(step, Step) and step.outcome}
        """Of the measurements outside loops."""
        self.targets: defaultdict[Node, list[_Bit]] = defaultdict(list)
        """The bits that each measurement is stored in."""
        self.holders: dict[Node, _Bit] = {}
        """Where a variable can be read after its branch or loop."""
        self.needed: set[Node] = set()
        self.values: ChainMap[Node, Boolean] = ChainMap({FALSE: False})

    def _record(self, node: Operation | SSAValue) -> None:
        self.places.record(node)
        if len(self.places) > MAX_OPS + self.trace.qubits:
            raise GidnetError(f"more than the limit of {MAX_OPS:,} operations")

    def _register(self, name: str, size: int, local: bool = False) -> SSAValue:
        self.bit_count += size
        if self.bit_count > MAX_BITS:
            raise GidnetError(f"more than the limit of {MAX_BITS:,} bits")
        return self.builder.register(name, size, scalar=local, local=local)

    def _local_bit(self) -> _Bit:
        return self._register("local", 1, local=True), 0

    def function(self, registers: Sequence[Register]) -> FuncOp:
        for index in range(self.trace.qubits):
            self.builder.alloc("q", index)
        computed: list[tuple[Node, _Bit, int]] = []
        for register in registers:
            self.places.here = register.position
            declared = self._register(register.name, register.size)
            for index, node in register.bits.items():
                if not self._measure_into((declared, index), node):
                    computed.append((node, (declared, index), register.position))
        self._find_needed([node for node, _, _ in computed])
        self._steps(_without_final_resets(self.trace.steps))
        for node, bit, self.places.here in computed:
            self.builder.store(self._value(node), *bit)
        return self.builder.function()

    def _measure_into(self, bit: _Bit, node: Node) -> bool:
        """Store measurements straight in a bit, if it is to hold the last of them that runs, or else 0."""
        diagrams, unwritten, writers = self.diagrams, TRUE, list[Node]()
        for variable in sorted(diagrams.support([node]) & self.guards.keys(), reverse=True):
            if diagrams.both(unwritten, node) == FALSE:
                break
            is_last = diagrams.both(unwritten, self.guards[variable])
            if is_last != FALSE and diagrams.both(is_last, diagrams.differ(node, variable)) == FALSE:
                writers.append(variable)
                unwritten = diagrams.both(unwritten, is_last ^ 1)
        if diagrams.both(unwritten, node) != FALSE:
            return False
        for variable in writers:
            self.targets[variable].append(bit)
        if writers:
            self.holders[writers[0]] = bit
        return True

    def _find_needed(self, roots: list[Node]) -> None:
        behind = {variable: (node,) for variable, node in self.diagrams.cut_points.items()}
        carried: dict[Node, tuple[Node, ...]] = {}
        for step in walk(self.trace.steps):
            roots.append(step.guard)
            if isinstance(step, Loop):
                roots.append(step.again)
                carried |= {bit.variable: (bit.first, bit.next) for bit in step.carried}
        self.needed = self.diagrams.support(roots, lambda variable: behind.get(variable) or carried.get(variable, ()))

    # Classical values

    def _value(self, node: Node) -> Boolean:
        """Cut points come first and in order, so that a long chain of them needs no deep recursion."""
        cut_points = self.diagrams.cut_points

        def behind(variable: Node) -> list[Node]:
            return [cut_points[variable]] if variable in cut_points and variable not in self.values else []

        for variable in sorted(filter(behind, self.diagrams.support([node], behind))):
            bit = self._local_bit()
            self.builder.store(self._formula(cut_points[variable]), *bit)
            self.values[variable] = self.builder.load(*bit)
        return self._formula(node)

    def _formula(self, node: Node) -> Boolean:
        if node not in self.values:
            builder, formula = self.builder, self._formula
            variable, low, high = self.diagrams.parts(node)
            if node == variable:
                value = builder.load(*self.holders[variable])
            elif low <= TRUE and high <= TRUE:
                value = builder.negate(formula(node ^ 1))
            elif low == high ^ 1:
                value = builder.logic("^", formula(variable), formula(low))
            elif high == FALSE or low == TRUE:
                value = builder.select(formula(variable ^ 1), formula(low), formula(high))
            else:
                value = builder.select(formula(variable), formula(high), formula(low))
            self.values[node] = value
        return self.values[node]

    # Steps

    def _steps(self, steps: Sequence[Step | Loop]) -> None:
        def branch_of(step: Step | Loop) -> object:
            return id(step) if isinstance(step, Loop) else (step.branch, step.guard >> 1)

        for _, group in groupby(steps, branch_of):
            first, *others = group
            self.places.here = first.position
            if isinstance(first, Loop):
                self._loop(first)
            elif first.guard == TRUE:
                self._arm([first, *others], TRUE)
            else:
                for part in _on_separate_wires([step for step in (first, *others) if isinstance(step, Step)]):
                    self.places.here, guard = part[0].position, part[0].guard
                    self.builder.branch(
                        self._value(guard), *(partial(self._arm, part, each) for each in (guard, guard ^ 1))
                    )

    def _arm(self, steps: Sequence[Step | Loop], guard: Node) -> None:
        builder, start = self.builder, self.places.here
        for step in steps:
            if isinstance(step, Loop) or step.guard != guard:
                continue
            self.places.here = step.position
            match step.name:
                case "measure":
                    self._measure(step)
                case "reset":
                    builder.reset(step.wires[0])
                case "delay":
                    builder.delay(step.angles[0], "s", step.wires[0])
                case "barrier":
                    builder.barrier(step.wires)
                case _:
                    builder.standard_gate(step.name, step.angles, step.wires)
        self.places.here = start

    def _measure(self, step: Step) -> None:
        variable, outcome = step.outcome, self.builder.measure(step.wires[0])
        if self.guards.get(variable) == TRUE:
            self.values[variable] = outcome
        elif variable in self.needed and variable not in self.holders:
            self.holders[variable] = self._local_bit()
            self.targets[variable].append(self.holders[variable])
        for bit in self.targets.get(variable, ()):
            self.builder.store(outcome, *bit)

    def _loop(self, loop: Loop) -> None:
        builder, again = self.builder, self._local_bit()
        carried = [(bit, self._local_bit()) for bit in loop.carried if bit.variable in self.needed]
        self.holders |= {bit.variable: self._local_bit() for bit, _ in carried}

        def body() -> None:
            self.values = self.values.new_child()
            for bit, incoming in carried:
                builder.store(builder.load(*incoming), *self.holders[bit.variable])
            self._steps(loop.body)
            self.places.here = loop.position
            for bit, incoming in carried:
                builder.store(self._value(bit.next), *incoming)
            builder.store(self._value(loop.again), *again)
            self.values = self.values.parents

        for bit, incoming in carried:
            builder.store(self._value(bit.first), *incoming)
        builder.store(self._value(loop.guard), *again)
        builder.loop(lambda: builder.load(*again), body)
