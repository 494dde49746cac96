"""Every op knows the statement that it came from."""

import pytest
from xdsl.dialects.func import FuncOp

from gidnet_xdsl import compile_circuit, read_circuit
from gidnet_xdsl.frontends.places import place_of

OPENQASM3 = """OPENQASM 3.0; include "stdgates.inc";
input float t;
qubit[2] q;
bit[2] c;
gate g a {
  y a;
}
h q[0];
   h q[0]; x q[0];
c[0] = measure q[0];
if (c[0]) {
  while (c[0]) {
    delay[1ns] q[1];
    c[0] = 0;
  }
}
"""
OPENQASM2 = """OPENQASM 2.0; include "qelib1.inc";
qreg q[1];
gate g a { y a; }
creg c[1];
if (c == 1) reset q;
"""


def places(module):
    ops = [op for op in module.walk() if op.name.startswith(("qcirc.", "scf.")) and place_of(op)]
    kinds = ("define", "gate", "measure", "reset", "store", "delay", "if", "while", "creg")
    return [(op.name.split(".")[1], *place_of(op)[1:3]) for op in ops if op.name.split(".")[1] in kinds]


def test_openqasm3():
    module = read_circuit(OPENQASM3)
    assert places(module) == [
        *[("define", 5, 1), ("gate", 6, 3), ("creg", 4, 1), ("gate", 8, 1), ("gate", 9, 4), ("gate", 9, 12)],
        *[("measure", 10, 1), ("store", 10, 1), ("if", 11, 1), ("while", 12, 3), ("delay", 13, 5), ("store", 14, 5)],
    ]
    (main,) = (op for op in module.ops if isinstance(op, FuncOp))
    assert place_of(main.args[0])[1:] == (2, 1, "input float t;")


def test_openqasm2():
    expected = [("define", 3, 1), ("gate", 3, 12), ("creg", 4, 1), ("if", 5, 1), ("reset", 5, 13)]
    assert places(read_circuit(OPENQASM2)) == expected


@pytest.mark.parametrize("kept", [("if", 11, 1), ("while", 12, 3), ("delay", 13, 5)])
def test_places_outlast_reuse(kept):
    assert kept in places(compile_circuit(OPENQASM3).module)


def test_an_included_file_has_its_own_places(tmp_path):
    (tmp_path / "part.inc").write_text("def f(qubit a) {\n reset a; }")
    (tmp_path / "main.qasm").write_text('OPENQASM 3; include "part.inc";\nqubit q; f(q);\nU(0, 0, 0) q;')
    ops = [op for op in read_circuit(tmp_path / "main.qasm").walk() if op.name in ("qcirc.reset", "qcirc.gate")]
    assert [place_of(op)[:3] for op in ops] == [(str(tmp_path / "part.inc"), 2, 2), (str(tmp_path / "main.qasm"), 3, 1)]
