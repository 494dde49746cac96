"""Names that Qiskit, Aer and IBM's devices act on, whatever gate bears them.

A plain gate named `diagonal` crashes Aer, and one named `ecr` is taken for the standard gate. An opaque gate has only
its name, so it keeps that of a standard gate with the same angles and qubits.
"""

import re
from collections.abc import Container

from qiskit.circuit import library

STANDARD_GATES = library.get_standard_gate_name_mapping()

_QISKIT = """barrier box break_loop continue_loop for_loop if_else nop store switch_case while_loop
    clifford hamiltonian initialize isometry pauli pauli_product_measurement pauli_product_rotation
    state_preparation unitary"""
_SYNTHESIS_PLUGINS = """FullAdder HalfAdder IntComp ModularAdder Multiplier PauliEvolution WeightedSum annotated
    linear_function mcmt mcx permutation qft"""
_AER = """aer_store cu2 diagonal jump kraus mark mcp mcphase mcr mcrx mcry mcrz mcswap mcsx mcu mcu1 mcu2 mcu3 mcx_gray
    mcy mcz multiplexer qerror_loc quantum_channel roerror superop u0"""
_RESERVED = frozenset(STANDARD_GATES).union(_QISKIT.split(), _SYNTHESIS_PLUGINS.split(), _AER.split(), ["xslow"])
_RESERVED_FAMILIES = re.compile(r"(save|set|measure|reset)_.*[^_]")
# Aer reads an open control out of a name, and `inverse` takes a `_dg` off it.
_SUFFIXES = re.compile(r"(_o[0-9]+|_dg)+$")


def is_reserved(name: str) -> bool:
    stem = _SUFFIXES.sub("", name)
    return stem in _RESERVED or _RESERVED_FAMILIES.fullmatch(stem) is not None


def unused(name: str, taken: Container[str]) -> str:
    """The name, or the name with a number after it."""
    candidate, number = name, 0
    while candidate in taken:
        number += 1
        candidate = f"{name}_{number}"
    return candidate
