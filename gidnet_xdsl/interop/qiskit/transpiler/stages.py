"""Qiskit's own part of the work: opening gates, ordinary layout and routing, translation and optimisation."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from qiskit.circuit import CONTROL_FLOW_OP_NAMES, QuantumCircuit, Qubit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import PassManager, StagedPassManager, Target, generate_preset_pass_manager, passes

_LEVEL = 3
# Gates on two qubits stay whole where the analysis knows what they commute with.
_PAIR_GATES = ("cx", "cy", "cz", "ch", "cp", "cs", "csdg", "crx", "cry", "crz", "rxx", "rzz", "swap")


@dataclass(frozen=True)
class Stages:
    target: Target
    translation_method: str | None = None

    def _preset(self, **options: Any) -> StagedPassManager:
        target, method = self.target, self.translation_method
        return generate_preset_pass_manager(_LEVEL, target=target, translation_method=method, **options)

    def transpiled(self, circuit: QuantumCircuit, seed: int) -> QuantumCircuit:
        """What Qiskit makes of a circuit by itself."""
        return self._preset(seed_transpiler=seed % (1 << 63)).run(circuit)

    @cached_property
    def _in_place(self) -> PassManager:
        # Under a layout that is given, no later pass moves the qubits.
        preset: Any = self._preset(seed_transpiler=0, layout_method="trivial")
        return sum(filter(None, (preset.translation, preset.optimization)), PassManager())

    def translated(self, placed: QuantumCircuit) -> QuantumCircuit:
        """A circuit whose qubits are already the device's, in the device's gates."""
        return self._in_place.run(placed)

    def decomposed(self, circuit: QuantumCircuit, ancillas: int) -> QuantumCircuit:
        """The circuit in gates on one or two qubits. Synthesis may use `ancillas` more qubits, which come first."""
        names = self.target.operation_names
        basis = [*_basis(), *(name for name in names if name.startswith(("measure_", "reset_")))]
        widened = circuit
        if ancillas:
            widened = QuantumCircuit([Qubit() for _ in range(ancillas)], circuit.qubits, circuit.clbits, *circuit.cregs)
            widened.name, widened.metadata = circuit.name, circuit.metadata
            widened.compose(circuit, circuit.qubits, circuit.clbits, inplace=True, copy=False)
        decomposition = [
            passes.UnitarySynthesis(["u", "cx"]),
            passes.HighLevelSynthesis(equivalence_library=SessionEquivalenceLibrary, basis_gates=basis),
            passes.BasisTranslator(SessionEquivalenceLibrary, basis),
            passes.RemoveDiagonalGatesBeforeMeasure(),
            passes.RemoveIdentityEquivalent(),
            passes.InverseCancellation(),
            passes.CommutativeCancellation(),
            passes.ContractIdleWiresInControlFlow(),
        ]
        return PassManager(decomposition).run(widened)


@cache
def _basis() -> list[str]:
    on_one = [name for name, gate in get_standard_gate_name_mapping().items() if gate.num_qubits == 1]
    return [*on_one, *_PAIR_GATES, *CONTROL_FLOW_OP_NAMES, "barrier", "store"]
