"""Parameterised circuits with observables, for the tests of expectation values."""

from qiskit.circuit import ParameterVector, QuantumCircuit


def brickwork(qubits, layers=2):
    """A parameter for each qubit and layer, and one more layer of them at the end."""
    angles = iter(ParameterVector("t", qubits * (layers + 1)))
    circuit = QuantumCircuit(qubits)
    for layer in range(layers + 1):
        for qubit in range(qubits):
            circuit.ry(next(angles), qubit)
        for qubit in range(layer % 2, qubits - 1, 2) if layer < layers else ():
            circuit.cx(qubit, qubit + 1)
    return circuit
