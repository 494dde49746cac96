"""From QIR to QIR, qir-runner reports the same records."""

import os
from random import Random

import pytest
import qir_qis
from quantinuum_qircheck import qircheck

from gidnet_xdsl import GidnetError, read_circuit, verify, write_circuit

from support.compiling import PASSES, SHARED, needs_shared, run_passes
from support.qir import assert_same_records, from_pytket, from_qsharp, module_with, narrowed, qubits_of, run
from support.qir_programs import llvm_arithmetic, llvm_branches, pytket_circuit, qsharp_program

SEEDS = range(30 if os.environ.get("GIDNET_LONG") else 3)
CHAIN = "use q = Qubit[{0}]; H(q[0]); for i in 1..{0} - 1 {{ CNOT(q[i - 1], q[i]); }}"
EVERY_TYPE = f"""{{
    {CHAIN.format(6)}
    mutable (n, d) = (0, 0.1);
    if M(q[0]) == One {{ n -= 7; d *= 3.0; X(q[3]); }}
    let r = MResetEachZ(q);
    (r, [(r[1] == Zero, n)], d, [[r[2], r[2]], []], ())
}}"""


def assert_kept(qir, seed):
    """Through MLIR text, before and after compiling."""
    module = run_passes(str(read_circuit(qir)), f"gidnet-{'full' if seed % 2 else 'reuse'}{{effort=0.05}}")
    assert_same_records(qir, write_circuit(read_circuit(str(module)), "qir"))


@pytest.mark.parametrize("profile", ["Base", "Adaptive_RI", "Adaptive_RIF", "Adaptive"])
@pytest.mark.parametrize("seed", SEEDS)
def test_random_qsharp(profile, seed):
    assert_kept(qsharp_program(Random(f"{profile}{seed}"), profile), seed)


