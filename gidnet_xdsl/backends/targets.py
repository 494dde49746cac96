"""The output formats, as targets of xDSL's drivers."""

from dataclasses import dataclass
from typing import IO

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.utils.target import Target


@dataclass(frozen=True)
class Qasm3Target(Target):
    name = "qasm3"

    def emit(self, ctx: Context, module: ModuleOp, output: IO[str]) -> None:
        from gidnet_xdsl.backends.openqasm.writer import write

        output.write(write(module))
