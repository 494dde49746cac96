"""The transpiler's init stage `gidnet`."""

from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.preset_passmanagers.builtin_plugins import DefaultInitPassManager
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin


class GidnetInitPlugin(PassManagerStagePlugin):
    """Fits the circuit on the device by qubit reuse, then runs Qiskit's own init stage."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        from gidnet_xdsl.interop.qiskit.room import Room
        from gidnet_xdsl.interop.qiskit.transpiler import GidnetReuse

        config = pass_manager_config
        room = Room.of(config.target, config.coupling_map, config.initial_layout)
        stage = PassManager([GidnetReuse(config.target, seed=config.seed_transpiler or 0).within(room)])
        default = DefaultInitPassManager().pass_manager(config, optimization_level)
        return stage if default is None else stage + default
