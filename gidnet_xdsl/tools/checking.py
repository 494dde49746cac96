"""`gidnet-opt --check-equivalence`."""

from collections.abc import Iterable
from contextlib import AbstractContextManager

from xdsl.dialects.builtin import ModuleOp
from xdsl.passes import ModulePass

from gidnet_xdsl.api import proof_required


def equivalence_checked(module: ModuleOp, passes: Iterable[ModulePass]) -> AbstractContextManager[None]:
    """Around a pipeline: an error unless its output is proved equivalent, given what it does to unmeasured qubits."""
    policies = {getattr(each, "unmeasured", "auto") for each in passes}
    return proof_required(module, next((each for each in ("measure", "discard") if each in policies), "auto"))
