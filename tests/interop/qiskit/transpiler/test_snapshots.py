"""On a calibration snapshot of a real device."""

import pytest
from qiskit.transpiler import generate_preset_pass_manager
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import SamplerV2
from qiskit_ibm_runtime.fake_provider import FakeBoston
from qiskit_ibm_runtime.utils.utils import is_isa_circuit

from benchmarks.devices.circuits import addition, bernstein_vazirani, generated
from gidnet_xdsl import verify
from gidnet_xdsl.interop import transpile

from support.circuits import random_clifford
from support.compiling import needs_shared
from support.devices import assert_runs_on, used_part, yardstick
from support.simulation import assert_same_outcomes, load


@pytest.fixture(scope="module")
def boston():
    return FakeBoston()


@pytest.mark.parametrize("max_width", [None, 4])
def test_the_sampler_takes_the_result_as_it_is(boston, max_width):
    circuit, secret = bernstein_vazirani(14)
    result = transpile(circuit, boston, max_width=max_width)
    assert is_isa_circuit(result, boston.target) == ""
    assert result.metadata["gidnet"]["reuse"] == bool(max_width)
    noiseless = AerSimulator(target=boston.target)
    assert SamplerV2(noiseless).run([result], shots=20).result()[0].data.c.get_counts() == {secret: 20}


@needs_shared
@pytest.mark.parametrize("options", [{}, {"full": True}, {"variants": True}])
def test_the_estimate_is_the_yardsticks(boston, options):
    outside, circuit = yardstick("heron_yardstick"), generated(quick=True)["qaoa_p1_12"]
    result = transpile(circuit, boston.target, effort=0.3, **options)
    said = result.metadata["gidnet"]
    assert said["expected_faults"] == pytest.approx(outside.faults(result, boston.target), rel=1e-3)
    assert said["expected_faults"] < 0.9 * said["expected_faults_qiskit_alone"]
    assert_runs_on(result, boston.target)


def test_variants_are_used_only_on_request(boston):
    circuit, _ = addition(1)
    plain, varied = (transpile(circuit, boston, variants=variants) for variants in (False, True))
    assert "measure_2" in varied.count_ops().keys() - plain.count_ops().keys()
    assert_same_outcomes(circuit, used_part(varied))


@pytest.mark.parametrize("level", [1, 3])
def test_the_plugin_keeps_its_placement_of_a_circuit_that_is_too_wide(boston, level):
    circuit, secret = bernstein_vazirani(160)
    manager = generate_preset_pass_manager(level, boston, init_method="gidnet")
    result = manager.run(circuit)
    report = manager.property_set["gidnet_report"]
    assert_runs_on(result, boston.target)
    assert report.qubits_before == 161 and report.qubits_after == used_part(result).num_qubits < 156
    assert result.layout.final_index_layout() == list(range(156)) or level == 3
    assert report.expected_faults < 1
    assert AerSimulator(method="matrix_product_state").run(result, shots=3).result().get_counts() == {secret: 3}


def test_the_plugin_leaves_a_circuit_that_fits_to_qiskit(boston):
    circuit, _ = bernstein_vazirani(12)
    ours, plain = (
        generate_preset_pass_manager(1, boston, init_method=each, seed_transpiler=1) for each in ("gidnet", None)
    )
    assert ours.run(circuit) == plain.run(circuit)


def test_a_wide_clifford_circuit_keeps_its_outcomes(boston):
    circuit = load(random_clifford(3, 30).qasm())
    result = transpile(circuit, boston, effort=0.3)
    assert result.metadata["gidnet"]["placement"] == "gidnet"
    assert verify(circuit, result).answer == "equivalent"
