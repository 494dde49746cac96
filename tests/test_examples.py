"""The example programs, at small sizes."""

import re

import numpy as np
import pytest
from qiskit.quantum_info import Statevector

from examples import kicked_ising, matrix_product_state, maxcut


@pytest.fixture
def run(tmp_path, capsys):
    def printed(example, arguments):
        example.main([*arguments.split(), "--plot", str(tmp_path / "plot.png")])
        assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
        return capsys.readouterr().out

    return printed


def test_kicked_ising_at_the_clifford_point(run):
    output = run(kicked_ising, f"--angles {np.pi / 2} --precision 1")
    assert "-1.000 ±" in output and "127 qubits ran on 17" in output


def test_maxcut_beats_chance(run):
    mean, edges = re.search(r"mean cut ([\d.]+),.* of (\d+)", run(maxcut, "--nodes 12 --steps 10 --shots 200")).groups()
    assert float(mean) > 0.6 * int(edges)


def test_the_matrix_product_state(run):
    output = run(matrix_product_state, "--sites 12 --precision 0.3")
    value, error, exact = np.array(re.findall(r": (\S+) ± (\S+), exact (\S+)", output), float).T
    assert len(value) == 8 and (abs(value - exact) < 4 * error + 0.01).all() and "ran on 2" in output


@pytest.mark.parametrize("field", [0.3, 1.2])
def test_the_exact_energies_of_the_chain(field):
    chain = matrix_product_state
    hamiltonian, state = chain.ising(6, field), chain.staircase(6).assign_parameters([chain.best_angle(field)])
    assert chain.exact_energy(6, field) == pytest.approx(Statevector(state).expectation_value(hamiltonian))
    assert chain.ground_energy(6, field) == pytest.approx(np.linalg.eigvalsh(hamiltonian.to_matrix())[0])
