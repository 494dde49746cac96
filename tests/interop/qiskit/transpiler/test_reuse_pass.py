import os
import pickle
import subprocess
import sys

import pytest
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit.library import QAOAAnsatz, WeightedSumGate, qaoa_ansatz
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.synthesis import synth_weighted_sum_carry
from qiskit.transpiler import CouplingMap, Layout, PassManager, Target, TranspilerError, generate_preset_pass_manager

from gidnet_xdsl.interop import GidnetReuse, from_qiskit, reuse_qubits, to_qiskit

from support.compiling import ROOT
from support.simulation import distance, sampled_distribution

LINE = GenericBackendV2(5, coupling_map=CouplingMap.from_line(5), seed=1)


def ghz(qubits):
    circuit = QuantumCircuit(qubits)
    circuit.h(0)
    for qubit in range(qubits - 1):
        circuit.cx(qubit, qubit + 1)
    circuit.measure_all()
    return circuit


def manager(level=2, **device):
    return generate_preset_pass_manager(level, **(device or {"backend": LINE}), init_method="gidnet", seed_transpiler=0)


def assert_ghz_on_the_line(circuit, qubits):
    assert circuit.num_qubits == len(circuit.layout.final_index_layout()) == 5
    for each in circuit.data:
        wires = tuple(circuit.find_bit(qubit).index for qubit in each.qubits)
        assert each.name == "barrier" or LINE.target.instruction_supported(each.name, wires)
    assert distance(sampled_distribution(circuit, 400), {"0" * qubits: 0.5, "1" * qubits: 0.5}) < 0.08


@pytest.mark.parametrize("level", range(4))
def test_ghz_on_a_small_device(level):
    assert_ghz_on_the_line(manager(level).run(ghz(40)), 40)


def run_in_parallel():
    for qubits, circuit in zip((9, 20, 40), manager().run([ghz(9), ghz(20), ghz(40)], num_processes=2)):
        assert_ghz_on_the_line(circuit, qubits)


def test_circuits_in_parallel():
    # In a process of its own, because forking one that has already run Qiskit's threads can hang.
    paths = os.pathsep.join(str(ROOT / each) for each in ("", "tests", "tests/interop/qiskit/transpiler"))
    script = (
        "import test_reuse_pass as t; from qiskit.utils import *; assert should_run_in_parallel(2); t.run_in_parallel()"
    )
    environment = os.environ | {"QISKIT_PARALLEL": "TRUE", "PYTHONPATH": paths}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True, timeout=300)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("ansatz", [qaoa_ansatz, QAOAAnsatz])
def test_qaoa_is_bound_afterwards(ansatz):
    circuit = ansatz(SparsePauliOp.from_sparse_list([("ZZ", [k, (k + 1) % 7], 1) for k in range(7)], 7))
    circuit.measure_all()
    fitted = manager().run(circuit)
    assert list(fitted.parameters) == list(circuit.parameters)
    counts = [sampled_distribution(each.assign_parameters([0.4, 0.5]), 10_000) for each in (circuit, fitted)]
    assert distance(*counts) < 0.08


def test_a_circuit_that_fits_gets_only_qiskits_own_stage():
    circuit = ghz(4)
    circuit.ccx(0, 1, 2)
    plain = generate_preset_pass_manager(2, LINE, seed_transpiler=0)
    assert manager().run(circuit) == plain.run(circuit)


def test_a_coupling_map_is_enough():
    assert manager(coupling_map=CouplingMap.from_line(3)).run(ghz(9)).num_qubits == 3


def test_errors_are_the_transpilers():
    no_reset = Target.from_configuration(["cx", "u", "measure"], coupling_map=CouplingMap.from_line(5))
    with pytest.raises(TranspilerError, match="needs the 'reset' instruction"):
        manager(target=no_reset).run(ghz(9))
    with pytest.raises(TranspilerError, match="1 is proved impossible"):
        PassManager([GidnetReuse(max_width=1)]).run(ghz(9))


def test_the_pass_is_picklable_and_reports():
    passes = PassManager([pickle.loads(pickle.dumps(GidnetReuse(full=True, seed=2)))])
    assert passes.run(ghz(9)).num_qubits == passes.property_set["gidnet_report"].qubits_after == 1


