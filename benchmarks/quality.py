"""Widths and depths against known answers: a folder's widths.csv, or else our own proofs."""

from collections.abc import Iterator, Sequence
from statistics import geometric_mean
from typing import NamedTuple

from benchmarks.qnet import cones_of_text, qnet_width
from benchmarks.suites import Case
from benchmarks.timing import PAPER, Table, timed_pass, with_progress
from gidnet_xdsl import Report
from gidnet_xdsl.api import Options


class Row(NamedTuple):
    circuit: str
    measure: str
    ours: float
    reference: float


def measure(cases: Sequence[Case]) -> list[Row]:
    return [Row(case.name, *row) for case in with_progress("quality", cases) for row in _rows(case)]


def _rows(case: Case) -> Iterator[tuple[str, float, float]]:
    def run(options: Options, full: bool = False) -> Report:
        return timed_pass(case.text, options, full=full)[1]

    known, kind, default = case.known, case.family.partition("_")[0], run(Options())
    if kind == "other":
        if "best_known" in known:
            yield "default width / best_known", default.qubits_after, known["best_known"]
        yield "default lower bound / width", default.lower_bound, default.qubits_after
        yield "default width", default.qubits_after, 1
        yield "gidnet-full width", run(Options(), full=True).qubits_after, 1
        yield "input width", default.qubits_before, 1
        return
    for commute, column in ((True, "optimum_commuting"), (False, "optimum_ordered")):
        label = f"commute={str(commute).lower()}"
        seconds, exact = timed_pass(case.text, Options(strategy="exact", commute=commute))
        auto = default if commute else run(Options(commute=False))
        # Where nothing is proved, the lower bound stands in for the optimum, which can only count against us.
        optimum = known.get(column, exact.lower_bound)
        yield f"auto width / optimum, {label}", auto.qubits_after, optimum
        yield f"auto lower bound / optimum, {label}", auto.lower_bound, optimum
        yield f"exact lower bound / optimum, {label}", exact.lower_bound, known.get(column, exact.qubits_after)
        yield f"exact seconds, {label}", seconds, 1
    if "published_gidnet" in known:
        width = run(PAPER | Options(iterations=100)).qubits_after
        yield "GidNET width, 100 iterations / published_gidnet", width, known["published_gidnet"]
    if "published_qnet" in known:
        yield "QNET width / published_qnet", qnet_width(cones_of_text(case.text)), known["published_qnet"]
    if "depth_at_optimum" in known:
        yield f"default depth / depth_at_optimum, {kind}", default.depth_after, known["depth_at_optimum"]
    if "reference_depth" in known:
        width, depth, source = known["reference_width"], known["reference_depth"], "reference_depth"
    else:
        paper = run(PAPER | Options(iterations=10))
        width, depth, source = paper.qubits_after, paper.depth_after, "GidNET's depth"
    yield f"depth at GidNET's width / {source}, {kind}", run(Options(max_width=width)).depth_after, depth


def summary(rows: Sequence[Row]) -> Table:
    table: Table = [["measure", "circuits", "geometric mean", "greatest", "equal"]]
    for name in sorted({row.measure for row in rows}):
        group = [row for row in rows if row.measure == name and row.ours and row.reference]
        ratios = [row.ours / row.reference for row in group]
        if ratios:
            equal = ratios.count(1) if " / " in name else ""
            table.append([name, len(group), f"{geometric_mean(ratios):.3f}", f"{max(ratios):.3f}", equal])
    return table
