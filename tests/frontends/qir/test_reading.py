"""What QIR becomes in the other formats, and the ways to read it."""

import logging
import re
from pathlib import Path

import numpy as np
import pyqir
import pytest
from pytket import Circuit
from qiskit import qasm3
from qiskit.quantum_info import Operator

from gidnet_xdsl import compile_circuit, read_circuit, verify, write_circuit, write_qasm
from gidnet_xdsl.backends.qir import bitcode
from gidnet_xdsl.interop import to_qiskit
from gidnet_xdsl.tools.gidnet_verify import main as gidnet_verify

from support.compiling import ROOT
from support.qir import assert_same_records, from_pytket, from_qsharp, module_with, narrowed, run
from support.simulation import distance, exact_distribution

SAMPLE = Path(__file__).parent / "everything.ll"


def registers(qir):
    return [(register.name, register.size) for register in to_qiskit(read_circuit(qir)).cregs]


def test_qsharps_registers_are_named_for_their_places():
    expression = (
        "{ use q = Qubit[4]; let r = MResetEachZ(q); (r, (r[0] == One, [r[1..2]]), ResultArrayAsInt(r[0..2])) }"
    )
    assert registers(from_qsharp(expression)) == [
        ("result_0", 4),
        ("result_1_0", 1),
        ("result_1_1_0", 2),
        ("result_2", 3),
    ]


@pytest.mark.parametrize("profile", ["BASE", "ADAPTIVE", "AZUREADAPTIVE", "ADAPTIVE_CREGSIZE", "PYTKET"])
def test_pytkets_registers_keep_their_names_and_qiskit_loads_them(profile):
    circuit = Circuit(3).Ry(1 / 3, 0).CX(0, 1).X(2)
    bits = [*circuit.add_c_register("a", 2).to_list(), *circuit.add_c_register("b", 1).to_list()]
    for qubit, bit in zip(circuit.qubits, bits):
        circuit.Measure(qubit, bit)
    loaded = qasm3.loads(compile_circuit(from_pytket(circuit, profile)).qasm)
    assert sorted((register.name, register.size) for register in loaded.cregs) == [("a", 2), ("b", 1)]
    expected = {"100": 0.75, "111": 0.25} if loaded.cregs[0].name == "a" else {"001": 0.75, "111": 0.25}
    assert loaded.num_qubits == 2 and distance(exact_distribution(loaded), expected) < 1e-9


def test_a_measurement_in_a_branch_goes_straight_to_its_bit():
    circuit = Circuit(2, 2).H(0).Measure(0, 0).X(1).Measure(1, 1, condition_bits=[0], condition_value=1)
    loaded = qasm3.loads(write_qasm(read_circuit(from_pytket(circuit, "ADAPTIVE"))))
    assert distance(exact_distribution(loaded), {"00": 0.5, "11": 0.5}) < 1e-9


def test_pytkets_own_gates_have_its_matrices():
    circuit = Circuit(2).PhasedX(0.3, 0.7, 0).ZZMax(0, 1).TK2(0.1, 0.25, 0.4, 1, 0).add_barrier([0, 1]).Tdg(1)
    found = Operator(to_qiskit(read_circuit(from_pytket(circuit, "PYTKET")))).reverse_qargs()
    assert found.equiv(Operator(np.asarray(circuit.get_unitary())))


def test_pytkets_sleep_is_a_delay():
    circuit = Circuit(1).add_barrier([0], data="sleep(0.25)")
    assert "delay[0.25s] q[0];" in write_qasm(read_circuit(from_pytket(circuit, "PYTKET")))


def test_a_program_without_records_reports_its_results(caplog):
    module = pyqir.SimpleModule("bell", 2, 2)
    qis = pyqir.BasicQisBuilder(module.builder)
    qis.x(module.qubits[0])
    qis.mz(module.qubits[0], module.results[1])
    with caplog.at_level(logging.WARNING):
        assert "result[1] = measure q[0];" in write_qasm(read_circuit(module.ir()))
    assert "records no output" in caplog.text


def test_the_rarer_constructs():
    assert_same_records(SAMPLE.read_text(), narrowed(SAMPLE.read_text()))


def test_results_compared_in_the_older_way():
    body = """call void @qis.x(#0)
    call void @qis.mz(#0, #0)
    %one = call ptr @rt.result_get_one()
    %same = call i1 @rt.result_equal(#0, ptr %one)
    call void @out.bool(i1 %same, ptr null)
    ret i64 0"""
    assert run(narrowed(module_with(body)), 1) == {(("BOOL", "true"),): 1}


@pytest.mark.parametrize("name", ["in.ll", "in.bc", "IN.LL", "bitcode.ll", "bitcode", "text"])
def test_the_command_reads_text_and_bitcode(gidnet_opt, tmp_path, name):
    text, path, output = SAMPLE.read_text(), tmp_path / name, tmp_path / "out.bc"
    path.write_bytes(bitcode(text) if "bc" in name or "bitcode" in name else text.encode())
    assert gidnet_opt("--gidnet-reuse", path, "-o", output).status == 0
    assert_same_records(text, output.read_bytes(), shots=100)


def test_gidnet_verify_reads_qir(tmp_path):
    qir = from_qsharp("{ use q = Qubit[3]; Ry(0.4, q[0]); CNOT(q[0], q[1]); CNOT(q[1], q[2]); MResetEachZ(q) }", "Base")
    (before := tmp_path / "in.ll").write_text(qir)
    for text, status in ((qir, 0), (qir.replace("0.4", "0.5"), 1), (qir.replace("1_a0r", "1_a9r"), 1)):
        (after := tmp_path / "out.bc").write_bytes(bitcode(narrowed(text)))
        assert gidnet_verify([str(before), str(after)]) == status


OPENQASM = [
    *(path.read_text() for path in sorted((ROOT / "examples").glob("*.qasm")) if "input" not in path.read_text()),
    "qubit[2] q; bit[3] c; bit d; bit[2] unused; U(1, 2, 3) q[0]; c[2] = measure q[0]; if (c == 4) d = measure q[0];",
    'qubit[2] q; bit[2] c = "10"; U(1, 0, 0) q; c[0] = measure q[0]; c[1] ^= c[0]; if (c[1]) reset q[1];',
    "qubit q; U(1, 0, 0) q; measure q;",
]


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("qasm", OPENQASM, ids=lambda text: re.sub(r"\W+", "-", text[-20:]))
def test_our_qir_is_proved_against_its_source(qasm, full):
    assert verify(qasm, write_circuit(compile_circuit(qasm, full=full, effort=0.05).module, "qir"))
