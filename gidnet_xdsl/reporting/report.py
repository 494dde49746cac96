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
    """Its light cone: bit i is set if lifetime i must start before this one ends."""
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
    expected_faults: float | None = None
    duration: float | None = None
    """In seconds. This and the faults are estimates, and only there if a device was given."""
    blocking_lines: list[int] | None = None
    """Only with `--explain`: the source lines of the few gates that hold the width."""
    file: str | None = None
    """Only with `--output-dir`: the input."""

    def as_dict(self) -> dict[str, Any]:
        values = {each.name: getattr(self, each.name) for each in fields(self) if not each.name.startswith("_")}
        return {name: value for name, value in values.items() if value is not None}

    def __str__(self) -> str:
        proof = "optimal" if self.optimal else f"at least {self.lower_bound}"
        remarks = ", time limit reached" * self.timed_out + ", GidNET's search skipped" * self.gidnet_skipped
        if self.expected_faults is not None:
            remarks += f", about {self.expected_faults:.3g} faults in {self.duration:.3g} s"
        return (
            f"{self.name}: {self.qubits_before} -> {self.qubits_after} qubits ({proof}), "
            f"depth {self.depth_before} -> {self.depth_after}, resets {self.resets}{remarks}"
        )


def reports_json(reports: Iterable[Report]) -> str:
    entries = ",".join(f"\n  {json.dumps(report.as_dict())}" for report in reports)
    return f'{{"format": {REPORT_FORMAT}, "circuits": [{entries}\n]}}\n'
