from collections import Counter
from statistics import geometric_mean

import numpy as np
import pytest
from qiskit import qasm2
from qiskit.circuit.library import efficient_su2
from qiskit.quantum_info import Statevector

from benchmarks import comparison, generators, qnet, suites

from support.compiling import SHARED, needs_shared
from support.simulation import distance, exact_distribution


def test_qnet_counts_what_each_update_removes():
    c = (np.random.default_rng(0).random((9, 9)) < 0.6) * (1 - np.eye(9))
    lost = qnet.candidates_lost(c)
    for i, j in np.argwhere(c):
        assert c.sum() - qnet.updated(c, i, j).sum() == lost[i, j]


@needs_shared
def test_qnet_matches_its_published_widths():
    cases = [case for case in suites.from_folder(SHARED / "paper", False) if "published_qnet" in case.known]
    small = [case for case in cases if case.known["qubits"] <= 50][::3]
    ratios = [qnet.qnet_width(qnet.cones_of_text(case.text)) / case.known["published_qnet"] for case in small]
    assert 0.97 <= geometric_mean(ratios) <= 1.03


@pytest.mark.parametrize("circuit", [generators.grcs(5, 5, 9, 0), generators.grid(5), generators.grid(5, True)])
def test_lattices_have_each_edge_once(circuit):
    edges = Counter(qubits for name, qubits in circuit.gates if name == "cz")
    across = [(q, q + 1) for q in range(25) if q % 5 < 4]
    assert edges == Counter([*across, *((q, q + 5) for q in range(20))])


@pytest.mark.parametrize("entanglement", ["linear", "circular", "full"])
def test_the_ansatz_is_qiskits(entanglement):
    theirs = efficient_su2(4, entanglement=entanglement, reps=2).assign_parameters(([0.7] * 4 + [0.3] * 4) * 3)
    ours = qasm2.loads(generators.efficient_su2(entanglement, 4).qasm()).remove_final_measurements(inplace=False)
    assert Statevector(ours).equiv(Statevector(theirs))


def test_the_adder_adds():
    circuit = generators.adder(6)
    gates = [("x", (qubit,)) for qubit in (1, 2, 4)] + [gate for gate in circuit.gates if gate[0] != "h"]
    # 3 on qubits 2 and 4, plus 1 on qubits 1 and 3, is 4: only the carry on qubit 5 is left of the second.
    assert exact_distribution(generators.Circuit(6, gates).qasm()) == pytest.approx({"110100": 1})


def test_shuffling_only_renames_qubits():
    circuit = generators.qaoa(6, 1, 0)
    before, after = (exact_distribution(each.qasm()) for each in (circuit, circuit.shuffled(1)))
    assert sorted(before.values()) == pytest.approx(sorted(after.values()))
    assert distance(before, after) > 0.01


def test_a_rival_that_times_out_counts_at_the_limit_and_gives_no_width():
    outcomes = {"default": [(4, 2.0), (4, 2.0)], "quick": [(4, 1.0), (9, 1.0)], "mqt": [(4, 1.0), (8, 4.0)]}
    rows = [
        comparison.Row(f"c{k}", "other", 9, name, *outcome, "ok")
        for name, both in outcomes.items()
        for k, outcome in enumerate(both)
    ]
    rows += [comparison.Row("c0", "other", 9, "qiskit", 6, 3.0, "ok")]
    rows += [comparison.Row("c1", "other", 9, "qiskit", None, 12.0, "timeout")]
    widths, times, ties, _ = (table[1:] for _, table in comparison.tables(rows))
    assert widths == [["effort=0", "1.50"], ["qiskit-qubit-reuse", "1.50 (1 of 2)"], ["MQT Core", "1.41"]]
    assert times == [["default", "1.00"], ["effort=0", "0.50"], ["qiskit-qubit-reuse", "> 3.00"]]
    assert ties == [["qiskit-qubit-reuse", 0, 0, 0], ["MQT Core", 1, 1, 1]]


def test_a_folder_needs_no_list(tmp_path):
    (tmp_path / "small").mkdir()
    text = generators.line(3, 1).qasm()
    for name, content in {"small/a.qasm": text, "a_transpiled.qasm": text, "broken.qasm": text + "h r;"}.items():
        (tmp_path / name).write_text(content)
    assert suites.from_folder(tmp_path, False) == [suites.Case("a", text)]
