"""The transpiler's init stage `gidnet`."""

from qiskit.passmanager import ConditionalController
from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.preset_passmanagers.builtin_plugins import DefaultInitPassManager
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin


class GidnetInitPlugin(PassManagerStagePlugin):
    """Fits a circuit that is too wide by qubit reuse. One that fits gets Qiskit's own init stage and nothing else."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        from gidnet_xdsl.interop.qiskit.transpiler.capacity import Capacity
        from gidnet_xdsl.interop.qiskit.transpiler.placement_pass import PLACED, PlaceIfTooWide
        from gidnet_xdsl.interop.qiskit.transpiler.reuse_pass import GidnetReuse

        config = pass_manager_config
        capacity = Capacity.of(config.target, config.coupling_map, config.initial_layout)
        target, seed = config.target, config.seed_transpiler or 0
        stage = PassManager([GidnetReuse(target, seed=seed).within(capacity)])
        stage += DefaultInitPassManager().pass_manager(config, optimization_level) or PassManager()
        # With the qubits chosen by the user, or nothing known of the gates, there are no faults to weigh.
        if config.initial_layout or target is None or "measure" not in target:
            return stage
        unless_placed = ConditionalController(stage.to_flow_controller(), condition=lambda known: not known[PLACED])
        # Qiskit's scheduling stage takes no branch.
        place = PlaceIfTooWide(target, seed=seed, branches="none" if config.scheduling_method else None)
        return PassManager([place, unless_placed])
