"""OpenQASM as front ends of xDSL's drivers."""

from dataclasses import dataclass
from typing import IO, ClassVar

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.utils.frontend import Frontend

from gidnet_xdsl.frontends.source import Source


@dataclass(frozen=True)
class QasmFrontend(Frontend):
    """Reads OpenQASM 2 or 3, whichever the file is."""

    name: ClassVar[str] = "qasm"
    version: ClassVar[int | None] = None

    def parse(self, ctx: Context, input: IO[bytes], input_name: str) -> ModuleOp:
        from gidnet_xdsl.frontends.openqasm.reader import read

        return read(Source.from_stream(input, input_name), self.version)


@dataclass(frozen=True)
class Qasm2Frontend(QasmFrontend):
    """Takes a file without a version line for OpenQASM 2."""

    name = "qasm2"
    version = 2


@dataclass(frozen=True)
class Qasm3Frontend(QasmFrontend):
    """Takes a file without a version line for OpenQASM 3."""

    name = "qasm3"
    version = 3
