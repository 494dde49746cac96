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
from gidnet_xdsl.interop.pennylane.gates import NAMES


@dataclass
class RoundTripMetadata:
    """What the IR cannot hold, kept aside for the way back."""

    outcomes: list[MidMeasure]
    """What each bit of the one register stands for."""
    parameters: list[Any] = field(default_factory=list)
    """The user's own object behind each argument. No pass sees a value, so none drops a rotation by 0."""
    opaque: dict[str, Operator] = field(default_factory=dict)
    """The user's own operation behind each `qcirc.define`."""


def imported(operations: Sequence[Operator], wires: Sequence[Hashable]) -> tuple[ModuleOp, RoundTripMetadata]:
    """A module that applies decomposed operations to a qubit for each wire."""
    outcomes = dict.fromkeys(op for op in operations if isinstance(op, MidMeasure))
    importer = _Importer(wires, RoundTripMetadata(list(outcomes)))
    for op in operations:
        importer.add(op)
    return ModuleOp([*importer.definitions, importer.builder.function()]), importer.metadata


class _Importer:
    def __init__(self, wires: Sequence[Hashable], metadata: RoundTripMetadata) -> None:
        self.metadata = metadata
        self.builder = CircuitBuilder()
        self.definitions: list[DefineOp] = []
        self.number: dict[Any, int] = {wire: self.builder.alloc() for wire in wires}
        self.register = self.builder.register("bits", max(len(metadata.outcomes), 1))
        self.index: dict[Operator, int] = {source: index for index, source in enumerate(metadata.outcomes)}
        self.measured: set[Operator] = set()

    def add(self, op: Operator) -> None:
        wires = [self.number[wire] for wire in op.wires]
        if isinstance(op, MidMeasure):
            self.builder.store(self.builder.measure(wires[0]), self.register, self.index[op])
            self.measured.add(op)
            if op.reset:
                self.builder.reset(wires[0])
        elif isinstance(op, qml.Barrier):
            self.builder.barrier([] if op.only_visual else wires)
        elif isinstance(op, Conditional):
            self._conditional(op, wires)
        elif wires:
            self._gate(op, wires)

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
