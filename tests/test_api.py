import subprocess
import sys
from xml.etree import ElementTree

import pytest
from qiskit import QuantumCircuit

from gidnet_xdsl import candidate_graph, compile_circuit, plot_reuse, plot_width_against_depth
from gidnet_xdsl.interop import to_qiskit

from support.compiling import ROOT
from support.simulation import exact_distribution

CHAIN = (ROOT / "examples" / "chain.mlir").read_text()


@pytest.fixture
def ladder():
    circuit = QuantumCircuit(4)
    for qubit in range(3):
        circuit.ry(0.5 + qubit, qubit)
        circuit.cx(qubit, qubit + 1)
    circuit.measure_all()
    return circuit


def test_a_quantum_circuit_is_compiled_and_not_changed(ladder):
    before = ladder.copy()
    result = compile_circuit(ladder, verify=True)
    assert (result.width, ladder) == (2, before)
    assert exact_distribution(to_qiskit(result.module)) == pytest.approx(exact_distribution(ladder))


def test_the_plots_take_a_quantum_circuit(ladder):
    assert list(plot_width_against_depth(ladder).axes[0].lines[0].get_xdata()) == [2, 3, 4]
    assert "4 -> 2 qubits" in plot_reuse(ladder).get_suptitle()
    assert set(candidate_graph(ladder).edges) == set(candidate_graph(compile_circuit(ladder).report).edges)


def test_compiling_text_imports_no_toolkit():
    script = "import sys, gidnet_xdsl as g; g.compile_circuit('qubit q;'); assert 'qiskit' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_result_shows_itself_in_one_line():
    assert repr(compile_circuit(CHAIN)) == "<Result main: 3 -> 2 qubits (optimal), depth 4 -> 6, resets 1>"
    assert repr(compile_circuit(CHAIN.replace("@main", '@"a\\nb"'))).startswith("<Result a b: 3 -> 2")
    assert (
        repr(compile_circuit(CHAIN.replace("@main", "@f") + CHAIN.replace("@main", "@g"))) == "<Result of 2 functions>"
    )


def test_a_notebook_gets_a_table_in_which_names_stay_text():
    name = "<script>alert('&')</script>"
    table = ElementTree.fromstring(compile_circuit(CHAIN + CHAIN.replace("@main", f'@"{name}"'))._repr_html_())
    assert [[cell.text for cell in row] for row in table][1:] == [
        ["main", "3 → 2", "2 (optimal)", "4 → 6", "1"],
        [name, "3 → 2", "2 (optimal)", "4 → 6", "1"],
    ]
