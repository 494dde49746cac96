import json
import os
import signal
import subprocess
import sys

import pytest

from benchmarks import generators
from gidnet_xdsl import compile_circuit

from support.circuits import program
from support.compiling import ROOT

GHZ = ROOT / "examples" / "ghz.qasm"
CHAIN = ROOT / "examples" / "chain.mlir"
COMMAND = [sys.executable, "-m", "gidnet_xdsl.tools.gidnet_opt"]


def test_a_flag_never_takes_the_file_for_options(gidnet_opt):
    status, out, err = gidnet_opt("--gidnet-reuse", CHAIN)
    assert (status, out.count("qcirc.alloc"), out.count("qcirc.reset"), err) == (0, 2, 1, "")


def test_flags_and_pipelines_run_in_the_order_given(gidnet_opt):
    out = gidnet_opt("--time-passes", "--cse", "-p", "dce,canonicalize", "--gidnet-reuse=seed=1", "--cse", GHZ).out
    ran = [line.split()[1] for line in out.splitlines() if line.startswith("Pass ")]
    assert ran == ["cse", "dce", "canonicalize", "gidnet-reuse", "cse"]


def test_formats_follow_extensions_and_standard_input_is_recognised(gidnet_opt, tmp_path):
    expected = compile_circuit(GHZ).qasm
    assert gidnet_opt("--gidnet-reuse", "-o", tmp_path / "out.qasm", stdin=GHZ.read_text()) == (0, "", "")
    assert (tmp_path / "out.qasm").read_text() == expected
    gidnet_opt(GHZ, "-o", tmp_path / "ir.qasm", "-t", "mlir")
    assert gidnet_opt("--gidnet-reuse", tmp_path / "ir.qasm", "-f", "mlir", "-t", "qasm3").out == expected
    assert gidnet_opt("--gidnet-reuse", "-", "-t", "qasm3", stdin=(tmp_path / "ir.qasm").read_text()).out == expected


def test_the_report_format(gidnet_opt, tmp_path):
    gidnet_opt("--gidnet-reuse", CHAIN, "--report", tmp_path / "report.json")
    # A stored format: fields may be added, but none of these may change.
    assert json.loads((tmp_path / "report.json").read_text()) == {
        "format": 1,
        "circuits": [
            {
                "name": "main",
                "qubits_before": 3,
                "qubits_after": 2,
                "lower_bound": 2,
                "optimal": True,
                "depth_before": 4,
                "depth_after": 6,
                "resets": 1,
                "sequences": [[0, 2], [1]],
                "gidnet_skipped": False,
                "timed_out": False,
            }
        ],
    }


