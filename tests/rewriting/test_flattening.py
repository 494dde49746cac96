"""Calls, loops and nested modules on the way to OpenQASM and Qiskit."""

import math

import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.quantum_info import Operator, Statevector
from xdsl.dialects.builtin import FloatAttr

from gidnet_xdsl import GidnetError, compile_circuit, read_circuit, write_qasm
from gidnet_xdsl.frontends.places import place_of
from gidnet_xdsl.interop import to_qiskit
from gidnet_xdsl.rewriting.flattening import flat_copy
from gidnet_xdsl.rewriting.program import flat_program

from support.circuits import qasm2_program
from support.compiling import compiled, run_passes
from support.mlir import mlir
from support.simulation import exact_distribution

PIPELINES = ["dce", "gidnet-reuse", "gidnet-full", "qcirc-flatten", "qcirc-flatten,gidnet-reuse"]


def counting(body, stop=4, others=""):
    """A program that measures a qubit after a loop from `%q` to `%out`."""
    return mlir(f"""func.func @main() {{
      %c = creg "c" : R
      %0 = arith.constant 0 : index
      %1 = arith.constant 1 : index
      %n = arith.constant {stop} : index
      %a = alloc
      %a1 = scf.for %i = %0 to %n step %1 iter_args(%q = %a) -> (Q) {{
        {body}
        scf.yield %out : Q
      }}
      %a2, %m = measure %a1
      store %m, %c[0]
      dealloc %a2
      func.return
    }}{others}""")


TURN = """
func.func private @turn(%q: Q, %k: index) -> Q {
  %whole = arith.index_cast %k : index to i32
  %real = arith.sitofp %whole : i32 to f64
  %tenth = arith.constant 0.1 : f64
  %t = arith.mulf %real, %tenth : f64
  %q1 = gate "ry"(%t) %q
  func.return %q1 : Q
}"""
TRIANGLE = """%out = scf.for %j = %0 to %i step %1 iter_args(%p = %q) -> (Q) {
  %p1 = func.call @turn(%p, %i) : (Q, index) -> Q
  scf.yield %p1 : Q
}"""


@pytest.mark.parametrize("pipeline", PIPELINES)
@pytest.mark.parametrize("nesting", [0, 2])
def test_counters_reach_inner_bounds_and_the_angles_of_callees(pipeline, nesting):
    text = "builtin.module {" * nesting + counting(TRIANGLE, others=TURN) + "}" * nesting
    assert exact_distribution(compiled(text, pipeline))["01"] == pytest.approx(math.sin(0.1 * (1 + 4 + 9) / 2) ** 2)


@pytest.mark.parametrize("pipeline", PIPELINES)
def test_iterations_take_turns_on_one_wire(pipeline):
    body = '%s = alloc %s1 = gate "x" %s %s2, %out = gate "cx" %s1, %q dealloc %s2'
    circuit = qasm3.loads(compiled(counting(body, stop=3), pipeline))
    assert circuit.num_qubits == (4 if pipeline == "qcirc-flatten" else 2)
    assert exact_distribution(circuit) == pytest.approx({"01": 1})


def test_writing_leaves_the_module_as_it_is_and_reaches_qiskit():
    module = read_circuit(counting(TRIANGLE, others=TURN))
    before = str(module)
    assert exact_distribution(to_qiskit(module)) == pytest.approx(exact_distribution(write_qasm(module)))
    assert str(module) == before


def test_a_recursion_that_ends_is_opened():
    again = """func.func private @again(%q: Q, %k: index) -> Q {
      %0 = arith.constant 0 : index
      %1 = arith.constant 1 : index
      %more = arith.cmpi sgt, %k, %0 : index
      %out = scf.if %more -> (Q) {
        %less = arith.subi %k, %1 : index
        %q1 = gate "sx" %q
        %q2 = func.call @again(%q1, %less) : (Q, index) -> Q
        scf.yield %q2 : Q
      } else {
        scf.yield %q : Q
      }
      func.return %out : Q
    }"""
    text = counting("%out = func.call @again(%q, %i) : (Q, index) -> Q", others=again)
    assert write_qasm(read_circuit(text)).count("sx") == 0 + 1 + 2 + 3
    assert "@again" not in str(run_passes(text, "qcirc-flatten"))
    with pytest.raises(GidnetError, match="a recursion has no fixed end"):
        write_qasm(read_circuit(text.replace("subi", "addi")))


def doubling(levels):
    call = "func.call @f{0}({1}) : (Q) -> Q"
    bodies = [f"%1 = {call.format(k + 1, '%q')} %2 = {call.format(k + 1, '%1')}" for k in range(levels)]
    bodies.append('%2 = gate "h" %q')
    return "".join(f"func.func private @f{k}(%q: Q) -> Q {{ {b} func.return %2 : Q }}" for k, b in enumerate(bodies))


