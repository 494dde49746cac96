"""Parameterised circuits with observables, for the tests of expectation values."""

import networkx as nx
from qiskit.circuit import ParameterVector, QuantumCircuit
from qiskit.quantum_info import SparsePauliOp


def maxcut(nodes, layers, seed=1):
    """QAOA on a random 3-regular graph, and the sum of ZZ over its edges."""
    edges = nx.random_regular_graph(3, nodes, seed=seed).edges
    angles = ParameterVector("t", 2 * layers)
    circuit = QuantumCircuit(nodes)
    circuit.h(range(nodes))
    for layer in range(layers):
        for edge in edges:
            circuit.rzz(angles[2 * layer], *edge)
        circuit.rx(angles[2 * layer + 1], range(nodes))
    return circuit, SparsePauliOp.from_sparse_list([("ZZ", edge, 1) for edge in edges], nodes)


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


def ising(qubits, field=0.7):
    bonds = [("ZZ", (qubit, qubit + 1), -1) for qubit in range(qubits - 1)]
    return SparsePauliOp.from_sparse_list(bonds + [("X", (qubit,), -field) for qubit in range(qubits)], qubits)
