"""Runs the benchmark and writes CSV files, plots and summary.md."""

import argparse
import gc
import logging
from pathlib import Path

from benchmarks import comparison, families, figures, generators, large, overheads, quality, rivals, scaling, suites
from benchmarks.recording import Results
from gidnet_xdsl import GidnetError

_PARTS = ("comparison", "slowest", "quality", "families", "large", "qubits", "gates", "overheads")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    names = list(rivals.REQUIREMENTS)
    parser.add_argument("--quick", action="store_true", help="small circuits, to see that everything runs")
    parser.add_argument("--only", nargs="+", choices=_PARTS, default=_PARTS, help="the parts to run")
    parser.add_argument("--circuits", type=Path, help="a folder of OpenQASM files, for comparison and quality")
    parser.add_argument("--seed", type=int, default=1, help="the first seed of generated circuits")
    parser.add_argument("--efforts", nargs="+", type=float, default=[0, 1, 10], help="the columns of large")
    parser.add_argument("--rivals", nargs="+", choices=names, default=names, help="the rivals to install and run")
    parser.add_argument("--no-rivals", dest="rivals", action="store_const", const=[], help="install nothing from PyPI")
    parser.add_argument("--time-out", type=float, default=2, help="seconds for a rival on one circuit")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent / "results", help="where results go")
    return parser.parse_args()


def main() -> None:
    args = _arguments()
    logging.getLogger("gidnet_xdsl").setLevel(logging.ERROR)
    cases = suites.from_folder(args.circuits, args.quick) if args.circuits else suites.generated(args.quick, args.seed)
    results, repeats = Results(args.out), 1 if args.quick else 3
    gc.freeze()  # The collection before each timed run need not go through all that was imported.
    if "comparison" in args.only:
        compared = comparison.compare(cases, rivals.installed(args.rivals, args.time_out), repeats)
        results.rows("comparison", compared)
        for title, table in comparison.tables(compared):
            results.table(title, table)
        figures.draw(compared, args.out)
    if "slowest" in args.only and "mqt" in args.rivals:
        for rival in rivals.installed(["mqt"], args.time_out).values():
            results.table("Greatest time over that of MQT Core", comparison.slowest(cases, rival, 3 * repeats))
    if "quality" in args.only:
        measured = quality.measure(cases)
        results.rows("quality", measured)
        results.table("Quality", quality.summary(measured))
    if "families" in args.only:
        results.table("Which circuits shrink", families.measure([16] if args.quick else [16, 100]))
    if "large" in args.only:
        results.table("Hundreds of qubits", large.measure(args.quick, args.seed, args.efforts))
    if "qubits" in args.only:
        results.table("Many qubits", scaling.many_qubits(200 if args.quick else 10_000))
    if "gates" in args.only:
        results.table("Many gates", scaling.many_gates(5_000 if args.quick else 1_000_000))
    if "overheads" in args.only:
        side = 4 if args.quick else 12
        results.table(
            "Overheads", overheads.measure(generators.grcs(side, side, 11, args.seed).qasm(), repeats, 25 * side)
        )


if __name__ == "__main__":
    try:
        main()
    except GidnetError as error:
        raise SystemExit(str(error)) from None