@pytest.mark.parametrize(
    "text",
    [
        counting('%out = gate "h" %q', stop=2**62),
        counting(TRIANGLE, stop=10**5, others=TURN),
        counting("%out = func.call @f0(%q) : (Q) -> Q", stop=1, others=doubling(30)),
    ],
    ids=["long", "nested", "calls"],
)
def test_too_much_is_refused_before_it_is_built(text, gidnet_opt):
    run = gidnet_opt("-t", "qasm3", stdin=text)
    assert (run.status, run.out) == (1, "")
    assert "error: unrolling and inlining would make more than the limit of 6,000,000 operations" in run.err
    assert "scf.for" in str(compile_circuit(text).module)


def test_an_error_in_a_copy_has_the_place_of_the_original(gidnet_opt):
    text = counting(TRIANGLE, others=TURN.replace('gate "ry"(%t) %q', '"test.op"(%q) : (Q) -> Q'))
    assert "<stdin>:24:3: error: cannot write 'test.op'" in gidnet_opt("-t", "qasm3", stdin=text).err
    unknown = counting('%out = gate "h" %q').replace("@main()", "@main(%k: index)").replace("to %n", "to %k")
    assert "<stdin>:7:7: error: cannot write an scf.for without" in gidnet_opt("-t", "qasm3", stdin=unknown).err


def test_a_copy_has_the_places_of_its_original():
    with flat_program(read_circuit(counting(TRIANGLE, others=TURN))) as program:
        assert {place_of(op).line for op in program.walk() if op.name == "qcirc.gate"} == {24}


def test_each_call_has_its_own_registers():
    read = """func.func private @read(%q: Q) -> Q {
      %c = creg "c" : R
      %q1 = gate "x" %q
      %q2, %m = measure %q1
      store %m, %c[0]
      func.return %q2 : Q
    }"""
    circuit = to_qiskit(read_circuit(counting("%out = func.call @read(%q) : (Q) -> Q", stop=2, others=read)))
    assert [register.name for register in circuit.cregs] == ["c", "c_1", "c_2"]
    assert exact_distribution(circuit) == pytest.approx({"000100": 1})


@pytest.mark.parametrize("pipeline", PIPELINES[:3])
def test_the_kth_returned_qubit_is_on_wire_k(pipeline):
    text = mlir("""func.func @main() -> (Q, Q, Q) {
      %a = alloc as "r"[0]
      %b = alloc as "r"[1]
      %c = alloc as "r"[2]
      %a1 = gate "x" %a
      %b1 = gate "h" %b
      func.return %b1, %c, %a1 : Q, Q, Q
    }""")
    assert Statevector(qasm3.loads(compiled(text, pipeline))) == Statevector.from_label("10+")


def test_arguments_that_return_in_another_order_are_swapped():
    text = mlir("""func.func @main(%a: Q, %b: Q, %c: Q) -> (Q, Q, Q) {
      %a1, %b1 = gate "ch" %a, %b
      func.return %b1, %c, %a1 : Q, Q, Q
    }""")
    expected = QuantumCircuit(3)
    expected.ch(0, 1)
    expected.swap(0, 1)
    expected.swap(1, 2)
    assert Operator(qasm3.loads(write_qasm(read_circuit(text)))) == Operator(expected)


@pytest.mark.parametrize(
    ("op", "expected"),
    {
        "addi %a, %a": -14,
        "subi %b, %a": 9,
        "muli %c, %b": -56,
        "divsi %a, %b": -3,
        "remsi %a, %b": -1,
        "floordivsi %a, %b": -4,
        "ceildivsi %a, %b": -3,
        "divui %a, %b": 124,
        "ceildivui %a, %b": 125,
        "remui %a, %c": 49,
        "minsi %a, %b": -7,
        "minui %a, %b": 2,
        "shli %c, %b": -112,
        "shrsi %a, %b": -2,
        "shrui %a, %b": 62,
        "xori %a, %b": -5,
        "select %below, %a, %b": 2,
        "divsi %a, %zero": None,
        "shli %b, %c": None,
    }.items(),
)
def test_integers_fold_as_arith_defines_them(op, expected):
    constants = {"a": -7, "b": 2, "c": 100, "zero": 0}
    lines = "".join(f"%{name} = arith.constant {value} : i8\n" for name, value in constants.items())
    module = read_circuit(f"""func.func @main() -> f64 {{ {lines}
      %below = arith.cmpi ult, %a, %b : i8
      %whole = arith.{op} : i8
      %real = arith.sitofp %whole : i8 to f64
      func.return %real : f64
    }}""")
    value = flat_copy(module.ops.first).function.get_return_op().operands[0].owner.properties.get("value")
    assert (value.value.data if isinstance(value, FloatAttr) else None) == expected


def test_gates_that_hold_a_barrier_are_opened_on_request():
    module = read_circuit(qasm2_program("gate f a { h a; } gate g a { f a; barrier a; } g q[0]; f q[1];"))
    with flat_program(module, inline_barriers=True) as program:
        assert qasm3.loads(write_qasm(program)).count_ops() == {"h": 1, "barrier": 1, "f": 1}
