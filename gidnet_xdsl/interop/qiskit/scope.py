"""What the qubits, bits and parameters of one circuit, block or gate body stand for in the IR."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder
from gidnet_xdsl.dialects.qcirc.classical import Angle
from gidnet_xdsl.interop.qiskit.classical import Cell, Classical


@dataclass(frozen=True)
class Scope:
    builder: CircuitBuilder
    symbols: Mapping[Any, Angle]
    wires: Mapping[Any, int] = field(default_factory=dict)
    cells: Mapping[Any, Sequence[Cell]] = field(default_factory=dict)
    depth: int = 0

    @property
    def classical(self) -> Classical:
        return Classical(self.builder, self.cells)