def islands():
    """A line of four, a pair, and a qubit with no coupler."""
    coupling = CouplingMap([(1, 2), (2, 3), (3, 4), (5, 6)])
    coupling.make_symmetric()
    return Target.from_configuration(["cx", "u", "measure", "reset"], 7, coupling)


def used_qubits(circuit):
    return {circuit.find_bit(qubit).index for each in circuit.data for qubit in each.qubits}


def assert_ghz(circuit, qubits):
    assert distance(sampled_distribution(circuit, 400), {"0" * qubits: 0.5, "1" * qubits: 0.5}) < 0.08


@pytest.mark.parametrize("qubits", [5, 7, 12])
def test_only_coupled_qubits_count(qubits):
    target = islands()
    assert PassManager([GidnetReuse(target)]).run(ghz(qubits)).num_qubits == 4
    for device in ({"target": target}, {"coupling_map": target.build_coupling_map()}):
        fitted = manager(**device).run(ghz(qubits))
        assert used_qubits(fitted) == {1, 2, 3, 4}
        assert_ghz(fitted, qubits)


def test_parts_that_fit_on_the_islands_need_no_reuse():
    circuit = ghz(4).tensor(QuantumCircuit(3, 0))
    circuit.cx(0, 1)
    circuit.x(2)
    assert "reset" not in manager(target=islands()).run(circuit).count_ops()


@pytest.mark.parametrize("qubits", [4, 9])
@pytest.mark.parametrize("form", ["numbers", "dict", "qubits", "register"])
def test_a_short_initial_layout_names_the_qubits_to_use(qubits, form):
    circuit = ghz(qubits)
    layout = {
        "numbers": [4, 3, 2],
        "dict": dict(zip(circuit.qubits[1:], [4, 3, 2])),
        "qubits": [None, None, *circuit.qubits[:3]],
        "register": Layout.from_intlist([4, 3, 2], QuantumRegister(3, "mine")),
    }[form]
    fitted = manager(backend=LINE, initial_layout=layout).run(circuit)
    assert used_qubits(fitted) <= {2, 3, 4}
    assert_ghz(fitted, qubits)


def test_an_initial_layout_with_qubits_to_spare():
    circuit = QuantumCircuit(6, 1)
    circuit.x(5)
    circuit.measure(5, 0)
    assert sampled_distribution(manager(backend=LINE, initial_layout=[0, 1, 2, 3]).run(circuit), 10) == {"1": 1}


@pytest.mark.parametrize("weights", [[1], [1, 1, 1], [0, 5]])
def test_a_weighted_sum_without_ancillas_is_qiskits_own(weights):
    gate = WeightedSumGate(len(weights), weights)
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    on_clean_ancillas = Operator(synth_weighted_sum_carry(gate)).data[: 2**gate.num_qubits, : 2**gate.num_qubits]
    assert Operator(to_qiskit(from_qiskit(circuit))) == Operator(on_clean_ancillas)


@pytest.mark.parametrize("idle", [0, 1, 6])
@pytest.mark.parametrize("wrapped", [False, True])
def test_a_weighted_sum_needs_no_idle_qubits(idle, wrapped):
    adder = QuantumCircuit(4)
    adder.append(WeightedSumGate(2, [1, 2]), range(4))
    circuit = QuantumCircuit(4 + idle, 2)
    circuit.x(1)
    circuit.compose(adder.to_gate() if wrapped else adder, range(4), inplace=True)
    circuit.measure([2, 3], [0, 1])
    assert sampled_distribution(manager().run(circuit), 10) == {"10": 1}
    if idle:
        assert sampled_distribution(reuse_qubits(circuit), 10) == {"10": 1}


def test_a_weighted_sum_in_a_branch(outcomes):
    circuit = QuantumCircuit(4, 1)
    circuit.x(0)
    with circuit.if_test((0, False)):
        circuit.append(WeightedSumGate(1, [1]), [0, 1])
    circuit.measure(1, 0)
    assert outcomes(reuse_qubits(circuit)) == {"1": pytest.approx(1)}
