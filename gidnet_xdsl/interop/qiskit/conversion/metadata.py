"""What the IR cannot hold of a Qiskit circuit, kept aside for the way back."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qiskit.circuit import ClassicalRegister, Clbit, Instruction, QuantumCircuit
from xdsl.ir import Operation

from gidnet_xdsl.dialects.qcirc import LABEL
from gidnet_xdsl.dialects.qcirc.stretches import Stretch
from gidnet_xdsl.dialects.qcirc.syntax import text_of
from gidnet_xdsl.errors import note

NAME = "qiskit.name"
"""On a function or definition: the name of the circuit or gate, which need not be unique."""
METADATA = "qiskit.metadata"
VECTORS = "qiskit.vectors"
"""On a function: the names of its `ParameterVector`s, whose elements Qiskit orders by index."""
STANDARD = "qiskit.standard"
UNIT = "qiskit.unit"
"""On a delay in `ns`: `ps`, if it was given in those."""
FUSED = "qiskit.fused"
"""On a measurement and the reset after it: the one instruction that does both."""

QISKIT_NAMES = {"U": "u", "phase": "p", "cphase": "cp", "c3sqrtx": "c3sx", "rc3x": "rcccx"}
"""Gates of our table that Qiskit has under another name."""


class Custom(NamedTuple):
    """A user's gate, and its free parameters, which are the angles of its `qcirc.define`."""

    operation: Any
    parameters: list[Any]


@dataclass
class RoundTripMetadata:
    circuit: QuantumCircuit
    registers: list[ClassicalRegister | Clbit] = field(default_factory=list)
    """What each `qcirc.creg` that is not local stands for, in order."""
    inputs: list[Any] = field(default_factory=list)
    """What each argument of the function stands for: the parameters, then expressions of them."""
    gates: dict[str, Custom] = field(default_factory=dict)
    """The user's own object behind each `qcirc.define`."""
    variants: dict[str, Instruction] = field(default_factory=dict)
    """The user's own object for each name such as `measure_2`."""
    stretches: dict[Stretch, Any] = field(default_factory=dict)
    """The user's own object for each stretch that the outermost circuit declares."""
    labels: dict[str, str] = field(default_factory=dict)
    """Where each of the user's labels first stands."""
    losses: dict[str, list[str]] = field(default_factory=dict)
    """What does not come back, and where it stood."""
    observed: str | None = None
    """The place of a simulator's directive that averages over some qubits. Only plain reuse keeps its result."""
    pinned: str | None = None
    """The place of any other directive. It sees the qubits as they are, so reuse would change its result."""

    def lose(self, what: str, place: str) -> None:
        places = self.losses.setdefault(what, [])
        if place not in places[-1:]:
            places.append(place)

    def note_losses(self, module: Operation) -> None:
        """Tell the user what the module lacks of the circuit."""
        kept = {attribute(op, LABEL) for op in module.walk()} if self.labels else set()
        lost = [(label, place) for label, place in self.labels.items() if label not in kept]
        losses = dict(self.losses)
        if lost:
            losses[f"the label '{lost[0][0]}' is not kept"] = [place for _, place in lost]
        for what, places in losses.items():
            note(f"{places[0]}: {what}" + (f" (and {len(places) - 1:,} more like it)" if places[1:] else ""))


def attribute(op: Operation | None, key: str) -> str | None:
    return None if op is None else text_of(op.attributes.get(key))
