"""What is dropped, rounded or renamed on the way to the check must reach the verdict."""

import math

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Parameter, ParameterVector
from qiskit.circuit.library import RXXGate, UnitaryGate
from qiskit.transpiler import CouplingMap

from gidnet_xdsl import GidnetError, compile_circuit, read_circuit, verify, write_circuit, write_qasm
from gidnet_xdsl.backends import names
from gidnet_xdsl.interop import from_qiskit

from support.circuits import HEADER, program, qasm2_program, random_program

TARGETS = ("qasm3", "qasm2", "quantinuum", "braket", "qir")


def one_qubit(body):
    return program(f"{body}\nc = measure q;", 1, 1)


class TestRounding:
    @staticmethod
    def with_matrices(matrix, count):
        circuit = QuantumCircuit(2)
        circuit.rxx(math.pi / 2, 0, 1)
        gate = UnitaryGate(matrix, check_input=False)
        for _ in range(count):
            circuit.append(gate, [0, 1])
        return circuit.measure_all(inplace=False)

    def test_small_matrices_add_up(self):
        witness = verify(self.with_matrices(RXXGate(4e-4), 100), self.with_matrices(np.eye(4), 0)).witness
        assert witness.after == pytest.approx(0.5) and abs(witness.before - 0.5) == pytest.approx(math.sin(0.04) / 2)

    def test_a_matrix_that_is_not_quite_unitary_counts_for_each_use(self):
        def verdict(count):
            return verify(self.with_matrices(np.diag([1, 1, 1, 1 + 1e-8]), count), self.with_matrices(np.eye(4), 0))

        assert "no probability differs by more than" in verdict(1).reason
        assert verdict(300).answer == "undecided" and "could be read only to within" in verdict(300).reason

    @pytest.mark.parametrize("gate", ["pow(1e14) @ pow(0.5) @ rx(2e-14)", "pow(1e7) @ pow(1e7) @ rx(1e-14)"])
    def test_a_power_of_a_tiny_rotation(self, gate):
        witness = verify(one_qubit(f"{gate} q[0];"), one_qubit("")).witness
        assert witness.before == pytest.approx({"c = 0": math.cos, "c = 1": math.sin}[witness.outcome](0.5) ** 2)

    @pytest.mark.parametrize("inner", ["pow(0.5) @ g", "pow(3) @ pow(0.5) @ g", "root"])
    def test_a_power_multiplies_rounding(self, inner):
        gates = "gate g a { h a; rz(2e-14) a; h a; } gate root a { pow(0.5) @ g a; }"
        text = one_qubit(f"{gates} pow(1e14) @ {inner} q[0];")
        assert not verify(text, one_qubit(""))
        assert verify(text, text)

    def test_a_large_angle_is_not_reduced_before_its_power(self):
        reduced = math.atan2(math.sin(100), math.cos(100))
        before, after = (one_qubit(f"h q; pow(1e16) @ p({angle!r}) q[0]; h q;") for angle in (100.0, reduced))
        assert verify(before, after).answer == "different"

    @pytest.mark.parametrize("target", TARGETS)
    @pytest.mark.parametrize(("angle", "outcome"), [("-3.1415926535", ""), ("-pi", "x q;")])
    def test_one_branch_cut(self, target, angle, outcome):
        text = one_qubit(f"gate g a {{ p({angle}) a; }} h q; pow(0.5) @ g q; s q; h q;")
        assert verify(text, one_qubit(outcome)) and verify(text, write_circuit(read_circuit(text), target))

    def test_an_angle_that_the_reader_does_not_wrap(self):
        verdict = verify(*(one_qubit(f"input float w; {t} a = w; rx(a / 2) q;") for t in ("angle", "float")))
        assert verdict.answer == "undecided" and "first circuit could not be read exactly" in verdict.reason

    def test_a_measured_value_that_is_no_register(self):
        before, after = (program(f"{gate} bool seen = measure q[0]; c[0] = measure q[1];") for gate in ("", "x q[0];"))
        assert "'seen' cannot be compared" in verify(before, after).reason
        assert "'seen' left out" in verify(before, compile_circuit(before, verify=True).qasm).reason


