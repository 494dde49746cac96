import io
import json
import os
import sys

import pytest
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import Instruction, Parameter, ParameterVector, Store, WhileLoopOp
from qiskit.circuit.library import MCXGate, WeightedSumGate, efficient_su2
from qiskit.quantum_info import SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap, Target, TranspilerError
from qiskit_aer import AerSimulator

from benchmarks.devices.circuits import addition, bernstein_vazirani, fourier_reading, swap_test
from gidnet_xdsl import GidnetError
from gidnet_xdsl.interop import plot_faults_against_width, transpile
from gidnet_xdsl.interop.qiskit.transpiler import parallel
from gidnet_xdsl.interop.qiskit.transpiler.request import Request, request_for
from gidnet_xdsl.interop.qiskit.transpiler.selection import Selection
from gidnet_xdsl.passes.gidnet_full import GidnetFullPass
from gidnet_xdsl.reporting import progress

from support.circuits import random_program
from support.devices import TEE, assert_runs_on, device, instructions_on, ring, used_part
from support.generated.base import PARAMETER_VALUE
from support.generated.objects import Objects
from support.simulation import assert_same_outcomes, distance, exact_distribution, load, sampled_distribution

LONG = bool(os.environ.get("GIDNET_LONG"))


def chain(qubits, angle=1.0):
    circuit = QuantumCircuit(qubits, name="chain")
    for qubit in range(qubits - 1):
        circuit.ry(angle, qubit)
        circuit.cx(qubit, qubit + 1)
    circuit.measure_all()
    return circuit


def names_in(circuit):
    return {each.name for each, _, _ in instructions_on(circuit)}


@pytest.mark.parametrize("model", ["calibration", "ibm"])
@pytest.mark.parametrize("seed", range(120 if LONG else 6))
def test_every_candidate_has_the_inputs_outcomes(seed, model):
    circuit = load(random_program(seed, dynamic=seed % 3 > 0))
    without = [(), (), ("if_else",) * (seed % 3 == 0), ("delay",)][seed % 4]
    target = device(ring(6), seed, without=without, directed=seed % 5 == 0)
    options = {"effort": 0.3, "full": seed % 2 == 1, "cost_model": model}
    choice = Selection(circuit, request_for(target, options))
    choice.run()
    expected = exact_distribution(circuit)
    for candidate in choice.candidates:
        assert_runs_on(candidate.circuit, target)
        assert distance(exact_distribution(used_part(candidate.circuit)), expected) < 1e-6
    # A route that cannot win is not finished, which leaves a few of the many seeds with Qiskit's circuit alone.
    assert LONG or len(choice.candidates) > 1


@pytest.mark.parametrize("seed", range(80 if LONG else 3))
def test_generated_circuits_with_every_construct(seed):
    target = device(ring(6), seed, ibm=seed % 4 > 1)
    # Whatever a circuit may hold, a device must have.
    target.add_instruction(WhileLoopOp, name="while_loop")
    target.add_instruction(Store, name="store")
    for name, clbits in (("measure_2", 1), ("reset_2", 0)):
        target.add_instruction(Instruction(name, 1, clbits, []), dict(target["measure"]))
    options = {"full": seed % 2 == 1, "barriers": ["relax", "relax", "keep"][seed % 3], "variants": seed % 5 == 0}
    result = transpile(Objects(seed).source, target, effort=0.3, **options)
    assert_runs_on(result, target)
    before, after = (
        each.assign_parameters([PARAMETER_VALUE] * each.num_parameters) for each in (Objects(seed).reference, result)
    )
    assert distance(exact_distribution(before, result.num_clbits), exact_distribution(after)) < 1e-6


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("make", [lambda: bernstein_vazirani(20), lambda: swap_test(6), lambda: fourier_reading(5)])
def test_known_answers_on_a_small_device(make, full):
    circuit, answer = make()
    result = transpile(circuit, device(), full=full)
    assert_runs_on(result, device())
    assert sampled_distribution(result, 30) == {answer: 1}


def test_the_metadata_says_what_was_chosen():
    circuit = chain(8)
    circuit.metadata = {"mine": [1]}
    result = transpile(circuit, device(ring(10)))
    said = json.loads(json.dumps(result.metadata["gidnet"]))
    assert (result.name, result.metadata["mine"], circuit.metadata) == ("chain", [1], {"mine": [1]})
    assert said["reuse"] and said["width"] == used_part(result).num_qubits < 8
    assert said["expected_faults"] < said["expected_faults_without_reuse"] <= said["expected_faults_qiskit_alone"]
    qpy.dump(result, io.BytesIO())
    assert_same_outcomes(circuit, used_part(result))


