"""Redraws the pictures in docs/images, from new measurements."""

import argparse
import logging
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from benchmarks import comparison, figures, rivals, suites
from gidnet_xdsl import compile_circuit
from gidnet_xdsl.reporting.plots import picture_bytes

_ROOT = Path(__file__).parents[1]


def _reuse(folder: Path, quick: bool) -> None:
    reports = compile_circuit(_ROOT / "examples" / "qaoa.qasm").reports
    (folder / "reuse.png").write_bytes(picture_bytes(reports, "png"))


def _comparison(folder: Path, quick: bool) -> None:
    others = rivals.installed([] if quick else list(rivals.REQUIREMENTS), 2)
    figures.draw(comparison.compare(suites.generated(quick, 1), others, 1 if quick else 3), folder)


def _drawn_by(module: str) -> Callable[[Path, bool], None]:
    """These import Qiskit and Aer, which the other parts do not need."""
    return lambda folder, quick: import_module(f"benchmarks.{module}").draw(folder, quick)


PARTS: dict[str, Callable[[Path, bool], None]] = {
    "reuse": _reuse,
    "comparison": _comparison,
    "devices": _drawn_by("devices.pictures"),
    "primitives": _drawn_by("primitives"),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.pictures", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="comparison installs rivals from PyPI")
    parser.add_argument("--quick", action="store_true", help="small circuits and no rivals, to see that it runs")
    parser.add_argument("--out", type=Path, help="by default docs/images, or benchmarks/results with --quick")
    args = parser.parse_args()
    folder = args.out or _ROOT / ("benchmarks/results" if args.quick else "docs/images")
    folder.mkdir(parents=True, exist_ok=True)
    for part in args.only:
        PARTS[part](folder, args.quick)


if __name__ == "__main__":
    logging.getLogger("gidnet_xdsl").setLevel(logging.ERROR)
    main()
