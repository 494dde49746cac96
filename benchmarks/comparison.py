"""All compilers side by side on the same circuits."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import geometric_mean
from typing import NamedTuple

from benchmarks.qnet import cones_of_text, qnet_width
from benchmarks.rivals import Outcome, Rival
from benchmarks.suites import Case
from benchmarks.timing import PAPER, timed, timed_pass, with_progress
from gidnet_xdsl.api import Options

COMPILERS = {
    "default": "gidnet-xdsl, default",
    "ordered": "gidnet-xdsl, commute=false",
    "gidnet": "GidNET (ours)",
    "qnet": "QNET (ours)",
    "qiskit": "qiskit-qubit-reuse",
    "mqt": "MQT Core",
}
_OURS = {"default": Options(), "ordered": Options(commute=False), "gidnet": PAPER}


class Row(NamedTuple):
    circuit: str
    family: str
    qubits: int
    compiler: str
    width: int | None
    seconds: float | None
    status: str


def compare(cases: Sequence[Case], rivals: Mapping[str, Rival], repeats: int) -> list[Row]:
    return [row for case in with_progress("comparison", cases) for row in _rows(case, rivals, repeats)]


def _rows(case: Case, rivals: Mapping[str, Rival], repeats: int) -> Iterator[Row]:
    outcomes: dict[str, Outcome] = {}
    for name, options in _OURS.items():
        seconds, report = timed_pass(case.text, options, repeats)
        outcomes[name] = Outcome(report.qubits_after, seconds)
    cones = cones_of_text(case.text)
    seconds, width = timed(lambda: cones, qnet_width, 1)
    outcomes["qnet"] = Outcome(width, seconds)
    for name, rival in rivals.items():
        # The paper leaves Qiskit out at p = 2 as well, where it is too slow.
        if (name, case.family) != ("qiskit", "qaoa_p2"):
            outcomes[name] = rival.run(case.text, repeats)
    return (Row(case.name, case.family, len(cones), name, *outcome) for name, outcome in outcomes.items())


def summary(rows: Sequence[Row]) -> list[list[object]]:
    """Per family and compiler, geometric means of width and time over the default's, where it finished."""
    default = {row.circuit: row for row in rows if row.compiler == "default"}
    table: list[list[object]] = [["family", "compiler", "finished", "width / default", "time / default"]]
    for family in dict.fromkeys(row.family for row in rows):
        for compiler, label in COMPILERS.items():
            tried = [row for row in rows if (row.family, row.compiler) == (family, compiler)]
            done = [(row, default[row.circuit]) for row in tried if row.status == "ok" and row.width]
            if done and compiler != "default":
                width = geometric_mean((row.width or 0) / (ours.width or 1) for row, ours in done)
                seconds = geometric_mean((row.seconds or 0) / (ours.seconds or 1) for row, ours in done)
                table.append([family, label, f"{len(done)}/{len(tried)}", f"{width:.2f}", f"{seconds:.2f}"])
    return table
