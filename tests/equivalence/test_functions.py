"""What only MLIR can say: arguments, results, calls, counted loops and foreign ops."""

import pytest

from gidnet_xdsl import compile_circuit, verify

from support.circuits import HEADER

Q = "!qcirc.qubit"


def on_one_qubit(*gates, name="main", visibility=""):
    body = "".join(f"%q{k + 1} = qcirc.gate {gate} %q{k}\n" for k, gate in enumerate(gates))
    return f"func.func {visibility} @{name}(%q0: {Q}) -> {Q} {{\n{body} func.return %q{len(gates)} : {Q}\n}}\n"


def giving_bits(body, arguments=""):
    """The body turns %a and %b into %x and %y, which are measured and returned."""
    return f"""func.func @main({arguments}) -> (i1, i1) {{
      %a = qcirc.alloc
      %b = qcirc.alloc
      {body}
      %x1, %m = qcirc.measure %x
      %y1, %n = qcirc.measure %y
      qcirc.dealloc %x1
      qcirc.dealloc %y1
      func.return %m, %n : i1, i1
    }}\n"""


def as_qasm(body):
    return f"{HEADER}qubit[2] q; bit[2] result; {body} result = measure q;"


def test_a_qubit_argument_may_be_in_any_state():
    assert verify(on_one_qubit('"h"', '"z"', '"h"'), on_one_qubit('"x"'))
    assert verify(on_one_qubit('"t"'), on_one_qubit()).answer == "different"


def test_a_returned_qubit_is_compared_as_a_state():
    def made(gate):
        return f'func.func @main() -> {Q} {{\n%a = qcirc.alloc\n%b = qcirc.gate "{gate}" %a\nfunc.return %b : {Q}\n}}'

    assert verify(made("z"), made("s"))
    assert verify(made("h"), made("sx")).answer == "different"


def test_every_function_is_compared():
    first, second, other = (on_one_qubit(gate, name=name) for gate, name in (('"h"', "f"), ('"s"', "g"), ('"t"', "g")))
    assert verify(first + second, second + first)
    assert verify(first + second, first + other).reason.startswith("in 'g', the outcome")
    assert "function 'g'" in verify(first + second, first + second.replace("@g", "@k")).reason


def test_calls_and_counted_loops_are_followed():
    loop = f"""%lo = arith.constant 1 : index
      %hi = arith.constant 4 : index
      %r = scf.for %i = %lo to %hi step %lo iter_args(%q = %a) -> ({Q}) {{
        %k = arith.index_cast %i : index to i64
        %t = arith.sitofp %k : i64 to f64
        %q1 = qcirc.gate "ry"(%t) %q
        %q2 = func.call @f(%q1) : ({Q}) -> {Q}
        scf.yield %q2 : {Q}
      }}
      %x, %y = qcirc.gate "cx" %r, %b"""
    module = on_one_qubit('"t"', name="f", visibility="private") + giving_bits(loop)
    unrolled = [f"ry({k}) q[0]; t q[0];" for k in (1, 2, 3)]
    assert verify(module, as_qasm("".join(unrolled) + "cx q[0], q[1];"))
    assert verify(module, as_qasm("".join(unrolled[:2]) + "cx q[0], q[1];")).answer == "different"


def test_the_entry_need_not_be_main():
    body = f'%x = func.call @f(%a) : ({Q}) -> {Q}\n %y = qcirc.gate "h" %b'
    module = on_one_qubit('"sx"', name="f") + giving_bits(body).replace("@main", "@run")
    result = compile_circuit(module, verify=True)
    assert result.report.name == "run" and verify(module, result.qasm).reason.startswith("in 'run', the same")


def test_a_bit_argument_takes_both_values_and_arms_may_exchange_qubits():
    def branch(then, otherwise):
        arms = f"{{ scf.yield {then} : {Q}, {Q} }} else {{ scf.yield {otherwise} : {Q}, {Q} }}"
        return giving_bits(f'%a1 = qcirc.gate "x" %a\n %x, %y = scf.if %flag -> ({Q}, {Q}) {arms}', "%flag: i1")

    straight, crossed = "%a1, %b", "%b, %a1"
    assert verify(branch(straight, crossed), branch(straight, crossed))
    assert verify(branch(straight, crossed), branch(straight, straight)).witness.outcome.startswith("argument 0 = 0")
    assert verify(branch(crossed, straight), branch(straight, straight)).witness.outcome.startswith("argument 0 = 1")


@pytest.mark.parametrize(
    ("predicate", "holds"),
    [("ult", "00 01"), ("ule", "00 01 10"), ("ugt", "11"), ("ne", "00 01 11"), ("sgt", "00 01 11"), ("sle", "10")],
)
def test_comparisons_of_measured_integers(predicate, holds):
    def testing(test, digits):
        stores = "".join(f"qcirc.store %b{digit}, %c[{k}]\n" for k, digit in enumerate(reversed(digits)))
        return f"""func.func @main() -> i1 {{
          %c = qcirc.creg local "c" : !qcirc.creg<2>
          %b0 = arith.constant false
          %b1 = arith.constant true
          {stores} %v = qcirc.load_int %c : i2
          %two = arith.constant 2 : i2
          %r = {test}
          func.return %r : i1
        }}"""

    for digits in ("00", "01", "10", "11"):
        expected = testing(f"arith.constant {str(digits in holds).lower()}", digits)
        assert verify(testing(f"arith.cmpi {predicate}, %v, %two : i2", digits), expected)


def test_foreign_ops_keep_their_order():
    first, second = (f'%{new} = "test.op"(%{old}) {{tag = "{old}"}} : ({Q}) -> {Q}\n' for new, old in ("xa", "yb"))
    assert compile_circuit(giving_bits(first + second), verify=True).width == 1
    assert verify(giving_bits(first + second), giving_bits(second + first)).answer == "undecided"
