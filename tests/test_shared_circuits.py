"""Circuits with known answers from outside the project."""

import json

import openqasm3
import pytest
from qiskit import qasm3

from gidnet_xdsl import GidnetError, compile_circuit, read_circuit
from gidnet_xdsl.interop import to_qiskit

from support.compiling import SHARED, needs_shared, shared_files, shared_rows
from support.simulation import distance, exact_distribution, load, sampled_distribution

pytestmark = needs_shared

# The outcomes that the specification's examples are written to give.
SPEC_OUTCOMES = {
    "adder": {"10000": 1},
    "alignment": {"000": 0.8535533906, "100": 0.1464466094},
    "inverseqft1": {"0000": 1},
    "inverseqft2": {"0000": 1},
    "qec": {"01000": 1},
    "qft": {f"{value:04b}": 1 / 16 for value in range(16)},
    "qpt": {"0": 0.5, "1": 0.5},
    "rb": {"00": 1},
    "rus": {"000": 1},
    "teleport": {
        f"{one}{pair:02b}": (0.0223317555 if one else 0.9776682445) / 4 for one in (0, 1) for pair in range(4)
    },
}


def stem(path):
    return path.stem


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("path", shared_files("programs") + shared_files("field"), ids=stem)
def test_programs(path, full):
    expected = json.loads((path.parent / "expected.json").read_text())[path.name]
    circuit = qasm3.loads(compile_circuit(path, full=full).qasm)
    assert circuit.num_qubits <= expected["most_qubits"]
    assert [(each.name, each.size) for each in circuit.cregs] == list(expected["registers"].items())
    assert distance(exact_distribution(circuit), expected["outcomes"]) < 1e-9


@pytest.mark.parametrize("row", shared_rows("qasmbench"), ids=lambda row: row["file"])
def test_qasmbench(row):
    path = SHARED / "qasmbench" / row["file"]
    result = compile_circuit(path)
    assert result.width <= int(row["best_known"])
    if int(row["qubits"]) <= 7 and path.stat().st_size < 4000:
        assert distance(exact_distribution(load(path.read_text())), exact_distribution(result.qasm)) < 1e-9


@pytest.mark.parametrize("path", shared_files("openqasm-spec"), ids=stem)
def test_specification_examples(path):
    if path.stem not in SPEC_OUTCOMES:
        with pytest.raises(GidnetError, match=rf"{path.name}:\d+:\d+: error: "):
            compile_circuit(path)
        return
    output = compile_circuit(path).qasm
    openqasm3.parse(output)
    # Qiskit's loader has no way to say the initial value and the loop of rus, or a stretch.
    circuit = to_qiskit(read_circuit(output)) if path.stem in ("rus", "alignment") else qasm3.loads(output)
    # Aer takes no stretch.
    outcomes = exact_distribution(circuit) if circuit.num_stretches else sampled_distribution(circuit, 3000)
    assert distance(outcomes, SPEC_OUTCOMES[path.stem]) < 0.05


@pytest.mark.parametrize("path", shared_files("invalid"), ids=stem)
def test_invalid(path, gidnet_opt):
    status, out, err = gidnet_opt("--gidnet-reuse", path)
    assert (status, out) == (1, "")
    place, line = err.splitlines()[:2]
    assert line == path.read_text().splitlines()[int(place.removeprefix(f"{path}:").split(":")[0]) - 1]
