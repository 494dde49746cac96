"""Measures the Estimator: its circuits, its time, the coverage of its errors, and what mitigation leaves."""

import argparse
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.primitives import BaseSamplerV2, BitArray, DataBin, PrimitiveResult, SamplerPubResult, StatevectorEstimator
from qiskit.primitives.containers.sampler_pub import SamplerPub
from qiskit.quantum_info import SparsePauliOp
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError
from qiskit_aer.primitives import SamplerV2
from qiskit_ibm_runtime import fake_provider

from benchmarks.recording import Results
from benchmarks.timing import Table, timed, with_progress
from examples import kicked_ising, matrix_product_state
from examples.maxcut import maxcut
from gidnet_xdsl.interop import ReuseEstimator, from_qiskit, reuse_qubits
from gidnet_xdsl.observables.light_cones import LightCones, Term
from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass

_LARGEST_STATEVECTOR = 50  # Qubits, which take 16 PiB in double precision.


class _CoinTosses(BaseSamplerV2):
    """Stands in for a device where only the time around it is measured, and keeps count of its own."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._rng = np.random.default_rng(0)

    def run(self, pubs: Iterable[Any], *, shots: int | None = None) -> Any:
        start = time.process_time()
        results = [self._tossed(SamplerPub.coerce(pub, shots)) for pub in pubs]
        self.seconds += time.process_time() - start
        return SimpleNamespace(result=lambda: PrimitiveResult(results))

    def _tossed(self, pub: SamplerPub) -> SamplerPubResult:
        (register,) = pub.circuit.cregs
        packed = self._rng.integers(256, size=(*pub.shape, pub.shots or 1, -(-register.size // 8)), dtype=np.uint8)
        return SamplerPubResult(DataBin(**{register.name: BitArray(packed, register.size)}, shape=pub.shape))


def readout_noise(errors: Iterable[tuple[float, float]]) -> NoiseModel:
    """From each qubit's chances to misread |0> and |1>."""
    model = NoiseModel()
    for qubit, (of_0, of_1) in enumerate(errors):
        model.add_readout_error(ReadoutError([[1 - of_0, of_0], [of_1, 1 - of_1]]), [qubit])
    return model


def readout_noise_of(snapshot: Any) -> NoiseModel:
    facts = map(snapshot.properties().qubit_property, range(snapshot.num_qubits))
    return readout_noise((each["prob_meas1_prep0"][0], each["prob_meas0_prep1"][0]) for each in facts)


def _measured(circuit: QuantumCircuit) -> QuantumCircuit:
    circuit = circuit.copy()
    circuit.measure_all()
    return circuit


def planning(quick: bool) -> Table:
    """CPU time outside the sampler, in one process, for 20 qubits at the default precision."""
    table: Table = [["QAOA", "terms", "circuits", "widest", "first run / reuse_qubits", "second run / first"]]
    for nodes, layers in [(40, 1)] if quick else [(200, 2), (1000, 1)]:
        circuit, cost = maxcut(nodes, layers)
        whole, _ = timed(partial(_measured, circuit), reuse_qubits, 1 if quick else 3)
        sampler, seconds = _CoinTosses(), list[float]()
        with ThreadPoolExecutor(1) as in_this_process:
            estimator = ReuseEstimator(AerSimulator(), sampler=sampler, max_width=20, executor=in_this_process)
            for angle in (0.3, 0.4):
                start = time.process_time() - sampler.seconds
                result = estimator.run([(circuit, cost, [angle] * 2 * layers)]).result()[0]
                seconds.append(time.process_time() - sampler.seconds - start)
        widths, ratios = result.metadata["widths"], (f"{seconds[0] / whole:.1f}", f"{seconds[1] / seconds[0]:.3f}")
        table.append([f"{nodes} nodes, p = {layers}", len(cost), len(widths), max(widths), *ratios])
    return table


def _spin_chain(qubits: int) -> tuple[QuantumCircuit, SparsePauliOp]:
    """Neighbours are strongly correlated, and the terms need two bases."""
    circuit = QuantumCircuit(qubits)
    circuit.ry(2.2, 0)
    for qubit in range(1, qubits):
        circuit.ry(0.4, qubit)
        circuit.cx(qubit - 1, qubit)
    terms = [("Z", [qubit], 0.5) for qubit in range(qubits)] + [("X", [qubit], -0.3) for qubit in range(qubits)]
    terms += [("ZZ", [qubit, qubit + 1], 1.0) for qubit in range(qubits - 1)]
    return circuit, SparsePauliOp.from_sparse_list(terms, qubits)


def _exact(pub: Any) -> float:
    return float(StatevectorEstimator().run([pub]).result()[0].data["evs"])