@pytest.mark.parametrize(
    ("arguments", "stdin", "first_line"),
    [
        (
            ["--gidnet-reuse=max-width=1", GHZ],
            "",
            f"{GHZ}:5:1: error: cannot fit 'main' in 1 qubit: the best width found is 2",
        ),
        (["--gidnet-reuse=max-width=1", CHAIN], "", f"{CHAIN}:2:1: error: cannot fit"),
        (
            ["--gidnet-reuse=strategy=best", GHZ],
            "",
            "<command line>:1:16: error: option 'strategy' of gidnet-reuse is auto, gidnet or exact, not 'best'",
        ),
        (
            ["--gidnet-full=max-width=0", GHZ],
            "",
            "<command line>:1:15: error: option 'max-width' of gidnet-full is a whole number",
        ),
        (["--gidnet-reuse=seed=1 width=3", GHZ], "", "<command line>:1:23: error: gidnet-reuse has no option 'width'"),
        (["--gidnet-reuse=effort=true", GHZ], "", "<command line>:1:16: error: option 'effort'"),
        (["-p", "gidnet-reuse{", GHZ], "", "<command line>:1:1: error: cannot read the passes"),
        (["-p", "nope", GHZ], "", "<command line>:1:1: error: Unrecognized passes"),
        (["--cse=x=1", GHZ], "", "<command line>:1:1: error: Provided arguments"),
        (["--plot", "p.pdf", GHZ], "", "<command line>:1:1: error: --plot writes .svg or .png"),
        (["missing.qasm"], "", "missing.qasm:1:1: error: cannot read this file: No such file"),
        (["--report", "no/folder.json", GHZ], "", "no/folder.json:1:1: error: cannot write this file"),
        (["--report", ".", GHZ], "", ".:1:1: error: cannot write this file"),
        ([], program("h q[9];"), "<stdin>:5:3: error: index 9"),
        ([], "func.func @f() {\n  %q = qcirc.aloc\n}", "<stdin>:3:1: error: Operation qcirc.aloc is not registered"),
        ([], "func.func @f() {\n  %q = qcirc.alloc\n  func.return\n}", "<stdin>:2:3: error: qubit %q is dropped"),
        ([], 'func.func @f() {\n  %q = "qcirc.alloc"() : () -> i1\n  func.return\n}', "<stdin>:2:3: error: "),
        ([], '%c = qcirc.creg "' + "never closed " * 9, "<stdin>:1:17: error: this string is not closed"),
        ([], '%c = qcirc.creg "' + "odd escape " * 9 + '\\q"', "<stdin>:1:17: error: this string is not closed"),
        ([], "builtin.module {" * 5000, "<stdin>:1:"),
        (
            ["--gidnet-print-analysis"],
            'func.func @f() {\n  "test.op"() : () -> ()\n  func.return\n}',
            "<stdin>:2:3: error: cannot write 'test.op'",
        ),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_errors_are_clean_and_change_nothing(arguments, stdin, first_line, gidnet_opt, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "out.qasm").write_text("precious")
    status, out, err = gidnet_opt(*arguments, "-o", "out.qasm", stdin=stdin)
    assert (status, out) == (1, "")
    assert err.startswith(first_line)
    assert len(err.splitlines()) <= 3
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out.qasm": "precious"}


def test_an_existing_output_keeps_its_mode_and_its_link(gidnet_opt, tmp_path):
    real, link = tmp_path / "real.qasm", tmp_path / "link.qasm"
    real.touch(0o600)
    link.symlink_to(real)
    gidnet_opt(GHZ, "-o", link)
    assert (link.is_symlink(), real.stat().st_mode & 0o777, real.read_text()[:8]) == (True, 0o600, "OPENQASM")


def test_flat_files_need_no_heavy_imports():
    script = """
import sys
from gidnet_xdsl.tools.gidnet_opt import main
assert main(["--gidnet-reuse", "-t", "qasm3"]) == 0
assert not {"openqasm3", "networkx", "qiskit", "matplotlib"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], input=generators.qaoa(6, 1, 0).qasm(3), text=True, check=True)


def test_the_searches_import_neither_xdsl_nor_qiskit():
    script = "import sys, gidnet_xdsl.reuse.search.strategies; assert not {'xdsl', 'qiskit'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def on_a_terminal(arguments, interrupt_at=None):
    """The exit status, and what a terminal on standard error is shown."""
    pty = pytest.importorskip("pty")
    ours, theirs = pty.openpty()
    # A test runner in the background ignores Ctrl-C, and its children would inherit that.
    listen = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen([*COMMAND, *map(str, arguments)], stderr=theirs, preexec_fn=listen) as process:
        os.close(theirs)
        shown = ""
        try:
            while piece := os.read(ours, 1024):
                shown += piece.decode()
                if interrupt_at and interrupt_at in shown:
                    process.send_signal(signal.SIGINT)
                    interrupt_at = None
        except OSError:
            pass  # Linux reports the end of a terminal as an error.
    os.close(ours)
    return process.returncode, shown


def test_a_terminal_gets_a_summary(tmp_path):
    status, shown = on_a_terminal(["--gidnet-reuse", GHZ, "-o", tmp_path / "out.qasm"])
    assert (status, shown.strip()) == (0, "main: 8 -> 2 qubits (optimal), depth 9 -> 21, resets 6")


def test_a_long_search_shows_progress_and_can_be_interrupted(tmp_path):
    (tmp_path / "in.qasm").write_text(generators.qaoa(200, 1, 0).qasm())
    arguments = ["--gidnet-reuse=strategy=exact", tmp_path / "in.qasm", "-o", tmp_path / "out.qasm"]
    status, shown = on_a_terminal(arguments, interrupt_at="qubits so far")
    assert status == 130
    assert shown.strip().endswith("gidnet-opt: interrupted")
    assert "Traceback" not in shown
    assert not (tmp_path / "out.qasm").exists()


@pytest.mark.parametrize(
    ("name", "flags", "start"),
    [
        ("out.qasm2", [], b"OPENQASM 2.0;"),
        ("out.QASM3", [], b"OPENQASM 3.0;"),
        ("out.qasm", ["-t", "quantinuum"], b'OPENQASM 2.0;\ninclude "hqslib1.inc";'),
        ("out.ll", [], b"; ModuleID"),
        ("out.bc", [], b"BC\xc0\xde"),
        ("out.bc", ["-t", "qir"], b"BC\xc0\xde"),
    ],
)
def test_the_extension_chooses_the_target(name, flags, start, gidnet_opt, tmp_path):
    assert gidnet_opt("--gidnet-reuse", GHZ, *flags, "-o", tmp_path / name) == (0, "", "")
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize("flag", ["--gidnet-full", "--qcirc-lift-measurements"])
def test_branches_follow_the_target_unless_they_are_given(flag, gidnet_opt):
    def has_branches(*arguments):
        status, out, _ = gidnet_opt("--qcirc-elide-swaps", *arguments, ROOT / "examples" / "qft.qasm")
        assert status == 0
        return "if (" in out

    assert not has_branches(flag, "-t", "qasm2")
    assert has_branches(f"{flag}=branches=any", "-t", "qasm2")
    assert has_branches(flag, "-t", "quantinuum")


@pytest.mark.parametrize("name", ["in.ll", "in.bc"])
def test_qir_is_read_whatever_the_file_is_called(name, gidnet_opt, tmp_path):
    gidnet_opt(GHZ, "-o", tmp_path / name)
    (tmp_path / "plain").write_bytes((tmp_path / name).read_bytes())
    for path in (tmp_path / name, tmp_path / "plain"):
        assert gidnet_opt("--gidnet-reuse", "--split-input-file", path).out.count("qcirc.alloc") == 2
