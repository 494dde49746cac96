"""How much `gidnet-verify` decides, and how fast. docs/verifying.md has the figures."""

import argparse
import logging
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from random import Random
from typing import Any

from benchmarks import generators, rivals, suites
from benchmarks.mutations import MUTATIONS
from benchmarks.suites import Case
from benchmarks.timing import Usage, timed_command, with_progress
from gidnet_xdsl import GidnetError, compile_circuit, read_circuit, verify

Outputs = Iterator[tuple[str, Any]]
"""What was done to a circuit, and what came of it."""

_ANSWERS = ("equivalent", "different", "undecided")
_RIVAL = """
import signal, sys
from qiskit import QuantumCircuit, qasm2
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit_qubit_reuse.qubit_reuse import QubitReuse
dag = circuit_to_dag(QuantumCircuit.from_qasm_str(sys.stdin.read()))
signal.setitimer(signal.ITIMER_VIRTUAL, 2)
print(qasm2.dumps(dag_to_circuit(QubitReuse(target=None).run(dag))))
"""


def _ours(case: Case) -> Outputs:
    yield "gidnet-reuse", compile_circuit(case.text).qasm
    yield "gidnet-full", compile_circuit(case.text, full=True).qasm


def _through_qiskit(case: Case) -> Outputs:
    from qiskit import qasm3

    for name, text in _ours(case):
        yield f"{name}, then Qiskit's loader and writer", qasm3.dumps(qasm3.loads(text))


def _translated(case: Case) -> Outputs:
    from qiskit import transpile

    from gidnet_xdsl.interop import to_qiskit

    narrowed = to_qiskit(compile_circuit(case.text).module)
    for level in range(4):
        basis = ["rz", "sx", "x", "cz"]
        translated = transpile(narrowed, basis_gates=basis, optimization_level=level, seed_transpiler=0)
        yield f"gidnet-reuse, then rz, sx, x and cz at Qiskit's level {level}", translated


def _by_rival(case: Case) -> Outputs:
    """Nothing, if it fails or takes over two seconds."""
    python = Path(rivals.__file__).with_name(".rivals") / "qiskit" / "bin" / "python"
    done = subprocess.run([python, "-c", _RIVAL], input=case.text, capture_output=True, text=True, check=False)
    if done.returncode == 0:
        yield "qiskit-qubit-reuse", done.stdout
        old, new = (re.findall(r"creg (\w+)", text) for text in (case.text, done.stdout))
        if len(old) == len(new) == 1:
            yield "the same, with its register renamed back", re.sub(rf"\b{new[0]}\b", old[0], done.stdout)


def _broken(case: Case) -> Outputs:
    rng = Random(case.name)
    broken = MUTATIONS[rng.choice(list(MUTATIONS)[:-1])](compile_circuit(case.text).qasm, rng)
    if broken is not None:
        yield "gidnet-reuse, then broken at random", broken


def tally(cases: Sequence[Case], outputs: Callable[[Case], Outputs]) -> list[list[object]]:
    counts: dict[str, Counter[str]] = {}
    for case in with_progress("verifying", cases):
        with suppress(GidnetError):
            before = read_circuit(case.text)
            for title, after in outputs(case):
                verdict = verify(before, after)
                counts.setdefault(title, Counter())[verdict.answer] += 1
                if not verdict:
                    print(f"{case.name}, {title}: {verdict.answer}: {verdict.reason[:200]}", file=sys.stderr)
    return [[title, *(count[answer] for answer in _ANSWERS)] for title, count in counts.items()]


def devices(folder: Path, names: Sequence[str]) -> Iterator[list[object]]:
    """The suite of the device benchmark, on snapshots of IBM's devices."""
    import qiskit
    from qiskit_ibm_runtime import fake_provider

    from benchmarks.devices.circuits import suite
    from gidnet_xdsl.interop import transpile

    circuits = suite(folder)
    for name in names:
        backend = getattr(fake_provider, f"Fake{name}")()
        for title, compiled in {
            "transpile": partial(transpile, backend=backend),
            "transpile(full=True)": partial(transpile, backend=backend, full=True),
            "Qiskit's level 3": partial(qiskit.transpile, backend=backend, optimization_level=3, seed_transpiler=0),
        }.items():
            counts, longest = Counter[str](), 0.0
            for label, before in with_progress(title, list(circuits.items())):
                after, start = compiled(before), time.process_time()
                verdict = verify(before, after)
                counts[verdict.answer] += 1
                longest = max(longest, time.process_time() - start)
                if not verdict:
                    print(f"{label}, {title}: {verdict.answer}: {verdict.reason[:200]}", file=sys.stderr)
            yield [f"{title} on {name}", *(counts[answer] for answer in _ANSWERS), f"{longest:.1f} s"]


def _cost(repeats: int, tool: str, *arguments: str | Path) -> Usage:
    """The median of some runs of a command, which must succeed."""
    return sorted(timed_command(tool, *arguments) for _ in range(repeats))[repeats // 2]


def speed(quick: bool) -> Iterator[list[object]]:
    side = 10 if quick else 100
    circuits = {
        "GRCS, depth 11": generators.grcs(12, 12, 11, 0),
        "QAOA, p = 1": generators.qaoa(side**2, 1, 0),
        "grid": generators.grid(side),
        "line, 10 layers": generators.line(side**2, 10),
    }
    for name, circuit in circuits.items():
        repeats = 1 if quick or circuit.qubits > 1000 else 5
        with tempfile.TemporaryDirectory() as folder:
            before, after = Path(folder, "before.qasm"), Path(folder, "after.qasm")
            before.write_text(circuit.shuffled(0).qasm())
            compiling, _ = _cost(repeats, "gidnet-opt", "--gidnet-reuse", before, "-o", after)
            seconds, peak = _cost(repeats, "gidnet-verify", before, after)
        times = [f"{compiling:.2f} s", f"{seconds:.2f} s", f"{seconds / compiling:.2f}"]
        yield [name, f"{circuit.qubits:,}", *times, f"{peak:.2f} GiB"]


def _print_table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"| {' | '.join(head)} |\n{'|---' * len(head)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def main(argv: Sequence[str] | None = None) -> None:
    parts = {"ours": _ours, "qiskit": _through_qiskit, "translated": _translated, "broken": _broken}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.verifying", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small circuits")
    parser.add_argument("--circuits", type=Path, help="a folder with a widths.csv, instead of generated circuits")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every N-th circuit")
    names = [*parts, "rival", "speed"]
    parser.add_argument("--only", nargs="+", choices=names, default=names, help="`rival` installs from PyPI")
    parser.add_argument(
        "--devices", nargs="+", metavar="NAME", help="instead, the device suite in --circuits on Fez, say"
    )
    args = parser.parse_args(argv)
    logging.getLogger("gidnet_xdsl").setLevel(logging.ERROR)
    if args.devices:
        if args.circuits is None:
            parser.error("--devices needs --circuits")
        _print_table(["output of", *_ANSWERS, "longest proof"], devices(args.circuits, args.devices))
        return
    cases = suites.from_folder(args.circuits, args.quick) if args.circuits else suites.generated(args.quick, 100)
    if "rival" in args.only and rivals.installed(["qiskit"], 60):
        parts["rival"] = _by_rival
    if chosen := [parts[name] for name in args.only if name in parts]:
        _print_table(["output of", *_ANSWERS], (row for each in chosen for row in tally(cases[:: args.every], each)))
    if "speed" in args.only:
        _print_table(["circuit", "qubits", "compiling", "verifying", "ratio", "memory"], speed(args.quick))


if __name__ == "__main__":
    main()
