"""Pictures of what reuse did. All but `candidate_graph` need the extra `plot`."""

from __future__ import annotations

import io
import re
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gidnet_xdsl.errors import GidnetError, printable
from gidnet_xdsl.reporting.report import Lifetime, Report
from gidnet_xdsl.reuse.bitsets import members, packed, unpacked

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, FigureBase

_SIZE = (12.0, 5.6)
_MAX_PIXELS = 500
_MAX_SHAPES = 5000
_MAX_CIRCUITS = 12
_CHOSEN, _LINE = "#d62728", "#1f5fa8"


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise GidnetError("pictures need matplotlib: install gidnet-xdsl with the extra 'plot'")


def _figure(width: float, height: float) -> Figure:
    require_matplotlib()
    from gidnet_xdsl.reporting.figure import NotebookFigure

    return NotebookFigure(figsize=(width, height), layout="constrained")


def plot_reuse(report: Report) -> Figure:
    figure = _figure(*_SIZE)
    _draw(figure, report)
    return figure


def picture_bytes(reports: Sequence[Report], file_format: str) -> bytes:
    """`plot_reuse` for each circuit, one above the other."""
    from matplotlib import rc_context

    if len(reports) > _MAX_CIRCUITS:
        raise GidnetError(f"--plot draws at most {_MAX_CIRCUITS} circuits")
    figure = _figure(_SIZE[0], _SIZE[1] * len(reports))
    for part, report in zip(figure.subfigures(len(reports), squeeze=False)[:, 0], reports):
        _draw(part, report)
    stream = io.BytesIO()
    # No date and fixed ids, so that the same run gives the same bytes.
    with rc_context({"svg.hashsalt": "gidnet", "svg.fonttype": "none"}):
        figure.savefig(stream, format=file_format, dpi=110, metadata={"Date": None} if file_format == "svg" else None)
    return _with_numbered_clips(stream.getvalue()) if file_format == "svg" else stream.getvalue()


def _with_numbered_clips(svg: bytes) -> bytes:
    """matplotlib names a clip path by a hash of its corners, whose last bits its layout solver does not repeat."""
    names = {name: b"clip%d" % number for number, name in enumerate(re.findall(rb'<clipPath id="(\w+)"', svg))}
    return re.sub(rb"\bp[0-9a-f]{10}\b", lambda match: names.get(match[0], match[0]), svg)


def _draw(figure: FigureBase, report: Report) -> None:
    axes = figure.subplot_mosaic([["wires", "matrix"], ["live", "matrix"]], width_ratios=[3, 2], height_ratios=[3, 1])
    figure.suptitle(printable(str(report)), parse_math=False)
    axes["live"].sharex(axes["wires"])
    if report._lifetimes:
        _draw_wires(axes["wires"], report)
        _draw_live_count(axes["live"], report)
        _draw_matrix(figure, axes["matrix"], report._lifetimes)
    for panel in axes.values():
        panel.locator_params(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)


def _draw_wires(axes: Axes, report: Report) -> None:
    from matplotlib import colormaps
    from matplotlib.collections import PolyCollection

    lifetimes, depth, wires = report._lifetimes, max(report.depth_after, 1), len(report.sequences)
    spans = [(each.start, each.end, each.wire - 0.4, each.wire + 0.4) for each in lifetimes]
    boxes = [[(left, top), (right, top), (right, low), (left, low)] for left, right, top, low in spans]
    colors = colormaps["tab20"]([(2 * each.qubit + 1) % 20 for each in lifetimes])
    outline = 0.4 if wires <= 60 else 0
    bars = PolyCollection(boxes, facecolors=colors, edgecolors="0.3", linewidths=outline)
    bars.set_rasterized(len(boxes) > _MAX_SHAPES)
    axes.add_collection(bars)
    points = min(11.0, 190 / wires)
    for each in lifetimes if points >= 5 else ():
        label = str(each.qubit)
        if (each.end - each.start) / depth * 470 > 0.65 * points * len(label):
            axes.text((each.start + each.end) / 2, each.wire, label, ha="center", va="center_baseline", size=points)
    axes.set(xlim=(0, depth), ylim=(wires - 0.5, -0.5), ylabel="output wire", title="Input qubits on the wires")
    axes.tick_params(labelbottom=False)


def _draw_live_count(axes: Axes, report: Report) -> None:
    change = np.zeros(report.depth_after + 2, int)
    np.add.at(change, [each.start for each in report._lifetimes], 1)
    np.add.at(change, [each.end for each in report._lifetimes], -1)
    axes.stairs(change.cumsum()[:-1], fill=True, color=_LINE, alpha=0.45, label="live")
    axes.axhline(report.lower_bound, color=_CHOSEN, linestyle="--", label=f"lower bound {report.lower_bound}")
    axes.set(ylim=(0, 1.55 * report.qubits_after), xlabel="depth", ylabel="qubits")
    axes.legend(loc="upper right", ncols=2, frameon=False, fontsize="small", borderaxespad=0)


