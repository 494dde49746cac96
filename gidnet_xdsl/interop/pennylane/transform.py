"""The transform `reuse_qubits`, and what it does to each kind of thing that PennyLane can transform."""

from collections.abc import Callable
from typing import Any, NoReturn, Unpack

import pennylane as qml
from pennylane.devices import Device
from pennylane.tape import QuantumScript

from gidnet_xdsl.api import Options, reuse_pass
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.pennylane.qnodes import with_reuse
from gidnet_xdsl.interop.pennylane.tapes import TapeCompiler, Transformed


@qml.transform
def reuse_qubits(tape: QuantumScript, *, full: bool = False, **options: Unpack[Options]) -> Transformed:
    """Run a tape or QNode on fewer wires with `gidnet-reuse`, or `gidnet-full`, and give the same results.

    A QNode gets an `mcm_method` and a `diff_method` that keep it narrow, and transforms that are applied to it
    later still run before this one. Execute tapes with `mcm_method="tree-traversal"`, or "one-shot" if they have shots.
    """
    return TapeCompiler(reuse_pass(full, options)).transform(tape)


@reuse_qubits.register(qml.QNode)
def _on_qnode(qnode: qml.QNode, *, full: bool = False, **options: Unpack[Options]) -> qml.QNode:
    return with_reuse(qnode, reuse_pass(full, options))


@reuse_qubits.register(Callable)
@reuse_qubits.register(Device)
def _on_anything_else(subject: object, *_: Any, **__: Any) -> NoReturn:
    cause = "it has to see the QNode's settings and process its results, so put it above @qnode"
    raise GidnetError(f"reuse_qubits takes a QNode or tapes, not a {type(subject).__name__}: {cause}")
