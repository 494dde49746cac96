"""What is not kept, or may surprise, gets a note with its place."""

import pytest

from gidnet_xdsl import read_circuit

from support.circuits import program

REMAINDER = "without remainder"


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("rx(^1/2) q[0]; rx(^1/2) q[0]; rx(pi * (^3/2)) q[0];", REMAINDER),
        ("pow(^1/2) @ x q[0]; gphase(^1/2); delay[^(1/2) * 1ns] q[0];", REMAINDER),
        ("for int k in [0:5] rx(^k/2) q[0];", REMAINDER),
        ("float a = ^1/2; angle b = ^3/2; const float d = float(^1/3);", REMAINDER),
        ("int k = ^3/2; int j = k + 1; rx(j * pi) q[0];", REMAINDER),
        ("const int k = ^3/2; gate g a { rx(k) a; rz(^1/4) a; }", REMAINDER),
        ("int k = 3; ^k /= 2; rx(k) q[0];", REMAINDER),
        ("def f(float a) { } f(^1/2); def g(int k, qubit a) { rx(k) a; } g(^5/2, q[0]);", REMAINDER),
        ("def half(int k) -> int { return ^k/2; } rx(half(3)) q[0];", REMAINDER),
        ("for int k in {^1/2} rx(k) q[0];", REMAINDER),
        ("int k = 4 ** ^(1/2);", REMAINDER),
        ("int k = ^3/2; if (c[0]) k = 0; rx(k) q[0];", REMAINDER),
        ("rx(4/2) q[0]; rx(1.0/2) q[0]; x q[3/2]; for int k in [0:3/2] rx(k) q[0];", None),
        ("int k = 3/2; k = 1; rx(k) q[0]; def f(qubit[2] a) -> int { x a[1/2]; return 1; } rx(f(q[0:1])) q[2];", None),
        ("rx(arccos(^3/5)) q[0];", "read as real"),
        ("^output bit[2] out;", "'output' is not kept"),
        ("^x q[2:1]; ^barrier q[0:-1:2];", "is empty"),
        ("delay[1ns] q[0]; ^delay[1ns] q[0], q[1]; ^delay[1ns];", "need not start together"),
        ("^box { x q; }", "'box' is read as its contents"),
        ("^c[0] = measure_reset q[0];", "as 'measure', then 'reset'"),
        ("bool used = measure q[0]; if (used) x q[1]; ^bool lost = measure q[1];", "'lost' is lost"),
        ("input float t; input angle a; angle b = a; ^angle d = t;", "nor wrapped"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_note_stands_at_each_caret(body, cause, caplog):
    read_circuit(program(body.replace("^", "")))
    columns = [at + 1 - body.count("^", 0, at) for at, char in enumerate(body) if char == "^"]
    assert [message.split(": note: ")[0] for message in caplog.messages] == [f"<text>:5:{at}" for at in columns]
    assert all(cause in message for message in caplog.messages)


def test_notes_of_one_kind_are_limited(caplog):
    read_circuit(program("rx(1/2) q[0];" * 150))
    assert len(caplog.messages) == 100
    assert "further notes" in caplog.messages[-1]
