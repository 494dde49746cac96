"""Gates that share their dictionaries behave like any other op."""

import copy

import pytest
from xdsl.dialects.builtin import StringAttr, i1
from xdsl.rewriter import Rewriter
from xdsl.utils.exceptions import DiagnosticException

from gidnet_xdsl import read_circuit, write_qasm
from gidnet_xdsl.dialects.qcirc import GateOp

from support.circuits import program


@pytest.fixture
def module():
    return read_circuit(program("h q[0]; h q[1]; h q[2]; cx q[0], q[1];"))


def gates(module):
    return [op for op in module.walk() if isinstance(op, GateOp)]


@pytest.mark.parametrize("copied", [lambda module: module, lambda module: module.clone(), copy.deepcopy])
def test_changing_one_gate_changes_no_other(module, copied):
    changed = copied(module)
    first, second, *_ = gates(changed)
    first.properties["gate"] = StringAttr("x")
    second.attributes["mine"] = StringAttr("text")
    assert [op.standard_name for op in gates(changed)] == ["x", "h", "h", "cx"]
    assert [len(op.attributes) for op in gates(changed)] == [0, 1, 0, 0]
    assert "h q[0];" in write_qasm(read_circuit(program("h q[0];")))


def test_uses_lead_to_their_ops(module):
    first, *_, last = gates(module)
    assert [(use.operation, use.index) for use in first.results[0].uses] == [(last, 0)]


@pytest.mark.parametrize(
    "damage",
    [
        lambda op: op.properties.update(gate=StringAttr("cx")),
        lambda op: op.properties.update(other=StringAttr("h")),
        lambda op: Rewriter.replace_value_with_new_type(op.results[0], i1),
        lambda op: setattr(op, "operands", []),
    ],
)
def test_a_damaged_gate_does_not_verify(module, damage):
    module.verify()
    damage(gates(module)[0])
    with pytest.raises(DiagnosticException):
        module.verify()
