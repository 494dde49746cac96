import json
import shutil
from pathlib import Path

import pytest

from gidnet_xdsl import compile_circuit

from support.compiling import ROOT


@pytest.fixture(autouse=True)
def among_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def written(folder="out"):
    return {path.name: path.read_text() for path in Path(folder).iterdir()}


def test_each_file_is_compiled_as_it_would_be_alone_and_a_bad_one_stops_nothing(gidnet_opt):
    Path("bad.qasm").write_text("qubit q; nonsense q;")
    inputs = ["ghz.qasm", "bad.qasm", "absent.qasm", "chain.mlir"]
    status, out, err = gidnet_opt(inputs[0], "--gidnet-reuse", *inputs[1:], "--output-dir", "out", "--report", "r.json")
    assert status == 1
    assert [line.split() for line in out.splitlines()[1:]] == [
        ["ghz.qasm", "8", "2", "2", "out/ghz.qasm"],
        ["bad.qasm", "-", "-", "-", "failed"],
        ["absent.qasm", "-", "-", "-", "failed"],
        ["chain.mlir", "3", "2", "2", "out/chain.mlir"],
        ["2", "files", "written,", "2", "failed"],
    ]
    assert "[2/4] bad.qasm\nbad.qasm:1:10: error: " in err
    alone = {
        "ghz.qasm": compile_circuit(Path("ghz.qasm")).qasm,
        "chain.mlir": gidnet_opt("--gidnet-reuse", "chain.mlir").out,
    }
    assert written() == alone
    circuits = json.loads(Path("r.json").read_text())["circuits"]
    assert [(each["file"], each["qubits_after"]) for each in circuits] == [("ghz.qasm", 2), ("chain.mlir", 2)]


def test_the_target_and_its_branches_follow_each_file(gidnet_opt):
    Path("old.qasm2").write_text(gidnet_opt("qft.qasm", "-t", "qasm2").out)
    assert gidnet_opt("--gidnet-full", "old.qasm2", "qft.qasm", "--output-dir", "out/deep").status == 0
    assert {name: (text[:12], "if (" in text) for name, text in written("out/deep").items()} == {
        "old.qasm2": ("OPENQASM 2.0", False),
        "qft.qasm": ("OPENQASM 3.0", True),
    }


def test_inputs_of_one_name_get_outputs_of_their_own(gidnet_opt):
    Path("more").mkdir()
    sources = {"a.qasm": "ghz.qasm", "more/A.qasm": "qft.qasm", "a.mlir": "chain.mlir", "a-2.qasm": "qaoa.qasm"}
    for name, source in sources.items():
        shutil.copy(source, name)
    assert gidnet_opt(*sources, "a.qasm", "-t", "qasm3", "--output-dir", "out").status == 0
    expected = (gidnet_opt(name, "-t", "qasm3").out for name in sources)
    assert written() == dict(zip(["a.qasm", "A-3.qasm", "a-4.qasm", "a-2.qasm"], expected))


def test_no_input_or_output_is_overwritten_even_through_a_link(gidnet_opt):
    before = written(".")
    status, _, err = gidnet_opt("--gidnet-reuse", "ghz.qasm", "qft.qasm", "--output-dir", ".")
    assert (status, err.count("would overwrite an input"), written(".")) == (1, 2, before)
    Path("out").mkdir()
    Path("out/ghz.qasm").symlink_to("../qft.qasm")
    Path("out/qaoa.qasm").symlink_to("qft.qasm")
    status, _, err = gidnet_opt("ghz.qasm", "qft.qasm", "qaoa.qasm", "--output-dir", "out")
    assert (status, Path("qft.qasm").read_text()) == (1, before["qft.qasm"])
    assert "out/qaoa.qasm would overwrite the output of qft.qasm" in err
    assert "qubit[6]" in Path("out/qft.qasm").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["ghz.qasm", "-o", "x.qasm"], "-o names one file"),
        (["ghz.qasm", "--plot", "x.png"], "--plot names one file"),
        (["ghz.qasm", "--report", "./ghz.qasm"], "--report would overwrite"),
        (["ghz.qasm", "--report", "out/ghz.qasm"], "--report would overwrite"),
        (["ghz.qasm", "--output-dir", "qft.qasm"], "qft.qasm:1:1: error: cannot write"),
        (["ghz.qasm", "-"], "needs input files"),
        ([], "needs input files"),
    ],
)
def test_what_cannot_work_is_refused_before_any_file(arguments, cause, gidnet_opt):
    before = written(".")
    status, out, err = gidnet_opt("--output-dir", "out", *arguments)
    assert (status, out, written(".")) == (1, "", before)
    assert cause in err
