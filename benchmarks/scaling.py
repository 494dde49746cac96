"""Many qubits, and many gates."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from xdsl.parser import Parser

from benchmarks import generators
from benchmarks.generators import Circuit
from benchmarks.targets import TOOLS, Target, ratio
from benchmarks.timing import PAPER, timed, timed_pass, with_progress
from gidnet_xdsl import read_circuit
from gidnet_xdsl.api import Options, new_context
from gidnet_xdsl.dialects.collector import collector_paused

# Each family, and the widest result that is good enough at 10,000 qubits.
_FAMILIES: dict[str, tuple[Callable[[int], Circuit], int]] = {
    "QAOA p = 1": (lambda qubits: generators.qaoa(qubits, 1, 0), 1430),
    "grid": (lambda qubits: generators.grid(round(qubits**0.5)), 150),
    "line": (lambda qubits: generators.line(qubits, 10), 11),
}
# A child starts with its parent's peak memory, so a small process stands between.
_PEAK_OF = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def measure(quick: bool, repeats: int) -> Iterator[Target]:
    large = 200 if quick else 10_000
    for name in with_progress("scaling", list(_FAMILIES)):
        yield from _many_qubits(name, large, repeats)
    yield from _many_gates(5_000 if quick else 1_000_000)


def _many_qubits(name: str, qubits: int, repeats: int) -> Iterator[Target]:
    make, widest = _FAMILIES[name]
    text, tenth, fifth = (make(size).shuffled(0).qasm() for size in (qubits, qubits // 10, qubits // 5))
    title = f"{name}, {qubits:,} qubits"
    seconds, report = timed_pass(text, Options(), repeats)
    yield Target(f"{title}: width", report.qubits_after, most=widest, detail=f"lower bound {report.lower_bound}")
    yield Target(f"{title}: GiB of the whole command", _command(text)[1], most=1.5)
    ir = str(read_circuit(text))
    with collector_paused():  # As it is in our pass.
        xdsl, _ = timed(lambda: Parser(new_context(), ir), lambda parser: str(parser.parse_module()), repeats)
    yield ratio(f"{title}: pass / xDSL's parse and print", seconds, xdsl, most=1)
    yield ratio(f"{title}: pass / at a tenth of the size", seconds, timed_pass(tenth, Options(), repeats)[0], most=15)
    seconds, report = timed_pass(fifth, PAPER)
    what = f"{name}, {report.qubits_before:,} qubits: seconds of `strategy=gidnet commute=false`"
    yield Target(what, seconds, detail=f"width {report.qubits_after}")


def _many_gates(gates: int) -> Iterator[Target]:
    # Lines of 20 qubits, so that there is reuse to do however deep they get.
    def circuit(count: int) -> str:
        part = generators.line(20, count // 147).gates
        lines = [(name, tuple(qubit + 20 * k for qubit in qubits)) for name, qubits in part for k in range(5)]
        return Circuit(100, lines).qasm()

    (small_time, small_peak), (time, peak) = (_command(circuit(count)) for count in (gates // 10, gates))
    title = f"{gates:,} gates on 100 qubits / a tenth of the gates"
    yield ratio(f"{title}: time of the whole command", time, small_time, most=12)
    yield Target(f"{title}: memory", peak / small_peak, most=12, detail=f"{peak:.2f} GiB / {small_peak:.2f} GiB")


def _command(text: str) -> tuple[float, float]:
    """The seconds and peak GiB of `gidnet-opt`, from OpenQASM to OpenQASM."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "in.qasm")
        path.write_text(text)
        command = [TOOLS / "gidnet-opt", "--gidnet-reuse", path, "-t", "qasm3", "-o", os.devnull]
        seconds, peak = timed(lambda: [sys.executable, "-c", _PEAK_OF, *command], subprocess.check_output, 1)
    return seconds, int(peak) / (1 << 30)
