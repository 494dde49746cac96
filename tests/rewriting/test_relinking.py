"""The shortcuts through xDSL's private fields leave what its own methods would."""

import pytest
from xdsl.ir import Block

from benchmarks import generators
from gidnet_xdsl import read_circuit
from gidnet_xdsl.dialects.qcirc import QUBIT, AllocOp, ResetOp
from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass
from gidnet_xdsl.rewriting.relinking import append, new_reset, set_last_operands


def test_links_and_uses_agree_after_reuse():
    module = read_circuit(generators.qaoa(12, 2, 0).qasm())
    assert GidnetReusePass().run(module)[0].resets
    module.verify()
    ops = list(module.walk())
    block = ops[-1].parent
    assert list(block.ops) == list(reversed(block.ops))[::-1] == [op for op in ops if op.parent is block]
    operands = {(value, op, index) for op in ops for index, value in enumerate(op.operands)}
    assert operands == {(value, use.operation, use.index) for op in ops for value in op.results for use in value.uses}


def test_a_new_reset_has_every_field_of_a_created_one():
    qubit = AllocOp.create(result_types=[QUBIT]).qubit
    ours, theirs = new_reset(), ResetOp.create(operands=[qubit], result_types=[QUBIT])
    set_last_operands(ours, [qubit])
    assert ours.is_structurally_equivalent(theirs)
    assert all(type(getattr(ours, field)) is type(value) for field, value in vars(theirs).items())


def test_an_op_cannot_be_placed_twice():
    reset = new_reset()
    with pytest.raises(ValueError, match="already in a block"):
        append(Block(), [reset, reset])