class TestCoefficients:
    @staticmethod
    def ramsey(angle):
        return one_qubit(f"input float f; h q; rz({angle}) q; h q;")

    @pytest.mark.parametrize("unit", ["1e-12", "1e-30", "1e9"])
    def test_they_are_compared_relatively(self, unit):
        before = self.ramsey(f"2 * pi * f * 20 * {unit}")
        witness = verify(before, self.ramsey(f"2 * pi * f * 100 * {unit}")).witness
        chance = math.cos(math.pi * witness.parameters["f"] * 20 * float(unit)) ** 2
        assert witness.before == pytest.approx(chance if witness.outcome == "c = 0" else 1 - chance)

    def test_rounding_is_still_forgiven(self):
        assert verify(self.ramsey("2 * pi * f * 20e-12"), self.ramsey(f"{2 * math.pi * 20e-12!r} * f"))

    @pytest.mark.parametrize("step", ["/ 1e-300", "* 1e300", "/ 1e300", "/ 1.1"])
    def test_thousands_of_digits(self, step):
        steps = f"input float f; float a = f; for int i in [0:400] {{ a = a {step}; }}"
        before, after = (one_qubit(f"{steps} pow(0.5) @ rx(a) q; rx({angle}) q;") for angle in ("a", "2 * a"))
        assert verify(before, before) and not verify(before, after)


class TestCallees:
    CALLER = """func.func @main() {{
      %c = qcirc.creg "c" : !qcirc.creg<1>
      %b = {} @answer() : () -> i1
      qcirc.store %b, %c[0]
      func.return
    }}\n"""
    BLOCKS = "func.func private @{}() -> i1 {{\n cf.br ^next\n^next:\n %v = {}\n func.return %v : i1\n}}\n"

    @pytest.mark.parametrize(
        "text",
        [
            CALLER.format("func.call") + BLOCKS.format("answer", "arith.constant VALUE"),
            CALLER.format("func.call")
            + BLOCKS.format("answer", "func.call @inner() : () -> i1")
            + "func.func private @inner() -> i1 {\n %v = arith.constant VALUE\n func.return %v : i1\n}",
            CALLER.format("llvm.call")
            + "llvm.func @answer() -> i1 {\n %v = arith.constant VALUE\n llvm.return %v : i1\n}",
        ],
    )
    def test_a_callee_that_is_not_followed_counts_by_its_body(self, text):
        true, false = (text.replace("VALUE", value) for value in ("true", "false"))
        assert verify(true, true.replace("%v", "%renamed"))
        assert verify(true, false).answer == "undecided" and ".call' cannot be simulated" in verify(true, false).reason


class TestParameterNames:
    @staticmethod
    def using(first, second):
        return program(
            f"input float {first}; input float {second}; rx({first}) q[0]; ry({second}) q[1]; c = measure q;", 2, 2
        )

    def test_other_names_are_not_paired_unless_asked(self):
        before, after = self.using("θ", "θ_1"), self.using("θ_2", "θ_1")
        assert str(verify(before, after)).startswith(
            "undecided: only the first has the parameter 'θ', and only the second"
        )
        assert "the parameter 'θ' written as 'θ_2'" in verify(before, after, by_position=True).reason

    def test_names_that_look_alike_once_written(self):
        parameters = [
            ParameterVector("w", 12)[11],
            ParameterVector("w1", 2)[1],
            *map(Parameter, ("w(11)", "w_11", "c", "if")),
        ]
        circuit = QuantumCircuit(6, 6)
        for qubit, each in enumerate(parameters):
            circuit.rx(each, qubit)
        circuit.measure(range(6), range(6))
        written = write_qasm(from_qiskit(circuit))
        assert "written as" in verify(circuit, written).reason and verify(circuit, written)
        assert verify(circuit, written.replace("rx(w1_1_)", "rx(w_11)")).answer == "different"


