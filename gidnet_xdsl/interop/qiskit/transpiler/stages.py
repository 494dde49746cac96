"""Qiskit's own part of the work: decomposing gates, ordinary layout and routing, translation and optimisation."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from qiskit.circuit import CONTROL_FLOW_OP_NAMES, QuantumCircuit, Qubit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import PassManager, Target, generate_preset_pass_manager, passes
from qiskit.transpiler.passes.layout.vf2_layout import VF2LayoutStopReason

from gidnet_xdsl.interop.qiskit.transpiler.delays import AlignDelays

# Gates on two qubits stay whole where the analysis knows what they commute with. With `cs` among them, Qiskit
# would choose a Toffoli gate that takes eight CX instead of six.
_PAIR_GATES = ("cx", "cy", "cz", "ch", "cp", "crx", "cry", "crz", "rxx", "rzz", "swap")
_OTHER_OPS = (*CONTROL_FLOW_OP_NAMES, "barrier", "store")


@dataclass(frozen=True)
class Stages:
    target: Target
    optimization_level: int = 3
    translation_method: str | None = None

    @property
    def resynthesises(self) -> bool:
        """Whether Qiskit makes two-qubit blocks anew, and drops what is nearly the identity."""
        return self.optimization_level >= 2

    def _preset(self, **options: Any) -> Any:
        level, method = self.optimization_level, self.translation_method
        return generate_preset_pass_manager(level, target=self.target, translation_method=method, **options)

    def transpiled(self, circuit: QuantumCircuit, seeds: range) -> Iterator[QuantumCircuit]:
        """What Qiskit makes of a circuit by itself. Once it needs no swap, another seed would change nothing."""
        for seed in seeds:
            manager = self._preset(seed_transpiler=seed % (1 << 63))
            manager.scheduling = PassManager(AlignDelays(self.target))
            yield manager.run(circuit)
            if manager.property_set["VF2Layout_stop_reason"] is VF2LayoutStopReason.SOLUTION_FOUND:
                return

    @cached_property
    def _in_place(self) -> PassManager:
        # Under a layout that is given, no later pass moves the qubits.
        preset = self._preset(seed_transpiler=0, layout_method="trivial")
        stages = preset.translation, preset.optimization, PassManager(AlignDelays(self.target))
        return sum(filter(None, stages), PassManager())

    def translated(self, placed: QuantumCircuit) -> QuantumCircuit:
        """A circuit whose qubits are already the device's, in the device's gates."""
        return self._in_place.run(placed)

    def with_idle_time(self, circuit: QuantumCircuit, method: str) -> QuantumCircuit:
        """After Qiskit's scheduling stage, which writes all idle time as delays."""
        scheduled = self._preset(layout_method="trivial", scheduling_method=method).scheduling.run(circuit)
        scheduled._layout = circuit.layout  # A stage by itself knows none, and the property has no setter.
        return scheduled

    def _variants(self) -> list[str]:
        return [name for name in self.target.operation_names if name.startswith(("measure_", "reset_"))]

    def unrolled(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """The circuit in standard gates and unitaries, with its angles as they were."""
        basis = [*_standard_gates(), *_OTHER_OPS, *self._variants(), "unitary"]
        if not circuit.has_control_flow_op() and circuit.count_ops().keys() <= set(basis):
            return circuit
        return passes.HighLevelSynthesis(equivalence_library=SessionEquivalenceLibrary, basis_gates=basis)(circuit)

    def decomposed(self, circuit: QuantumCircuit, ancillas: int) -> QuantumCircuit:
        """The circuit in gates on one or two qubits. Synthesis may use `ancillas` more qubits, which come first."""
        on_one = (name for name, gate in _standard_gates().items() if gate.num_qubits == 1)
        basis = [*on_one, *_PAIR_GATES, *_OTHER_OPS, *self._variants()]
        widened = circuit
        if ancillas:
            widened = QuantumCircuit([Qubit() for _ in range(ancillas)], circuit.qubits, circuit.clbits, *circuit.cregs)
            widened.name, widened.metadata = circuit.name, circuit.metadata
            widened.compose(circuit, circuit.qubits, circuit.clbits, inplace=True, copy=False)
        steps: list[Any] = [
            passes.UnitarySynthesis(["u", "cx"]),
            passes.HighLevelSynthesis(equivalence_library=SessionEquivalenceLibrary, basis_gates=basis),
            passes.BasisTranslator(SessionEquivalenceLibrary, basis),
        ]
        # The same clean-ups as in the init stage of Qiskit's level.
        if self.resynthesises:
            steps += [passes.RemoveDiagonalGatesBeforeMeasure(), passes.RemoveIdentityEquivalent()]
        if self.optimization_level:
            steps += [passes.InverseCancellation(), *[passes.CommutativeCancellation()] * self.resynthesises]
        return PassManager([*steps, passes.ContractIdleWiresInControlFlow()]).run(widened)


_standard_gates = cache(get_standard_gate_name_mapping)
