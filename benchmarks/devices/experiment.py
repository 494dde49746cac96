"""The cost model put to the test: circuits with known answers on one backend, ours beside Qiskit's with decoupling."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import SamplerV2

from benchmarks.devices.circuits import addition, bernstein_vazirani, fourier_reading, parity_chain, toffoli_ladder
from benchmarks.devices.faults import decoupled_faults, qiskit_alone
from benchmarks.timing import Table, with_progress
from gidnet_xdsl import GidnetError
from gidnet_xdsl.interop import transpile
from gidnet_xdsl.interop.qiskit.transpiler.targets import is_live_ibm, usable_width

_LIVE_SHOTS = 16_000  # Ten circuits then take about a minute, and a success rate is known to 0.004.
_SIMULATED_SHOTS = 200
_PAUSE = 250e-6  # Between shots, unless the backend states its own.
_LONGEST_SHOT = 100e-6  # For Qiskit's circuits, whose length is not at hand.


class Case(NamedTuple):
    circuit: QuantumCircuit
    answer: str
    options: Mapping[str, Any] = {}


def cases(backend: Any) -> dict[str, Case]:
    """They test placement and echoes, resets, and branches. On a snapshot they are small enough to simulate."""
    bits, addends, rungs, chain, fourier = (80, 6, 12, 40, 14) if is_live_ibm(backend) else (8, 2, 3, 8, 5)
    return {
        f"Bernstein-Vazirani, {bits} bits": Case(*bernstein_vazirani(bits)),
        f"addition, {addends} bits": Case(*addition(addends)),
        f"Toffoli ladder, {rungs} rungs": Case(*toffoli_ladder(rungs)),
        f"parity chain, {chain} qubits, max_width={chain // 2}": Case(*parity_chain(chain), {"max_width": chain // 2}),
        f"Fourier reading, {fourier} qubits, full=True": Case(*fourier_reading(fourier), {"full": True}),
    }


class _Pair(NamedTuple):
    name: str
    answer: str
    qiskits: QuantumCircuit
    ours: QuantumCircuit


def run(circuits: Mapping[str, Case], backend: Any, shots: int | None, ask: bool) -> Table | None:
    """Says what it will submit, and on a live backend then asks. Returns None if the user declines."""
    is_live = is_live_ibm(backend)
    shots = shots or (_LIVE_SHOTS if is_live else _SIMULATED_SHOTS)
    pairs: list[_Pair] = []
    fitting = [
        name for name, case in circuits.items() if case.circuit.num_qubits <= (usable_width(backend.target) or 0)
    ]
    if not fitting:
        raise GidnetError(f"{backend.name} is too small for Qiskit to place any of the circuits")
    for name in with_progress("compiling", fitting):
        circuit, answer, options = circuits[name]
        ours = transpile(circuit, backend, **options)
        pairs.append(_Pair(name, answer, qiskit_alone(circuit, backend.target), ours))
    print(_plan(pairs, backend, shots), flush=True)
    if not is_live:
        print("Aer simulates this snapshot. Its noise has only the calibration, so it cannot test the model.")
    elif ask and not _agrees():
        return None
    mode = backend if is_live else AerSimulator.from_backend(backend, seed_simulator=1)
    decoupling = SamplerV2(mode, options={"dynamical_decoupling": {"enable": True}})
    jobs = (
        decoupling.run([each.qiskits for each in pairs], shots=shots),
        SamplerV2(mode).run([each.ours for each in pairs], shots=shots),
    )
    if is_live:
        print(f"Submitted the jobs {' and '.join(job.job_id() for job in jobs)}.", flush=True)
    table: Table = [["success", "Qiskit: observed", "predicted", "ours: observed", "predicted"]]
    for pair, *results in zip(pairs, *(job.result() for job in jobs)):
        said = pair.ours.metadata["gidnet"]
        cells: list[str] = []
        for result, faults in zip(results, (decoupled_faults(pair.qiskits, backend.target), said["expected_faults"])):
            success = result.join_data().get_counts().get(pair.answer, 0) / shots
            cells += [f"{success:.3f} ± {math.sqrt(success * (1 - success) / shots):.3f}", f"{math.exp(-faults):.3f}"]
        table.append([pair.name, *cells])
    return table


def _plan(pairs: list[_Pair], backend: Any, shots: int) -> str:
    pause = getattr(backend.configuration(), "default_rep_delay", None) or _PAUSE
    seconds = shots * sum(2 * pause + _LONGEST_SHOT + each.ours.metadata["gidnet"]["duration"] for each in pairs)
    lines = [f"To submit to {backend.name}: 2 jobs of {len(pairs)} circuits, with {shots:,} shots for each circuit."]
    lines.append(f"One has Qiskit's with decoupling, and one ours. They take about {math.ceil(seconds)} s of QPU time.")
    for each in pairs:
        said = each.ours.metadata["gidnet"]
        counts = ", ".join(f"{said[key]} {key}" for key in ("resets", "branches"))
        lines.append(f"  {each.name}: ours has {said['width']} qubits, {counts}")
    return "\n".join(lines)


def _agrees() -> bool:
    try:
        return input("Submit? [y/N] ").strip().lower() in ("y", "yes")
    except EOFError:
        return False
