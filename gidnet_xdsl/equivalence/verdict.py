"""What the check answers."""

from dataclasses import dataclass, field
from typing import Literal

from xdsl.ir import Operation

from gidnet_xdsl.errors import Place, printable


@dataclass(frozen=True)
class Witness:
    """An event, and its probability in each circuit."""

    outcome: str
    before: float
    after: float
    parameters: dict[str, float] = field(default_factory=dict)
    error: float = 0.0
    """How far each probability may be off, as when a loop had to be cut short. It is 0 if that is under 1e-9."""

    def __str__(self) -> str:
        digits = next((n for n in (6, 9, 12) if f"{self.before:.{n - 2}g}" != f"{self.after:.{n - 2}g}"), 15)
        values = ", ".join(f"{name} = {value}" for name, value in self.parameters.items())
        chances = f"{self.before:.{digits}g} before and {self.after:.{digits}g} after"
        chances += f", each to within {1.05 * self.error:.1e}" if self.error else ""
        return f"{f'with {values}, ' if values else ''}the outcome {self.outcome} has probability {chances}"


@dataclass(frozen=True)
class Verdict:
    """True only if the circuits are proved equivalent."""

    answer: Literal["equivalent", "different", "undecided"]
    reason: str
    witness: Witness | None = None
    ops: tuple[Operation | None, Operation | None] = field(default=(None, None), repr=False, compare=False)
    """Where the circuits first part, in each."""
    places: tuple[Place | None, Place | None] = (None, None)
    """The same in their texts, if they had any."""

    def __bool__(self) -> bool:
        return self.answer == "equivalent"

    def __str__(self) -> str:
        lines = [f"{self.answer}: {printable(self.reason)}"]
        for side, op, place in zip(("before", "after"), self.ops, self.places):
            if place is not None:
                where = f"{printable(place.file)}:{place.line}:{place.column}"
                lines.append(f"{where}: note: the circuits part here ({side})\n{place.excerpt()}")
            elif op is not None:
                lines.append(f"note: the circuits part at {printable(_described(op))} ({side})")
        return "\n".join(lines)


def _described(op: Operation) -> str:
    name = getattr(op, "gate_name", op.name)
    if op.parent is None:
        return f"'{name}'"
    alike = [each for each in op.parent.ops if getattr(each, "gate_name", each.name) == name]
    return f"'{name}' number {alike.index(op) + 1} of its block"
