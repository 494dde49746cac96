"""Rotations so small that Qiskit's synthesis rounds them away, which matters only where they add up."""

import math
from collections.abc import Iterator

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.synthesis import TwoQubitWeylDecomposition

from gidnet_xdsl.errors import note
from gidnet_xdsl.interop.qiskit.transpiler.control_flow import all_instructions

# Qiskit replaces a two-qubit block by a simpler one within a fidelity of 1 - 1e-9, which an `rzz` of this angle
# reaches, and a controlled rotation of twice as much.
_LARGEST_DROPPED = 7.5e-5
_HARMLESS = 1e-3  # Radians in all, which move no probability by more than 0.0005.


def note_small_angles(unrolled: QuantumCircuit, name: str, resynthesised: bool) -> None:
    """`unrolled` has only standard gates and unitaries. Unless blocks are `resynthesised`, only the latter lose any."""
    if (total := sum(_small_angles(unrolled, resynthesised))) > _HARMLESS:
        remedy = "; transpile with optimization_level=1 keeps those of standard gates" * resynthesised
        note(
            f"circuit '{name}' has rotations of under {2 * _LARGEST_DROPPED:g} radians that add up to {total:.2g}, "
            f"and Qiskit's synthesis may drop them, as each would cost more error than it is worth{remedy}"
        )


def _small_angles(circuit: QuantumCircuit, of_gates: bool) -> Iterator[float]:
    """What angles are off a multiple of a quarter turn, where that is so little that synthesis rounds it away."""
    for instruction in all_instructions(circuit):
        if instruction.is_standard_gate():
            angles = instruction.params if of_gates else ()
        elif instruction.name == "unitary" and len(instruction.qubits) == 2:
            weyl = TwoQubitWeylDecomposition(np.asarray(instruction.matrix), fidelity=None)
            angles = 2 * weyl.a, 2 * weyl.b, 2 * weyl.c
        else:
            continue
        if angles:
            offsets = (abs(math.remainder(each, math.pi / 2)) for each in angles if isinstance(each, float))
            yield from (each for each in offsets if each < _LARGEST_DROPPED * (1 + instruction.is_controlled_gate()))
