"""Runs the benchmark and writes CSV files, plots and summary.md."""

import argparse
import csv
import logging
import os
import platform
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from benchmarks import comparison, figures, quality, rivals, scaling, suites, targets
from gidnet_xdsl import GidnetError

_PARTS = ("comparison", "quality", "targets", "scaling")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small circuits, with no target judged")
    parser.add_argument("--circuits", type=Path, help="a folder with a widths.csv, instead of generated circuits")
    parser.add_argument("--seed", type=int, default=100, help="the first seed of generated circuits")
    parser.add_argument("--only", nargs="+", choices=_PARTS, default=_PARTS, help="the parts to run")
    parser.add_argument("--no-rivals", action="store_true", help="install and run nothing from PyPI")
    parser.add_argument("--time-out", type=float, default=60, help="seconds for a rival on one circuit")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent / "results", help="where results go")
    return parser.parse_args()


class _Results:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        libraries = ", ".join(f"{name} {version(name)}" for name in ("xdsl", "numpy", "openqasm3"))
        self.text = f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {libraries}\n"

    def rows(self, name: str, rows: Sequence[Any]) -> None:
        with open(self.folder / f"{name}.csv", "w", newline="", encoding="utf-8") as stream:
            csv.writer(stream).writerows([rows[0]._fields, *rows] if rows else [])

    def table(self, title: str, table: Sequence[Sequence[object]]) -> None:
        head, *body = (f"| {' | '.join(map(str, row))} |" for row in table)
        section = "\n".join([f"\n## {title}\n", head, "|---" * len(table[0]) + "|", *body, ""])
        print(section, flush=True)
        self.text += section
        (self.folder / "summary.md").write_text(self.text, "utf-8")

    def targets(self, name: str, found: Sequence[targets.Target], judged: bool) -> None:
        self.rows(name, found)
        self.table(name.title(), [["what", "value", "target", "", "from"], *(each.cells(judged) for each in found)])


def main() -> None:
    args = _arguments()
    logging.getLogger("gidnet_xdsl").setLevel(logging.ERROR)
    cases = suites.from_folder(args.circuits, args.quick) if args.circuits else suites.generated(args.quick, args.seed)
    needs_rivals = not args.no_rivals and {"comparison", "targets"} & set(args.only)
    others = rivals.installed(args.time_out) if needs_rivals else {}
    results, few, many = _Results(args.out), *((1, 1) if args.quick else (3, 9))
    if "comparison" in args.only:
        compared = comparison.compare(cases, others, few)
        results.rows("comparison", compared)
        results.table("Comparison", comparison.summary(compared))
        results.table("Fits of run time", figures.fit_summary(compared))
        figures.draw(compared, args.out)
    if "quality" in args.only:
        measured = quality.measure(cases)
        results.rows("quality", measured)
        results.table("Quality", quality.summary(measured))
    if "targets" in args.only:
        results.targets("targets", list(targets.measure(cases, others, many)), not args.quick)
    if "scaling" in args.only:
        results.targets("scaling", list(scaling.measure(args.quick, few)), not args.quick)


if __name__ == "__main__":
    try:
        main()
    except GidnetError as error:
        raise SystemExit(str(error)) from None
