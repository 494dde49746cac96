"""The option `device`."""

import json
import math

import pytest
from qiskit.circuit import IfElseOp, Measure, Reset
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import InstructionProperties, QubitProperties, Target

from benchmarks import generators
from gidnet_xdsl import GidnetError, compile_circuit

from support.circuits import program, random_program
from support.compiling import ROOT, needs_shared
from support.devices import yardstick
from support.simulation import assert_same_outcomes, load

EXAMPLE = ROOT / "examples" / "ions.json"
IONS = json.loads(EXAMPLE.read_text())
GHZ = (ROOT / "examples" / "ghz.qasm").read_text()


@pytest.fixture
def described(tmp_path):
    def write(text=None, **changes):
        path = tmp_path / "device.json"
        given = {key: value for key, value in (IONS | changes).items() if value is not ...}
        path.write_text(text or json.dumps(given, indent=1))
        return path

    return write


def test_the_estimate_of_a_small_circuit():
    report = compile_circuit(program("h q[0]; cx q[0], q[1]; h q[1]; c = measure q;", 2, 2), device=EXAMPLE).report
    waiting = 1e-5 * (1 / (4 * 100) + 1 / (2 * 2))
    errors = -math.log((1 - 3e-5) ** 2 * (1 - 1e-3) * (1 - 1.5e-3) ** 2)
    assert (report.expected_faults, report.duration) == pytest.approx((errors + waiting, 2.22e-3))
    assert report.resets == 0


def as_target(ions):
    target = Target(qubit_properties=[QubitProperties(ions["t1"], ions["t2"])] * ions["qubits"])
    qubits, gates = range(ions["qubits"]), get_standard_gate_name_mapping()
    singles, pairs = [(a,) for a in qubits], [(a, b) for a in qubits for b in qubits if a != b]
    table = [(gates[name], "one_qubit", singles) for name in ("h", "rx", "rz")] + [(gates["cx"], "two_qubit", pairs)]
    for operation, key, places in [*table, (Measure(), "measure", singles), (Reset(), "reset", singles)]:
        facts = InstructionProperties(ions[key]["seconds"], ions[key]["error"])
        target.add_instruction(operation, dict.fromkeys(places, facts))
    target.add_instruction(IfElseOp, name="if_else")
    return target


@needs_shared
def test_the_yardstick_agrees_and_max_width_alone_does_worse():
    text, outside, target = generators.qaoa(26, 1, 1).qasm(), yardstick(), as_target(IONS)
    result = compile_circuit(text, device=EXAMPLE)
    assert result.report.expected_faults == pytest.approx(outside.faults(load(result.qasm), target))
    assert result.report.expected_faults < outside.faults(load(compile_circuit(text, max_width=20).qasm), target)


def test_the_width_follows_the_device(described):
    swift = {"error": 1e-6, "seconds": 1e-6}
    assert compile_circuit(GHZ, device=described()).width == 8
    assert compile_circuit(GHZ, device=described(qubits=5)).width == 5
    assert compile_circuit(GHZ, device=described(), max_width=4).width == 4
    assert compile_circuit(GHZ, device=described(t2=1e-2, measure=swift, reset=swift)).width == 2
    with pytest.raises(GidnetError, match="cannot fit 'main' in 1 qubit"):
        compile_circuit(GHZ, device=described(qubits=1))


@pytest.mark.parametrize("seed", range(16))
def test_outcomes_stay(described, seed):
    text, swift = random_program(seed), {"error": 1e-5, "seconds": 1e-5}
    device = described(t2=0.01, measure=swift, reset=swift) if seed % 4 < 2 else described()
    assert_same_outcomes(text, compile_circuit(text, device=device, full=seed % 2 == 1).qasm)


def test_branches_only_where_the_device_has_them(described):
    assert "if (" in compile_circuit(GHZ, full=True, device=described(feed_forward_seconds=...)).qasm
    assert "if (" not in compile_circuit(GHZ, full=True, device=described(feed_forward_seconds=None)).qasm
    with pytest.raises(GidnetError, match=r":6:1: error: the device takes no branches"):
        compile_circuit(program("c[0] = measure q[0];\nif (c[0]) x q[1];"), device=described(feed_forward_seconds=None))


@pytest.mark.parametrize("spelling", ['device="{}"', "seed=1 device={}"])
def test_the_command_reports(gidnet_opt, tmp_path, spelling):
    report = tmp_path / "report.json"
    assert gidnet_opt(f"--gidnet-reuse={spelling.format(EXAMPLE)}", "--report", report, stdin=GHZ).status == 0
    (entry,) = json.loads(report.read_text())["circuits"]
    assert 0 < entry["expected_faults"] < 0.1 and entry["duration"] == pytest.approx(3.41e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"t2": ...}, "1:1: .* lacks the key 't2'"),
        ({"t1": 0}, "4:2: .* needs 't1' to be a time in seconds above 0, not 0"),
        ({"t1": math.nan}, "needs 't1' .* not NaN"),
        ({"qubits": True}, "needs 'qubits' to be a whole number"),
        ({"format": 2}, "needs 'format' to be 1"),
        ({"T1": 5}, "unknown key 'T1'"),
        ({"reset": 0.1}, "needs 'reset' to be an object"),
        ({"measure": {"error": 1.5, "seconds": 1}}, "15:3: .* needs 'measure.error' to be a probability"),
        ({"two_qubit": {"error": 0.1}}, "lacks the key 'two_qubit.seconds'"),
        ({"feed_forward_seconds": "1us"}, "needs 'feed_forward_seconds' to be null or a time"),
        ({"text": '{"t1": 1,\n "t1": 2}'}, "2:2: .* has the key 't1' twice"),
        ({"text": '{"t1": 1,}'}, "1:10: .* is not JSON"),
        ({"text": "[]"}, "must be one JSON object"),
        ({"text": "[" * 100_000}, "nested too deeply"),
    ],
)
def test_a_bad_description_names_the_key(described, changes, message):
    with pytest.raises(GidnetError, match=f"device.json:.*{message}"):
        compile_circuit(GHZ, device=described(**changes))
