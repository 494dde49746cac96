"""What starting up and reading cost, against the tools that we build on."""

import tempfile
from pathlib import Path
from statistics import median

import openqasm3

from benchmarks.timing import Table, timed, timed_command, timed_compile
from gidnet_xdsl import read_circuit, write_qasm


def measure(text: str, repeats: int) -> Table:
    with tempfile.TemporaryDirectory() as folder:
        empty = Path(folder, "empty.mlir")
        empty.write_text("builtin.module {}")
        in_turn = [(timed_compile(text).seconds, timed_command("xdsl-opt", empty).seconds) for _ in range(repeats)]
    command, xdsl = map(median, zip(*in_turn))
    flat = write_qasm(read_circuit(text))
    reference, reading = (timed(lambda: flat, read, repeats)[0] for read in (openqasm3.parse, read_circuit))
    return [
        ["", "ratio", "from"],
        _ratio("The whole command over `xdsl-opt` on an empty module", command, xdsl),
        _ratio("`openqasm3.parse` over reading flat OpenQASM 3 into IR", reference, reading),
    ]


def _ratio(what: str, top: float, bottom: float) -> list[object]:
    return [what, f"{top / bottom:.1f}", f"{top:.3f} s, {bottom:.3f} s"]
