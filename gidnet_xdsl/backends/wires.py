"""Gives each qubit of a function its wire."""

from collections.abc import Sequence

from xdsl.ir import Block

from gidnet_xdsl.dialects.qcirc import AllocOp, DeallocOp
from gidnet_xdsl.rewriting.program import SCRATCH

Label = tuple[str, int | None] | None


class Wires:
    """Wires are numbered as they are needed, or by `numbers`. Only scratch qubits share one."""

    def __init__(self, numbers: Sequence[int] = ()) -> None:
        self._numbers = numbers
        self._labels: dict[int, Label] = {}
        self._taken_in: dict[int, Block | None] = {}
        self._spare: list[int] = []

    def new(self, block: Block | None, label: Label = None) -> int:
        wire = self._numbers[len(self._labels)] if self._numbers else len(self._labels)
        self._labels[wire], self._taken_in[wire] = label, block
        return wire

    def start(self, op: AllocOp) -> tuple[int, bool]:
        """The qubit's wire, and whether another qubit has been on it."""
        if self._spare and SCRATCH in op.attributes:
            wire = self._spare.pop()
            self._taken_in[wire] = op.parent
            return wire, True
        index = None if op.index is None else op.index.value.data
        return self.new(op.parent, op.label and (op.label.data, index)), False

    def end(self, op: DeallocOp, wire: int) -> None:
        # A qubit from outside a branch is still there for the other arm.
        if SCRATCH in op.attributes and self._taken_in[wire] is op.parent:
            self._spare.append(wire)

    def labels(self) -> list[Label]:
        return [self._labels[wire] for wire in range(len(self._labels))]

    def with_first(self, first: Sequence[int]) -> list[int]:
        """The `numbers` that put these wires first, or nothing if they are so already."""
        if list(first) == list(range(len(first))):
            return []
        order = list(dict.fromkeys([*first, *self._labels]))
        return sorted(self._labels, key=order.__getitem__)
