"""PennyLane: `reuse_qubits`, a transform for tapes and QNodes."""

from importlib.util import find_spec

if find_spec("pennylane") is None:
    raise ImportError("gidnet_xdsl.interop.pennylane needs PennyLane: install gidnet-xdsl with the extra 'pennylane'")

from gidnet_xdsl.interop.pennylane.transform import reuse_qubits

__all__ = ["reuse_qubits"]
