"""Many qubits, and many gates."""

from collections.abc import Callable

from benchmarks import generators
from benchmarks.generators import Circuit
from benchmarks.timing import PAPER, Table, timed_compile, timed_pass, with_progress
from gidnet_xdsl.api import Options

_FAMILIES: dict[str, Callable[[int], Circuit]] = {
    "QAOA p = 1": lambda qubits: generators.qaoa(qubits, 1, 1),
    "grid": lambda qubits: generators.grid(round(qubits**0.5)),
    "staggered grid": lambda qubits: generators.grid(round(qubits**0.5), staggered=True),
    "line, 10 layers": lambda qubits: generators.line(qubits, 10),
}


def many_qubits(qubits: int) -> Table:
    columns = [_column(make, qubits) for make in with_progress("qubits", list(_FAMILIES.values()))]
    return [["", *_FAMILIES], *([what, *(column[what] for column in columns)] for what in columns[0])]


def _column(make: Callable[[int], Circuit], qubits: int) -> dict[str, str]:
    text, tenth, fifth = (make(size).shuffled(0).qasm() for size in (qubits, qubits // 10, qubits // 5))
    (seconds, report), (quick_seconds, quick) = (timed_pass(text, Options(effort=effort)) for effort in (1, 0))
    command = timed_compile(text)
    return {
        "Width (lower bound)": f"{report.qubits_after:,} ({report.lower_bound})",
        "Width at `effort=0`": f"{quick.qubits_after:,}",
        "Depth before and after": f"{report.depth_before}, {report.depth_after:,}",
        "The pass": f"{seconds:.1f} s",
        "The pass at `effort=0`": f"{quick_seconds:.1f} s",
        "The pass at a tenth of the size": f"{timed_pass(tenth, Options())[0]:.1f} s",
        "GidNET at a fifth of the size": f"{timed_pass(fifth, PAPER)[0]:.1f} s",
        "The whole command": f"{command.seconds:.1f} s, {command.gib:.2f} GiB",
    }


def deep_circuit(gates: int) -> Circuit:
    """About this many gates on five lines of 20 qubits, so that there is reuse to do however deep they get."""
    part = generators.line(20, gates // 147).gates
    return Circuit(100, [(name, tuple(qubit + 20 * k for qubit in qubits)) for name, qubits in part for k in range(5)])


def many_gates(gates: int) -> Table:
    usages = {
        count: timed_compile(deep_circuit(count).qasm()) for count in with_progress("gates", [gates // 10, gates])
    }
    rows: Table = [[f"{count:,}", f"{seconds:.1f} s", f"{gib:.2f} GiB"] for count, (seconds, gib) in usages.items()]
    return [["gates", "the whole command", "peak memory"], *rows]
