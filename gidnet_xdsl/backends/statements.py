"""A circuit as statements on numbered wires and bits: the form that OpenQASM and Qiskit both have."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from xdsl.ir import Operation

from gidnet_xdsl.backends.conditions import Bit, Condition
from gidnet_xdsl.dialects.qcirc import GateOp

Expression = Any
"""A float, or whatever the caller's algebra makes of a symbolic angle."""


class Register(NamedTuple):
    name: str
    size: int
    scalar: bool = False
    local: bool = False


@dataclass(slots=True)
class Gate:
    op: GateOp
    angles: tuple[Expression, ...]
    wires: tuple[int, ...]


@dataclass(slots=True)
class Phase:
    angle: Expression
    op: Operation | None = None


@dataclass(slots=True)
class Measure:
    wire: int
    bit: Bit | None
    op: Operation | None = None


@dataclass(slots=True)
class Reset:
    wire: int
    op: Operation | None = None


@dataclass(slots=True)
class Barrier:
    wires: tuple[int, ...]
    op: Operation | None = None


@dataclass(slots=True)
class Delay:
    duration: Expression
    unit: str
    wire: int
    op: Operation | None = None


@dataclass(slots=True)
class Assign:
    bit: Bit
    value: Condition
    op: Operation | None = None


@dataclass(slots=True)
class If:
    condition: Condition
    then: list[Statement]
    otherwise: list[Statement]
    op: Operation | None = None


@dataclass(slots=True)
class While:
    condition: Condition
    body: list[Statement]
    op: Operation | None = None


Statement = Gate | Phase | Measure | Reset | Barrier | Delay | Assign | If | While


@dataclass(frozen=True)
class Listing:
    registers: list[Register]
    wire_labels: list[tuple[str, int | None] | None]
    statements: list[Statement]

    def qubit_registers(self) -> list[tuple[str, int | None]] | None:
        """The input's qubit registers and their sizes (None for a single qubit), if the wires still are those."""
        registers: dict[str, int | None] = {}
        for name, run in groupby(self.wire_labels, lambda label: label and label[0]):
            indices = [label and label[1] for label in run]
            if name is None or name in registers or indices not in ([None], list(range(len(indices)))):
                return None
            registers[name] = None if indices == [None] else len(indices)
        return list(registers.items())
