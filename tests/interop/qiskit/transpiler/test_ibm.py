"""What `transpile` does for IBM's devices, and for no others."""

import pytest
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.classical import expr
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import IBMBackend, SamplerV2
from qiskit_ibm_runtime.executor_sampler.prepare import prepare
from qiskit_ibm_runtime.fake_provider import FakeFez, FakeManilaV2, FakeSherbrooke
from qiskit_ibm_runtime.options_models.sampler import SamplerOptions

from benchmarks.devices import experiment
from benchmarks.devices.circuits import bernstein_vazirani, fourier_reading, ghz, qaoa, swap_test, trotter_chain
from benchmarks.devices.faults import as_live
from gidnet_xdsl import GidnetError
from gidnet_xdsl.interop import transpile
from gidnet_xdsl.interop.qiskit.transpiler import ibm_rules
from gidnet_xdsl.interop.qiskit.transpiler.request import request_for
from gidnet_xdsl.interop.qiskit.transpiler.targets import is_ibm

from support.circuits import random_program
from support.compiling import needs_shared
from support.devices import assert_runs_on, device, ring, used_part, yardstick
from support.simulation import assert_same_outcomes, load


@pytest.fixture(scope="module")
def fez():
    return FakeFez()


def said(circuit):
    return circuit.metadata["gidnet"]


def test_ibms_targets_are_told_from_others(fez):
    assert all(is_ibm(each) and is_ibm(each.target) for each in (fez, FakeSherbrooke(), FakeManilaV2()))
    assert not any(map(is_ibm, (GenericBackendV2(3), GenericBackendV2(3).target, AerSimulator(), device())))


@needs_shared
@pytest.mark.parametrize("seed", range(8))
def test_each_vendor_is_charged_by_its_own_yardstick(seed):
    circuit = load(random_program(seed, dynamic=True))
    options = {"full": seed % 2 == 0, "effort": 0.3}
    for name, target in (("heron_yardstick", as_live(device(ring(6), seed, ibm=True))), ("yardstick", device(ring(6)))):
        result = transpile(circuit, target, variants=seed % 4 == 0, **options)
        assert said(result)["expected_faults"] == pytest.approx(yardstick(name).faults(result, target), rel=0.02)


def test_the_figures_can_be_overridden():
    circuit, target = qaoa(6, 1), device(ibm=True)

    def faults(model):
        return said(transpile(circuit, target, cost_model=model, effort=0))["expected_faults"]

    assert faults("calibration") < faults({}) == faults("ibm") < faults({"t2_loss": 6, "t2_loss_echoed": 4})
    for model, message in [({"t3": 1}, "no figure 't3'"), ({"detuning": -1}, "at least 0"), (3, "ibm, calibration")]:
        with pytest.raises(GidnetError, match=message):
            faults(model)


# Clearing


def test_a_qubit_is_cleared_in_the_way_that_costs_least():
    circuit, line = bernstein_vazirani(6)[0], [(0, 1)]
    slow = device(line, ibm=True)
    for facts in slow["reset"].values():
        facts.duration = 30e-6
    ways = [
        ("measure_reset", as_live(device(line, ibm=True)), {"variants": True}),
        ("reset", as_live(device(line, ibm=True)), {"branches": "none"}),
        ("if_else", slow, {}),
    ]
    for way, target, options in ways:
        result = transpile(circuit, target, **options)
        assert max(("measure_reset", "reset", "if_else"), key=lambda name: result.count_ops().get(name, 0)) == way
        assert_same_outcomes(circuit, result)


def test_variants_are_the_default_on_a_live_backend_only(fez):
    live = IBMBackend(fez.configuration(), service=None, api_client=None)
    live._properties = fez.properties()
    assert request_for(live, {}).variants and not request_for(live, {"variants": False}).variants
    assert not request_for(fez, {}).variants


@pytest.mark.parametrize("make", [lambda: ghz(12), lambda: qaoa(12, 1), lambda: swap_test(8)[0]])
def test_reuse_must_gain_more_than_the_models_uncertainty(fez, make):
    with_reuse, without = (said(transpile(make(), fez, reuse=reuse)) for reuse in (True, False))
    assert not without["reuse"]
    assert not with_reuse["reuse"] or 1.09 * with_reuse["expected_faults"] < with_reuse["expected_faults_without_reuse"]


# Timing


def test_echoes_save_faults_and_can_be_left_out():
    circuit, target = qaoa(8, 1), device(ring(5), ibm=True)
    echoed, bare = (transpile(circuit, target, dynamical_decoupling=each) for each in (True, False))
    assert said(echoed)["expected_faults"] < 0.95 * said(bare)["expected_faults"]
    assert echoed.count_ops()["x"] > bare.count_ops().get("x", 0) + 5
    assert all(each.operation.duration % 4 == 0 for each in echoed.get_instructions("delay"))
    assert_same_outcomes(circuit, echoed)


def test_a_qubit_that_waits_for_a_branch_is_echoed():
    circuit = QuantumCircuit(2, 2)
    circuit.ry(1, 0)
    circuit.cx(0, 1)
    circuit.h(0)
    circuit.measure(0, 0)
    with circuit.if_test((0, True)):
        circuit.z(1)
    circuit.h(1)
    circuit.measure(1, 1)
    result = transpile(circuit, device(ibm=True))
    waiting = result.qubits[said(result)["measured_qubits"][1]]
    assert "delay x delay x delay" in " ".join(each.name for each in result.data if waiting in each.qubits)
    assert_same_outcomes(circuit, result)


def test_something_follows_every_delay(fez):
    result = transpile(ghz(20), fez)
    last = {qubit: each.name for each in result.data for qubit in each.qubits}
    assert "delay" in result.count_ops() and "delay" not in last.values()


