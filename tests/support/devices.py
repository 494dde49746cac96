"""Small devices with uneven calibration, and checks of the circuits that are made for them."""

import sys
from importlib import import_module
from random import Random
from unittest.mock import patch

from qiskit.circuit import Delay, IfElseOp, Measure, Parameter, QuantumCircuit, Reset
from qiskit.circuit.library import CZGate, ECRGate, IGate, RZGate, SXGate, XGate
from qiskit.transpiler import InstructionProperties, QubitProperties, Target

from support.compiling import SHARED

TEE = [(0, 1), (1, 2), (1, 3), (3, 4)]


def ring(qubits):
    return [(qubit, (qubit + 1) % qubits) for qubit in range(qubits)]


def device(edges=TEE, seed=0, *, without=(), directed=False, dead=(), ibm=False):
    """Qubits that differ widely, so that moving and reusing them pays. With `id` a target passes for IBM's."""
    rng, count = Random(seed), 1 + max(map(max, edges))
    coherence = [QubitProperties(t1=rng.uniform(5e-5, 3e-4), t2=rng.uniform(2e-5, 1e-4)) for _ in range(count)]
    target = Target(num_qubits=count, dt=4e-9, qubit_properties=coherence, granularity=2, pulse_alignment=4)

    def on_each(seconds, error=lambda: None):
        return {(qubit,): InstructionProperties(seconds, error()) for qubit in range(count)}

    pairs = {edge: InstructionProperties(80e-9, 1.0 if edge in dead else rng.uniform(1e-3, 8e-3)) for edge in edges}
    instructions = [
        (RZGate(Parameter("a")), on_each(0, lambda: 0)),
        (SXGate(), on_each(32e-9, lambda: rng.uniform(1e-4, 4e-4))),
        (XGate(), on_each(32e-9, lambda: rng.uniform(1e-4, 4e-4))),
        (ECRGate(), pairs) if directed else (CZGate(), pairs | {(b, a): facts for (a, b), facts in pairs.items()}),
        (Measure(), on_each(1.6e-6, lambda: rng.choice((2e-3, 5e-3, 0.08)))),
        (Reset(), on_each(1.632e-6)),
        (Delay(Parameter("t")), {(qubit,): None for qubit in range(count)}),
    ]
    for operation, properties in instructions + [(IGate(), on_each(32e-9))] * ibm:
        if operation.name not in without:
            target.add_instruction(operation, properties)
    if "if_else" not in without:
        target.add_instruction(IfElseOp, name="if_else")
    return target


def instructions_on(circuit, wires=None, depth=0):
    """Every instruction, those in blocks too, with its qubits' numbers and how deep it lies."""
    wire_of = dict(zip(circuit.qubits, wires or range(circuit.num_qubits)))
    for each in circuit.data:
        on = tuple(wire_of[qubit] for qubit in each.qubits)
        yield each, on, depth
        for block in each.operation.blocks if each.is_control_flow() else ():
            yield from instructions_on(block, on, depth + 1)


def assert_runs_on(circuit, target):
    assert circuit.num_qubits == target.num_qubits
    for each, on, _ in instructions_on(circuit):
        assert each.name == "barrier" or target.instruction_supported(each.name, on), (each.name, on)
        if len(on) == 2 and each.is_standard_gate():
            assert (target[each.name][on].error or 0) < 0.5


def used_part(circuit):
    """The circuit on the qubits that it touches, so that it can be simulated."""
    used = sorted({qubit for _, on, _ in instructions_on(circuit) for qubit in on})
    part = QuantumCircuit([circuit.qubits[qubit] for qubit in used], circuit.clbits, *circuit.cregs)
    for each in circuit.data:
        part.append(each)
    return part


def yardstick(name="yardstick"):
    """An outside measure of expected faults, which lies beside the third-party circuits."""
    with patch.object(sys, "path", [*sys.path, str(SHARED.parent)]), patch.object(sys, "dont_write_bytecode", True):
        return import_module(name)