class TestRegisters:
    @pytest.mark.parametrize("target", TARGETS)
    @pytest.mark.parametrize(
        "declared",
        [
            "bit Flag; bit out;",
            "bit[70] Flag; bit[64] flag; bit[2] flag_1;",
            "bit[2] θ; bit φ; bit _x; bit ln;",
            "bit mod;",
        ],
    )
    def test_whatever_a_writer_does_to_them(self, target, declared):
        bits = [each.split()[-1] + "[1]" * ("[" in each) for each in declared.split(";")[:-1]]
        body = "".join(f"ry({k + 1}) q; {bit} = measure q;" for k, bit in enumerate(bits))
        text = f"{HEADER}qubit q; {declared} {body}"
        assert verify(text, write_circuit(read_circuit(text), target))
        assert verify(text.replace("ry(1)", "ry(2)"), write_circuit(read_circuit(text), target)).witness

    @pytest.mark.parametrize("target", TARGETS)
    @pytest.mark.parametrize("declared", ["", "bit[2] meas;"])
    def test_also_to_the_one_that_is_added(self, target, declared):
        text = f"{HEADER}qubit[70] q; {declared} x q[65]; h q[3];"
        assert verify(text, write_circuit(compile_circuit(text, unmeasured="measure").module, target))

    def test_each_word_that_openqasm_2_keeps(self):
        circuit = QuantumCircuit(QuantumRegister(1, "q"), *(ClassicalRegister(1, w) for w in names.OPENQASM2.reserved))
        circuit.measure(0, 0)
        assert verify(circuit, write_circuit(from_qiskit(circuit), "qasm2"))

    def test_an_opaque_gate_that_is_renamed(self):
        text = qasm2_program("opaque angle a; angle q[0]; measure q -> c;")
        assert (
            "the opaque gate 'angle' written as 'angle_1'"
            in verify(text, write_circuit(read_circuit(text), "qasm2")).reason
        )

    def test_by_position(self):
        before = f"{HEADER}qubit q; bit a; bit[2] b; x q; b[0] = measure q;"
        same, other = (f"{HEADER}qubit q; bit[3] r; x q; r[{k}] = measure q;" for k in (1, 2))
        assert verify(before, same).answer == "different" and verify(before, same, by_position=True)
        assert verify(before, other, by_position=True).witness.outcome.startswith("a = 0, b = ")
        assert "r[4] after" in verify(before, same.replace("bit[3]", "bit[4]"), by_position=True).reason

    def test_a_register_that_shares_its_bits(self):
        def sharing(index):
            circuit = QuantumCircuit(2, 2)
            circuit.add_register(ClassicalRegister(name="low", bits=[circuit.clbits[index]]))
            circuit.x(0)
            circuit.measure([0, 1], [0, 1])
            return circuit

        assert verify(sharing(0), sharing(0)) and verify(sharing(0), sharing(1)).answer == "different"

    def test_qir_records(self):
        text = write_circuit(read_circuit(one_qubit("h q;")), "qir")
        relabelled = text.replace('c"c[0]\\00"', 'c"c[1]\\00"')
        assert text != relabelled and "output record 2" in verify(text, relabelled).reason


@pytest.mark.parametrize("target", TARGETS)
def test_each_target_is_provable(target):
    proved = 0
    for seed in range(12):
        text = random_program(seed, qubits=4)
        try:
            written = write_circuit(compile_circuit(text, full=seed % 2 == 1).module, target)
        except GidnetError:
            continue  # The target cannot express it.
        assert verify(text, written), seed
        proved += 1
    assert proved >= 3


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize(
    "body", ["pow(0.5) @ g q[0], q[1];", "c[0] = measure q[2]; c[1] = measure q[3]; if (c[0]) h q[0];"]
)
def test_what_a_writer_spells_out_is_provable_at_any_size(target, body):
    layer = "".join(f"ry({0.3 + k / 50}) q[{k}]; cz q[{k}], q[{(7 * k + 3) % 30}];" for k in range(30))
    text = program(f"gate g a, b {{ h a; cx a, b; ry(1) b; }} {layer} {body} {layer} c = measure q;", 30, 30)
    assert "matching" in verify(text, write_circuit(read_circuit(text), target), effort=0.3).reason


def test_a_layout_is_followed():
    circuit = QuantumCircuit(4)
    circuit.ry(0.3, 0)
    circuit.cx(0, [1, 2, 3])
    circuit.rx(0.7, 2)
    swapped = circuit.copy()
    swapped.swap(0, 2)

    def routed(source, seed, qubits=7):
        return transpile(source, coupling_map=CouplingMap.from_line(qubits), seed_transpiler=seed, optimization_level=3)

    assert verify(circuit, routed(circuit, 0)) and verify(routed(circuit, 1), circuit)
    assert verify(routed(circuit, 0), routed(circuit, 1, 9)) and verify(
        routed(circuit, 0), routed(routed(circuit, 0), 1)
    )
    assert verify(circuit, routed(swapped, 0, 4)).witness
