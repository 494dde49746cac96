"""QASMBench loads in every consumer. By default only a few files are tried; GIDNET_LONG=1 tries all."""

import os
from functools import cache

import pytest
from backends.consumers import pytket_circuit, validated_bitcode
from braket.default_simulator.openqasm.interpreter import Interpreter
from cirq.contrib.qasm_import import circuit_from_qasm
from qiskit import qasm2

from gidnet_xdsl import compile_circuit, write_circuit
from gidnet_xdsl.backends.profiles import PROFILES

from support.compiling import needs_shared, shared_files

FEW = ("inverseqft_n4", "qec_sm_n5")
PATHS = [path for path in shared_files("qasmbench") if os.environ.get("GIDNET_LONG") or path.stem in FEW]
LOADERS = {
    "qasm2": [lambda text: qasm2.loads(text, strict=True), circuit_from_qasm, pytket_circuit],
    "quantinuum": [pytket_circuit],
    "braket": [lambda text: Interpreter().build_circuit(text)],
    "qir": [validated_bitcode],
}


@needs_shared
@pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)
def test_qasmbench(path):
    @cache
    def full(branches):
        return compile_circuit(path, full=True, effort=0.01, branches=branches)

    reused = compile_circuit(path, effort=0.01)
    for target, profile in PROFILES.items():
        for text in {write_circuit(result.module, target) for result in (reused, full(profile.branches))}:
            for load in LOADERS[target]:
                load(text)
