"""The pictures of docs/devices.md."""

from pathlib import Path

from qiskit_ibm_runtime.fake_provider import FakeBoston, FakeFez, FakeKingston

from benchmarks.devices import circuits, evidence
from gidnet_xdsl.interop import plot_faults_against_width


def draw(folder: Path, quick: bool) -> None:
    qubits = 8 if quick else 40
    figure = plot_faults_against_width(circuits.qaoa(qubits, 1), FakeFez(), [qubits // 2] if quick else None)
    figure.savefig(folder / "faults.png", dpi=100)
    backends = {"Fez": FakeFez()} if quick else {"Boston": FakeBoston(), "Kingston": FakeKingston(), "Fez": FakeFez()}
    evidence.draw(evidence.measure(circuits.with_known_answers(quick), backends, quick), folder / "success.png")
