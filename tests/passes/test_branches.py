"""The option `branches`: lifting makes only what a target can express."""

import pytest
from qiskit import qasm3
from qiskit.circuit import Clbit, IfElseOp

from gidnet_xdsl import GidnetError, compile_circuit, read_circuit

from support.circuits import HEADER, program, random_program
from support.compiling import compiled
from support.simulation import assert_same_outcomes

TOFFOLI = program("ry(1) q; ccx q[0], q[1], q[2]; h q[2]; c = measure q;")


def conditions(text):
    """The bits that the branches test, with None for one that is nested or tests anything else."""
    circuit = qasm3.loads(text)
    tested = []
    for branch in (each.operation for each in circuit.data if isinstance(each.operation, IfElseOp)):
        bit, _ = branch.condition
        is_flat = not any(block.has_control_flow_op() for block in branch.blocks)
        register, index = circuit.find_bit(bit).registers[0] if isinstance(bit, Clbit) else (None, None)
        tested.append(f"{register.name}[{index}]" if is_flat and register else None)
    return tested


@pytest.mark.parametrize(("branches", "tests", "width"), [("any", 1, 1), ("single", 1, 2), ("none", 0, 3)])
def test_a_toffoli_before_measurement(branches, tests, width):
    result = compile_circuit(TOFFOLI, full=True, branches=branches)
    assert (len(conditions(result.qasm)), result.width) == (tests, width)
    assert (None in conditions(result.qasm)) == (branches == "any")
    assert_same_outcomes(TOFFOLI, result.qasm)


def test_the_control_that_is_measured_first_becomes_the_condition():
    text = program("ry(1) q; cx q[1], q[0]; ccx q[0], q[1], q[2]; h q[2]; c = measure q;")
    assert conditions(compiled(text, "qcirc-lift-measurements{branches=single}")) == ["c[1]", "c[1]"]


def test_register_tests_only_registers_of_one_bit():
    text = f"{HEADER}qubit[3] q; bit[2] c; bit[1] d; ry(1) q; ccx q[0], q[1], q[2]; cx q[0], q[2]; h q[2];"
    text += "c[0] = measure q[0]; d[0] = measure q[1]; c[1] = measure q[2];"
    output = compiled(text, "qcirc-lift-measurements{branches=register}")
    assert conditions(output) == ["d[0]"]
    assert_same_outcomes(text, output)


def test_a_bit_that_is_written_again_is_tested_before_that():
    body = "ry(1) q; cx q[0], q[2]; cx q[1], q[2]; c[0] = measure q[0]; c[0] = measure q[1]; h q[2];"
    text = program(body + "c[1] = measure q[2];")
    output = compile_circuit(text, full=True, branches="single").qasm
    assert "local" not in output
    assert_same_outcomes(text, output)


def test_a_local_bit_is_not_tested():
    text = str(read_circuit(TOFFOLI)).replace("qcirc.creg ", "qcirc.creg local ")
    assert "if" in compiled(text, "qcirc-lift-measurements")
    assert "if" not in compiled(text, "qcirc-lift-measurements{branches=single}")


@pytest.mark.parametrize("seed", range(12))
def test_single_branches_keep_the_distribution(seed):
    text = random_program(seed, dynamic=False)
    output = compiled(text, "qcirc-inline-gates,qcirc-lift-measurements{branches=single},gidnet-reuse")
    assert None not in conditions(output)
    assert_same_outcomes(text, output)


def test_an_unknown_value_is_refused():
    with pytest.raises(GidnetError, match="'branches' of gidnet-full is any, single, register or none, not 'all'"):
        compile_circuit(TOFFOLI, full=True, branches="all")
