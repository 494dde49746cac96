"""`gidnet-verify`, and the same check inside the compiler."""

import io
import re
import shutil
import subprocess
import sys

import pytest

from benchmarks import verifying
from gidnet_xdsl import GidnetError, GidnetReusePass, api, compile_circuit
from gidnet_xdsl.backends import targets
from gidnet_xdsl.dialects.qcirc import ResetOp
from gidnet_xdsl.equivalence import budget
from gidnet_xdsl.tools.gidnet_verify import main

from support.circuits import program, qasm2_program
from support.compiling import ROOT

GHZ = ROOT / "examples" / "ghz.qasm"
CHAIN = "h q[0]; cx q[0], q[1]; h q[0]; cx q[1], q[2]; ry(1) q[1]; t q[2];"


@pytest.fixture
def gidnet_verify(capsys, monkeypatch, tmp_path):
    """Runs the command on two programs."""
    monkeypatch.chdir(tmp_path)

    def run(before, after, *flags):
        (tmp_path / "before.qasm").write_text(before)
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(after.encode())))
        return main(["before.qasm", "-", *flags]), *capsys.readouterr()

    return run


def test_each_exit_status(gidnet_verify):
    text = program(f"{CHAIN}\nc = measure q;")
    status, out, err = gidnet_verify(text, compile_circuit(text).qasm)
    assert (status, out, err) == (0, "equivalent: the same registers and distribution, proved by matching gates\n", "")
    status, out, _ = gidnet_verify(text, text.replace("ry(1)", "ry(2)"))
    assert status == 1 and out.startswith("different: the outcome c = ")
    status, out, err = gidnet_verify(text, text.replace("ry(1)", "ry"))
    assert (status, out) == (2, "") and err.startswith("<stdin>:5:")
    status, out, _ = gidnet_verify(*(qasm2_program(f"opaque {g} a;\n{g} q[0];\nmeasure q -> c;") for g in "fg"))
    assert status == 3 and "before.qasm:6:1: note" in out and "<stdin>:6:1: note" in out


@pytest.mark.parametrize("arguments", [[], ["-", "-"], [GHZ, GHZ, "--effort", "nan"], [GHZ, GHZ, "--unmeasured", "x"]])
def test_a_bad_command_line(arguments):
    with pytest.raises(SystemExit, match="2"):
        main([str(each) for each in arguments])


def test_a_missing_file(capsys):
    assert main([str(GHZ), "absent.qasm"]) == 2
    assert capsys.readouterr().err.startswith("absent.qasm:1:1: error: cannot read")


def test_a_crash_is_not_taken_for_a_difference(gidnet_verify, monkeypatch):
    monkeypatch.setattr(api, "verdict_on", lambda *_: 1 / 0)
    assert gidnet_verify(program(""), program(""))[0] == 3


def test_the_command_loads_nothing_of_the_compiler():
    script = "import sys; from gidnet_xdsl.tools.gidnet_verify import main; main(sys.argv[1:]); print(*sys.modules)"
    verdict, modules = subprocess.check_output([sys.executable, "-c", script, GHZ, GHZ], text=True).splitlines()
    folders = {name.split(".")[1] for name in modules.split() if name.startswith("gidnet_xdsl.")}
    assert verdict.startswith("equivalent") and "qiskit" not in modules.split()
    assert not folders & {"analysis", "backends", "device", "passes", "reuse", "rewriting"}


@pytest.mark.parametrize("ending", ["", "c[0] = measure q[1];", "c = measure q;"])
@pytest.mark.parametrize(
    "pipeline",
    [
        "gidnet-reuse,qcirc-conditional-reset",
        "gidnet-full",
        "gidnet-full{unmeasured=measure}",
        "gidnet-reuse{unmeasured=discard barriers=drop}",
        "gidnet-reuse{unmeasured=keep}",
        "qcirc-elide-swaps,canonicalize,qcirc-split-lifetimes,qcirc-remove-dead-gates",
    ],
)
def test_checking_changes_nothing_that_is_right(gidnet_opt, pipeline, ending):
    text = program(f"x q[2]; reset q[2]; {CHAIN} swap q[1], q[2]; barrier q; {ending}")
    plain = gidnet_opt("-p", pipeline, stdin=text)
    assert plain.status == 0 and gidnet_opt("-p", pipeline, "--check-equivalence", stdin=text) == plain


