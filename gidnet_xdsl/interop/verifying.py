"""`verify`, which takes Qiskit's circuits as well as our own."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, cast

from gidnet_xdsl.api import Circuit, Unmeasured, verify_circuits

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from gidnet_xdsl.equivalence.verdict import Verdict


def verify(
    before: Circuit | QuantumCircuit,
    after: Circuit | QuantumCircuit,
    *,
    unmeasured: Unmeasured = "auto",
    effort: float = 1,
    by_position: bool = False,
) -> Verdict:
    """Whether two circuits have the same registers and the same distribution. The verdict is true only if proved.

    Each is a program's text, a `Path`, a module or a `QuantumCircuit`. `unmeasured` is the option that made `after`,
    and `effort` scales the limits on work. `by_position` pairs the bits of the registers in order, and so the
    parameters whose names differ. Bad input is a `GidnetError`.
    """
    return verify_circuits(_converted(before), _converted(after), unmeasured, effort, by_position)


def _converted(circuit: Circuit | QuantumCircuit) -> Circuit:
    # Whoever holds a Qiskit circuit has imported Qiskit, and nobody else should have to.
    if "qiskit" in sys.modules and isinstance(circuit, sys.modules["qiskit"].QuantumCircuit):
        from gidnet_xdsl.interop.qiskit.conversion.importer import for_comparison

        return for_comparison(cast("QuantumCircuit", circuit))
    return cast(Circuit, circuit)
