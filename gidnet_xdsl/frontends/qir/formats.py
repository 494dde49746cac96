"""QIR as front ends of xDSL's drivers."""

from dataclasses import dataclass
from typing import IO, ClassVar

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.utils.frontend import Frontend

from gidnet_xdsl.frontends.source import Source


@dataclass(frozen=True)
class QirFrontend(Frontend):
    """Reads QIR as text or bitcode, whichever the file is."""

    name: ClassVar[str] = "ll"

    def parse(self, ctx: Context, input: IO[bytes], input_name: str) -> ModuleOp:
        from gidnet_xdsl.frontends.qir.reader import read

        return read(Source.from_stream(input, input_name))[0]


@dataclass(frozen=True)
class BitcodeFrontend(QirFrontend):
    name = "bc"
