"""What someone who knows Qiskit's `transpile` expects of ours."""

import math
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import Clbit, Parameter
from qiskit.circuit.library import RXGate, RZZGate, SXGate
from qiskit.quantum_info import Statevector
from qiskit.transpiler import InstructionProperties, TranspilerError, generate_preset_pass_manager
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError
from qiskit_ibm_runtime.utils.utils import is_isa_circuit

from benchmarks.devices.circuits import bernstein_vazirani, fourier_reading, ghz, qaoa, trotter_chain
from gidnet_xdsl import GidnetError
from gidnet_xdsl.interop import transpile
from gidnet_xdsl.interop.qiskit.transpiler import parallel, scheduling
from gidnet_xdsl.interop.qiskit.transpiler.targets import without_dead_couplers

from support.devices import assert_runs_on, device, ring, used_part
from support.simulation import assert_same_outcomes, exact_distribution


def test_a_dead_coupler_leaves_fractional_gates_and_their_bounds():
    target = device(ring(7), dead=[(0, 1)], ibm=True)
    pairs = {pair: InstructionProperties(facts.duration, facts.error) for pair, facts in target["cz"].items()}
    target.add_instruction(RZZGate(Parameter("a")), pairs, angle_bounds=[(0, math.pi / 2)])
    target.add_instruction(RXGate(Parameter("a")), dict(target["sx"]))
    alive = without_dead_couplers(target)
    assert len(alive["rzz"]) == 12 and not alive.supported_angle_bound("rzz", [2.0])
    circuit = trotter_chain(5, 3)
    circuit.data.insert(5, circuit.data[5].replace(operation=RZZGate(-2.5)))
    result = transpile(circuit, target)
    assert result.count_ops()["rzz"] <= 13 and result.count_ops().get("cz", 0) < 8
    assert is_isa_circuit(result, target) == ""
    assert_runs_on(result, target)
    assert_same_outcomes(circuit, used_part(result))


@pytest.mark.parametrize("ibm", [False, True])
@pytest.mark.parametrize("method", ["alap", "asap"])
def test_qiskits_scheduling_works_through_the_plugin_and_transpile(method, ibm):
    circuit, target = ghz(8), device(ibm=ibm)
    manager = generate_preset_pass_manager(2, target=target, init_method="gidnet", scheduling_method=method)
    for result in (manager.run(circuit), transpile(circuit, target, scheduling_method=method)):
        assert len(result.op_start_times) == len(result.data)
        assert_same_outcomes(circuit, result)


def test_qiskits_keywords():
    circuit, target = qaoa(6, 1), device(ring(6))
    assert transpile(circuit, target, seed_transpiler=4, initial_layout=None) == transpile(circuit, target, seed=4)
    for level in range(4):
        assert_same_outcomes(circuit, transpile(circuit, target, optimization_level=level, effort=0.3))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"initial_layout": [0, 1]}, "transpile has no option 'initial_layout': it chooses the qubits itself"),
        ({"optimisation_level": 1}, "transpile has no option 'optimisation_level': did you mean 'optimization_level'"),
        ({"optimization_level": 4}, "option 'optimization_level' of transpile is 0, 1, 2 or 3, not '4'"),
        ({"optimization_level": True}, "option 'optimization_level' of transpile"),
        ({"effort": "high"}, "option 'effort' of transpile is a number"),
        ({"seed": 1, "seed_transpiler": 2}, "not both"),
        ({"executor": 4}, "option 'executor'"),
    ],
)
def test_other_keywords_are_refused_in_transpiles_name(options, message):
    with pytest.raises(GidnetError, match=message):
        transpile(ghz(2), device(), **options)


@pytest.mark.parametrize("options", [{}, {"full": True}, {"max_width": 3}, {"cost_model": "ibm"}])
@pytest.mark.parametrize("qubits", [4, 7])
def test_first_resets_protect_against_any_initial_state(qubits, options):
    circuit = ghz(qubits).copy_empty_like()
    circuit.reset(circuit.qubits)
    circuit.compose(ghz(qubits), inplace=True)
    result = transpile(circuit, device(), **options)
    dirty = result.copy_empty_like()
    dirty.ry(2, dirty.qubits)
    assert_same_outcomes(circuit, dirty.compose(result))


@pytest.mark.parametrize("measured", [False, True])
@pytest.mark.parametrize("qubits", [3, 8])
def test_delays_are_in_dt_and_on_the_grid(qubits, measured):
    circuit = QuantumCircuit(qubits if measured else 3, qubits)
    circuit.h(0)
    circuit.delay(1001, 0, "ns")
    circuit.h(1)
    circuit.delay(333, 1, "dt")
    circuit.compose(ghz(qubits) if measured else QuantumCircuit(1), inplace=True)
    delays = [each.operation for each in transpile(circuit, device(ibm=True)).get_instructions("delay")]
    assert all(each.unit == "dt" and each.duration % 4 == 0 for each in delays)
    assert {252, 332} <= {each.duration for each in delays}