@pytest.mark.parametrize("profile", ["BASE", "AZUREBASE", "ADAPTIVE", "AZUREADAPTIVE", "ADAPTIVE_CREGSIZE"])
@pytest.mark.parametrize("seed", SEEDS)
def test_random_pytket(profile, seed):
    assert_kept(from_pytket(pytket_circuit(Random(f"{profile}{seed}"), "BASE" not in profile), profile), seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_registers_of_pytkets_default_profile(seed):
    """qir-runner lacks their functions, so the same circuit in another profile is the reference."""
    circuit = pytket_circuit(Random(seed), is_adaptive=True)
    assert_same_records(from_pytket(circuit, "ADAPTIVE_CREGSIZE"), narrowed(from_pytket(circuit, "PYTKET")))


@pytest.mark.parametrize("generate", [llvm_arithmetic, llvm_branches])
@pytest.mark.parametrize("seed", range(2 * len(SEEDS)))
def test_random_llvm(generate, seed):
    assert_kept(generate(Random(seed)), seed)


@needs_shared
@pytest.mark.parametrize("name", ["pytket_base", "qsharp_base", "qsharp_adaptive"])
def test_shared_samples(name):
    qir = (SHARED / "qir" / f"{name}.ll").read_text()
    output = narrowed(qir)
    assert qubits_of(output) == 2 and verify(qir, output)
    assert_same_records(qir, output)


@pytest.fixture(scope="module")
def every_type():
    return from_qsharp(EVERY_TYPE)


@pytest.mark.parametrize("pipeline", PASSES)
def test_every_pass_keeps_the_records(every_type, pipeline):
    assert_same_records(every_type, write_circuit(run_passes(every_type, pipeline), "qir"), shots=100)


def test_the_output_is_narrower_and_proved_and_declares_its_capabilities(every_type):
    output = narrowed(every_type)
    assert qubits_of(output) == 2 and verify(every_type, output)
    assert "int_computations" in output and "float_computations" in output and "backwards_branching" not in output


def test_qsharps_simulator_rebuilds_the_returned_value():
    from qdk.simulation import run_qir

    qir = from_qsharp(f"{{ {CHAIN.format(5)} X(q[2]); let r = MResetEachZ(q); (r[0], [r[1..2], r[3..4]]) }}", "Base")
    before, after = ({*map(str, run_qir(each, shots=40, seed=1, type="cpu"))} for each in (qir, narrowed(qir)))
    assert before == after == {"(Zero, [[Zero, One], [Zero, Zero]])", "(One, [[One, Zero], [One, One]])"}


def test_quantinuums_validators_take_integer_records():
    output = narrowed(from_pytket(pytket_circuit(Random(1), is_adaptive=True), "ADAPTIVE"))
    assert "int_record_output" in output
    qircheck(output)
    qir_qis.qir_to_qis(qir_qis.qir_ll_to_bc(output), opt_level=0)


PHASE_ESTIMATION = """{
    use (c, t) = (Qubit(), Qubit());
    X(t);
    mutable (phase, k) = (0.0, 0);
    for i in 13..-1..0 {
        H(c); Controlled R1([c], (PI() * IntAsDouble(12345 <<< i) / 8192.0, t)); Rz(-phase, c); H(c);
        if MResetZ(c) == One { phase += PI(); k += 1 <<< (13 - i); }
        phase /= 2.0;
    }
    k
}"""


def test_an_angle_of_many_measured_terms_takes_a_gate_for_each():
    output = narrowed(from_qsharp(PHASE_ESTIMATION, "Adaptive"))
    assert run(output, 20) == {(("INT", "12345", "0_i"),): 20}
    assert output.count("qis__rz__body") < 14 * 14


def test_counting_many_results():
    count = "mutable n = 0; for r in MResetEachZ(q) { if r == One { n += 1; } } (n, n > 20, IntAsDouble(n) / 3.0)"
    qir = from_qsharp(f"{{ {CHAIN.format(40)} X(q[7]); {count} }}")
    output = narrowed(qir, effort=0.05)
    assert qubits_of(output) == 2
    assert_same_records(qir, output, shots=100)


@pytest.mark.parametrize(
    ("body", "loops"),
    [
        ("repeat { H(q[0]); n += 1; } until MResetZ(q[0]) == One fixup { X(q[2]); }", 1),
        ("repeat { repeat { H(q[1]); n += 1; } until MResetZ(q[1]) == One; H(q[0]); } until MResetZ(q[0]) == One;", 2),
        ("ApplyToEach(H, q); while n < 4 and M(q[n]) == One { X(q[n]); n += 1; }", 0),
        ("ApplyToEach(H, q[0..1]); X(q[MeasureInteger(q[0..1])]);", 0),
    ],
)
def test_a_loop_stays_only_if_it_has_no_bound(body, loops):
    qir = from_qsharp(f"{{ use q = Qubit[4]; mutable n = 0; {body} (n, MResetEachZ(q)) }}", "Adaptive")
    assert str(read_circuit(qir)).count("scf.while") == loops
    output = narrowed(qir)
    assert ("backwards_branching" in output) == bool(loops)
    assert_same_records(qir, output)


def test_a_program_that_measures_nothing_gets_no_more_records():
    qir = from_qsharp(f"{{ {CHAIN.format(3)} 5 }}")
    assert run(narrowed(qir), 1) == {(("INT", "5", "0_i"),): 1}


def test_labels_stay_as_they_are():
    labels = [b'a "b" \\ ; #1 = [x]', "π".encode(), b"", b"c[1]", b"c[1]", b"n" * 300]
    strings = ["".join(f"\\{byte:02X}" for byte in label) for label in labels]
    variables = [f'@s{k} = constant [{len(labels[k]) + 1} x i8] c"{text}\\00"' for k, text in enumerate(strings)]
    records = [f"call void @out.result(#0, ptr {label})" for label in ["null", *(f"@s{k}" for k in range(6))]]
    qir = module_with("\n".join(["call void @qis.mz(#0, #0)", *records, "ret i64 0"]), "\n".join(variables))
    assert_kept(qir, 0)
    assert run(narrowed(qir), 1) == run(qir, 1)


def test_a_result_that_is_computed_is_still_a_result():
    body = """call void @qis.h(#0)
    call void @qis.mz(#0, #0)
    %m = call i1 @rt.read_result(#0)
    %n = xor i1 %m, true
    call void @rt.write_result(i1 %n, #1)
    call void @out.result(#0, ptr null)
    call void @out.result(#1, ptr null)
    call void @out.result(#2, ptr null)
    ret i64 0"""
    assert {
        "".join(record[1] for record in shot if record[0] == "RESULT") for shot in run(narrowed(module_with(body)), 50)
    } == {"010", "100"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('kind = "bool"', 'kind = "float"', "is not a list of output records"),
        ("size = 5 : i64", 'size = "5"', "is not a list of output records"),
        ('register = "result_2"', 'register = "result_0"', "has no register 'result_0' to fit it"),
        ("bit = 5 : i64", "bit = 6 : i64", "has no register 'result_0' to fit it"),
    ],
)
def test_records_that_do_not_fit_the_registers_are_refused(every_type, old, new, message):
    with pytest.raises(GidnetError, match=message):
        write_circuit(read_circuit(str(read_circuit(every_type)).replace(old, new, 1)), "qir")
