"""The transpiler pass behind `init_method="gidnet"`."""

from typing import Any

from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, Target, TransformationPass, TranspilerError
from qiskit.transpiler.passes import SetLayout
from qiskit.transpiler.passes.layout.vf2_layout import VF2LayoutStopReason

from gidnet_xdsl.interop.qiskit.transpiler.capacity import Capacity
from gidnet_xdsl.interop.qiskit.transpiler.reuse_pass import measures, take_for_input

PLACED = "gidnet_placed"
"""The property that tells later passes that the circuit is already on the device's qubits."""


class PlaceIfTooWide(TransformationPass):
    """Compiles a circuit that does not fit for the fewest expected faults, and leaves any other alone.

    It also sets the layout, because Qiskit's own layout and routing would go through dead couplers.
    """

    def __init__(self, target: Target, **options: Any) -> None:
        """The options are those of `transpile`."""
        super().__init__()
        self._target, self._capacity, self._options = target, Capacity.of(target), options
        # The layout stage begins by clearing the layout. A pass that has run and is preserved is not run again.
        self.requires = [SetLayout(None)]
        self.preserves = list(self.requires)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        capacity = self._capacity
        if capacity.width is None or dag.num_qubits() <= capacity.width:
            return dag
        circuit = dag_to_circuit(dag, copy_operations=False)
        if capacity.holds(circuit) or not measures(circuit):
            return dag
        from gidnet_xdsl.interop.qiskit.transpiler.delivery import delivered, report_of
        from gidnet_xdsl.interop.qiskit.transpiler.request import request_for
        from gidnet_xdsl.interop.qiskit.transpiler.selection import CannotTranspile, Selection

        selection = Selection(circuit, request_for(self._target, self._options))
        try:
            best = selection.run()
        except CannotTranspile as error:
            raise TranspilerError(error.message) from error
        placed, properties = delivered(selection, best), self.property_set
        properties["gidnet_report"] = report_of(selection, best)
        properties[PLACED] = True
        properties["layout"] = Layout.generate_trivial_layout(*placed.qregs)
        properties["VF2Layout_stop_reason"] = VF2LayoutStopReason.SOLUTION_FOUND
        take_for_input(placed, properties)
        return circuit_to_dag(placed)
