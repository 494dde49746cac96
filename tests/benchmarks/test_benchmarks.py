from collections import Counter
from statistics import geometric_mean

import numpy as np
import pytest

from benchmarks import generators, qnet, suites
from benchmarks.figures import polynomial_fit
from benchmarks.targets import Target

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


@pytest.mark.parametrize("circuit", [generators.grcs(5, 5, 9, 0), generators.grid(5)])
def test_lattices_have_each_edge_once(circuit):
    edges = Counter(qubits for name, qubits in circuit.gates if name == "cz")
    across = [(q, q + 1) for q in range(25) if q % 5 < 4]
    assert edges == Counter([*across, *((q, q + 5) for q in range(20))])


def test_shuffling_only_renames_qubits():
    circuit = generators.qaoa(6, 1, 0)
    before, after = (exact_distribution(each.qasm()) for each in (circuit, circuit.shuffled(1)))
    assert sorted(before.values()) == pytest.approx(sorted(after.values()))
    assert distance(before, after) > 0.01


def test_fit_statistics():
    fit = polynomial_fit([1, 2, 3, 4], [1, 3, 2, 4], 1)
    assert (fit.r_squared, fit.f_statistic) == pytest.approx((0.64, 32 / 9))


def test_a_missed_target_is_called_missed():
    targets = [Target("", 2.9, least=3), Target("", 3.0, least=3), Target("", 3.6, most=3.5)]
    assert [each.cells(True)[3] for each in targets] == ["MISSED", "met", "MISSED"]
