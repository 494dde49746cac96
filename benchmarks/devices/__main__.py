"""Runs the device benchmark and writes CSV files, a plot and summary.md."""

import argparse
from pathlib import Path

from qiskit_ibm_runtime import fake_provider

from benchmarks.devices import circuits, described, evidence, faults
from benchmarks.recording import Results

_PARTS = ("faults", "evidence", "secrets", "described")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.devices", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small circuits, to see that everything runs")
    parser.add_argument("--only", nargs="+", choices=_PARTS, default=_PARTS, help="the parts to run")
    parser.add_argument("--circuits", type=Path, help="a folder with the suite, instead of generated circuits")
    parser.add_argument("--devices", nargs="+", default=["Boston", "Kingston", "Fez"], help="IBM's snapshots")
    parser.add_argument("--modes", nargs="+", choices=faults.MODES, default=["default", "full"])
    parser.add_argument("--description", type=Path, default=described.EXAMPLE, help="the device for the part described")
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "results" / "devices")
    return parser.parse_args()


def main() -> None:
    args = _arguments()
    suite = circuits.suite(args.circuits) if args.circuits else circuits.generated(args.quick)
    if not suite:
        raise SystemExit(f"{args.circuits} has none of {', '.join(circuits.SUITE)}")
    backends = {name: getattr(fake_provider, f"Fake{name}")() for name in args.devices[: 1 if args.quick else None]}
    results, shots = Results(args.out), 50 if args.quick else 1000
    if "faults" in args.only:
        rows = faults.measure(suite, backends, args.modes)
        results.rows("faults", rows)
        results.table("Over Qiskit alone", faults.summary(rows))
        results.table("By circuit", faults.by_circuit(rows))
    if "evidence" in args.only:
        known = {"secret": circuits.bernstein_vazirani(5)} if args.quick else circuits.with_known_answers()
        sampled = evidence.measure(known, backends, shots)
        results.rows("evidence", sampled)
        results.table("Under simulated noise", evidence.summary(sampled))
        evidence.draw(sampled, args.out / "success.png")
    if "secrets" in args.only:
        table = evidence.long_secrets(backends[args.devices[0]], [10] if args.quick else [100, 200], shots)
        results.table(f"Long secrets on {args.devices[0]}", table)
    if "described" in args.only:
        results.table(f"Over max-width, on {args.description.name}", described.measure(suite, args.description))


if __name__ == "__main__":
    main()
