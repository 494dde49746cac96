"""What starting up, reading, explaining and deep calls cost."""

import tempfile
from pathlib import Path
from statistics import median

import openqasm3

from benchmarks.timing import Table, timed, timed_command, timed_compile, timed_pass
from gidnet_xdsl import GidnetReusePass, compile_circuit, read_circuit, write_qasm
from gidnet_xdsl.api import Options
from gidnet_xdsl.passes.explanation import explain


def measure(text: str, repeats: int, calls: int) -> Table:
    with tempfile.TemporaryDirectory() as folder:
        empty = Path(folder, "empty.mlir")
        empty.write_text("builtin.module {}")
        in_turn = [(timed_compile(text).seconds, timed_command("xdsl-opt", empty).seconds) for _ in range(repeats)]
    command, xdsl = map(median, zip(*in_turn))
    flat = write_qasm(read_circuit(text))
    reference, reading = (timed(lambda: flat, read, repeats)[0] for read in (openqasm3.parse, read_circuit))
    compiling, _ = timed(lambda: text, compile_circuit, repeats)
    explaining, _ = timed(lambda: read_circuit(text), lambda module: explain(module, GidnetReusePass()), repeats)
    deep, half = (timed_pass(_call_chain(each), Options(), repeats, full=True)[0] for each in (calls, calls // 2))
    return [
        ["", "ratio", "from"],
        _ratio("The whole command over `xdsl-opt` on an empty module", command, xdsl),
        _ratio("`openqasm3.parse` over reading flat OpenQASM 3 into IR", reference, reading),
        _ratio("Explaining over compiling", explaining, compiling),
        _ratio(f"`gidnet-full` on a chain of {calls} calls over one of {calls // 2}", deep, half),
    ]


def _call_chain(depth: int) -> str:
    """Each function applies a gate to its qubit and passes it to the next."""
    qubit = "!qcirc.qubit"
    calls = [f"func.call @f{level + 1}(%b) : ({qubit}) -> {qubit}" for level in range(depth)]
    return "".join(
        f'func.func @f{level}(%a: {qubit}) -> {qubit} {{\n%b = qcirc.gate "h" %a\n%c = {last}\n'
        f"func.return %c : {qubit}\n}}\n"
        for level, last in enumerate([*calls, 'qcirc.gate "t" %b'])
    )


def _ratio(what: str, top: float, bottom: float) -> list[object]:
    return [what, f"{top / bottom:.1f}", f"{top:.3f} s, {bottom:.3f} s"]
