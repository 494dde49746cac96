"""What an OpenQASM name or expression can stand for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from xdsl.dialects.builtin import f64
from xdsl.ir import Block, SSAValue

from gidnet_xdsl.dialects.qcirc.classical import Truth
from gidnet_xdsl.errors import GidnetError


class Qubits(NamedTuple):
    wires: Sequence[int]
    scalar: bool = False


@dataclass(slots=True, eq=False)
class Cell:
    """One classical bit: in a register, or a local one that is just a value."""

    register: SSAValue | None
    index: int = 0
    value: Truth = False
    block: Block | None = None
    """Where a local bit was declared. Only there can its value change."""


class Clbits(NamedTuple):
    """Bits that can be assigned to. They are read only when their value is needed."""

    cells: Sequence[Cell]
    scalar: bool = False
    whole: SSAValue | None = None
    """The register, if these are all of its bits in order."""
    signed: bool = False


class Bits(NamedTuple):
    """The value of some bits, lowest first."""

    bits: tuple[Truth, ...]
    signed: bool = False


class Duration(NamedTuple):
    length: float
    unit: str


class Unsigned(int):
    """An integer that remembers its width, which `~` and `<<` need."""

    width: int

    def __new__(cls, value: int, width: int) -> Unsigned:
        self = super().__new__(cls, value & ((1 << width) - 1))
        self.width = width
        return self


Value = bool | int | float | SSAValue | Qubits | Clbits | Bits | Duration


class ScalarType(NamedTuple):
    kind: str
    width: int | None = None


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


def is_symbolic(value: object) -> bool:
    return isinstance(value, SSAValue) and value.type == f64


def describe(value: Value) -> str:
    if isinstance(value, Qubits):
        return "a qubit" if value.scalar else "a qubit register"
    if isinstance(value, Duration):
        return "a duration"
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
