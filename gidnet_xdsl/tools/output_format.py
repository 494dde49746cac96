"""What the command's target means for the passes and for the output file."""

import os
from dataclasses import replace
from importlib import import_module

from xdsl.passes import PassPipeline
from xdsl.utils.arg_spec import parse_pipeline, parse_spec

from gidnet_xdsl.backends.profiles import PROFILES, QIR
from gidnet_xdsl.frontends.loading import extension_of

_TARGETS = {"mlir": "mlir", "qasm": "qasm3", "qasm3": "qasm3", "qasm2": "qasm2", "ll": "qir", "bc": "qir"}
_EXTENSIONS = {"qasm3": "qasm", "quantinuum": "qasm", "braket": "qasm", "qir": "ll"}
_BRANCHING_PASSES = ("gidnet-full", "qcirc-lift-measurements")


def target_for(path: str) -> str | None:
    return _TARGETS.get(extension_of(path))


def output_name(path: str, target: str | None) -> str:
    """The input's name, with another extension if its own does not stand for the target."""
    name = os.path.basename(path)
    wanted = parse_spec(target).name if target else target_for(name) or "mlir"
    return name if target_for(name) == wanted else f"{os.path.splitext(name)[0]}.{_EXTENSIONS.get(wanted, wanted)}"


def with_branches(pipeline: PassPipeline, spec: str, branches: str) -> PassPipeline:
    """The pipeline, making only such branches unless its `spec` says otherwise."""
    passes = list(pipeline.passes)
    for index, given in enumerate(parse_pipeline(spec)):
        if given.name in _BRANCHING_PASSES and "branches" not in given.parameters:
            passes[index] = replace(passes[index], branches=branches)
    return replace(pipeline, passes=tuple(passes))


class OutputFormat:
    def __init__(self, target: str, path: str) -> None:
        self.name = parse_spec(target).name
        profile = PROFILES.get(self.name)
        self.branches = "any" if profile is None else profile.branches
        self.is_bitcode = profile is QIR and extension_of(path) == "bc"
        if profile is QIR:
            import_module("gidnet_xdsl.backends.qir")  # Without pyqir, fail before the search.

    def encoded(self, text: str) -> bytes:
        return import_module("gidnet_xdsl.backends.qir").bitcode(text) if self.is_bitcode else text.encode()
