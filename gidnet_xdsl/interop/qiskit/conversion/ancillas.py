"""Gates that Qiskit can only synthesise with idle qubits, which reuse would take away."""

import math
from copy import copy
from typing import Any

from qiskit import circuit as qk
from qiskit.circuit.library import WeightedSumGate
from qiskit.synthesis import synth_qft_full

from gidnet_xdsl.limits import MAX_NESTING


def ancilla_free(circuit: qk.QuantumCircuit) -> qk.QuantumCircuit:
    """The circuit with each such gate replaced by one that needs no other qubits; itself if it has none.

    `WeightedSumGate` is the only one in Qiskit's library. The others fall back on their definitions.
    """
    return _Replacer().circuit(circuit, 0)


class _Replacer:
    def __init__(self) -> None:
        self._done: dict[int, tuple[Any, Any]] = {}

    def circuit(self, circuit: qk.QuantumCircuit, depth: int) -> qk.QuantumCircuit:
        if depth > MAX_NESTING:
            return circuit
        replaced: dict[int, Any] = {}
        for position, instruction in enumerate(circuit.data):
            if instruction.is_standard_gate():
                continue
            old = instruction.operation
            if id(old) not in self._done:
                # Holding the object keeps its id from being used again.
                self._done[id(old)] = old, self._operation(old, depth + 1)
            if (new := self._done[id(old)][1]) is not old:
                replaced[position] = instruction.replace(operation=new)
        if not replaced:
            return circuit
        result = circuit.copy_empty_like()
        for position, instruction in enumerate(circuit.data):
            result.append(replaced.get(position, instruction))
        return result

    def _operation(self, operation: Any, depth: int) -> Any:
        if isinstance(operation, WeightedSumGate) and operation.definition is None:
            return _weighted_sum(operation)
        if isinstance(operation, qk.AnnotatedOperation):
            base = self._operation(operation.base_op, depth)
            return operation if base is operation.base_op else qk.AnnotatedOperation(base, operation.modifiers)
        if isinstance(operation, qk.ControlFlowOp):
            old = operation.blocks
            new = [self.circuit(block, depth) for block in old]
            return operation if all(a is b for a, b in zip(old, new)) else operation.replace_blocks(new)
        # A subclass would have to synthesise its definition first.
        if type(operation) in (qk.Gate, qk.Instruction) and operation.definition is not None:
            body = self.circuit(operation.definition, depth)
            if body is not operation.definition:
                operation = copy(operation)
                operation.definition = body
        return operation


def _weighted_sum(gate: WeightedSumGate) -> qk.Gate:
    """Adds each weight as phases in the Fourier basis of the sum."""
    body = qk.QuantumCircuit(gate.num_qubits, name="weighted_sum")
    terms, total = body.qubits[: gate.num_state_qubits], body.qubits[gate.num_state_qubits :]
    fourier = synth_qft_full(len(total), do_swaps=False)
    body.compose(fourier, total, inplace=True)
    for term, weight in zip(terms, gate.params):
        for place, qubit in enumerate(total):
            if steps := int(weight) % (2 << place):
                body.cp(math.pi * (steps / (1 << place)), term, qubit)
    body.compose(fourier.inverse(), total, inplace=True)
    return body.to_gate(label=gate.label)
