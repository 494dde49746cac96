"""A circuit as statements on numbered wires and bits: the form that OpenQASM and Qiskit both have."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from xdsl.ir import Operation

from gidnet_xdsl.backends.conditions import Bit, Comparison, Condition, Junction, Not, substituted
from gidnet_xdsl.dialects.qcirc import GateOp

Expression = Any
"""A float, or whatever the caller's algebra makes of a symbolic angle."""


class Register(NamedTuple):
    name: str
    size: int
    scalar: bool = False
    local: bool = False
    part: int | None = None
    """Its number among the parts of a register that was split."""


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


def walk(statements: Iterable[Statement]) -> Iterator[Statement]:
    """These statements and all inside them, in the order written."""
    pending = list(statements)[::-1]
    while pending:
        statement = pending.pop()
        yield statement
        if isinstance(statement, If):
            pending += reversed(statement.then + statement.otherwise)
        elif isinstance(statement, While):
            pending += reversed(statement.body)


def written_by(statement: Statement) -> Bit | None:
    return statement.bit if isinstance(statement, Measure | Assign) else None


def read_by(statement: Statement) -> Iterator[Bit | int]:
    """The bits and whole registers that the statement itself tests or copies."""
    if isinstance(statement, If | While):
        yield from _sources(statement.condition)
    elif isinstance(statement, Assign):
        yield from _sources(statement.value)


def _sources(condition: Condition) -> Iterator[Bit | int]:
    match condition:
        case Bit():
            yield condition
        case Comparison(register):
            yield register
        case Not(term):
            yield from _sources(term)
        case Junction(_, terms):
            for term in terms:
                yield from _sources(term)


def remapped(
    statement: Statement, read: Callable[[Bit | Comparison], Condition], write: Callable[[Bit], Bit] = lambda bit: bit
) -> Statement:
    """The statement with other bits in place of those that it reads and writes."""

    def block(statements: list[Statement]) -> list[Statement]:
        return [remapped(each, read, write) for each in statements]

    match statement:
        case Measure(wire, Bit() as bit, op):
            return Measure(wire, write(bit), op)
        case Assign(bit, value, op):
            return Assign(write(bit), substituted(value, read), op)
        case If(condition, then, otherwise, op):
            return If(substituted(condition, read), block(then), block(otherwise), op)
        case While(condition, body, op):
            return While(substituted(condition, read), block(body), op)
    return statement
