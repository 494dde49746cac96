"""The paper's figures, redrawn, and its polynomial fits of run time."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.comparison import COMPILERS, Row

_COLORS = {compiler: f"C{index}" for index, compiler in enumerate(COMPILERS)}
_DEGREES = {"gidnet": 3, "qnet": 5}


class Fit(NamedTuple):
    curve: np.polynomial.Polynomial
    r_squared: float
    f_statistic: float


def polynomial_fit(xs: Sequence[float], ys: Sequence[float], degree: int) -> Fit:
    curve = np.polynomial.Polynomial.fit(xs, ys, degree)
    values = np.array(ys)
    unexplained = float(((values - curve(np.array(xs))) ** 2).sum())
    total = float(((values - values.mean()) ** 2).sum())
    return Fit(curve, 1 - unexplained / total, (total - unexplained) / degree / (unexplained / (len(xs) - degree - 1)))


def _by_size(rows: Sequence[Row], family: str, compiler: str, column: str) -> dict[int, list[float]]:
    values: defaultdict[int, list[float]] = defaultdict(list)
    for row in rows:
        if (row.family, row.compiler) == (family, compiler) and getattr(row, column) is not None:
            values[row.qubits].append(getattr(row, column))
    return dict(sorted(values.items()))


def fits(rows: Sequence[Row]) -> dict[tuple[str, str, int], Fit]:
    """Median seconds against qubits, with the paper's degrees, wherever there are sizes enough."""
    found: dict[tuple[str, str, int], Fit] = {}
    for family in dict.fromkeys(row.family for row in rows):
        for compiler, degree in _DEGREES.items():
            degree = 2 if (family, compiler) == ("qaoa_p2", "gidnet") else degree
            seconds = _by_size(rows, family, compiler, "seconds")
            if len(seconds) > degree + 1:
                found[family, compiler, degree] = polynomial_fit([*seconds], [*map(median, seconds.values())], degree)
    return found


def fit_summary(rows: Sequence[Row]) -> list[list[object]]:
    table: list[list[object]] = [["family", "compiler", "degree", "R²", "F"]]
    for (family, compiler, degree), fit in fits(rows).items():
        table.append([family, COMPILERS[compiler], degree, f"{fit.r_squared:.4f}", f"{fit.f_statistic:,.0f}"])
    return table


def draw(rows: Sequence[Row], folder: Path) -> None:
    """One file per kind of circuit, with width above and time below for each family."""
    families = sorted({row.family for row in rows})
    for kind in {family.partition("_")[0] for family in families}:
        group = [family for family in families if family.startswith(kind)]
        figure = Figure(figsize=(12, 7.5), layout="constrained")
        panels = figure.subplots(2, len(group), squeeze=False)
        for (above, below), family in zip(panels.T, group):
            if kind == "qaoa":
                _boxes(above, rows, family)
            else:
                _medians(above, rows, family, "width")
            _medians(below, rows, family, "seconds")
            below.set_yscale("log")
            below.autoscale(False)
            for (fitted, compiler, _), fit in fits(rows).items():
                if fitted == family:
                    below.plot(*fit.curve.linspace(), ":", color=_COLORS[compiler])
            above.set(title=family, ylabel="width", ylim=(0, None))
            below.set(xlabel="input qubits", ylabel="seconds (dotted: polynomial fit)")
        figure.legend(*panels[1, 0].get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)
        figure.savefig(folder / f"{kind}.png", dpi=90)


def _medians(axes: Axes, rows: Sequence[Row], family: str, column: str) -> None:
    for compiler, label in COMPILERS.items():
        if values := _by_size(rows, family, compiler, column):
            axes.plot([*values], [*map(median, values.values())], ".-", color=_COLORS[compiler], label=label)


def _boxes(axes: Axes, rows: Sequence[Row], family: str) -> None:
    for index, compiler in enumerate(COMPILERS):
        if widths := _by_size(rows, family, compiler, "width"):
            style = {"color": _COLORS[compiler]}
            axes.boxplot(
                [*widths.values()],
                positions=[size + 0.55 * (index - 2.5) for size in widths],
                widths=0.45,
                manage_ticks=False,
                boxprops=style,
                whiskerprops=style,
                capprops=style,
                medianprops=style | {"linewidth": 2},
                flierprops={"markeredgecolor": _COLORS[compiler], "markersize": 3},
            )
