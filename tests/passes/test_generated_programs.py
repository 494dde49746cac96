"""Generated programs in every input form keep their meaning through every pass and option.

The expected answer is that of a Qiskit circuit that the generator builds beside the text, so it owes nothing
to our readers. GIDNET_LONG=1 runs many more seeds.
"""

import os
from random import Random

import pytest

from gidnet_xdsl import GidnetError, compile_circuit, read_circuit, verify, write_qasm
from gidnet_xdsl.interop import from_qiskit, reuse_qubits

from support.compiling import PASSES, ROOT, run_passes
from support.generated.base import PARAMETER_VALUE, REGISTERS
from support.generated.mlir import Mlir
from support.generated.objects import Objects
from support.generated.openqasm import Qasm2, Qasm3
from support.simulation import distance, exact_distribution, sampled_distribution
from support.written import read_written

SEEDS = range(300 if os.environ.get("GIDNET_LONG") else 6)
BITS = sum(size for _, size in REGISTERS)
OPTIONS = {
    "strategy": ["auto", "auto", "gidnet", "exact"],
    "commute": [True, True, False],
    "iterations": [None, 1],
    "seed": range(100),
    "effort": [1, 0],
    "barriers": ["relax", "keep", "drop"],
    "unmeasured": ["auto", "auto", "discard", "measure", "keep"],
    "max_width": [None, None, 3, 4],
    "device": [None, None, None, *(ROOT / "examples").glob("*.json")],
}


@pytest.fixture
def never_called_different(record_property):
    """The equivalence check may be undecided on a right output. `--junitxml` shows how often."""

    def check(before, after, unmeasured="auto"):
        verdict = verify(before, after, unmeasured="measure" if unmeasured == "measure" else "auto")
        record_property("verdict", verdict.answer)
        assert verdict.answer != "different", verdict

    return check


def bound(circuit):
    return circuit.assign_parameters([PARAMETER_VALUE] * circuit.num_parameters)


def assert_means(program, circuit, registers):
    assert registers[: len(REGISTERS)] == REGISTERS
    assert distance(exact_distribution(bound(circuit), BITS), exact_distribution(bound(program.reference), BITS)) < 1e-8


def random_options(rng):
    options = {name: rng.choice(values) for name, values in OPTIONS.items()}
    if rng.random() < 0.6:
        options |= {"full": True, "branches": rng.choice(["any", "any", "single", "register", "none"])}
    return options


def random_pipeline(rng):
    """Some passes in any order. Reuse comes last where they would leave too many qubits to simulate."""
    passes = rng.sample(PASSES, rng.randint(0, len(PASSES)))
    widens = {"qcirc-split-lifetimes", "qcirc-flatten"}.intersection(passes)
    return ",".join([*passes, "gidnet-reuse" if widens else "dce"])


def fitted(compile, circuit, options):
    """The result under `max_width`, or else without it."""
    try:
        return compile(circuit, **options)
    except GidnetError as error:
        assert "cannot fit" in error.message
        options["max_width"] = None
        return compile(circuit, **options)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("generator", [Qasm2, Qasm3, Mlir])
def test_text_through_a_reuse_pass(generator, seed, never_called_different):
    program, options = generator(seed), random_options(Random(f"{generator.__name__} {seed}"))
    result = fitted(compile_circuit, program.source, options)
    result.module.verify()
    circuit, registers = read_written(result.qasm, PARAMETER_VALUE)
    assert_means(program, circuit, registers)
    assert len(registers) == len(REGISTERS) or options["unmeasured"] == "measure"
    assert circuit.num_qubits <= result.width <= (options["max_width"] or result.report.qubits_before)
    never_called_different(program.source, result.qasm, options["unmeasured"])


@pytest.mark.parametrize("seed", SEEDS)
def test_objects_through_a_reuse_pass(seed, never_called_different):
    program, options = Objects(seed), random_options(Random(seed))
    circuit = fitted(reuse_qubits, program.source, options)
    assert circuit.num_qubits <= (options["max_width"] or program.width)
    never_called_different(program.source, circuit, options["unmeasured"])
    # A second copy is the reference, since binding a circuit changes the gates that it shares with another.
    assert_means(Objects(seed), circuit, [(register.name, register.size) for register in circuit.cregs])


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("generator", [Qasm2, Qasm3, Mlir, Objects])
def test_passes_in_any_order(generator, seed, never_called_different):
    program, pipeline = generator(-1 - seed), random_pipeline(Random(f"{generator.__name__} {seed}"))
    module = from_qiskit(program.source) if generator is Objects else read_circuit(program.source)
    output = run_passes(str(module), pipeline)
    circuit, registers = read_written(write_qasm(output), PARAMETER_VALUE)
    assert_means(program, circuit, registers)
    assert len(registers) == len(REGISTERS)
    never_called_different(module, output)


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 3])
def test_the_expected_answers_are_those_of_aer(seed):
    reference = bound(Qasm3(seed).reference)
    assert distance(exact_distribution(reference), sampled_distribution(reference, 4000)) < 0.1
