"""Outcome distributions from Qiskit's simulators. Keys have the first declared bit rightmost."""

from collections import defaultdict

import numpy as np
import pytest
from qiskit import qasm2, qasm3, transpile
from qiskit.circuit import Clbit, IfElseOp, Measure, WhileLoopOp
from qiskit.quantum_info import DensityMatrix, Operator
from qiskit_aer import AerSimulator

_PROJECTORS = [Operator(np.diag(diagonal)) for diagonal in ([1, 0], [0, 1])]
_NEGLIGIBLE = 1e-14


def load(text):
    if "OPENQASM 2" in text or "qelib1.inc" in text:
        return qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    return qasm3.loads(text)


def exact_distribution(circuit):
    """Follow every measurement outcome, with one density matrix for each value of the classical bits."""
    circuit = load(circuit) if isinstance(circuit, str) else circuit
    start = {0: DensityMatrix.from_int(0, (2,) * circuit.num_qubits)}
    final = _run(circuit, start, range(circuit.num_qubits), range(circuit.num_clbits))
    return {format(bits, f"0{circuit.num_clbits}b"): state.trace().real for bits, state in final.items()}


def _run(circuit, branches, wires, bits):
    wire_of, bit_of = dict(zip(circuit.qubits, wires)), dict(zip(circuit.clbits, bits))
    for instruction in circuit.data:
        operation = instruction.operation
        on = [wire_of[qubit] for qubit in instruction.qubits]
        into = [bit_of[clbit] for clbit in instruction.clbits]
        if isinstance(operation, Measure):
            branches = _merged(
                {value & ~(1 << into[0]) | outcome << into[0]: state.evolve(projector, on)}
                for value, state in branches.items()
                for outcome, projector in enumerate(_PROJECTORS)
            )
        elif isinstance(operation, IfElseOp):
            arms = _split(branches, operation.condition, bit_of)
            done = [_run(block, arm, on, into) for block, arm in zip(operation.blocks, arms)]
            branches = _merged(done + arms[len(done) :])
        elif isinstance(operation, WhileLoopOp):
            finished = []
            while branches:
                looping, leaving = _split(branches, operation.condition, bit_of)
                finished.append(leaving)
                branches = _run(operation.blocks[0], looping, on, into)
            branches = _merged(finished)
        elif operation.name == "reset":
            branches = {value: state.reset(on) for value, state in branches.items()}
        elif operation.name not in ("barrier", "delay"):
            matrix = Operator(operation)
            branches = {value: state.evolve(matrix, on) for value, state in branches.items()}
    return branches


def _split(branches, condition, bit_of):
    target, wanted = condition
    positions = [bit_of[target]] if isinstance(target, Clbit) else [bit_of[bit] for bit in target]
    arms = [{}, {}]
    for value, state in branches.items():
        held = sum((value >> position & 1) << index for index, position in enumerate(positions))
        arms[held != wanted][value] = state
    return arms


def _merged(groups):
    total = defaultdict(list)
    for group in groups:
        for value, state in group.items():
            if state.trace().real > _NEGLIGIBLE:
                total[value].append(state)
    return {value: sum(states[1:], states[0]) for value, states in total.items()}


def distance(left, right):
    """Total variation distance."""
    return sum(abs(left.get(key, 0) - right.get(key, 0)) for key in {*left, *right}) / 2


def assert_same_outcomes(before, after):
    before, after = (load(each) if isinstance(each, str) else each for each in (before, after))
    assert [(r.name, r.size) for r in after.cregs] == [(r.name, r.size) for r in before.cregs]
    assert distance(exact_distribution(before), exact_distribution(after)) == pytest.approx(0, abs=1e-9)


def sampled_distribution(circuit, shots=2000):
    circuit = load(circuit) if isinstance(circuit, str) else circuit
    simulator = AerSimulator(seed_simulator=1, max_parallel_threads=1)
    result = simulator.run(transpile(circuit, simulator, optimization_level=0), shots=shots).result()
    counts = result.data()["counts"]
    return {format(int(key, 16), f"0{circuit.num_clbits}b"): count / shots for key, count in counts.items()}
