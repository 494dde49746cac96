"""What is not supported, damaged or too large gets an error with its place."""

import sys
from pathlib import Path

import pytest

from gidnet_xdsl import GidnetError, read_circuit
from gidnet_xdsl.backends.qir import bitcode
from gidnet_xdsl.frontends.qir import interpreter

from support.qir import module_with

SAMPLE = (Path(__file__).parent / "everything.ll").read_text()
COIN = "call void @qis.h(#0)\ncall void @qis.mz(#0, #0)\n%m = call i1 @rt.read_result(#0)\n"
END = "\nret i64 0"


def refusal(circuit):
    with pytest.raises(GidnetError) as caught:
        read_circuit(circuit)
    assert caught.value.place is not None
    return caught.value


@pytest.mark.parametrize(
    ("body", "message", "line"),
    [
        ("call void @qis.warp(#0)", "the function '__quantum__qis__warp__body' is not supported", "warp"),
        ("%q = call ptr @rt.qubit_allocate()", "'__quantum__rt__qubit_allocate' is not supported", "%q"),
        ("call void @qis.rx(#0)", "only with the type 'void (double, ptr)'", "rx"),
        ("call void @qis.rx(float 1.0, #0)", "'__quantum__qis__rx__body' with the type 'float'", "rx"),
        ("call void @qis.rx(double 0x7FF0000000000000, #0)", "not finite", "rx"),
        ("call void @qis.cx(#1, #1)", "the same qubit twice", "cx"),
        ("call void @qis.x(#4)", "qubit 4 is used, but 'required_num_qubits' declares 4 qubits", "x__body"),
        ("call void @qis.mz(#0, #99999999999)", "not a result from 0 to the limit", "mz"),
        ("%a = alloca { i64, i1 }", "a structure or vector is not supported", "%a"),
        ("%a = add i128 1, 2", "the type 'i128' is not supported", "%a"),
        ("%a = bitcast i64 1 to double", "the instruction 'bitcast' on 'i64' is not supported", "%a"),
        ("%a = add i64 ptrtoint (ptr @main to i64), 1", "the constant expression 'ptrtoint'", "%a"),
        ("%a = alloca [999999999 x i64]\n%b = load [999999999 x i64], ptr %a", "2,000,000 steps", "%b"),
        ("%a = sdiv i64 1, 0", "division by zero", "%a"),
        ("%a = alloca i64\n%b = load double, ptr %a", "a variable of 'i64' as 'double'", "%b"),
        (
            "%a = alloca i64\n%b = getelementptr i64, ptr %a, i64 1\nstore i64 1, ptr %b",
            "outside its variable",
            "store",
        ),
        ("%a = alloca i8\ncall void @out.tuple(i64 0, ptr %a)", "a label that is not a constant string", "tuple"),
        ("%a = inttoptr i64 1 to ptr\ncall void %a()", "a call through a pointer", "call"),
        (f"{COIN}%n = zext i1 %m to i64\ncall void @out.array(i64 %n, ptr null)", "length is negative or not", "array"),
        ("%a = call i64 @main()", "calls are nested more than 50 deep", "%a"),
        ("call void @main(i64 1)", "does not have the type of 'main'", "call"),
        ("unreachable\nlater:", "the instruction 'unreachable' is not supported", "unreachable"),
        ("ret i64 1\nlater:", "anything but the exit code 0", "ret i64 1"),
    ],
)
def test_a_refusal_names_the_construct_function_block_and_line(body, message, line):
    error = refusal(module_with(body + END))
    assert message in error.message and error.message.endswith("(in function 'main', block 'entry')")
    assert line in error.place.text


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("br i1 %m, label %a, label %b\na:\ncall void @out.bool(i1 %m, ptr null)\nbr label %b", "record in a branch"),
        ("br i1 %m, label %a, label %b\na:\nbr label %b\nb:\nbr i1 %m, label %a, label %c\nc:", "several entries"),
        (
            "br label %a\na:\n%t = phi double [ 1.0, %entry ], [ %u, %a ]\n%u = fmul double %t, 0.5\n"
            "call void @qis.ry(double %t, #1)\ncall void @qis.mz(#1, #1)\n%r = call i1 @rt.read_result(#1)\n"
            "br i1 %r, label %b, label %a",
            "a 'double' that changes in a loop on measurements",
        ),
        ("br label %a\na:\nbr label %a", "runs more than the limit of 100,000 times"),
    ],
)
def test_control_flow_that_is_refused(body, message):
    error = refusal(module_with(COIN + body + ("" if "\nb:" in body else "\nb:") + END))
    assert message in error.message and "in function 'main', block '" in error.message


