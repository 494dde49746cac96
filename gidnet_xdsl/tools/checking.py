"""`gidnet-opt --check-equivalence`, which covers the passes and the file that is written."""

import logging
from collections.abc import Iterable
from dataclasses import replace

from xdsl.dialects.builtin import ModuleOp

from gidnet_xdsl.api.reading import new_context
from gidnet_xdsl.api.verifying import Original, not_proved, verdict_on
from gidnet_xdsl.errors import GidnetError, note
from gidnet_xdsl.frontends.loading import format_of, load
from gidnet_xdsl.frontends.source import Source

_READABLE = ("mlir", "qasm3", "qasm2", "quantinuum", "braket", "qir")


class EquivalenceCheck:
    """Made before any pass runs, with what each pass does to unmeasured qubits."""

    def __init__(self, module: ModuleOp, unmeasured_policies: Iterable[str]) -> None:
        policies = set(unmeasured_policies)
        self._original = Original(module, next((each for each in ("measure", "discard") if each in policies), "auto"))

    def require(self, output: ModuleOp | None, written: bytes, target: str) -> None:
        """An error unless the written file is proved equivalent. `output` is its module, unless Qiskit wrote it."""
        original = self._original
        if output is not None and target not in _READABLE:
            note(f"the target {target} cannot be read back, so the proof covers the passes but not the written file")
            verdict = original.compared_with(output)
        else:
            file = _read_back(written)
            verdict = original.compared_with(file, by_position=output is None)  # Qiskit has its own ways with names.
            # The passes and the writer may each be easier to follow than both together.
            if verdict.answer == "undecided" and output is not None and original.compared_with(output):
                verdict = verdict_on(output, file, original.unmeasured)
                reason = f"the passes are proved, but in the file for {target} {verdict.reason}"
                verdict = replace(verdict, reason=reason)
        if not verdict:
            raise not_proved(replace(verdict, places=(verdict.places[0], None)))  # The user never sees the file.


def _read_back(written: bytes) -> ModuleOp:
    """Without notes, which would be about a file that does not exist yet."""
    logger = logging.getLogger("gidnet_xdsl")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        source = Source.from_bytes(written, "<output>")
        return load(source, format_of(source), new_context()).module
    except GidnetError as error:
        raise GidnetError(f"the output could not be read back to be checked: {error.message}") from error
    finally:
        logger.disabled = was_disabled
