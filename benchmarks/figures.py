"""The paper's figures, redrawn."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.comparison import COMPILERS, Row

_COLORS = {compiler: f"C{index}" for index, compiler in enumerate(COMPILERS)}


def _by_size(rows: Sequence[Row], family: str, compiler: str, column: str) -> dict[int, list[float]]:
    values: defaultdict[int, list[float]] = defaultdict(list)
    for row in rows:
        if (row.family, row.compiler) == (family, compiler) and getattr(row, column) is not None:
            values[row.qubits].append(getattr(row, column))
    return dict(sorted(values.items()))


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
            above.set(title=family, ylabel="width", ylim=(0, None))
            below.set(xlabel="input qubits", ylabel="CPU seconds")
        figure.legend(*panels[1, 0].get_legend_handles_labels(), loc="outside lower center", ncols=7, frameon=False)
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
                positions=[size + 0.5 * (index - 3) for size in widths],
                widths=0.4,
                manage_ticks=False,
                boxprops=style,
                whiskerprops=style,
                capprops=style,
                medianprops=style | {"linewidth": 2},
                flierprops={"markeredgecolor": _COLORS[compiler], "markersize": 3},
            )