def _candidate_density(lifetimes: Sequence[Lifetime]) -> NDArray[np.float64]:
    """The candidate matrix, averaged over squares where it has more rows than a picture has pixels."""
    count = len(lifetimes)
    starts = np.arange(0, count, -(-count // _MAX_PIXELS))
    sizes = np.diff(starts, append=count)
    rows = []
    for start, size in zip(starts.tolist(), sizes.tolist()):
        light_cones = unpacked(packed([each.cone for each in lifetimes[start : start + size]], count))[:, :count]
        rows.append(1 - np.add.reduceat(light_cones.sum(axis=0), starts) / (size * sizes))
    return np.array(rows)


def _draw_matrix(figure: FigureBase, axes: Axes, lifetimes: Sequence[Lifetime]) -> None:
    from matplotlib.colors import LinearSegmentedColormap
    from matplotlib.patches import Patch

    count = len(lifetimes)
    shades = LinearSegmentedColormap.from_list("candidates", ["#30343c", "#dbe9f6"])
    extent = (-0.5, count - 0.5, count - 0.5, -0.5)
    axes.imshow(_candidate_density(lifetimes), cmap=shades, vmin=0, vmax=1, extent=extent)
    edges = [(index, each.follows) for index, each in enumerate(lifetimes) if each.follows is not None]
    area = min(150, max(2, 1200 / count))
    chosen = axes.scatter(*np.array(edges).reshape(-1, 2).T, s=area, color=_CHOSEN, linewidths=0, label="chosen")
    chosen.set_rasterized(len(edges) > _MAX_SHAPES)
    keys = [Patch(color=shades(1.0), label="can reuse"), Patch(color=shades(0.0), label="cannot"), chosen]
    legend = figure.legend(handles=keys, loc="outside lower right", ncols=3, frameon=False)
    legend.legend_handles[-1].set_sizes([30])  # type: ignore[union-attr]
    axes.set(xlabel="qubit that starts", ylabel="qubit that ends", title="Candidate matrix")


def candidate_graph(report: Report) -> nx.DiGraph:
    import networkx as nx

    lifetimes = report._lifetimes
    graph, all_ones = nx.DiGraph(), (1 << len(lifetimes)) - 1
    graph.add_nodes_from((index, {"qubit": each.qubit, "wire": each.wire}) for index, each in enumerate(lifetimes))
    for index, each in enumerate(lifetimes):
        successors = members(packed([all_ones ^ each.cone], len(lifetimes))[0]).tolist()
        graph.add_edges_from((index, later, {"chosen": lifetimes[later].follows == index}) for later in successors)
    return graph


def _against_width() -> tuple[Figure, Axes]:
    axes = (figure := _figure(6.4, 4.2)).subplots()
    axes.locator_params("x", integer=True)
    return figure, axes


def plot_depths(narrowest: Report, depths: Mapping[int, int]) -> Figure:
    """The depth at each width, beside the input's depth and the lower bound on width."""
    figure, axes = _against_width()
    axes.plot(list(depths), list(depths.values()), "o-", color=_LINE, label="with reuse")
    axes.axhline(narrowest.depth_before, color="0.5", linestyle=":", label="input's depth")
    axes.axvline(narrowest.lower_bound, color=_CHOSEN, linestyle="--", label="lower bound on width")
    axes.set(xlabel="max-width", ylabel="depth", ylim=(0, None))
    axes.legend(frameon=False)
    return figure


def plot_faults(by_width: Mapping[int, float], no_reuse: tuple[int, float] | None, chosen: tuple[int, float]) -> Figure:
    """Expected faults at each width, beside those without reuse and those of the circuit that was chosen."""
    figure, axes = _against_width()
    axes.plot(list(by_width), list(by_width.values()), "o-", color=_LINE, label="reuse at this width, routed by Qiskit")
    if no_reuse is not None:
        axes.axhline(no_reuse[1], color="0.5", linestyle=":")
        axes.plot(*no_reuse, "s", color="0.3", label="no reuse: Qiskit alone")
    axes.plot(*chosen, "*", color=_CHOSEN, markersize=14, label="chosen")
    axes.set(xlabel="width", ylabel="expected faults (an estimate)", ylim=(0, 1.1 * axes.get_ylim()[1]), xlim=(0, None))
    axes.legend(frameon=False)
    return figure
