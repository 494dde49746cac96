"""Runs the device benchmark and writes CSV files, a plot and summary.md."""

import argparse
from pathlib import Path

from qiskit_ibm_runtime import fake_provider

from benchmarks.devices import circuits, described, evidence, experiment, faults
from benchmarks.recording import Results
from gidnet_xdsl import GidnetError
from gidnet_xdsl.tools.backend import find_backend

_PARTS = ("faults", "wide", "evidence", "secrets", "described")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.devices", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small circuits, to see that everything runs")
    parser.add_argument("--only", nargs="+", choices=_PARTS, default=_PARTS, help="the parts to run")
    parser.add_argument("--circuits", type=Path, help="a folder with the suite, instead of generated circuits")
    parser.add_argument("--devices", nargs="+", default=["Boston", "Kingston", "Fez"], help="IBM's snapshots")
    parser.add_argument("--modes", nargs="+", choices=faults.MODES, default=list(faults.MODES))
    parser.add_argument("--description", type=Path, default=described.EXAMPLE, help="the device for the part described")
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "results" / "devices")
    live = parser.add_argument_group("instead, observed against predicted success on one backend")
    live.add_argument("--backend", metavar="NAME", help="one of your IBM Quantum account, or a snapshot: fake_fez")
    live.add_argument("--shots", type=int, help="for each circuit; by default about a minute of QPU time in all")
    live.add_argument("--yes", action="store_true", help="submit without asking")
    args = parser.parse_args()
    if args.shots is not None and args.shots < 1:
        parser.error("--shots is at least 1")
    return args


def _run_experiment(args: argparse.Namespace) -> None:
    try:
        backend = find_backend(args.backend)
        table = experiment.run(
            experiment.cases(backend), backend, args.shots or (20 if args.quick else None), not args.yes
        )
    except GidnetError as error:
        raise SystemExit(f"error: {error.message}") from None
    if table is None:
        raise SystemExit("Nothing was submitted.")
    Results(args.out / backend.name).table(f"On {backend.name}", table)


def main() -> None:
    args = _arguments()
    if args.backend is not None:
        return _run_experiment(args)
    suite = circuits.suite(args.circuits) if args.circuits else circuits.generated(args.quick)
    if not suite:
        raise SystemExit(f"{args.circuits} has none of {', '.join(circuits.SUITE)}")
    backends = {name: getattr(fake_provider, f"Fake{name}")() for name in args.devices[: 1 if args.quick else None]}
    results, first = Results(args.out), args.devices[0]
    if "faults" in args.only:
        rows = faults.measure(suite, backends, args.modes)
        results.rows("faults", rows)
        results.table("Over Qiskit with decoupling", faults.summary(rows))
        results.table("By circuit", faults.by_circuit(rows))
    if "wide" in args.only:
        qubits = 20 if args.quick else 400
        results.table(f"On {first}", faults.too_wide({f"qaoa_p1_{qubits}": circuits.qaoa(qubits, 1)}, backends[first]))
    if "evidence" in args.only:
        sampled = evidence.measure(circuits.with_known_answers(args.quick), backends, args.quick)
        results.rows("evidence", sampled)
        results.table("Under simulated noise", evidence.summary(sampled))
        evidence.draw(sampled, args.out / "success.png")
    if "secrets" in args.only:
        results.table(f"Long secrets on {first}", evidence.long_secrets(backends[first], args.quick))
    if "described" in args.only:
        results.table(f"Over max-width, on {args.description.name}", described.measure(suite, args.description))


if __name__ == "__main__":
    main()
