"""Circuits for the device benchmark."""

import math
from collections.abc import Sequence
from pathlib import Path
from random import Random

from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import library
from qiskit.synthesis import adder_ripple_c04, multiplier_qft_r17, synth_qft_full
from qiskit.transpiler.passes import RemoveBarriers

from benchmarks import generators

SUITE = (
    *("bv_n30", "bv_n70", "ghz_n40", "cat_n65", "wstate_n76", "swap_test_n41", "knn_n67", "ising_n66"),
    *("adder_n64", "qugan_n39", "dnn_n33", "qft_n18"),
    *("qaoa_p1_n030_s00", "qaoa_p1_n050_s00", "grcs_d11_n049", "grcs_d11_n100"),
)
"""Twelve circuits of QASMBench, and four of the GidNET paper."""
_SEED = 11


def _loaded(text: str) -> QuantumCircuit:
    return RemoveBarriers()(qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS))


def suite(folder: Path) -> dict[str, QuantumCircuit]:
    """Those of `SUITE` that lie in or below `folder`, without their barriers."""
    paths = {path.stem: path for path in folder.rglob("*.qasm")}
    return {name: _loaded(paths[name].read_text("utf-8")) for name in SUITE if name in paths}


def _measured(gates: QuantumCircuit, qubits: Sequence[int] | None = None) -> QuantumCircuit:
    qubits = range(gates.num_qubits) if qubits is None else qubits
    circuit = QuantumCircuit(gates.num_qubits, len(qubits))
    circuit.compose(gates, inplace=True)
    circuit.measure(qubits, range(len(qubits)))
    return circuit


def _bits(value: int, count: int) -> str:
    return format(value, f"0{count}b")


def bernstein_vazirani(bits: int, seed: int = 0) -> tuple[QuantumCircuit, str]:
    secret, circuit = Random(seed).getrandbits(bits), QuantumCircuit(bits + 1)
    circuit.x(bits)
    circuit.h(circuit.qubits)
    for bit in range(bits):
        if secret >> bit & 1:
            circuit.cx(bit, bits)
    circuit.h(range(bits))
    return _measured(circuit, range(bits)), _bits(secret, bits)


def addition(bits: int) -> tuple[QuantumCircuit, str]:
    a, b = Random(bits).sample(range(1 << bits), 2)
    adder = adder_ripple_c04(bits, "half")
    circuit = QuantumCircuit(adder.num_qubits)
    circuit.x([bit for bit in range(2 * bits) if (b << bits | a) >> bit & 1])
    circuit.compose(adder, inplace=True)
    return _measured(circuit, range(bits, 2 * bits + 1)), _bits(a + b, bits + 1)


def hidden_shift(qubits: int) -> tuple[QuantumCircuit, str]:
    """For the bent function x0 x1 + x2 x3 + ..., which is its own dual."""
    shift, circuit = Random(qubits).getrandbits(qubits) | 1, QuantumCircuit(qubits)
    shifted = [bit for bit in range(qubits) if shift >> bit & 1]
    for flips in (shifted, []):
        circuit.h(circuit.qubits)
        for bit in flips:
            circuit.x(bit)
        circuit.cz(range(0, qubits, 2), range(1, qubits, 2))
        for bit in flips:
            circuit.x(bit)
    circuit.h(circuit.qubits)
    return _measured(circuit), _bits(shift, qubits)


def fourier_reading(qubits: int) -> tuple[QuantumCircuit, str]:
    """The inverse QFT of a number's Fourier state."""
    number, circuit = Random(qubits).getrandbits(qubits), QuantumCircuit(qubits)
    for bit in range(qubits):
        circuit.h(bit)
        circuit.p(math.tau * number * 2**bit / 2**qubits, bit)
    circuit.compose(synth_qft_full(qubits, inverse=True), inplace=True)
    return _measured(circuit), _bits(number, qubits)


def swap_test(pairs: int) -> tuple[QuantumCircuit, str]:
    """Of two equal states."""
    rng, circuit = Random(pairs), QuantumCircuit(2 * pairs + 1)
    circuit.h(0)
    for pair in range(1, pairs + 1):
        circuit.ry(rng.uniform(0.3, 2.8), [pair, pairs + pair])
        circuit.cswap(0, pair, pairs + pair)
    circuit.h(0)
    return _measured(circuit, [0]), "0"


