import re
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np

from benchmarks import generators
from gidnet_xdsl import candidate_graph, compile_circuit, plot_reuse, plot_width_against_depth

from support.circuits import program
from support.compiling import ROOT

FIGURE_1 = program("cx q[0], q[4]; cx q[2], q[4]; cx q[3], q[4]; c = measure q;", 5, 5)
CANDIDATES = [[0, 1, 1, 1, 0], [1, 0, 1, 1, 1], [0, 1, 0, 1, 0], [0, 1, 0, 0, 0], [0, 1, 0, 0, 0]]


def links(result):
    return {(a, b) for sequence in result.sequences for a, b in pairwise(sequence)}


def test_the_picture_shows_the_plan():
    result = compile_circuit(FIGURE_1, commute=False)
    figure = plot_reuse(result)
    panels = {axes.get_label(): axes for axes in figure.axes}
    labels = sorted(panels["wires"].texts, key=lambda text: text.get_position())
    on_wire = [[int(each.get_text()) for each in labels if each.get_position()[1] == wire] for wire in range(2)]
    assert on_wire == result.sequences
    assert panels["live"].patches[0].get_data().values.max() == panels["live"].lines[0].get_ydata()[0] == 2
    assert panels["matrix"].images[0].get_array().tolist() == CANDIDATES
    assert {(row, column) for column, row in panels["matrix"].collections[0].get_offsets().tolist()} == links(result)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_candidate_graph():
    result = compile_circuit(FIGURE_1, commute=False)
    graph = candidate_graph(result)
    assert set(graph.edges) == set(map(tuple, np.argwhere(CANDIDATES).tolist()))
    assert {(a, b) for a, b, chosen in graph.edges(data="chosen") if chosen} == links(result)


def test_width_against_depth_leaves_out_what_does_not_fit():
    text = generators.qaoa(12, 1, 0).qasm()
    widths, depths = plot_width_against_depth(text, [1, 7, 12]).axes[0].lines[0].get_data()
    assert list(widths) == [7, 12]
    assert list(depths) == [compile_circuit(text, max_width=width).report.depth_after for width in (7, 12)]


def test_files_are_written_and_names_stay_text(gidnet_opt, tmp_path):
    text = (ROOT / "examples" / "chain.mlir").read_text().replace("@main", '@"$\\\\x$ <b>"')
    for name in ("a.svg", "b.svg", "c.PNG"):
        assert (
            gidnet_opt(
                "--gidnet-reuse", "--plot", tmp_path / name, stdin=text + "func.func @empty() { func.return }"
            ).status
            == 0
        )
    assert "$\\x$ <b>: 3 -> 2 qubits" in "".join(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()
    svg = (tmp_path / "a.svg").read_text("utf-8")
    assert {*re.findall(r"url\(#(\w+)\)", svg)} == {*re.findall(r'<clipPath id="(clip\d+)"', svg)} != set()
    assert (tmp_path / "c.PNG").read_bytes().startswith(b"\x89PNG")