def test_a_refusal_in_a_callee_of_bitcode_quotes_the_disassembly(tmp_path):
    (path := tmp_path / "in.bc").write_bytes(bitcode(SAMPLE.replace("qis__h__", "qis__w__")))
    error = refusal(path)
    assert error.message.endswith("(in function 'toss', block '2')") and "qis__w__" in error.place.text


def test_a_double_with_too_many_values():
    lines = ["%d0 = fadd double 1.0, 0.0"]
    for k in range(13):
        lines += [f"call void @qis.mz(#0, #0)\n%m{k} = call i1 @rt.read_result(#0)"]
        lines += [f"%e{k} = fadd double %d{k}, {1 << k}.0\n%d{k + 1} = select i1 %m{k}, double %e{k}, double %d{k}"]
    error = refusal(module_with("\n".join([*lines, "call void @out.double(double %d13, ptr null)"]) + END))
    assert "over 4,096 cases" in error.message and "double_record" in error.place.text


def test_loops_that_are_nested_too_deeply():
    headers = [f"br label %h{k}\nh{k}:" for k in range(60)]
    latches = [f"br i1 false, label %h{k}, label %e{k}\ne{k}:" for k in reversed(range(60))]
    assert "nested more than 50 deep" in refusal(module_with("\n".join(headers + latches) + END)).message


def test_calls_that_double_are_stopped(monkeypatch):
    monkeypatch.setattr(interpreter, "MAX_QIR_STEPS", 10_000)
    functions = [
        f"define void @f{k}() {{\ncall void @f{k + 1}()\ncall void @f{k + 1}()\nret void\n}}" for k in range(40)
    ]
    text = module_with("call void @f0()" + END, "\n".join([*functions, "define void @f40() {\nret void\n}"]))
    assert "over the limit of 10,000 steps" in refusal(text).message


@pytest.mark.parametrize(
    ("old", "new", "message", "line"),
    [
        ('"entry_point" ', "", "no function of this module has the attribute 'entry_point'", ""),
        ("%tosses) {", "%tosses) #0 {", "several entry points", ""),
        ('main"()', 'main"(double %x)', "has parameters", "define"),
        ('version", i32 2', 'version", i32 3', "QIR version 3 is not supported", ""),
        ('qubits"="4"', 'qubits"="4000000000"', "up to the limit of 131,072", "define"),
        ("fneg", "fnag", "expected instruction opcode", "fnag"),
        ("fneg double %scaled", "fneg double %negated", "this is not valid LLVM IR", "%negated = "),
        ("@pair =", "@pair\0 =", "a NUL character", "@pair"),
        ("  br label %loop", "\xa0 br label %loop", "but found \xa0", "br label"),
        ("alloca [2 x i32]", f"alloca {'[1 x ' * 200_000}i32{']' * 200_000}", "this file is damaged", ""),
        ("%after, ptr %tosses", "%after, ptr @pair", "a variable of 'i8' as 'i32'", "%after, ptr"),
        ("i32 %after, ptr %tosses", "i8 1, ptr @pair", "a 'store' to a global variable", "store i8"),
    ],
    ids=lambda value: value[:12].replace("\0", ""),
)
def test_a_module_that_is_refused(old, new, message, line):
    error = refusal(SAMPLE.replace(old, new, 1))
    assert message in error.message and line in error.place.text


def test_a_syntax_error_has_llvms_message_and_place():
    error = refusal(module_with("ret i64 0\n  br lable %x"))
    assert (error.message, *error.place[1:3]) == ("expected type", 4, 6)


@pytest.mark.parametrize("size", [0, 2, 4, 40, 1000])
def test_bitcode_that_is_cut_short(tmp_path, size):
    (path := tmp_path / "in.bc").write_bytes(bitcode(SAMPLE)[:size])
    assert refusal(path).place.file == str(path)


def test_without_pyqir(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyqir", None)
    assert "gidnet-xdsl[qir]" in refusal(SAMPLE).message
