"""PennyLane operations as `qcirc` IR."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import partial, reduce
from typing import Any

import pennylane as qml
from pennylane.operation import Operator
from pennylane.ops import Adjoint, Conditional, Controlled, MidMeasure
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Region

from gidnet_xdsl.dialects.qcirc import DefineOp, Modifier, gate_properties
from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.pennylane.diagonal import Source, Terminal
from gidnet_xdsl.interop.pennylane.gates import NAMES


@dataclass
class RoundTripMetadata:
    """What the IR cannot hold, kept aside for the way back."""

    bits: list[Source]
    """What each bit of the one register stands for."""
    parameters: list[Any] = field(default_factory=list)
    """The user's own object behind each argument. No pass sees a value, so none drops a rotation by 0."""
    opaque: dict[str, Operator] = field(default_factory=dict)
    """The user's own operation behind each `qcirc.define`."""


def imported(
    operations: Sequence[Operator], wires: Sequence[Hashable], measured: Sequence[Terminal]
) -> tuple[ModuleOp, RoundTripMetadata]:
    """A module that applies decomposed operations, then measures some of the wires."""
    outcomes = dict.fromkeys(op for op in operations if isinstance(op, MidMeasure))
    importer = _Importer(wires, RoundTripMetadata([*outcomes, *measured]))
    for op in operations:
        importer.add(op)
    for terminal in measured:
        importer.measure(terminal.wire, terminal)
    return ModuleOp([*importer.definitions, importer.builder.function()]), importer.metadata


class _Importer:
    def __init__(self, wires: Sequence[Hashable], metadata: RoundTripMetadata) -> None:
        self.metadata = metadata
        self.builder = CircuitBuilder()
        self.definitions: list[DefineOp] = []
        self.number: dict[Any, int] = {wire: self.builder.alloc() for wire in wires}
        self.register = self.builder.register("bits", len(metadata.bits))
        self.index = {source: index for index, source in enumerate(metadata.bits)}
        self.measured: set[Source] = set()

    def add(self, op: Operator) -> None:
        wires = [self.number[wire] for wire in op.wires]
        if isinstance(op, MidMeasure):
            self.measure(op.wires[0], op)
            if op.reset:
                self.builder.reset(wires[0])
        elif isinstance(op, qml.Barrier):
            self.builder.barrier([] if op.only_visual else wires)
        elif isinstance(op, Conditional):
            self._conditional(op, wires)
        elif wires:
            self._gate(op, wires)

    def measure(self, wire: Hashable, source: Source) -> None:
        self.builder.store(self.builder.measure(self.number[wire]), self.register, self.index[source])
        self.measured.add(source)

    def _gate(self, op: Operator, wires: list[int]) -> None:
        modifiers: list[Modifier] = []
        while type(op) not in NAMES and isinstance(op, Adjoint | Controlled) and op.base.wires:
            modifiers += ["inv"] if isinstance(op, Adjoint) else ["ctrl" if v else "negctrl" for v in op.control_values]
            op = op.base
        if type(op) in NAMES:
            self.metadata.parameters += op.data
            self.builder.standard_gate(
                NAMES[type(op)], [self.builder.input("angle") for _ in op.data], wires, modifiers
            )
        else:
            self.builder.gate(gate_properties(self._opaque(op), True, modifiers), (), wires)

    def _conditional(self, op: Conditional, wires: list[int]) -> None:
        """The condition is any Python function, so it stays in an opaque gate.

        A branch that has this gate in both arms ties it to the bits which the function reads.
        """
        builder = self.builder
        if not self.measured.issuperset(op.meas_val.measurements):
            raise GidnetError(f"the condition of {op.name} on wires {op.wires.tolist()} is not measured before it")
        if wires:
            bits = [builder.load(self.register, self.index[source]) for source in op.meas_val.measurements]
            apply = partial(builder.gate, gate_properties(self._opaque(op), True), (), wires)
            builder.branch(reduce(partial(builder.logic, "^"), bits, False), apply, apply)

    def _opaque(self, op: Operator) -> str:
        name = f"op{len(self.definitions)}"
        self.metadata.opaque[name] = op
        self.definitions.append(DefineOp(name, 0, len(op.wires), Region()))
        return name
