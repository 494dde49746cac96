"""Names for the output. A user's name is kept unless the target forbids it."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import NamedTuple

from xdsl.dialects.builtin import ModuleOp

from gidnet_xdsl.backends.listing import inputs_of
from gidnet_xdsl.backends.statements import Listing
from gidnet_xdsl.dialects.qcirc import GateOp, definitions_of
from gidnet_xdsl.errors import note
from gidnet_xdsl.frontends.openqasm.words import CONSTANTS, KEYWORDS
from gidnet_xdsl.rewriting.program import entry_function

_LETTERS = ("Lu", "Ll", "Lt", "Lm", "Lo", "Nl")


class Language(NamedTuple):
    title: str
    reserved: frozenset[str]
    legal: Callable[[str], str]
    """The nearest name that is spelled as the language wants."""


def _is_allowed(char: str) -> bool:
    # The grammar is built on an old Unicode, so newer letters are not safe.
    return char in "_0123456789" or unicodedata.ucd_3_2_0.category(char) in _LETTERS


def _legal_in_version_3(name: str) -> str:
    cleaned = "".join(char if _is_allowed(char) else "_" for char in name)
    return cleaned if cleaned and not cleaned[0].isdigit() else f"n{cleaned}"


def _legal_in_version_2(name: str) -> str:
    cleaned = re.sub(r"\W", "_", name, flags=re.ASCII)
    return cleaned[0].lower() + cleaned[1:] if cleaned[:1].isalpha() else f"n{cleaned}"


OPENQASM3 = Language("OpenQASM 3", frozenset({*KEYWORDS, *CONSTANTS, "U"}), _legal_in_version_3)

# The language's words, then those of Cirq's and pytket's parsers.
_WORDS_OF_VERSION_2 = """barrier creg gate if include measure opaque qreg reset pi sin cos tan exp ln sqrt
    qubit bit input float angle extern tk_SCRATCH_BIT"""
OPENQASM2 = Language("OpenQASM 2", frozenset(_WORDS_OF_VERSION_2.split()), _legal_in_version_2)


class Names:
    def __init__(self, module: ModuleOp, language: Language, reserved: Iterable[str] = ()) -> None:
        function = entry_function(module)
        labels = (op.properties.get("label") for op in function.body.block.ops if type(op) is not GateOp)
        self._language = language
        self._taken = {*language.reserved, *reserved}
        # A made-up name stays clear of the user's.
        self._wanted = {getattr(label, "data", "") for label in labels}
        self._wanted.update(definitions_of(module), (name for name, _ in inputs_of(function)))
        self._suffixes: dict[str, int] = {}

    def keep(self, name: str, kind: str) -> str:
        if name not in self._taken and name == self._language.legal(name):
            self._taken.add(name)
            return name
        renamed = self.fresh(name)
        note(f"the {kind} '{name}' is written as '{renamed}', as {self._language.title} does not allow its name")
        return renamed

    def fresh(self, hint: str) -> str:
        name = stem = self._language.legal(hint)
        while name in self._taken or name in self._wanted:
            self._suffixes[stem] = self._suffixes.get(stem, 0) + 1
            name = f"{stem}_{self._suffixes[stem]}"
        self._taken.add(name)
        return name

    def of_qubits(self, listing: Listing) -> list[tuple[str, int | None]]:
        """The input's qubit registers with their sizes, or one for all wires once qubits are reused."""
        registers = listing.qubit_registers()
        if registers is None:
            return [(self.fresh("q"), len(listing.wire_labels))]
        return [(self.keep(name, "register"), size) for name, size in registers]
