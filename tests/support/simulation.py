"""Outcome distributions from Qiskit's simulators. Keys have the first declared bit rightmost."""

import re
from collections import defaultdict

import numpy as np
import pytest
from qiskit import qasm2, qasm3, transpile
from qiskit.circuit import CASE_DEFAULT, BoxOp, ControlFlowOp, ForLoopOp, IfElseOp, Store, SwitchCaseOp, WhileLoopOp
from qiskit.quantum_info import DensityMatrix, Operator
from qiskit_aer import AerSimulator

from support.memory import Memory

_PROJECTORS = [Operator(np.diag(diagonal)) for diagonal in ([1, 0], [0, 1])]
_NEGLIGIBLE = 1e-14
_MEASURE, _RESET = re.compile(r"measure(_\d+)?"), re.compile(r"reset(_\d+)?")


def load(text):
    if "OPENQASM 2" in text or "qelib1.inc" in text:
        return qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    return qasm3.loads(text)


def exact_distribution(circuit, bits=None):
    """Follow every measurement outcome, with one density matrix for each value of the classical bits.

    With `bits`, only so many of the first bits count.
    """
    circuit = load(circuit) if isinstance(circuit, str) else circuit
    bits = circuit.num_clbits if bits is None else bits
    start = {0: DensityMatrix.from_int(0, (2,) * circuit.num_qubits)}
    final = _run(circuit, start, range(circuit.num_qubits), Memory.of(circuit))
    distribution = defaultdict(float)
    for value, state in final.items():
        distribution[format(value % (1 << bits), f"0{bits}b")] += state.trace().real
    return dict(distribution)


def _run(circuit, branches, wires, memory):
    wire_of = dict(zip(circuit.qubits, wires))
    for instruction in circuit.data:
        operation = instruction.operation
        on = [wire_of[qubit] for qubit in instruction.qubits]
        if _MEASURE.fullmatch(operation.name) or operation.name == "measure_reset":
            branches = _merged(
                {memory.written(value, instruction.clbits[0], outcome): state.evolve(projector, on)}
                for value, state in branches.items()
                for outcome, projector in enumerate(_PROJECTORS)
            )
            if operation.name == "measure_reset":
                branches = {value: state.reset(on) for value, state in branches.items()}
        elif isinstance(operation, Store):
            branches = _merged(
                {memory.written(value, operation.lvalue, memory.read(value, operation.rvalue)): state}
                for value, state in branches.items()
            )
        elif isinstance(operation, ControlFlowOp):
            branches = _control_flow(instruction, branches, on, memory)
        elif _RESET.fullmatch(operation.name):
            branches = {value: state.reset(on) for value, state in branches.items()}
        elif operation.name not in ("barrier", "delay"):
            matrix = Operator(operation)
            branches = {value: state.evolve(matrix, on) for value, state in branches.items()}
    return branches


def _control_flow(instruction, branches, on, memory):
    operation = instruction.operation

    def run(block, branches):
        return _run(block, branches, on, memory.within(block, instruction.clbits))

    def where(test, wanted):
        return {value: state for value, state in branches.items() if memory.read(value, test) in wanted}

    if isinstance(operation, IfElseOp):
        arms = [where(operation.condition, [truth]) for truth in (1, 0)]
        return _merged([*map(run, operation.blocks, arms), *arms[len(operation.blocks) :]])
    if isinstance(operation, WhileLoopOp):
        finished = []
        while branches:
            finished.append(where(operation.condition, [0]))
            branches = run(operation.blocks[0], where(operation.condition, [1]))
        return _merged(finished)
    if isinstance(operation, SwitchCaseOp):
        finished = []
        for labels, block in operation.cases_specifier():
            taken = branches if CASE_DEFAULT in labels else where(operation.target, labels)
            branches = {value: state for value, state in branches.items() if value not in taken}
            finished.append(run(block, taken))
        return _merged([*finished, branches])
    if isinstance(operation, ForLoopOp):
        values, counter, body = operation.params
        for value in values:
            branches = run(body if counter is None else body.assign_parameters({counter: value}), branches)
        return branches
    assert isinstance(operation, BoxOp)
    return run(operation.body, branches)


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
