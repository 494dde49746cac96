"""Names for the output. A user's name is kept unless OpenQASM 3 forbids it."""

import unicodedata
from collections.abc import Iterable

from gidnet_xdsl.errors import note
from gidnet_xdsl.frontends.openqasm.words import CONSTANTS, KEYWORDS

_LETTERS = ("Lu", "Ll", "Lt", "Lm", "Lo", "Nl")


def _is_allowed(char: str) -> bool:
    # The grammar is built on an old Unicode, so newer letters are not safe.
    return char in "_0123456789" or unicodedata.ucd_3_2_0.category(char) in _LETTERS


class Names:
    def __init__(self, reserved: Iterable[str], wanted: Iterable[str]) -> None:
        """`wanted` are the user's names, which a made-up name must stay clear of."""
        self._taken = {*KEYWORDS, *CONSTANTS, "U", *reserved}
        self._wanted = set(wanted)
        self._suffixes: dict[str, int] = {}

    def keep(self, name: str, kind: str) -> str:
        if name not in self._taken and name == _legal(name):
            self._taken.add(name)
            return name
        renamed = self.fresh(name)
        note(f"the {kind} '{name}' is written as '{renamed}', as OpenQASM 3 does not allow its name")
        return renamed

    def fresh(self, hint: str) -> str:
        name = stem = _legal(hint)
        while name in self._taken or name in self._wanted:
            self._suffixes[stem] = self._suffixes.get(stem, 0) + 1
            name = f"{stem}_{self._suffixes[stem]}"
        self._taken.add(name)
        return name


def _legal(name: str) -> str:
    cleaned = "".join(char if _is_allowed(char) else "_" for char in name)
    return cleaned if cleaned and not cleaned[0].isdigit() else f"n{cleaned}"
