"""What the IR cannot hold of a Qiskit circuit, kept aside for the way back."""

from dataclasses import dataclass, field

from qiskit.circuit import ClassicalRegister, Clbit, Operation, QuantumCircuit

CIRCUIT_NAME = "qiskit.name"
METADATA = "qiskit.metadata"
LABEL = "qiskit.label"
STANDARD = "qiskit.standard"

QISKIT_NAMES = {"U": "u", "phase": "p", "cphase": "cp", "c3sqrtx": "c3sx", "rc3x": "rcccx"}
"""Gates of our table that Qiskit has under another name."""


@dataclass
class Origin:
    circuit: QuantumCircuit
    registers: list[ClassicalRegister | Clbit] = field(default_factory=list)
    """What each `qcirc.creg` stands for, in order."""
    gates: dict[str, Operation] = field(default_factory=dict)
    """The user's own object behind each `qcirc.define`."""