def parity_chain(qubits: int) -> tuple[QuantumCircuit, str]:
    """A phase that a ladder of CX gates carries back, read in the X basis."""
    circuit = QuantumCircuit(qubits)
    circuit.x(qubits - 1)
    circuit.h(circuit.qubits)
    for qubit in reversed(range(qubits - 1)):
        circuit.cx(qubit, qubit + 1)
    circuit.h(circuit.qubits)
    return _measured(circuit), "1" * qubits


def toffoli_ladder(rungs: int) -> tuple[QuantumCircuit, str]:
    """The AND of bits that are all 1, one bit at a time."""
    circuit = QuantumCircuit(2 * rungs + 1)
    circuit.x([0, *range(1, 2 * rungs, 2)])
    for rung in range(0, 2 * rungs, 2):
        circuit.ccx(rung, rung + 1, rung + 2)
    return _measured(circuit), "1" * circuit.num_qubits


def with_known_answers(quick: bool) -> dict[str, tuple[QuantumCircuit, str]]:
    """Small enough to simulate with noise even without reuse."""
    if quick:
        return {"Bernstein-Vazirani": bernstein_vazirani(5)}
    return {
        "Bernstein-Vazirani": bernstein_vazirani(10, seed=4),
        "addition": addition(4),
        "hidden shift": hidden_shift(10),
        "Fourier reading": fourier_reading(8),
        "swap test": swap_test(4),
        "parity chain": parity_chain(10),
        "Toffoli ladder": toffoli_ladder(4),
    }


def _bound(circuit: QuantumCircuit) -> QuantumCircuit:
    rng = Random(circuit.num_qubits)
    return _measured(circuit.assign_parameters([rng.uniform(0.3, 2.8) for _ in circuit.parameters]))


def qaoa(qubits: int, layers: int) -> QuantumCircuit:
    return _loaded(generators.qaoa(qubits, layers, _SEED).qasm())


def ghz(qubits: int) -> QuantumCircuit:
    circuit = QuantumCircuit(qubits)
    circuit.h(0)
    circuit.cx(range(qubits - 1), range(1, qubits))
    return _measured(circuit)


def trotter_chain(qubits: int, steps: int) -> QuantumCircuit:
    """The transverse-field Ising model."""
    circuit = QuantumCircuit(qubits)
    for _ in range(steps):
        circuit.rx(0.6, circuit.qubits)
        for qubit in (*range(0, qubits - 1, 2), *range(1, qubits - 1, 2)):
            circuit.rzz(0.4, qubit, qubit + 1)
    circuit.h(circuit.qubits)
    return _measured(circuit)


def generated(quick: bool = False) -> dict[str, QuantumCircuit]:
    """Common families, several of which allow little reuse. The search was tuned on other sizes and seeds."""
    if quick:
        return {"bv_12": bernstein_vazirani(12)[0], "qaoa_p1_12": qaoa(12, 1)}
    return {
        "bv_56": bernstein_vazirani(56, _SEED)[0],
        "ghz_48": ghz(48),
        "addition_18": addition(18)[0],
        "swap_test_16": swap_test(16)[0],
        "hidden_shift_40": hidden_shift(40)[0],
        "fourier_14": fourier_reading(14)[0],
        "qaoa_p1_44": qaoa(44, 1),
        "qaoa_p2_26": qaoa(26, 2),
        "grcs_7x7_d14": _loaded(generators.grcs(7, 7, 14, _SEED).qasm()),
        "grid_7x7": _loaded(generators.grid(7).qasm()),
        "brickwork_40x6": _loaded(generators.line(40, 6).qasm()),
        "trotter_44x3": trotter_chain(44, 3),
        "ansatz_linear_42": _bound(library.efficient_su2(42, entanglement="linear", reps=3)),
        "ansatz_circular_28": _bound(library.real_amplitudes(28, entanglement="circular", reps=2)),
        "quantum_volume_10": _measured(library.quantum_volume(10, 6, seed=_SEED)),
        "multiplier_3": _measured(multiplier_qft_r17(3)),
    }
