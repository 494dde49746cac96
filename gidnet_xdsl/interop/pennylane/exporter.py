"""`qcirc` IR that came from PennyLane, as PennyLane operations again."""

import operator
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import reduce
from typing import Any
from uuid import uuid4

import pennylane as qml
from pennylane.operation import Operator
from pennylane.ops import Conditional, MeasurementValue, MidMeasure
from pennylane.wires import Wires
from xdsl.dialects.builtin import ModuleOp

from gidnet_xdsl.backends import statements as st
from gidnet_xdsl.backends.conditions import Bit, Condition, Junction, Not
from gidnet_xdsl.backends.listing import listing_of
from gidnet_xdsl.dialects.qcirc import Modifier
from gidnet_xdsl.dialects.qcirc.classical import ANGLE_OPS
from gidnet_xdsl.dialects.qcirc.gates import GATES
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.pennylane.diagonal import Bits, Source, Terminal
from gidnet_xdsl.interop.pennylane.gates import CLASSES, conditioned
from gidnet_xdsl.interop.pennylane.importer import RoundTripMetadata
from gidnet_xdsl.rewriting.program import entry_function

_LOGIC = {"&": operator.and_, "|": operator.or_, "^": operator.xor}


class ExportedCircuit:
    """The operations of a module on the first few of `labels`, and the measurement that gives each bit."""

    def __init__(
        self, module: ModuleOp, metadata: RoundTripMetadata, measured: Sequence[Terminal], labels: Iterable[Hashable]
    ) -> None:
        self.operations: list[Operator] = []
        self.outcomes: dict[Source, MidMeasure] = {}
        self._labels: dict[int, Hashable] = {}
        self._metadata = metadata
        self._registers = [metadata.outcomes, measured] if measured else [metadata.outcomes]
        self._unused = iter(labels)
        block = entry_function(module).body.block
        listing = listing_of(block, metadata.parameters, lambda symbol, operands: ANGLE_OPS[symbol][1](*operands))
        self._top_level(listing.statements)

    def value(self, sources: Iterable[Source], function: Callable[[Bits], Any]) -> MeasurementValue:
        """A function of bits that have been measured so far."""
        distinct = list(dict.fromkeys(sources))

        def of_outcomes(*outcomes: Any) -> Any:
            # Tree traversal hands out some outcomes as booleans, whose sum would be an `or`.
            return function({source: 1 * outcome for source, outcome in zip(distinct, outcomes)})

        return MeasurementValue([self.outcomes[source] for source in distinct], of_outcomes)

    def _measure(self, label: Hashable, reset: bool = False) -> MidMeasure:
        self.operations.append(measurement := MidMeasure(Wires([label]), reset, meas_uid=str(uuid4())))
        return measurement

    def _top_level(self, statements: Sequence[st.Statement]) -> None:
        resets = _resets_after_measurements(statements)
        merged = set(resets.values())
        for position, statement in enumerate(statements):
            match statement:
                case st.Measure(wire, bit):
                    measurement = self._measure(self._label(wire), position in resets)
                    if bit is not None:
                        self.outcomes[self._source(bit)] = measurement
                case st.Reset(wire):
                    if position not in merged:
                        self._measure(self._label(wire), reset=True)
                case st.Barrier(wires):
                    self.operations.append(qml.Barrier([self._label(wire) for wire in wires]))
                case _:
                    self.operations += self._gates([statement])

    def _gates(self, statements: Sequence[st.Statement]) -> Iterator[Operator]:
        for statement in statements:
            match statement:
                case st.Gate():
                    yield self._gate(statement)
                case st.If(_, [st.Gate() as gate], _) if self._has_own_condition(gate):
                    yield self._gate(gate)
                case st.If(condition, then, otherwise):
                    for test, arm in ((condition, then), (Not(condition), otherwise)):
                        yield from (conditioned(self._condition(test), op) for op in self._gates(arm))
                case st.Phase() | st.Delay():
                    pass
                case _:
                    raise GidnetError(f"PennyLane has no form for this {type(statement).__name__} statement")

    def _has_own_condition(self, gate: st.Gate) -> bool:
        """The branch around such a gate only keeps it after the measurements that it reads."""
        return isinstance(self._metadata.opaque.get(gate.op.gate_name), Conditional)

    def _gate(self, statement: st.Gate) -> Operator:
        op, wires = statement.op, [self._label(wire) for wire in statement.wires]
        if op.standard_name is not None:
            name, implied = _in_known_terms(op.standard_name)
            return _modified(
                [*op.modifiers, *implied], wires, lambda rest: CLASSES[name](*statement.angles, wires=rest)
            )
        original = self._metadata.opaque[op.gate_name]
        if not isinstance(original, Conditional):
            return _modified(op.modifiers, wires, lambda rest: original.map_wires(dict(zip(original.wires, rest))))
        condition = self.value(original.meas_val.measurements, lambda bits: original.meas_val.concretize(bits))
        return conditioned(condition, original.base.map_wires(dict(zip(original.wires, wires))))

    def _condition(self, condition: Condition) -> MeasurementValue:
        sources = {bit: self._source(bit) for bit in _bits_of(condition)}

        def holds(term: Condition, bits: Bits) -> Any:
            match term:
                case Bit():
                    return bits[sources[term]]
                case Not(inner):
                    return 1 - holds(inner, bits)
                case Junction(symbol, terms):
                    return reduce(_LOGIC[symbol], (holds(each, bits) for each in terms))
            return int(term is True)

        return self.value(sources.values(), lambda bits: holds(condition, bits))

    def _source(self, bit: Bit) -> Source:
        # Another register is one that `unmeasured=measure` has added.
        return self._registers[bit.register][bit.index] if bit.register < len(self._registers) else Terminal(bit)

    def _label(self, wire: int) -> Hashable:
        if wire not in self._labels:
            self._labels[wire] = next(self._unused)
        return self._labels[wire]


