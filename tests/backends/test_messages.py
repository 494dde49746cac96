"""What a target cannot say is refused, or noted, with its place."""

import sys

import pytest
from backends.consumers import pytket_circuit
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit.library import XGate
from xdsl.dialects.builtin import StringAttr

from gidnet_xdsl import GidnetError, compile_circuit, read_circuit, write_circuit
from gidnet_xdsl.backends.profiles import PROFILES
from gidnet_xdsl.dialects.qcirc import VARIANT, MeasureOp
from gidnet_xdsl.interop import from_qiskit

from support.circuits import program, qasm2_program
from support.compiling import ROOT

OPAQUE = qasm2_program("opaque magic(t) a, b;\nmagic(0.5) q[0], q[1];")
LOOP = program("c[0] = measure q[0];\nwhile (!c[0]) { h q[0]; c[0] = measure q[0]; }")
WIDE_ROOT = program("gate g a, b, d, e, f, k { h a; }\npow(0.5) @ g q[0], q[1], q[2], q[3], q[4], q[5];", 6)


@pytest.mark.parametrize(
    ("target", "source", "cause"),
    [
        ("qir", program("input float w;\nrx(2 * w) q[0];"), "the unbound parameter in '2.0 * w'; braket and qasm3 can"),
        ("qir", LOOP, "a while loop on measured bits; braket and qasm3 can"),
        ("braket", OPAQUE, "the opaque gate 'magic'; qasm2, quantinuum and qasm3 can"),
        ("braket", program("h q;\nc[0] = 1;"), "an assignment to a bit; quantinuum, qir and qasm3 can"),
        ("qasm2", WIDE_ROOT, "a fractional power of a gate on over 5 qubits; qasm3 can"),
        (
            "braket",
            program("input float w;\npow(0.5) @ rx(w) q[0];"),
            "a fractional power of 'rx' at an unbound parameter; qasm3 can",
        ),
    ],
    ids=lambda value: value[:14],
)
def test_a_refusal_has_place_construct_and_a_target_that_can(target, source, cause, gidnet_opt):
    status, out, err = gidnet_opt("--gidnet-reuse", "-t", target, stdin=source)
    assert (status, out) == (1, "")
    assert err.splitlines()[0] == f"<stdin>:6:1: error: the target {target} cannot express {cause}"
    for able in cause.partition("; ")[2].replace(",", "").split():
        assert able in ("and", "can") or gidnet_opt("-t", able, stdin=source).status == 0


def test_a_branch_of_gidnet_full_is_refused_with_its_remedy():
    qft = (ROOT / "examples" / "qft.qasm").read_text().replace("n = 6", "n = 12")
    with pytest.raises(GidnetError, match="give it the option branches=register"):
        write_circuit(compile_circuit(qft, full=True).module, "qasm2")
    qasm2.loads(write_circuit(compile_circuit(qft, full=True, branches="register").module, "qasm2"), strict=True)


@pytest.mark.parametrize("target", ["qasm2", "quantinuum"])
def test_an_opaque_gate_is_declared(target, caplog):
    text = write_circuit(read_circuit(OPAQUE), target)
    assert "magic" in str(pytket_circuit(text).get_commands())
    assert "<text>:6:1: note:" in caplog.text


@pytest.mark.parametrize(
    ("target", "notes"),
    [
        ("qasm3", ["7:1: note: in qasm3, 'measure_2' is written as a plain measure"]),
        ("qasm2", ["5:1: note: in qasm2, barriers are left out (2 in all)", "6:1: note: in qasm2, delays", "7:1: "]),
        ("quantinuum", ["6:1: note: in quantinuum, delays are left out", "7:1: "]),
        ("braket", ["7:1: "]),
        ("qir", ["5:1: ", "6:1: ", "7:1: "]),
    ],
)
def test_what_is_left_out_is_noted_once(target, notes, caplog):
    module = read_circuit(program("barrier q; barrier q;\ndelay[5ns] q[0];\nc[0] = measure q[0];"))
    (measurement,) = (op for op in module.walk() if isinstance(op, MeasureOp))
    measurement.attributes[VARIANT] = StringAttr("measure_2")
    write_circuit(module, target)
    assert len(caplog.messages) == len(notes)
    assert all(message.startswith(f"<text>:{start}") for message, start in zip(caplog.messages, notes))


@pytest.mark.parametrize("target", ["qasm3", *PROFILES])
def test_a_label_is_noted(target, caplog):
    circuit = QuantumCircuit(1)
    circuit.append(XGate(label="echo"), [0])
    write_circuit(from_qiskit(circuit), target)
    assert caplog.messages == [f"note: in {target}, labels are left out"]


def test_braket_says_how_it_joined_the_registers(caplog):
    text = write_circuit(read_circuit(program("bit[2] d; c = measure q; d = measure q[0:1];")), "braket")
    assert "// bits[0:2] is c\n// bits[3:4] is d\nbit[5] bits;" in text
    assert "joined in order as 'bits'" in caplog.text


def test_wrong_arguments():
    with pytest.raises(GidnetError, match="no target 'cirq'; choose from qasm3, qasm2, quantinuum, braket, qir"):
        write_circuit(read_circuit(program("")), "cirq")
    with pytest.raises(TypeError, match="expected a ModuleOp"):
        write_circuit(program(""), "qasm2")


def test_qir_without_pyqir_names_the_extra(gidnet_opt, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyqir", None)
    monkeypatch.delitem(sys.modules, "gidnet_xdsl.backends.qir", raising=False)
    status, _, err = gidnet_opt("-t", "qir", stdin=program(""))
    assert (status, err) == (1, "error: the target qir needs pyqir: pip install 'gidnet-xdsl[qir]'\n")
