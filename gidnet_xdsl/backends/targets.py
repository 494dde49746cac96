"""The output formats, for Python and as targets of xDSL's drivers."""

from dataclasses import dataclass
from importlib import import_module
from typing import IO

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.utils.target import Target

from gidnet_xdsl.backends.omissions import Omissions
from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.places import place_of
from gidnet_xdsl.rewriting.program import flat_program

# The module and function that write each. They are imported on need.
_WRITERS = {
    "qasm3": ("openqasm.writer", "text_of"),
    "qasm2": ("qasm2", "qasm2_text"),
    "quantinuum": ("qasm2", "quantinuum_text"),
    "braket": ("braket", "braket_text"),
    "qir": ("qir", "qir_text"),
}


def write_circuit(module: ModuleOp, target: str) -> str:
    """The module's `main`, or its only function, for `qasm3`, `qasm2`, `quantinuum`, `braket` or `qir`."""
    if not isinstance(module, ModuleOp):
        raise TypeError(f"expected a ModuleOp, such as a result's `module`, not {type(module).__name__}")
    if target not in _WRITERS:
        raise GidnetError(f"there is no target '{target}'; choose from {', '.join(_WRITERS)}")
    path, function = _WRITERS[target]
    omissions = Omissions(target)
    try:
        with collector_paused(), flat_program(module, target == "qasm3") as program:
            text = getattr(import_module(f"gidnet_xdsl.backends.{path}"), function)(program, omissions)
    except GidnetError as error:
        if error.op is not None and (place := place_of(error.op)) is not None:
            error.locate(place)
        raise
    omissions.report()
    return text


@dataclass(frozen=True)
class _CircuitTarget(Target):
    def emit(self, ctx: Context, module: ModuleOp, output: IO[str]) -> None:
        output.write(write_circuit(module, self.name))


class Qasm3Target(_CircuitTarget):
    name = "qasm3"


class Qasm2Target(_CircuitTarget):
    name = "qasm2"


class QuantinuumTarget(_CircuitTarget):
    name = "quantinuum"


class BraketTarget(_CircuitTarget):
    name = "braket"


class QirTarget(_CircuitTarget):
    name = "qir"
