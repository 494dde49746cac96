"""Tells the user what the output does not say: one note for each kind, at the first place."""

from collections import Counter

from xdsl.ir import Operation

from gidnet_xdsl.dialects.qcirc import LABEL, VARIANT, GateOp
from gidnet_xdsl.dialects.qcirc.syntax import text_of
from gidnet_xdsl.errors import note
from gidnet_xdsl.frontends.places import place_of


class Omissions:
    def __init__(self, target: str) -> None:
        self._target = target
        self._first: dict[str, Operation | None] = {}
        self._counts: Counter[str] = Counter()

    def add(self, what: str, op: Operation | None = None) -> None:
        self._first.setdefault(what, op)
        self._counts[what] += 1

    def check_attributes(self, op: Operation | None) -> None:
        """No text format has a device's own instructions, or labels."""
        if op is not None and (op.held_attributes if type(op) is GateOp else op.attributes):
            if (variant := text_of(op.attributes.get(VARIANT))) is not None:
                self.add(f"'{variant}' is written as a plain {op.name.removeprefix('qcirc.')}", op)
            if LABEL in op.attributes:
                self.add("labels are left out", op)

    def report(self) -> None:
        for what, op in self._first.items():
            others = f" ({self._counts[what]:,} in all)" if self._counts[what] > 1 else ""
            note(f"in {self._target}, {what}{others}", op and place_of(op))
