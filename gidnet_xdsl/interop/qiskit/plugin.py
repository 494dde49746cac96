"""The transpiler's init stage `gidnet`."""

from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.preset_passmanagers.builtin_plugins import DefaultInitPassManager
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin


class GidnetInitPlugin(PassManagerStagePlugin):
    """Fits the circuit on the device by qubit reuse, then runs Qiskit's own init stage."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        from gidnet_xdsl.interop.qiskit.transpiler import GidnetReuse

        config = pass_manager_config
        width = config.coupling_map.size() if config.coupling_map else config.target and config.target.num_qubits
        stage = PassManager([GidnetReuse(config.target, max_width=width or None, seed=config.seed_transpiler or 0)])
        default = DefaultInitPassManager().pass_manager(config, optimization_level)
        return stage if default is None else stage + default
