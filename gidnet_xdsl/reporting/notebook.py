"""Reports as a table for a notebook."""

from collections.abc import Iterable
from html import escape

from gidnet_xdsl.errors import printable
from gidnet_xdsl.reporting.report import Report

_HEADINGS = ("circuit", "qubits", "lower bound", "depth", "resets")


def html_table(reports: Iterable[Report]) -> str:
    rows = "".join(_row("td", _cells(report)) for report in reports)
    # The classes keep MathJax from reading a name with dollars in it as a formula.
    return f'<table class="tex2jax_ignore mathjax_ignore">{_row("th", _HEADINGS)}{rows}</table>'


def _cells(report: Report) -> tuple[str, ...]:
    return (
        report.name,
        f"{report.qubits_before} → {report.qubits_after}",
        f"{report.lower_bound}{' (optimal)' * report.optimal}",
        f"{report.depth_before} → {report.depth_after}",
        str(report.resets),
    )


def _row(tag: str, cells: Iterable[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(printable(cell))}</{tag}>' for cell in cells)}</tr>"
