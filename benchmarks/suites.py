"""Sets of circuits to measure."""

import csv
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks import generators
from gidnet_xdsl import GidnetError, read_circuit
from gidnet_xdsl.frontends.source import Source

_LARGEST_FILE = 300_000


@dataclass(frozen=True)
class Case:
    name: str
    text: str
    known: Mapping[str, int] = field(default_factory=dict)
    """The circuit's row of widths.csv."""

    @property
    def family(self) -> str:
        match = re.match(r"grcs_d\d+|qaoa_p\d+", self.name)
        return match[0] if match else "other"


def generated(quick: bool, first_seed: int) -> list[Case]:
    """The paper's families, from our own generators."""
    shapes = generators.GRCS_SHAPES[: 5 if quick else None]
    cases = [
        Case(f"grcs_d{depth}_n{rows * columns:03}", generators.grcs(rows, columns, depth, first_seed).qasm())
        for depth in (11, 12, 15)
        for rows, columns in shapes
    ]
    return cases + [
        Case(f"qaoa_p{layers}_n{qubits:03}_s{seed:02}", generators.qaoa(qubits, layers, seed).qasm())
        for layers in (1, 2)
        for qubits in range(6, 15 if quick else 51, 4)
        for seed in range(first_seed, first_seed + (2 if quick else 5))
    ]


def from_folder(folder: Path, quick: bool) -> list[Case]:
    """The files that its widths.csv lists, or without one all OpenQASM files of a moderate size."""
    cases = _listed(folder) if (folder / "widths.csv").exists() else _found(folder)
    if not cases:
        raise SystemExit(f"error: there are no circuits in {folder}")
    return sorted(cases, key=lambda case: len(case.text))[:8] if quick else cases


def _listed(folder: Path) -> list[Case]:
    rows = list(csv.DictReader(Source.from_path(folder / "widths.csv").text.splitlines()))
    if rows and "file" not in rows[0]:
        raise SystemExit(f"{folder / 'widths.csv'}:1:1: error: expected a column 'file'")
    return [
        Case(
            Path(row["file"]).stem,
            Source.from_path(folder / row["file"]).text,
            {column: int(value) for column, value in row.items() if isinstance(value, str) and value.isdecimal()},
        )
        for row in rows
    ]


def _found(folder: Path) -> list[Case]:
    """QASMBench has a transpiled copy of most circuits, and a few that are not valid. Both are left out."""
    cases: list[Case] = []
    for path in sorted(folder.rglob("*.qasm")):
        if not path.stem.endswith("_transpiled") and path.stat().st_size <= _LARGEST_FILE:
            try:
                read_circuit(text := Source.from_path(path).text)
            except GidnetError:
                print(f"{path} is left out, as it cannot be read", file=sys.stderr)
            else:
                cases.append(Case(path.stem, text))
    return cases
