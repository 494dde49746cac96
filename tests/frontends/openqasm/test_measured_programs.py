"""A classical program gives the same on measured bits as on constants, where the reader just computes it."""

import operator
import os
from random import Random

import pytest
from xdsl.dialects.func import FuncOp

from gidnet_xdsl import GidnetError, compile_circuit, read_circuit
from gidnet_xdsl.dialects.qcirc import register_size

from support.circuits import HEADER

LOGIC = {"arith.andi": operator.and_, "arith.ori": operator.or_, "arith.xori": operator.xor}
PREDICATES = {0: operator.eq, 1: operator.ne, 6: operator.lt, 7: operator.le, 8: operator.gt, 9: operator.ge}


def registers_after(module):
    """Runs IR whose only gate is `x`, so that a qubit is just a bit."""
    values, registers = {}, {}

    def run(block, arguments=()):
        values.update(zip(block.args, arguments))
        for op in block.ops:
            given = [values[each] for each in op.operands]
            if op is block.last_op:
                return given
            values.update(zip(op.results, results(op, given)))

    def results(op, given):
        match op.name.removeprefix("qcirc."):
            case "creg":
                registers[op.label.data] = [0] * register_size(op.register)
                return [registers[op.label.data]]
            case "gate":
                return [1 - given[0]]
            case "measure":
                return given * 2
            case "store":
                given[1][op.index.value.data] = given[0]
            case "load":
                return [given[0][op.index.value.data]]
            case "load_int":
                return [sum(bit << at for at, bit in enumerate(given[0]))]
            case "arith.constant":
                return [op.value.value.data % (1 << op.result.type.width.data)]
            case "arith.cmpi":
                return [int(PREDICATES[op.predicate.value.data](*given))]
            case "scf.if":
                return run(op.regions[1 - given[0]].block)
            case "scf.while":
                while (tested := run(op.regions[0].block, given))[0]:
                    given = run(op.regions[1].block, tested[1:])
                return tested[1:]
        return [LOGIC[op.name](*given)] if op.name in LOGIC else [0]

    (main,) = (op for op in module.ops if isinstance(op, FuncOp))
    run(main.body.block)
    return registers


def random_statements(rng):
    def number(depth=0):
        if depth > 1 or rng.random() < 0.5:
            return rng.choice(["a", "u", "n", "int[3](a)", "uint[2](u[0:1])", "u[2]", "1", "2", "5"])
        left, right = number(depth + 1), number(depth + 1)
        return rng.choice([*(f"({left} {symbol} {right})" for symbol in "+-&|^"), f"({left} >> 1)", f"({left} * 3)"])

    def truth():
        comparison = f"{number(1)} {rng.choice(['<', '>=', '>'])} {number(1)}"
        return rng.choice(["v", "!v", "a[0]", "a[1] && v", f"a == {rng.randrange(8)}", "u != 2", comparison])

    def block(depth):
        return "{" + " ".join(statement(depth + 1) for _ in range(rng.randint(1, 2))) + "}"

    def statement(depth):
        kind = rng.randrange(9 if depth < 2 else 5)
        if kind < 5:
            bit = f"a[{rng.randrange(3)}] = {truth()};"
            return [f"u = {number()};", f"n = {number()};", f"v = {truth()};", bit, "u = a;"][kind]
        if kind < 7:
            return f"if ({truth()}) {block(depth)} else {block(depth)}"
        if kind == 7:
            return f"switch ({rng.choice('aun')}) {{ case 1, 2 {block(depth)} case 0 {block(depth)} }}"
        return f"{{ uint[2] k = a[0:1]; while (k != 0) {{ k -= 1; {statement(depth + 1)} }} }}"

    start = "uint[3] u = 3; int[4] n = -2; bool v = false;"
    return start + " ".join(statement(0) for _ in range(4)) + "r[0:2] = u; r[3:6] = bit[4](n); r[7] = v; r[8:10] = a;"


@pytest.mark.parametrize("seed", range(150 if os.environ.get("GIDNET_LONG") else 6))
def test_measured_and_known_bits_agree(seed):
    rng = Random(seed)
    body, value = random_statements(rng), rng.randrange(8)
    head = f"{HEADER}qubit[3] q; bit[11] r;"
    expected = registers_after(read_circuit(f'{head} {{ bit[3] a = "{value:03b}"; {body} }}'))
    flips = "".join(f"x q[{at}];" for at in range(3) if value >> at & 1)
    result = compile_circuit(f"{head} {flips} bit[3] a = measure q; {body}")
    assert registers_after(result.module)["r"] == expected["r"]
    try:
        output = result.qasm
    except GidnetError as error:
        assert "as a condition on bits" in error.message
        pytest.skip("a condition is too large to write")
    assert registers_after(read_circuit(output))["r"] == expected["r"]