def _resets_after_measurements(statements: Sequence[st.Statement]) -> dict[int, int]:
    """The positions of each measurement and reset that are one op in PennyLane."""
    pairs: dict[int, int] = {}
    just_measured: dict[int, int] = {}
    for position, statement in enumerate(statements):
        if isinstance(statement, st.Reset) and statement.wire in just_measured:
            pairs[just_measured[statement.wire]] = position
        for wire in _wires_of(statement):
            just_measured.pop(wire, None)
        if isinstance(statement, st.Measure):
            just_measured[statement.wire] = position
    return pairs


def _wires_of(statement: st.Statement) -> Iterable[int]:
    match statement:
        case st.Gate() | st.Barrier():
            return statement.wires
        case st.Measure() | st.Reset():
            return (statement.wire,)
        case st.If(_, then, otherwise):
            return [wire for inner in then + otherwise for wire in _wires_of(inner)]
    return ()


def _bits_of(condition: Condition) -> list[Bit]:
    match condition:
        case bool():
            return []
        case Bit():
            return [condition]
        case Not(term):
            return _bits_of(term)
        case Junction(_, terms):
            return [bit for term in terms for bit in _bits_of(term)]
    raise GidnetError("PennyLane has no form for a condition on anything but measured bits")


def _in_known_terms(name: str) -> tuple[str, list[Modifier]]:
    """A gate of the table as one that PennyLane has, under modifiers."""
    modifiers: list[Modifier] = []
    while name not in CLASSES and (base := GATES[name].controlled) is not None:
        name = base
        modifiers.append("ctrl")
    if name in CLASSES:
        return name, modifiers
    if (inverse := GATES[name].inverse) is not None and inverse in CLASSES:
        return inverse, [*modifiers, "inv"]
    raise GidnetError(f"PennyLane has no form for the gate '{name}'")


def _modified(
    modifiers: Sequence[Modifier], wires: Sequence[Hashable], base: Callable[[Sequence[Hashable]], Operator]
) -> Any:
    match modifiers:
        case ["ctrl" | "negctrl" as kind, *rest]:
            return qml.ctrl(_modified(rest, wires[1:], base), [wires[0]], [kind == "ctrl"])
        case ["inv", *rest]:
            return qml.adjoint(_modified(rest, wires, base))
        case [exponent, *rest]:
            return _modified(rest, wires, base) ** exponent
    return base(wires)