def test_tested_measurements_are_grouped():
    circuit = QuantumCircuit(6, 6)
    for qubit in range(0, 6, 2):
        circuit.ry(1, qubit)
        circuit.cx(qubit, qubit + 1)
        circuit.h(qubit)
        circuit.measure(qubit, qubit)
        with circuit.if_test((qubit, True)):
            circuit.z(qubit + 1)
    circuit.cx([1, 3], [3, 5])
    circuit.h([1, 3, 5])
    circuit.measure([1, 3, 5], [1, 3, 5])
    result = transpile(circuit, device(ring(6), ibm=True), reuse=False)
    assert "measure measure measure" in " ".join(each.name for each in result.data).partition("if_else")[0]
    assert_same_outcomes(circuit, result)


# Rules


def test_a_job_with_too_many_broadcasts_gets_a_note(monkeypatch, caplog):
    monkeypatch.setattr(ibm_rules, "BROADCASTS_PER_JOB", 7)
    circuit, target = fourier_reading(6)[0], device(ibm=True)
    assert said(transpile(circuit, target, full=True))["broadcasts"] == 5
    transpile([circuit] * 2, device(), full=True)
    assert "broadcasts" not in caplog.text
    transpile([circuit] * 2, target, full=True)
    assert "take 10 broadcasts" in caplog.text


@pytest.mark.parametrize(
    ("bits", "condition", "gate", "cause"),
    [
        (1, lambda c: (c, 1), "reset", "a reset in a branch"),
        (33, lambda c: (c, 1), "x", "a test of 33 bits"),
        (40, lambda c: expr.less(c, 5), "x", "a test of 40 bits"),
        (32, lambda c: (c, 1), "x", None),
        (40, lambda c: (c[0], 1), "x", None),
    ],
)
def test_what_ibm_refuses_gets_a_note(bits, condition, gate, cause, caplog):
    circuit = QuantumCircuit(2)
    circuit.add_register(register := ClassicalRegister(bits))
    circuit.h([0, 1])
    circuit.measure([0] * bits, register)
    with circuit.if_test(condition(register)):
        getattr(circuit, gate)(1)
    circuit.measure(1, 0)
    transpile(circuit, device(ibm=True), effort=0)
    assert cause in caplog.text if cause else "IBM" not in caplog.text


@pytest.mark.parametrize(("gate", "has_branches"), [("rz", True), ("rx", False)])
def test_no_branch_is_added_beside_parameters_outside_rz(gate, has_branches):
    circuit = fourier_reading(5)[0]
    start = circuit.copy_empty_like()
    start.h(0)
    getattr(start, gate)(Parameter("t"), 0)
    assert transpile(start.compose(circuit), device(ibm=True), full=True).has_control_flow_op() == has_branches


# Runtime

OPTIONS = {
    "none": {},
    "decoupling": {"dynamical_decoupling": {"enable": True}},
    "gate twirling": {"twirling": {"enable_gates": True, "enable_measure": False}},
    "measurement twirling": {"twirling": {"enable_gates": False, "enable_measure": True}},
}


def options_that_work(circuit, backend):
    working = set()
    for name, options in OPTIONS.items():
        try:
            prepare([circuit], SamplerOptions(**options), shots=8, backend=backend)
            working.add(name)
        except Exception:  # Runtime, Qiskit and samplomatic each refuse with errors of their own.
            pass
    return working


@pytest.mark.parametrize(
    ("circuit", "options", "has", "working"),
    [
        (ghz(8), {"reuse": False}, "delay", set(OPTIONS)),
        (qaoa(12, 1), {"max_width": 7, "branches": "none"}, "reset", set(OPTIONS) - {"measurement twirling"}),
        (fourier_reading(8)[0], {"full": True}, "if_else", {"none"}),
    ],
)
def test_which_sampler_options_work_with_which_output(fez, circuit, options, has, working):
    result = transpile(circuit, fez, effort=0.3, **options)
    assert has in result.count_ops()
    assert options_that_work(result, fez) == working


def test_a_dynamic_result_runs_on_a_local_sampler(fez):
    circuit, answer = fourier_reading(9)
    result = transpile(circuit, fez, full=True)
    assert_runs_on(result, fez.target)
    counts = SamplerV2(AerSimulator(target=fez.target)).run([result], shots=5).result()[0].data.c.get_counts()
    assert result.has_control_flow_op() and counts == {answer: 5}


def test_a_lifted_chain_keeps_its_outcomes():
    for circuit in (ghz(6), trotter_chain(6, 1)):
        result = transpile(circuit, as_live(device(ring(6), ibm=True)), full=True, variants=True)
        assert_same_outcomes(circuit, used_part(result))


def test_a_qubit_is_not_reset_only_to_be_flipped_back():
    circuit = ghz(9)
    result = transpile(circuit, device([(0, 1)], ibm=True), full=True)
    counts = result.count_ops()
    assert counts.get("reset", 0) + counts.get("if_else", 0) < 8
    assert_same_outcomes(circuit, result)


def test_the_experiment_says_what_it_submits_and_compares_success(capsys):
    cases = {"secret": experiment.Case(*bernstein_vazirani(3))}
    _, (name, *cells) = experiment.run(cases, FakeManilaV2(), 200, ask=True)
    assert "To submit to fake_manila: 2 jobs of 1 circuits, with 200 shots" in capsys.readouterr().out
    observed, predicted = ([float(cell.split()[0]) for cell in cells[start::2]] for start in (0, 1))
    assert name == "secret" and observed == pytest.approx(predicted, abs=0.12)
