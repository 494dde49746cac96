"""What reuse did to one circuit."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

REPORT_FORMAT = 1


class Lifetime(NamedTuple):
    """One stay of an input qubit on an output wire, in layers of depth."""

    qubit: int
    wire: int
    start: int
    end: int
    cone: int
    """Bit i is set if lifetime i must start before this one ends."""
    follows: int | None
    """The lifetime whose wire this one takes over."""


@dataclass(frozen=True)
class Report:
    """The fields are those of `gidnet-opt --report`; docs/passes.md describes them."""

    name: str
    qubits_before: int
    qubits_after: int
    lower_bound: int
    optimal: bool
    depth_before: int
    depth_after: int
    resets: int
    sequences: list[list[int]]
    gidnet_skipped: bool = False
    timed_out: bool = False
    _lifetimes: Sequence[Lifetime] = field(default=(), repr=False, compare=False)

    def as_dict(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self) if not each.name.startswith("_")}

    def __str__(self) -> str:
        proof = "optimal" if self.optimal else f"at least {self.lower_bound}"
        remarks = ", time limit reached" * self.timed_out + ", GidNET's search skipped" * self.gidnet_skipped
        return (
            f"{self.name}: {self.qubits_before} -> {self.qubits_after} qubits ({proof}), "
            f"depth {self.depth_before} -> {self.depth_after}, resets {self.resets}{remarks}"
        )


def reports_json(reports: Iterable[Report]) -> str:
    entries = ",".join(f"\n  {json.dumps(report.as_dict())}" for report in reports)
    return f'{{"format": {REPORT_FORMAT}, "circuits": [{entries}\n]}}\n'
