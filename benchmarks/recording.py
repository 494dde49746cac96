"""Where a benchmark's rows and tables go."""

import csv
import os
import platform
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from benchmarks.timing import Table


class Results:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        libraries = ", ".join(f"{name} {version(name)}" for name in ("xdsl", "numpy", "openqasm3"))
        self.text = f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {libraries}\n"

    def rows(self, name: str, rows: Sequence[Any]) -> None:
        with open(self.folder / f"{name}.csv", "w", newline="", encoding="utf-8") as stream:
            csv.writer(stream).writerows([rows[0]._fields, *rows] if rows else [])

    def table(self, title: str, table: Table) -> None:
        head, *body = (f"| {' | '.join(map(str, row))} |" for row in table)
        section = "\n".join([f"\n## {title}\n", head, "|---" * len(table[0]) + "|", *body, ""])
        print(section, flush=True)
        self.text += section
        (self.folder / "summary.md").write_text(self.text, "utf-8")
