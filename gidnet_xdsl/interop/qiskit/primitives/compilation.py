"""Logical circuits as circuits that a backend runs: by `transpile` for a device, and by plain reuse for a simulator."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, partial
from typing import Any

from qiskit.circuit import CONTROL_FLOW_OP_NAMES, QuantumCircuit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.transpiler import PassManager, Target, passes

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.qiskit.conversion.ancillas import ancilla_free
from gidnet_xdsl.interop.qiskit.transpiler.delivery import delivered
from gidnet_xdsl.interop.qiskit.transpiler.ibm_rules import note_broadcasts
from gidnet_xdsl.interop.qiskit.transpiler.parallel import check_executor, in_order
from gidnet_xdsl.interop.qiskit.transpiler.request import Request, request_for
from gidnet_xdsl.interop.qiskit.transpiler.reuse_pass import reuse_qubits
from gidnet_xdsl.interop.qiskit.transpiler.selection import CannotTranspile, Selection
from gidnet_xdsl.interop.qiskit.transpiler.targets import usable_width
from gidnet_xdsl.interop.qiskit.transpiler.transpile import Device
from gidnet_xdsl.passes.gidnet_full import GidnetFullPass
from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass
from gidnet_xdsl.rewriting.proposal import DoesNotFit

# A simulator runs a circuit without reuse once, and one with reuse once for each of about 2^10 shots.
_QUBITS_WORTH_REUSE = 10
_EFFORT_TO_NARROW = (
    0.25  # It mostly comes within one qubit of the whole effort, which is kept for making a circuit fit.
)
QUICK_TO_SIMULATE = 16
"""So many qubits take a fraction of a second without reuse."""
# IBM's guide "Job limits" counts these control-system instructions. No gate takes more than one on two qubits.
_INSTRUCTIONS = {"rz": 1, "delay": 1, "sx": 2, "x": 2, "measure": 10, "reset": 17}
_INSTRUCTIONS_OF_GATE, _INSTRUCTIONS_TO_START = 5, 50


@dataclass(frozen=True)
class Compiled:
    circuit: QuantumCircuit
    width: int
    expected_faults: float | None = None
    """None without calibration."""
    broadcasts: float = 0

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.circuit.parameters)

    @cached_property
    def takes_values(self) -> bool:
        """Whether a sampler can bind it. In a dynamic circuit, IBM's bind only `rz`, and Aer's nothing in a block."""
        if not self.circuit.has_control_flow_op():
            return bool(self.parameters)
        blocks = (block for each in self.circuit.data if each.is_control_flow() for block in each.operation.blocks)
        gates = {each.name for each in self.circuit.data if each.is_parameterized()}
        return gates == {"rz"} and not any(block.num_parameters for block in blocks)

    @cached_property
    def instructions(self) -> int:
        """Of the control system, on the busiest qubit."""
        load: Counter[Any] = Counter()
        for each in self.circuit.data:
            for qubit in each.qubits:
                load[qubit] += _INSTRUCTIONS.get(each.name, _INSTRUCTIONS_OF_GATE)
        return _INSTRUCTIONS_TO_START + max(load.values(), default=0)


def metadata_of(circuits: Sequence[Compiled]) -> dict[str, Any]:
    return {
        "circuits": [each.circuit.copy() for each in circuits],
        "widths": [each.width for each in circuits],
        "expected_faults": [each.expected_faults for each in circuits],
    }


class Compiler:
    def __init__(self, backend: Device, options: Mapping[str, Any]) -> None:
        self._executor = options.get("executor")
        check_executor(self._executor)
        self.request = request_for(backend, {**options, "executor": None})
        target = self.request.target
        facts = (each for name in target.operation_names for each in target[name].values())
        is_calibrated = any(each is not None and (each.error or each.duration) for each in facts)
        self.is_device = is_calibrated or target.build_coupling_map() is not None
        self.max_width = min(filter(None, (usable_width(target), self.request.options.max_width)), default=None)

    def attempts(self, circuits: Sequence[QuantumCircuit]) -> Iterator[Compiled | GidnetError]:
        """Each circuit compiled, or why it does not fit. Workers get the target, and never the backend's account."""
        work = _for_device if self.is_device else partial(_for_simulator, self.max_width)
        return in_order(partial(_attempt, work, self.request), circuits, self._executor, "compiled")


def _attempt(
    work: Callable[[Request, QuantumCircuit], Compiled], request: Request, circuit: QuantumCircuit
) -> Compiled | GidnetError:
    try:
        compiled = work(request, circuit)
    except (CannotTranspile, DoesNotFit) as error:
        # A new one, without the IR that it points to, since it may have to leave this process.
        return type(error)(error.message.replace("'main'", f"'{circuit.name}'"))
    compiled.circuit.global_phase = 0  # Parameters that have lost their gates are kept there, and need no values.
    return compiled


def _for_device(request: Request, circuit: QuantumCircuit) -> Compiled:
    selection = Selection(circuit, request)
    result = delivered(selection, selection.run())
    summary = result.metadata["gidnet"]
    if request.is_ibm:
        note_broadcasts([summary["broadcasts"]])
    return Compiled(result, summary["width"], summary["expected_faults"], summary["broadcasts"])


def _for_simulator(max_width: int | None, request: Request, circuit: QuantumCircuit) -> Compiled:
    """As narrow as it gets, since depth costs a simulator little. A circuit that fits may be quicker as it is."""
    circuit = translated(ancilla_free(circuit), request.target)
    chosen = GidnetFullPass if request.full else GidnetReusePass
    options: Any = {each.name: getattr(request.options, each.name) for each in fields(chosen)}

    def within(width: int | None) -> QuantumCircuit:
        changes = {"max_width": width, "effort": request.options.effort * (1 if width else _EFFORT_TO_NARROW)}
        return reuse_qubits(circuit, full=request.full, verify=request.verify, **options | changes)

    width, limit = circuit.num_qubits, max_width or circuit.num_qubits
    is_quick = width <= min(limit, request.options.max_width or QUICK_TO_SIMULATE)
    result = circuit if is_quick else within(None)
    if result.num_qubits > limit:
        result = within(limit)
    elif width <= min(limit, result.num_qubits + _QUBITS_WORTH_REUSE):
        result = within(max(width, 1))  # This adds only the measurements of the option `unmeasured`.
    return Compiled(translated(result, request.target), result.num_qubits)


def translated(circuit: QuantumCircuit, target: Target) -> QuantumCircuit:
    """In the target's instructions, with no layout, routing or optimisation."""
    basis = [*target.operation_names, *CONTROL_FLOW_OP_NAMES, "barrier", "measure", "reset", "store"]
    if set(basis).issuperset(circuit.count_ops()) and not circuit.has_control_flow_op():
        return circuit
    synthesis = passes.HighLevelSynthesis(
        equivalence_library=SessionEquivalenceLibrary, basis_gates=basis, qubits_initially_zero=False
    )
    return PassManager([synthesis, passes.BasisTranslator(SessionEquivalenceLibrary, basis)]).run(circuit)
