"""What the qubits, bits and parameters of one circuit, block or gate body stand for in the IR."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from typing import Any, cast

from qiskit import circuit as qk

from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder
from gidnet_xdsl.dialects.qcirc.classical import Angle
from gidnet_xdsl.dialects.qcirc.stretches import Stretch
from gidnet_xdsl.interop.qiskit.conversion.classical import Cell, Classical, constant_cells, variables_of

_LONGEST_CHAIN = 8


@dataclass(frozen=True)
class Scope:
    builder: CircuitBuilder
    symbols: Mapping[Any, Angle]
    wires: Mapping[Any, int] = field(default_factory=dict)
    cells: Mapping[Any, Sequence[Cell]] = field(default_factory=dict)
    depth: int = 0
    stretches: Mapping[Any, Stretch] = field(default_factory=dict)

    @property
    def classical(self) -> Classical:
        return Classical(self.builder, self.cells)

    def inside(self, instruction: Any, block: qk.QuantumCircuit) -> Scope:
        """The scope of one of the instruction's blocks, or of its definition."""
        wires = {inner: self.wires[outer] for inner, outer in zip(block.qubits, instruction.qubits)}
        cells = {inner: self.cells[outer] for inner, outer in zip(block.clbits, instruction.clbits)}
        return replace(self, wires=wires, cells=_over(cells, self.cells), depth=self.depth + 1)

    def declaring(self, circuit: qk.QuantumCircuit) -> Scope:
        return replace(self, cells=_over(variables_of(circuit), self.cells))

    def with_stretches(self, stretches: dict[Any, Stretch]) -> Scope:
        return replace(self, stretches=_over(stretches, self.stretches))

    def in_iteration(self, variable: Any, value: int) -> Scope:
        """With the variable of a `for_loop` at this value."""
        if variable is None:
            return self
        if isinstance(variable, qk.Parameter):
            return replace(self, symbols=_over({variable: float(value)}, self.symbols))
        return replace(self, cells=_over({variable: constant_cells(variable, value)}, self.cells))

    def switch(self, target: Any, cases: Sequence[tuple[Sequence[Any], Callable[[], None]]]) -> None:
        """A chain of branches, or a tree of chains, so that many cases do not nest deeply. The default is last."""
        if not cases:
            return
        if qk.CASE_DEFAULT in cases[0][0]:
            cases[0][1]()
            return
        count = 1 if len(cases) <= _LONGEST_CHAIN else len(cases) // 2
        tests = (self.classical.boolean((target, label)) for labels, _ in cases[:count] for label in labels)
        then = cases[0][1] if count == 1 else partial(self.switch, target, cases[:count])
        matches = reduce(partial(self.builder.logic, "|"), tests, False)
        self.builder.branch(matches, then, partial(self.switch, target, cases[count:]))


def _over(inner: dict[Any, Any], outer: Mapping[Any, Any]) -> Mapping[Any, Any]:
    return ChainMap(inner, cast(dict[Any, Any], outer))
