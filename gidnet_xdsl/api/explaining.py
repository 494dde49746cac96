"""Explanations of a width, joined to the reports that they are about."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gidnet_xdsl.passes.explanation import Explanation
    from gidnet_xdsl.reporting.report import Report


def with_blocking_lines(reports: Iterable[Report], explanations: Sequence[Explanation]) -> list[Report]:
    """Each explanation goes to the first report on its function."""
    lines = {each.name: each.blocking_lines for each in explanations}
    return [replace(report, blocking_lines=lines.pop(report.name, None)) for report in reports]
