"""A QNode whose last transform is reuse, whatever is applied to it later.

PennyLane's transforms take a tape's wires and measurements for the user's, which those of a narrow tape are not.
"""

from typing import Any, Self, cast

import pennylane as qml
from pennylane.tape import QuantumScript
from pennylane.transforms.core import Transform

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.pennylane import stacking
from gidnet_xdsl.interop.pennylane.execution import execute
from gidnet_xdsl.interop.pennylane.postprocessing import Postprocessing
from gidnet_xdsl.interop.pennylane.settings import native_settings
from gidnet_xdsl.interop.pennylane.tapes import TapeCompiler, Transformed
from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass


class ReuseQNode(qml.QNode):
    """Its pipeline and settings are those of the narrow tapes, for `draw`, `specs` and `construct_batch`."""

    compiler: TapeCompiler
    settings: dict[str, Any]
    given_methods: tuple[Any, str | None]
    """The user's `diff_method` and `mcm_method`."""

    def without_reuse(self) -> qml.QNode:
        plain = super().__copy__()
        plain.diff_method, plain.execute_kwargs["mcm_method"] = self.given_methods
        plain.compile_pipeline.remove(reuse_device_qubits)
        return plain

    def __copy__(self) -> Self:
        copied = super().__copy__()
        copied.__class__ = type(self)
        return cast(Self, copied)

    def update(self, **kwargs: Any) -> qml.QNode:
        return with_reuse(self.without_reuse().update(**kwargs), self.compiler.reuse)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if qml.capture.enabled():
            raise GidnetError("cannot reuse qubits with program capture; call qml.capture.disable() first")
        # A tape that gains nothing runs with the user's own settings, and the others run inside the last transform.
        plain = self.without_reuse()
        earlier = plain.compile_pipeline[-1].kwargs if plain.compile_pipeline else {}
        # PennyLane looks for these two options of a gradient transform in the last transform of a pipeline.
        inherited = {name: earlier[name] for name in ("argnums", "hybrid") if name in earlier}
        plain.compile_pipeline.add_transform(_execute_narrow, self, **inherited)
        return plain(*args, **kwargs)

    def narrow_tapes(self, tape: QuantumScript) -> Transformed:
        try:
            return self.compiler.transform(tape)
        except GidnetError as error:
            if others := stacking.names(self.without_reuse().compile_pipeline):
                error.message += f" (in a tape from {', '.join(others)})"
            raise


def with_reuse(qnode: qml.QNode, reuse: GidnetReusePass) -> qml.QNode:
    plain = qnode.without_reuse() if isinstance(qnode, ReuseQNode) else qnode
    narrow = cast(ReuseQNode, qml.QNode.__copy__(plain))
    stacking.adapt(narrow, reuse)
    if narrow.compile_pipeline.is_informative:
        return narrow
    narrow.__class__ = ReuseQNode
    narrow.compiler, narrow.settings = TapeCompiler.for_qnode(plain, reuse), native_settings(plain)
    narrow.given_methods = plain.diff_method, plain.execute_kwargs["mcm_method"]
    narrow.diff_method = narrow.settings["diff_method"]
    narrow.execute_kwargs["mcm_method"] = narrow.settings["mcm_method"]
    narrow.compile_pipeline.add_transform(reuse_device_qubits, narrow)
    return narrow


@Transform.generic_register
def _transform_first(qnode: ReuseQNode, transform: Transform, *args: Any, **kwargs: Any) -> Any:
    transformed = stacking.applied(transform, qnode.without_reuse(), args, kwargs)
    return with_reuse(transformed, qnode.compiler.reuse) if isinstance(transformed, qml.QNode) else transformed


@qml.transform
def reuse_device_qubits(tape: QuantumScript, qnode: ReuseQNode) -> Transformed:
    return stacking.for_caller(tape, qnode.device, qnode.narrow_tapes)


@qml.transform
def _execute_narrow(tape: QuantumScript, qnode: ReuseQNode) -> Transformed:
    tapes, postprocessing = qnode.narrow_tapes(tape)
    if not isinstance(postprocessing, Postprocessing):
        return tapes, postprocessing

    settings = qnode.settings
    if qnode.given_methods[0] == "best" and not tape.shots:
        # The plain QNode would use the device's own gradient, and ignore these.
        settings = settings | {"gradient_kwargs": {}}
    return [], lambda _: postprocessing.unchecked(execute(tapes, tape, qnode.device, settings))
