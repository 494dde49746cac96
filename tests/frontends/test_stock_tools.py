"""xDSL's own `xdsl-opt` shows our errors without a traceback."""

import subprocess
import sys

import pytest

from support.circuits import program


def xdsl_opt(tmp_path, name, text, *arguments):
    (tmp_path / name).write_text(text)
    command = [sys.executable, "-m", "xdsl.tools.xdsl_opt", name, *arguments]
    return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    ("name", "text", "arguments", "message"),
    [
        ("a.qasm", program("h q[7];"), (), "a.qasm:5:3: error: index 7 is out of range"),
        ("a.qasm", program("cx q[0], q[1]; c = measure q;"), ("-p", "gidnet-reuse{max-width=1}"), "error: "),
        ("a.qasm", program("c = measure q; while (c[0]) c = measure q;"), ("-t", "qasm2"), "a.qasm:5:16: error: "),
        ("a.mlir", "func.func @main() { %q = qcirc.alloc func.return }", (), "is dropped without qcirc.dealloc"),
    ],
    ids=["front end", "pass", "target", "verifier"],
)
def test_our_errors(name, text, arguments, message, tmp_path):
    run = xdsl_opt(tmp_path, name, text, *arguments)
    assert (run.returncode, run.stdout) == (1, "")
    assert message in run.stderr
    assert "Traceback" not in run.stderr


def test_xdsls_own_errors_stay_as_they_are(tmp_path):
    assert "Traceback" in xdsl_opt(tmp_path, "a.mlir", "nonsense").stderr
