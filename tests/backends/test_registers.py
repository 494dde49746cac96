"""Registers that are split, and copies of bits that are left out, change no outcome."""

import os
import re
from random import Random

import pytest
from backends.consumers import in_pytket
from pytket.qasm import circuit_from_qasm_str, circuit_to_qasm_str
from qiskit import qasm3

from gidnet_xdsl import compile_circuit, read_circuit, verify, write_circuit, write_qasm

from support.circuits import program
from support.simulation import distance, exact_distribution

WIDE = program(
    "bit[63] c_1; h q[0]; c[99] = measure q[0]; reset q[0]; c_1[62] = measure q[0];"
    f"if (c >= {1 << 99}) x q[1]; if (c_1 == 0) x q[2]; c[31] = measure q[1]; c[32] = measure q[2];",
    bits=100,
)


def test_a_wide_register_is_split_in_order(caplog):
    text = write_circuit(read_circuit(WIDE), "quantinuum")
    assert re.findall("creg (.*);", text) == ["c_0[32]", "c_1_1[32]", "c_2[32]", "c_3[4]", "c_1[63]"]
    assert "'c' is split into 'c_0' and so on" in caplog.text
    ones = (1 << 32, 1 << 99 | 1 << 32 | 1 << 31)
    assert distance(in_pytket(text), {f"{each:0163b}": 0.5 for each in ones}) < 1e-9


def test_pytket_quantinuum_takes_a_hundred_bits():
    quantinuum = pytest.importorskip("pytket.extensions.quantinuum")
    chain = "h q[0]; for int k in [1:99] cx q[k - 1], q[k]; c = measure q;"
    circuit = circuit_from_qasm_str(write_circuit(compile_circuit(program(chain, 100, 100)).module, "quantinuum"))
    api = quantinuum.QuantinuumAPIOffline()
    backend = quantinuum.QuantinuumBackend("H2-1", api_handler=api)
    compiled = backend.get_compiled_circuit(circuit, optimisation_level=0)
    (machine,) = (each for each in api.get_machine_list() if each["name"] == "H2-1")
    assert circuit_to_qasm_str(compiled, "hqslib1", maxwidth=machine["max_classical_register_width"])
    # The offline backend converts and checks the circuit, and stops where it would need a job's handle.
    with pytest.raises(NotImplementedError, match="Cannot obtain result handles"):
        backend.process_circuit(compiled, 10)


@pytest.mark.parametrize("between", ["", "if (c[0]) h q[1];"])
@pytest.mark.parametrize("full", [False, True])
def test_a_bool_that_keeps_an_old_value_needs_no_assignment(between, full):
    start = f"ry(1) q[0]; ry(2) q[1]; c[0] = measure q[0]; {between}"
    source = program(f"{start} bool old = c[0]; c[0] = measure q[1]; if (old) x q[2]; c[1] = measure q[2];")
    expected = exact_distribution(program(f"{start} if (c[0]) x q[2]; c[0] = measure q[1]; c[1] = measure q[2];"))
    for module in (read_circuit(source), compile_circuit(source, full=full).module):
        assert distance(exact_distribution(qasm3.loads(write_qasm(module))), expected) < 1e-9
        assert distance(exact_distribution(write_circuit(module, "qasm2")), expected) < 1e-9


def copying_program(seed):
    rng, bits = Random(seed), ["c[0]", "c[1]", "c[2]", "d"]

    def statement(depth):
        qubit, bit, value = f"q[{rng.randrange(2)}]", rng.choice(bits), rng.choice([*bits, "u", "v"])
        if depth and rng.random() < 0.2:
            test = rng.choice([value, value, "c == 2"])
            return f"if ({test}) {{ {' '.join(statement(depth - 1) for _ in range(rng.randint(1, 4)))} }}"
        measurement = f"ry({rng.uniform(1, 2):.2f}) {qubit}; {bit} = measure {qubit};"
        copies = [f"{bit} = {value};", f"{rng.choice('uv')} = {bit};"]
        return rng.choice([measurement, measurement, *copies, f"if ({value}) x {qubit};"])

    return program("bit d; { bool u = false; bool v = false; " + " ".join(statement(1) for _ in range(9)) + " }", 2, 3)


def test_random_copies():
    for seed in range(500 if os.environ.get("GIDNET_LONG") else 40):
        module = read_circuit(copying_program(seed))
        assert verify(module, write_qasm(module)), seed