def test_no_reuse_wins_where_resets_are_poor():
    target = device(ring(6), without=("if_else",))
    for facts in target["reset"].values():
        facts.error = 0.3
    said = transpile(chain(5), target).metadata["gidnet"]
    assert not said["reuse"] and said["expected_faults"] == said["expected_faults_without_reuse"]


def test_parameters_stay_even_without_a_gate():
    angles, lost = ParameterVector("a", 11), Parameter("lost")
    circuit = QuantumCircuit(7, 3)
    for qubit in range(6):
        circuit.ry(angles[qubit], qubit)
        circuit.rzz(2 * angles[5 + qubit], qubit, qubit + 1)
    circuit.h([1, 3, 5])
    circuit.rz(lost, 5)
    circuit.measure([1, 3, 5], range(3))
    values = [0.3 + 0.2 * index for index in range(12)]
    for full in (False, True):
        result = transpile(circuit, device(), full=full)
        assert list(result.parameters) == list(circuit.parameters)
        assert_same_outcomes(circuit.assign_parameters(values), result.assign_parameters(values))


def test_a_circuit_for_an_estimator_keeps_its_layout():
    circuit = efficient_su2(4, reps=1, entanglement="full")
    circuit = circuit.assign_parameters([0.1 * index for index in range(circuit.num_parameters)])
    result, observable = transpile(circuit, device()), SparsePauliOp(["ZXIY", "IZZX"])
    expected = Statevector(circuit).expectation_value(observable)
    assert Statevector(result).expectation_value(observable.apply_layout(result.layout)) == pytest.approx(expected)
    assert not result.metadata["gidnet"]["reuse"] and not names_in(result) & {"delay", "measure"}
    with pytest.raises(TranspilerError, match="measures nothing"):
        transpile(efficient_su2(9), device())
    assert transpile(efficient_su2(9, reps=1), device(), unmeasured="measure").num_clbits == 9


def test_dead_couplers_are_avoided():
    target = device(ring(7), dead=[(0, 1), (3, 4)])
    result = transpile(chain(6), target)
    assert_runs_on(result, target)
    assert_same_outcomes(chain(6), used_part(result))


def test_dead_couplers_are_the_last_resort(caplog):
    result = transpile(efficient_su2(5, reps=1), device(dead=[(3, 4)]))
    assert result.layout is not None and result.metadata["gidnet"]["expected_faults"] > 6
    assert "only with couplers that its calibration calls dead" in caplog.text


def test_wide_gates_fit_a_device_of_just_their_width():
    circuit = QuantumCircuit(13)
    circuit.x([qubit for qubit in range(12) if qubit not in (4, 8)])
    for first in (0, 4, 8):
        circuit.mcx(list(range(first, first + 4)), first + 4)
    circuit.measure_all()
    assert sampled_distribution(transpile(circuit, device(), effort=0), 5) == {"1" * 13: 1}


def test_a_circuit_that_reuse_cannot_read_goes_through_qiskit(caplog):
    circuit = chain(3)
    circuit.save_statevector()
    assert not transpile(circuit, AerSimulator()).metadata["gidnet"]["reuse"]
    assert "'chain' is transpiled without reuse" in caplog.text


def test_max_width_and_branches_are_kept_to():
    said = transpile(chain(8), device(ring(10)), max_width=3, branches="none").metadata["gidnet"]
    assert said["width"] <= 3 and said["branches"] == 0 and said["resets"] >= 5


def test_a_seed_gives_one_result():
    circuit, _ = addition(1)
    assert transpile(circuit, device(), seed=3) == transpile(circuit, device(), seed=3)


@pytest.mark.parametrize(
    ("gate", "ones", "answer"), [(MCXGate(4), [0, 1, 2, 3], "11111"), (WeightedSumGate(3, [1, 1, 1]), [0, 2], "10101")]
)
def test_gates_that_may_take_ancillas(gate, ones, answer):
    circuit = QuantumCircuit(5)
    circuit.x(ones)
    circuit.append(gate, range(5))
    circuit.measure_all()
    assert sampled_distribution(used_part(transpile(circuit, device(ring(7)), effort=0)), 10) == {answer: 1}


# Only what the device runs


def assert_flat(circuit):
    for each, _, depth in instructions_on(circuit):
        assert each.name not in ("for_loop", "while_loop", "switch_case")
        assert not depth or each.name not in ("if_else", "measure")


def test_lifting_a_toffoli_nests_no_branch():
    circuit = QuantumCircuit(4)
    circuit.ry(1.9, range(3))
    circuit.ccx(0, 1, 2)
    circuit.mcx([0, 1, 2], 3)
    circuit.h(3)
    circuit.measure_all()
    choice = Selection(circuit, Request(device(), GidnetFullPass(effort=0.3), full=True))
    choice.run()
    assert any("if_else" in names_in(each.circuit) and not each.resets for each in choice.candidates)
    for each in choice.candidates:
        assert_flat(each.circuit)
        assert_same_outcomes(circuit, each.circuit)