def test_a_wide_circuit_keeps_its_stretch():
    circuit = QuantumCircuit(8, 8)
    stretch = circuit.add_stretch("s")
    circuit.h(0)
    circuit.delay(stretch, 0)
    circuit.compose(ghz(8), inplace=True)
    result = transpile(circuit, device(ibm=True))
    assert list(result.iter_stretches()) == [stretch]
    assert [each.operation.unit for each in result.get_instructions("delay")].count("expr") == 1


def tiny_steps(count, angle):
    circuit = QuantumCircuit(2, 1)
    circuit.h([0, 1])
    for _ in range(count):
        circuit.rzz(angle, 0, 1)
        circuit.barrier()
    circuit.s(0)
    circuit.cz(0, 1)
    circuit.h(1)
    circuit.cx(1, 0)
    return circuit


def test_small_angles_that_add_up_are_told_of_or_kept(caplog):
    circuit = tiny_steps(100, 4e-5)
    transpile(tiny_steps(10, 4e-5), device())
    transpile(tiny_steps(100, 4e-3), device())
    kept = transpile(circuit, device([(0, 1)]), optimization_level=1)
    assert not caplog.text
    expected = Statevector(circuit).probabilities([0])
    assert Statevector(kept).probabilities(kept.layout.final_index_layout()[:1]) == pytest.approx(expected, abs=1e-9)
    wrapped = QuantumCircuit(2, 1)
    wrapped.append(circuit.to_instruction(), [0, 1], [0])
    for each in (circuit, wrapped):
        caplog.clear()
        transpile(each, device())
        assert "that add up to 0.004" in caplog.text


@pytest.mark.parametrize("qubits", [3, 8])
def test_the_metadata_says_which_qubit_measured_each_bit(qubits):
    circuit, secret = bernstein_vazirani(qubits)
    circuit.add_bits([Clbit()])
    result = transpile(circuit, device(ibm=True), branches="none")
    *measured, unused = result.metadata["gidnet"]["measured_qubits"]
    noise = NoiseModel()
    noise.add_readout_error(ReadoutError([[0, 1], [1, 0]]), [measured[0]])
    (outcome,) = AerSimulator(noise_model=noise).run(result, shots=3).result().data()["counts"]
    flipped = sum(1 << bit for bit, qubit in enumerate(measured) if qubit == measured[0])
    assert unused is None and int(outcome, 16) == int(secret, 2) ^ flipped


def test_a_list_runs_in_turn_without_loky(monkeypatch):
    monkeypatch.setitem(sys.modules, "loky", None)
    monkeypatch.setattr(parallel, "_START_UP_SECONDS", 0)
    assert [each.num_clbits for each in transpile([ghz(2), ghz(3), ghz(4)], device(), effort=0)] == [2, 3, 4]


def test_a_list_runs_on_an_executor_and_each_note_is_told_once(caplog):
    circuits = [ghz(7), tiny_steps(100, 4e-5), ghz(3)]
    with ThreadPoolExecutor(2) as executor:
        results = transpile(circuits, device(), executor=executor)
    assert caplog.text.count("add up to") == 1
    assert results == transpile(circuits, device())


def test_a_path_or_text(tmp_path):
    circuit, path = ghz(7), tmp_path / "ghz.qasm"
    path.write_text(qasm3.dumps(circuit))
    for result in (transpile(path, device()), *transpile([path.read_text()], device())):
        assert exact_distribution(result) == pytest.approx(exact_distribution(circuit))


def test_verify_refuses_a_wrong_result(monkeypatch):
    assert transpile(qaoa(8, 1), device(ibm=True), verify=True).num_qubits == 5
    monkeypatch.setattr(scheduling, "XGate", SXGate)
    with pytest.raises(GidnetError, match="is not equivalent"):
        transpile(qaoa(8, 1), device(ibm=True), verify=True)


@pytest.mark.parametrize(
    ("circuit", "options", "message"),
    [
        (QuantumCircuit(9), {}, "measures nothing.*ReuseEstimator"),
        (QuantumCircuit(4), {"max_width": 3}, "within max_width=3: it measures nothing"),
        (fourier_reading(7)[0], {}, "full=True, which rewrites gates, may fit it"),
        (ghz(9), {"reuse": False}, "does not fit without reuse"),
    ],
)
def test_a_refusal_says_what_to_do(circuit, options, message):
    with pytest.raises(TranspilerError, match=message):
        transpile(circuit, device(), **options)
