"""`--explain` and `Result.explain`, which give the same text."""

import json

import pytest
from qiskit import qasm3
from qiskit.circuit.library import efficient_su2

from gidnet_xdsl import compile_circuit


def ring():
    circuit = efficient_su2(10, entanglement="circular", reps=2)
    circuit.measure_all()
    return circuit


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "ring.qasm").write_text(qasm3.dumps(ring()), "utf-8")
    return path


def test_the_command_and_python_name_the_same_lines(path, gidnet_opt, tmp_path):
    status, out, err = gidnet_opt("--explain", path, "-t", "qasm3", "--report", tmp_path / "report.json")
    result = compile_circuit(path)
    assert result.report.blocking_lines is None
    lines = path.read_text("utf-8").splitlines()
    path.unlink()
    assert (status, out, err) == (0, result.qasm, result.explain() + "\n")
    assert json.loads((tmp_path / "report.json").read_text())["circuits"] == [result.report.as_dict()]
    assert len(result.report.blocking_lines) == 2
    rest = [line for number, line in enumerate(lines, 1) if number not in result.report.blocking_lines]
    assert (result.width, compile_circuit("\n".join(rest)).width) == (10, 3)


def test_a_circuit_that_does_not_fit_is_explained(path, gidnet_opt):
    status, out, err = gidnet_opt("--gidnet-reuse=max-width=5", "--explain", path)
    assert (status, out) == (1, "")
    assert "it would need 3" in err
    assert "error: cannot fit" in err


def test_each_of_many_files_is_explained_once(path, gidnet_opt, tmp_path):
    err = gidnet_opt("--explain", path, tmp_path / "absent.qasm", "--output-dir", tmp_path / "out").err
    assert err.count("it would need 3") == 1


def test_a_quantum_circuit_is_explained_without_lines():
    result = compile_circuit(ring())
    assert "it would need 3" in result.explain()
    assert result.report.blocking_lines == []