def coverage(quick: bool) -> Table:
    """How often the exact value is within one and two `stds`. For a normal error that is 68.3% and 95.4%."""
    noisy = partial(AerSimulator, noise_model=readout_noise_of(fake_provider.FakeManilaV2()))
    cases: dict[str, tuple[Callable[[], Any], Any, int, float]] = {
        "QAOA, 12 nodes on 4 qubits": (AerSimulator, (*maxcut(12, 1), [0.6, -0.7]), 4, 0.3),
        "12 spins on 2 qubits": (AerSimulator, _spin_chain(12), 2, 0.2),
        "12 spins on 2 qubits, Manila's readout errors": (noisy, _spin_chain(12), 2, 0.3),
    }
    table: Table = [["case", "seeds", "within 1", "within 2", "mean error / std", "std / precision"]]
    for name, (backend, pub, width, precision) in cases.items():
        runs = [
            ReuseEstimator(backend(), seed=seed, max_width=width).run([pub], precision=precision).result()[0].data
            for seed in with_progress(name, range(3 if quick else 300))
        ]
        stds = np.array([run["stds"] for run in runs])
        scores = (np.array([run["evs"] for run in runs]) - _exact(pub)) / stds
        within = (f"{np.mean(abs(scores) <= count):.1%}" for count in (1, 2))
        table.append([name, len(runs), *within, f"{scores.mean():+.2f}", f"{stds.mean() / precision:.2f}"])
    return table


def mitigation(quick: bool) -> Table:
    """The error of an energy of 12 spins, with each snapshot's readout errors as the only noise."""
    pub, precision = _spin_chain(12), 0.2 if quick else 0.015
    table: Table = [["snapshot", "unmitigated", "mitigated", "std", "share left"]]
    for name in ["ManilaV2"] if quick else ["ManilaV2", "GuadalupeV2"]:
        snapshot = getattr(fake_provider, f"Fake{name}")()
        sampler = SamplerV2(seed=1, options={"backend_options": {"noise_model": readout_noise_of(snapshot)}})
        estimators = (ReuseEstimator(snapshot, sampler=sampler, mitigate=each, max_width=3) for each in (False, True))
        plain, mitigated = (each.run([pub], precision=precision).result()[0].data for each in estimators)
        before, after = (float(each["evs"]) - _exact(pub) for each in (plain, mitigated))
        table.append(
            [name, f"{before:+.3f}", f"{after:+.3f}", f"{mitigated['stds']:.3f}", f"{abs(after / before):.2f}"]
        )
    return table


def _width(circuit: QuantumCircuit, observable: SparsePauliOp) -> int:
    """After reuse, of the term with the largest light cone."""
    cones = LightCones(from_qiskit(circuit))
    terms = [Term(tuple(zip(qubits, letters))) for letters, qubits, _ in observable.to_sparse_list()]
    module, _ = cones.circuit([max(terms, key=lambda term: len(cones.qubits([term])))])
    return GidnetReusePass().run(module)[0].qubits_after


def depth(quick: bool) -> Table:
    """The widths of the examples as their circuits get deeper, until they pass what a statevector can hold."""

    def staircases(layers: int) -> int:
        circuit = QuantumCircuit(128)
        for _ in range(layers):
            circuit.compose(matrix_product_state.staircase(128).assign_parameters([1]), inplace=True)
        return _width(circuit, matrix_product_state.ising(128, 1))

    families: dict[str, Callable[[int], int]] = {
        "kicked Ising, steps": lambda steps: _width(kicked_ising.kicked_ising(steps), kicked_ising.OBSERVABLE),
        "MaxCut, one edge, p": lambda layers: _width(*maxcut(80, layers)),
        "MaxCut, sampled, p": lambda layers: reuse_qubits(_measured(maxcut(80, layers)[0])).num_qubits,
        "matrix product state, staircases": staircases,
    }
    table: Table = [["example", "widths from depth 1 on", f"first depth over {_LARGEST_STATEVECTOR} qubits"]]
    for name, width_at in families.items():
        widths = [width_at(1)]
        while widths[-1] <= _LARGEST_STATEVECTOR and not quick:
            widths.append(width_at(len(widths) + 1))
        table.append([name, " ".join(map(str, widths)), "not sought" if quick else len(widths)])
    return table


def draw(folder: Path, quick: bool) -> None:
    """The manual's picture."""
    kicked_ising.main(["--plot", str(folder / "kicked_ising.png"), *["--angles", "1.5", "--precision", "1"] * quick])


def main() -> None:
    parts = {part.__name__: part for part in (planning, coverage, mitigation, depth)}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.primitives", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small circuits, to see that everything runs")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, help="the parts to run")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent / "results" / "primitives")
    args = parser.parse_args()
    results = Results(args.out)
    for name in args.only:
        results.table(name.capitalize(), parts[name](args.quick))


if __name__ == "__main__":
    main()