@pytest.fixture
def faulty_compiler(monkeypatch):
    commit = GidnetReusePass.commit

    def without_resets(self, module, proposals):
        reports = commit(self, module, proposals)
        for op in [op for op in module.walk() if isinstance(op, ResetOp)]:
            op.output.replace_all_uses_with(op.qubit)
            op.parent.erase_op(op)
        return reports

    monkeypatch.setattr(GidnetReusePass, "commit", without_resets)


@pytest.mark.parametrize("flags", [[], ["--disable-verify"], ["--verify-diagnostics"]])
def test_a_wrong_output_is_not_written(faulty_compiler, gidnet_opt, tmp_path, flags):
    files = ["-o", tmp_path / "out.qasm", "--report", tmp_path / "report.json"]
    status, out, err = gidnet_opt("--gidnet-reuse", "--check-equivalence", GHZ, *files, *flags)
    assert (status, out, list(tmp_path.iterdir())) == (1, "", [])
    assert err.startswith(f"{GHZ}:") and "the output is not equivalent to the input: the outcome" in err


@pytest.mark.parametrize("target", ["qasm3", "qasm2", "quantinuum", "braket", "qir"])
def test_the_check_covers_the_file_that_is_written(gidnet_opt, monkeypatch, target):
    arguments = "--gidnet-reuse", "--check-equivalence", "-t", target, GHZ
    assert gidnet_opt(*arguments).status == 0
    write = targets.write_circuit

    def faulty_writer(module, name):
        text = write(module, name)
        return re.sub(r"(?m)^(h q.*|  call void @__quantum__qis__h__body.*)\n", "", text, count=1)

    monkeypatch.setattr(targets, "write_circuit", faulty_writer)
    status, out, err = gidnet_opt(*arguments)
    assert (status, out) == (1, "") and "the output is not equivalent to the input" in err


def test_registers_by_position(tmp_path):
    files = [tmp_path / "before.qasm", tmp_path / "after.qasm"]
    for file, name in zip(files, "ab"):
        file.write_text(program(f"bit {name}; h q[0]; {name} = measure q[0];"))
    assert (main([*map(str, files)]), main([*map(str, files), "--by-position"])) == (1, 0)


def test_nor_is_it_returned(faulty_compiler):
    from qiskit import qasm3

    from gidnet_xdsl.interop import reuse_qubits

    text = program(f"{CHAIN} c = measure q;")
    with pytest.raises(GidnetError, match="not equivalent"):
        compile_circuit(text, verify=True)
    with pytest.raises(GidnetError, match="not equivalent"):
        reuse_qubits(qasm3.loads(text), verify=True)


def test_the_manual(gidnet_opt, tmp_path, monkeypatch):
    page = (ROOT / "docs" / "verifying.md").read_text("utf-8")
    shell, python = (
        re.findall(rf"^```{kind}\n(.*?)^```", page, re.MULTILINE | re.DOTALL)[0] for kind in ("sh", "python")
    )
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    compiling, checking = (line.split()[1:] for line in shell.splitlines())
    assert gidnet_opt(*compiling).status == main(checking) == 0
    exec(python, {})
    for limit in (budget.MAX_LOWERING, budget.MAX_MATCHING, budget.MAX_SIMULATING):
        assert f"| {limit // 10**6} million units" in page


def test_the_benchmark(capsys):
    verifying.main(["--quick", "--every", "100", "--only", "ours"])
    assert "| gidnet-full | 1 | 0 | 0 |" in capsys.readouterr().out
