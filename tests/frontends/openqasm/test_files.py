"""Input as people save it."""

import pytest

from gidnet_xdsl import GidnetError, compile_circuit, read_circuit

from support.circuits import program, qasm2_program

CLEAN = program("// café\nry(π / 3) q[0];\nfor int i in [0:1] { cx q[i], q[i + 1]; } /* µ */\nc = measure q;")
SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16-be": b"\xfe\xff" + CLEAN.encode("utf-16-be"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "latin-1 comments": CLEAN.encode().replace("é".encode(), b"\xe9").replace("µ".encode(), b"\xb5"),
    "tabs": CLEAN.replace(" ", "\t").encode(),
    "one line": CLEAN.replace("// café", "").replace("\n", "").encode(),
    "ctrl-z": CLEAN.encode() + b"\x1a",
}


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("name", ["in.qasm", "my circuit.QASM", "in.qasm3", "in.txt"])
def test_same_result_as_the_clean_file(form, name, tmp_path, gidnet_opt):
    (tmp_path / name).write_bytes(SAVED[form])
    assert gidnet_opt("--gidnet-reuse", tmp_path / name, "-t", "qasm3") == (0, compile_circuit(CLEAN).qasm, "")


def test_ir_as_windows_saves_it(tmp_path, gidnet_opt):
    ir = str(read_circuit(CLEAN))
    (tmp_path / "IN.MLIR").write_bytes(ir.replace("\n", "\r\n").encode("utf-16"))
    assert gidnet_opt(tmp_path / "IN.MLIR").out.strip() == ir


def test_the_extension_settles_a_missing_version(tmp_path, gidnet_opt):
    for name, angle in (("a.qasm2", "0.5"), ("a.qasm3", "0.0")):
        (tmp_path / name).write_text("qreg q[1]; U(1/2,0,0) q[0];")
        assert f"U({angle}, " in gidnet_opt(tmp_path / name, "-t", "qasm3").out


def test_includes_are_found_beside_the_file_that_names_them(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "outer.inc").write_text('include "inner.inc"; gate outer a { inner a; }')
    (tmp_path / "lib" / "inner.inc").write_text("\ngate inner a { x a; }")
    (tmp_path / "main.qasm").write_text(qasm2_program('include "lib/outer.inc"; outer q[0];'))
    assert "@inner" in str(read_circuit(tmp_path / "main.qasm"))
    (tmp_path / "lib" / "inner.inc").write_text("\ngate inner a { nope a; }")
    with pytest.raises(GidnetError, match=r"inner.inc:2:16: error: gate 'nope' is not defined"):
        read_circuit(tmp_path / "main.qasm")


def test_includes_that_never_end(tmp_path):
    (tmp_path / "loop.qasm").write_text('include "loop.qasm";')
    with pytest.raises(GidnetError, match="includes itself"):
        read_circuit(tmp_path / "loop.qasm")
    for level in range(40):
        (tmp_path / f"{level}.qasm").write_text(f'include "{level + 1}.qasm";')
    with pytest.raises(GidnetError, match="nested more than the limit of 32"):
        read_circuit(tmp_path / "0.qasm")
