"""What an OpenQASM name or expression can stand for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from xdsl.dialects.builtin import f64
from xdsl.ir import Block, SSAValue

from gidnet_xdsl.dialects.qcirc.classical import Boolean
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm.durations import Duration
from gidnet_xdsl.frontends.openqasm.numbers import FixedAngle, Pattern, Signed
from gidnet_xdsl.frontends.openqasm.numbers import ScalarType as ScalarType
from gidnet_xdsl.frontends.openqasm.numbers import Unsigned as Unsigned


class Qubits(NamedTuple):
    wires: Sequence[int]
    scalar: bool = False


@dataclass(slots=True, eq=False)
class Cell:
    """One classical bit: in a register, or a local one that is just a value."""

    register: SSAValue | None
    index: int = 0
    value: Boolean = False
    block: Block | None = None
    """Where a local bit was declared. Only there can its value change."""


class Clbits(NamedTuple):
    """Bits that can be assigned to. They are read only when their value is needed."""

    cells: Sequence[Cell]
    scalar: bool = False
    whole: SSAValue | None = None
    """The register, if these are all of its bits in order."""
    signed: bool = False
    unsized: bool = False


class Bits(NamedTuple):
    """The value of some bits, lowest first."""

    bits: tuple[Boolean, ...]
    signed: bool = False
    unsized: bool = False
    """It is an integer without a width of its own, which just happens to fit in these bits."""

    def typed(self, pattern: int) -> int:
        """The value, if the bits were those of `pattern`."""
        number = Signed(pattern, len(self.bits)) if self.signed else Pattern(pattern, len(self.bits))
        return Signed(number) if self.unsized else number


class Table(NamedTuple):
    """A number that depends on a few measured bits: `rows[k]`, where `leaves` are the bits of k, lowest first."""

    leaves: tuple[SSAValue, ...]
    rows: tuple[Any, ...]


Value = bool | int | float | SSAValue | Qubits | Clbits | Bits | Table | Duration


@dataclass(slots=True)
class Variable:
    """A classical variable other than a bit."""

    type: ScalarType
    value: Value | None
    block: Block | None
    """Where it was declared, or None for a constant."""
    is_global: bool = False
    divisions: frozenset[int] = frozenset()
    """The positions of the integer divisions that dropped a remainder on the way to its value."""
    unread_since: int | None = None
    """For a global variable that holds a measured value: the position where it got it, until that is used."""

    @property
    def in_register(self) -> bool:
        return isinstance(self.value, Clbits)


def is_symbolic(value: object) -> bool:
    return isinstance(value, SSAValue) and value.type == f64


def is_measured(value: object) -> bool:
    return isinstance(value, Bits | Clbits | Table | SSAValue) and not is_symbolic(value)


def leaves_of(*values: Value) -> tuple[SSAValue, ...]:
    """The unknown bits in these values."""
    groups = (value[0] if isinstance(value, Bits | Table) else (value,) for value in values)
    return tuple(dict.fromkeys(bit for group in groups for bit in group if isinstance(bit, SSAValue)))


def describe(value: Value) -> str:
    if isinstance(value, Qubits):
        return "a qubit" if value.scalar else "a qubit register"
    if isinstance(value, Duration):
        return "a duration"
    if isinstance(value, FixedAngle):
        return "an angle"
    if isinstance(value, bool | int | float):
        return "a real number" if isinstance(value, float) else "an integer"
    return "an input parameter" if is_symbolic(value) else "a value that depends on classical bits"


def position(index: int, size: int, name: str) -> int:
    """An index as a position from the front."""
    if not -size <= index < size:
        raise GidnetError(f"index {index} is out of range for '{name}', which has size {size}")
    return index % size


def select(value: Qubits | Clbits, positions: Sequence[int], scalar: bool) -> Qubits | Clbits:
    if isinstance(value, Qubits):
        return Qubits([value.wires[at] for at in positions], scalar)
    whole = value.whole if positions == range(len(value.cells)) else None
    return Clbits([value.cells[at] for at in positions], scalar, whole)


def size_of(value: Qubits | Clbits) -> int:
    return len(value.wires if isinstance(value, Qubits) else value.cells)
