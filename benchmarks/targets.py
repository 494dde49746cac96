"""Speed against rivals and against the tools that we build on, each as a ratio of medians in one run."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

import openqasm3

from benchmarks.rivals import Rival
from benchmarks.suites import Case
from benchmarks.timing import PAPER, timed, timed_pass, with_progress
from gidnet_xdsl import read_circuit, write_qasm
from gidnet_xdsl.api import Options

TOOLS = Path(sys.executable).parent


class Target(NamedTuple):
    what: str
    value: float
    least: float | None = None
    most: float | None = None
    detail: str = ""

    def cells(self, judged: bool) -> list[object]:
        goal = f">= {self.least:,}" if self.least else f"<= {self.most:,}" if self.most else ""
        met = (self.least or 0) <= self.value <= (self.most or self.value)
        value = f"{self.value:,}" if isinstance(self.value, int) else f"{self.value:,.2f}"
        return [self.what, value, goal, ("met" if met else "MISSED") if judged and goal else "", self.detail]


def ratio(what: str, top: float, bottom: float, least: float | None = None, most: float | None = None) -> Target:
    return Target(what, top / bottom, least, most, f"{top:.3f} s / {bottom:.3f} s")


def measure(cases: Sequence[Case], rivals: Mapping[str, Rival], repeats: int) -> Iterator[Target]:
    """On the largest GRCS circuit of depth 11, and the largest QAOA circuits at p = 1."""
    largest = max(cases, key=lambda case: (case.family == "grcs_d11", len(case.text)))
    if qiskit := rivals.get("qiskit"):
        yield from _against_qiskit(largest, qiskit, repeats)
        yield from _on_qaoa([case for case in cases if case.family == "qaoa_p1"], qiskit, repeats)
    yield _whole_command(largest, repeats)
    flat = write_qasm(read_circuit(largest.text))
    reference, _ = timed(lambda: flat, openqasm3.parse, repeats)
    ours, _ = timed(lambda: flat, read_circuit, repeats)
    yield ratio(f"`openqasm3.parse` / reading into IR, {largest.name}", reference, ours, least=50)


def _against_qiskit(case: Case, qiskit: Rival, repeats: int) -> Iterator[Target]:
    width, seconds, _ = qiskit.run(case.text, repeats)
    if width is None or seconds is None:
        return
    paper, _ = timed_pass(case.text, PAPER, repeats)
    default, report = timed_pass(case.text, Options(), repeats)
    yield ratio(f"qiskit-qubit-reuse / `strategy=gidnet commute=false`, time, {case.name}", seconds, paper, least=10)
    yield ratio(f"qiskit-qubit-reuse / default, time, {case.name}", seconds, default, least=3)
    ours = report.qubits_after
    yield Target(f"qiskit-qubit-reuse / default, width, {case.name}", width / ours, least=7, detail=f"{width} / {ours}")


def _on_qaoa(cases: Sequence[Case], qiskit: Rival, repeats: int) -> Iterator[Target]:
    sizes = [timed_pass(case.text, PAPER)[1].qubits_before for case in cases]
    ratios: list[float] = []
    cut_short = 0
    for case in with_progress("QAOA against Qiskit", [case for case, size in zip(cases, sizes) if size == max(sizes)]):
        _, seconds, status = qiskit.run(case.text, repeats)
        if seconds is not None:
            ratios.append(seconds / timed_pass(case.text, Options(), repeats)[0])
            cut_short += status == "timeout"
    if ratios:
        detail = f"{len(ratios)} circuits; {cut_short} count at the time-out of {qiskit.time_limit:g} s"
        what = f"qiskit-qubit-reuse / default, time, {max(sizes)}-qubit QAOA p = 1"
        yield Target(what, geometric_mean(ratios), least=100, detail=detail)


def _whole_command(case: Case, repeats: int) -> Target:
    with tempfile.TemporaryDirectory() as folder:
        circuit, empty = Path(folder, "in.qasm"), Path(folder, "empty.mlir")
        circuit.write_text(case.text, "utf-8")
        empty.write_text("builtin.module {}")
        commands = [TOOLS / "gidnet-opt", "--gidnet-reuse", circuit, "-t", "qasm3"], [TOOLS / "xdsl-opt", empty]

        def seconds(command: Sequence[str | Path]) -> float:
            return timed(lambda: command, lambda each: subprocess.run(each, check=True, capture_output=True), 1)[0]

        ours, theirs = map(median, zip(*([seconds(command) for command in commands] for _ in range(repeats))))
    return ratio(f"whole command / `xdsl-opt` on an empty module, {case.name}", ours, theirs, most=3.5)
