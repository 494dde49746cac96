"""A program's text or path to a module."""

import os

from xdsl.context import Context
from xdsl.dialects import get_all_dialects
from xdsl.dialects.builtin import ModuleOp

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.loading import Loaded, format_of, load
from gidnet_xdsl.frontends.source import Source
from gidnet_xdsl.universe import UNIVERSE

Circuit = str | os.PathLike[str] | ModuleOp
"""The text of an OpenQASM, QIR or MLIR program, the path of one, or a module."""


def read_circuit(circuit: str | os.PathLike[str]) -> ModuleOp:
    """The `qcirc` IR of a program. A `str` is its text; a `Path` is a file."""
    return loaded(circuit).module


def loaded(circuit: str | os.PathLike[str] | Source, name: str = "<text>") -> Loaded:
    source = circuit if isinstance(circuit, Source) else source_of(circuit, name)
    return load(source, format_of(source), new_context())


def source_of(circuit: str | os.PathLike[str], name: str = "<text>") -> Source:
    if isinstance(circuit, os.PathLike):
        return Source.from_path(os.fspath(circuit))
    if not isinstance(circuit, str):
        raise TypeError(f"expected a program's text, a Path or a ModuleOp, not {type(circuit).__name__}")
    if circuit.lower().endswith((".qasm", ".qasm2", ".qasm3", ".mlir", ".ll", ".bc")) and "\n" not in circuit:
        raise GidnetError(f"a str is a program's text; pass Path({circuit!r}) to read that file")
    return Source.from_text(circuit, name)


def new_context() -> Context:
    context = Context()
    for name, dialect in (get_all_dialects() | UNIVERSE.all_dialects).items():
        context.register_dialect(name, dialect)
    return context