def test_loops_switches_and_nested_branches_become_plain_branches():
    circuit = QuantumCircuit(3, 3)
    circuit.ry(1.4, range(3))
    circuit.measure([0, 1], [0, 1])
    with circuit.for_loop(range(1, 3)) as step:
        circuit.rx(0.4 * step, 2)
    with circuit.switch(circuit.cregs[0]) as case:
        with case(0, 3):
            circuit.h(2)
        with case(case.DEFAULT), circuit.if_test((0, True)):
            circuit.cx(0, 2)
    circuit.measure(2, 2)
    result = transpile(circuit, device())
    assert_runs_on(result, device())
    assert_flat(result)
    assert_same_outcomes(circuit, result)


def test_a_measurement_in_a_branch_is_told_of(caplog):
    circuit = QuantumCircuit(2, 2)
    circuit.h([0, 1])
    circuit.measure(0, 0)
    with circuit.if_test((0, True)):
        circuit.measure(1, 1)
    assert_same_outcomes(circuit, transpile(circuit, device()))
    assert "a measurement or assignment in a branch, which IBM's devices do not run" in caplog.text


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("missing", ["if_else", "reset", "delay"])
def test_a_target_falls_back_on_what_it_has(missing, full):
    target = device(without=[missing])
    result = transpile(chain(7), target, full=full)
    assert_runs_on(result, target)
    assert_same_outcomes(chain(7), result)


def test_without_any_way_to_reset_only_a_circuit_that_is_too_wide_fails():
    target = device(without=["if_else", "reset"])
    assert_same_outcomes(chain(5), transpile(chain(5), target, full=True))
    with pytest.raises(GidnetError, match=r"cannot put 'chain' on this device of 5 qubits: .* needs the 'reset'"):
        transpile(chain(7), target)


def test_a_circuit_that_cannot_fit_is_refused():
    with pytest.raises(TranspilerError, match=r"the best width found is 7, and 5 is proved impossible"):
        transpile(fourier_reading(7)[0], device())


@pytest.mark.parametrize(
    "backend",
    [
        lambda: Target.from_configuration(["cx", "u", "measure", "reset"], coupling_map=CouplingMap(TEE)),
        lambda: Target.from_configuration(["cz", "rx", "rz", "measure", "reset"], num_qubits=4),
        AerSimulator,
    ],
)
def test_a_target_without_calibration(backend):
    result = transpile(chain(6), backend())
    assert 0 < result.metadata["gidnet"]["expected_faults"] < 2 and "delay" not in names_in(result)
    assert_same_outcomes(chain(6), used_part(result))


@pytest.mark.parametrize(
    ("arguments", "options", "error", "message"),
    [
        ((3, device()), {}, TypeError, "expected a QuantumCircuit"),
        ((chain(2), "ibm_fez"), {}, TypeError, "expected a backend or a Target"),
        ((chain(2), device()), {"level": 3}, GidnetError, "no option 'level'"),
        ((chain(2), device()), {"effort": -1}, GidnetError, "option 'effort'"),
        ((chain(2), device()), {"variants": "yes"}, GidnetError, "option 'variants'"),
        ((chain(2), device()), {"device": "ions.json"}, GidnetError, "option 'device'"),
    ],
)
def test_bad_arguments(arguments, options, error, message):
    with pytest.raises(error, match=message):
        transpile(*arguments, **options)


def test_a_list_runs_in_other_processes_with_progress(monkeypatch, capsys, caplog):
    monkeypatch.setenv("QISKIT_NUM_PROCS", "2")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(parallel, "_START_UP_SECONDS", 0)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    noted = chain(3)
    with noted.if_test((0, True)):
        noted.measure(1, 1)
    circuits = [chain(7, Parameter("t")), noted, chain(2)]
    results = transpile(circuits, device())
    assert "transpiled 1 of 3 circuits" in capsys.readouterr().err
    assert caplog.text.count("IBM's devices do not run") == 1
    assert results == [transpile(each, device()) for each in circuits]
    assert results[0].parameters[0] == circuits[0].parameters[0]
    assert transpile([], device()) == []


def test_the_picture_of_faults_against_width():
    circuit, target = chain(6), device(ring(8))
    said = transpile(circuit, target).metadata["gidnet"]
    figure = plot_faults_against_width(circuit, target, widths=[1, 2, 4])
    lines = {line.get_label(): line.get_xydata().tolist() for line in figure.axes[0].lines}
    assert [width for width, _ in lines["reuse at this width, routed by Qiskit"]] == [2, 4]
    assert lines["no reuse: Qiskit alone"] == [[6, said["expected_faults_qiskit_alone"]]]
    assert lines["chosen"] == [[said["width"], said["expected_faults"]]]
    assert figure._repr_png_().startswith(b"\x89PNG")
