import json
import socket

import pytest
from qiskit import qasm3
from qiskit_ibm_runtime.accounts import management
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from gidnet_xdsl import read_circuit
from gidnet_xdsl.interop import to_qiskit, transpile

from support.circuits import program
from support.compiling import ROOT
from support.devices import instructions_on, used_part
from support.simulation import exact_distribution

GHZ = ROOT / "examples" / "ghz.qasm"
LADDER = program(" ".join(f"ry(0.{i + 3}) q[{i}]; cx q[{i}], q[{i + 1}];" for i in range(5)) + " c = measure q;", 6, 6)


@pytest.fixture(autouse=True)
def without_an_account_or_a_network(tmp_path, monkeypatch):
    monkeypatch.setattr(management, "_DEFAULT_ACCOUNT_CONFIG_JSON_FILE", str(tmp_path / "account" / "none.json"))
    monkeypatch.delenv("QISKIT_IBM_TOKEN", raising=False)
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: pytest.fail("the network was used"))


def operations(circuit):
    return [
        (each.name, on, each.params if each.is_standard_gate() else None) for each, on, _ in instructions_on(circuit)
    ]


def test_a_circuit_wider_than_the_device_keeps_its_distribution(gidnet_opt, tmp_path):
    report, plot = tmp_path / "report.json", tmp_path / "plot.svg"
    flags = ["--backend", "fake_manila", "--report", report, "--plot", plot, "--check-equivalence"]
    status, out, err = gidnet_opt(*flags, stdin=LADDER)
    assert (status, err, "qubit" in out) == (0, "", False)
    circuit, target = qasm3.loads(out), FakeManilaV2().target
    assert all(
        each.name == "barrier" or target.instruction_supported(each.name, on)
        for each, on, _ in instructions_on(circuit)
    )
    expected = exact_distribution(LADDER)
    assert exact_distribution(used_part(circuit)) == pytest.approx(expected, abs=1e-9)
    (entry,) = json.loads(report.read_text())["circuits"]
    assert entry["qubits_before"] == 6 > entry["qubits_after"]
    assert entry["expected_faults"] > 0 and plot.exists()


def test_the_output_is_what_transpile_gives_with_the_same_options(gidnet_opt):
    out = gidnet_opt(
        "--backend=fake_manila", "--backend-options", "max-width=2 seed=4 full=True verify=true", stdin=LADDER
    ).out
    expected = transpile(to_qiskit(read_circuit(LADDER)), FakeManilaV2(), max_width=2, seed=4, full=True)
    assert operations(qasm3.loads(out)) == operations(expected)


def test_passes_run_first_and_parameters_stay(gidnet_opt, tmp_path):
    arguments = [
        "--gidnet-reuse",
        ROOT / "examples" / "chain.mlir",
        "--backend",
        "fake_manila",
        "--output-dir",
        tmp_path,
    ]
    assert gidnet_opt(*arguments, "--report", tmp_path / "r.json").status == 0
    assert [each["qubits_before"] for each in json.loads((tmp_path / "r.json").read_text())["circuits"]] == [3, 2]
    assert [each.name for each in qasm3.load(tmp_path / "chain.qasm").parameters] == ["theta"]


def test_every_result_is_a_register_and_a_changed_name_is_noted(gidnet_opt, caplog):
    text = "qubit[2] q; bit flag; bit[1] s; U(1, 0, 0) q; flag = measure q[0]; s[0] = measure q[1];"
    out = gidnet_opt("--backend", "fake_manila", "--check-equivalence", stdin=text).out
    assert [each.name for each in qasm3.loads(out).cregs] == ["flag", "s_0"]
    assert caplog.messages == ["note: the register 's' is written as 's_0', as OpenQASM 3 does not allow its name"]


@pytest.mark.parametrize(("condition", "loads"), [("!c[0]", True), ("c == 2", True), ("c[0] ^ c[1]", False)])
def test_a_note_says_when_qiskit_cannot_read_the_output(condition, loads, gidnet_opt, caplog):
    text = program(
        f"h q; c[0] = measure q[0]; c[1] = measure q[1]; if ({condition}) sx q[2]; c[2] = measure q[2];", 3, 3
    )
    status, out, _ = gidnet_opt("--backend", "fake_manila", "--backend-options", "branches=none", stdin=text)
    assert (status, "qiskit.qasm3.loads cannot read" not in caplog.text) == (0, loads)
    if loads:
        qasm3.loads(out)
    else:
        with pytest.raises(qasm3.QASM3ImporterError):
            qasm3.loads(out)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--backend", "fake_fes"], "no snapshot 'fake_fes'; the closest names are fake_fez, "),
        (["--backend", "FakeKingston"], "the closest names are fake_kingston, "),
        (["--backend", "ibm_torino"], "needs a saved IBM Quantum account; the closest names are fake_torino, "),
        (["--backend", "fake_manila", "-t", "qir"], "--backend writes OpenQASM 3, not qir"),
        (["--backend-options", "seed=1"], "needs --backend"),
        (["--backend", "fake_manila", "--backend-options", "sed=1"], "has no option 'sed'"),
        (["--backend", "fake_manila", "--backend-options", "seed=="], "cannot read these options"),
        (["--backend", "fake_manila", "--backend-options", "full=no"], "option 'full'"),
        (["--backend", "fake_armonk"], f"{GHZ}:5:1: error: cannot put 'main' on this device of 1 qubit"),
    ],
)
def test_errors_are_clean_and_write_nothing(arguments, cause, gidnet_opt, tmp_path):
    status, out, err = gidnet_opt(GHZ, *arguments, "-o", tmp_path / "out.qasm")
    assert (status, out, (tmp_path / "out.qasm").exists()) == (1, "", False)
    assert cause in err


def test_the_check_covers_the_text_that_is_written(gidnet_opt, monkeypatch):
    dumps = qasm3.dumps
    monkeypatch.setattr(qasm3, "dumps", lambda *given, **options: dumps(*given, **options).replace("sx ", "x ", 1))
    status, out, err = gidnet_opt("--backend", "fake_manila", "--check-equivalence", stdin=LADDER)
    assert (status, out) == (1, "")
    assert "the output is not equivalent to the input" in err
