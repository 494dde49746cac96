"""What the command's target means for the passes and for the output file."""

from dataclasses import replace
from importlib import import_module

from xdsl.passes import PassPipeline
from xdsl.utils.arg_spec import parse_pipeline, parse_spec

from gidnet_xdsl.backends.profiles import PROFILES, QIR
from gidnet_xdsl.frontends.loading import extension_of

TARGETS_BY_EXTENSION = {"qasm": "qasm3", "qasm3": "qasm3", "qasm2": "qasm2", "ll": "qir", "bc": "qir"}
_BRANCHING_PASSES = ("gidnet-full", "qcirc-lift-measurements")


class OutputFormat:
    def __init__(self, target: str, path: str) -> None:
        self._profile = PROFILES.get(parse_spec(target).name)
        self.is_bitcode = self._profile is QIR and extension_of(path) == "bc"
        if self._profile is QIR:
            import_module("gidnet_xdsl.backends.qir")  # Without pyqir, fail before the search.

    def restricted(self, pipeline: PassPipeline, spec: str) -> PassPipeline:
        """The pipeline, making only branches that the target has unless its `spec` says otherwise."""
        if self._profile is None:
            return pipeline
        passes = list(pipeline.passes)
        for index, given in enumerate(parse_pipeline(spec)):
            if given.name in _BRANCHING_PASSES and "branches" not in given.parameters:
                passes[index] = replace(passes[index], branches=self._profile.branches)
        return replace(pipeline, passes=tuple(passes))

    def encoded(self, text: str) -> bytes:
        return import_module("gidnet_xdsl.backends.qir").bitcode(text) if self.is_bitcode else text.encode()
