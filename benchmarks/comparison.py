"""All compilers side by side on the same circuits."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from statistics import geometric_mean
from typing import NamedTuple

from benchmarks.qnet import cones_of_text, qnet_width
from benchmarks.rivals import Outcome, Rival
from benchmarks.suites import Case
from benchmarks.timing import PAPER, Table, timed, timed_pass, with_progress
from gidnet_xdsl.api import Options

COMPILERS = {
    "default": "default",
    "quick": "effort=0",
    "ordered": "commute=false",
    "gidnet": "GidNET",
    "qnet": "QNET",
    "qiskit": "qiskit-qubit-reuse",
    "mqt": "MQT Core",
}
_OURS = {"default": Options(), "quick": Options(effort=0), "ordered": Options(commute=False), "gidnet": PAPER}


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


def tables(rows: Sequence[Row]) -> Iterator[tuple[str, Table]]:
    """Geometric means per family, with times over MQT Core's where it ran, and one large circuit by itself."""
    outcome = {(row.circuit, row.compiler): row for row in rows}
    compilers = [name for name in COMPILERS if any(row.compiler == name for row in rows)]
    families = sorted({row.family for row in rows})
    pace = "mqt" if "mqt" in compilers else "default"

    def table(cell: Callable[[list[Row]], str], names: Sequence[str]) -> Table:
        groups = {name: [[r for r in rows if (r.family, r.compiler) == (f, name)] for f in families] for name in names}
        return [["", *families], *([COMPILERS[name], *map(cell, groups[name])] for name in names)]

    def width(group: list[Row]) -> str:
        ratios = [row.width / (outcome[row.circuit, "default"].width or 1) for row in group if row.width]
        finished = f" ({len(ratios)} of {len(group)})" * (len(ratios) < len(group))
        return f"{geometric_mean(ratios):.2f}{finished}" if ratios else "not run"

    def time(group: list[Row]) -> str:
        pairs = [(row.seconds, outcome[row.circuit, pace].seconds) for row in group]
        ratios = [ours / theirs for ours, theirs in pairs if ours and theirs]
        at_least = "> " * any(row.status == "timeout" for row in group)
        return f"{at_least}{geometric_mean(ratios):.2f}" if ratios else "not run"

    yield "Width over the default's", table(width, compilers[1:])
    yield f"Time over that of {COMPILERS[pace]}", table(time, [name for name in compilers if name != pace])
    yield "Circuits on which a rival is as narrow", _ties(rows, outcome)
    largest = max(rows, key=lambda row: (row.family == "grcs_d11", row.qubits)).circuit
    alone = [row for row in rows if row.circuit == largest and row.seconds]
    cells = [[COMPILERS[row.compiler], row.width, f"{1000 * (row.seconds or 0):.0f}"] for row in alone]
    yield largest, [["", "width", "ms"], *cells]


def slowest(cases: Sequence[Case], rival: Rival, repeats: int) -> Table:
    """Per family, the circuit of over 30 qubits on which the default takes the most time against the rival.

    The greatest of many ratios would pick out noise, so the two run in turn and the least time of each counts.
    """
    worst: dict[str, tuple[float, str]] = {}
    for case in with_progress("slowest", [case for case in cases if len(cones_of_text(case.text)) > 30]):
        runs = [(timed_pass(case.text, Options())[0], rival.run(case.text, 1).seconds or 0) for _ in range(repeats)]
        ours, theirs = map(min, zip(*runs))
        if theirs:
            worst[case.family] = max(worst.get(case.family, (0, "")), (ours / theirs, case.name))
    return [["circuit", "ratio"], *([name, f"{ratio:.2f}"] for ratio, name in worst.values())]


def _ties(rows: Sequence[Row], outcome: Mapping[tuple[str, str], Row]) -> Table:
    table: Table = [["", "narrower than effort=0", "equal to it", "of those, equal to the default"]]
    for rival in ("qiskit", "mqt"):
        theirs = [row for row in rows if row.compiler == rival and row.width]
        widths = [[outcome[row.circuit, name].width or 0 for name in (rival, "quick", "default")] for row in theirs]
        if widths:
            counts = zip(*((their < quick, their == quick, their == quick == best) for their, quick, best in widths))
            table.append([COMPILERS[rival], *map(sum, counts)])
    return table
