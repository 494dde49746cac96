"""Which register, parameter or opaque gate of one circuit is which of the other, when a writer had to rename some."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress

Registers = list[tuple[str, int]]
"""By name and size."""

_NUMBER = r"(_\d+)"
_JOINED = f"bits{_NUMBER}?"  # Braket reports one register.
_WIDEST_UNSPLIT = 63  # Quantinuum's registers hold no more.
_LONGEST_LABEL = 80  # In bytes. QIR's labels are cut there.
_MOST_LISTED = 3


class RegisterMismatch(Exception):
    """The two do not have the same registers."""


def is_spelling(old: str, new: str, reserved: Collection[str]) -> bool:
    """Whether `new` is `old`, or how a writer spells it in a language that forbids it."""
    if old == new:
        return True
    stems = {new, re.sub(f"{_NUMBER}$", "", new)}
    if old in reserved and old in stems:
        return True
    cut = old.encode(errors="replace")[:_LONGEST_LABEL].decode(errors="ignore")
    if re.fullmatch(r"[a-z]\w*", old, re.ASCII):
        return cut != old and cut in stems
    return any(_is_escaped(each, stem) for each in (old, cut) for stem in stems - {old})


def _is_escaped(old: str, new: str) -> bool:
    """With `_` for other characters than ASCII letters and digits, and with a small first letter or a prefix."""
    if len(new) == len(old) + 1 and new[0] in "n_":
        new = new[1:]
    elif new[:1] == old[:1].lower():
        new = old[:1] + new[1:]
    return len(new) == len(old) and all(
        a == b or (b == "_" and not (a.isascii() and a.isalnum())) for a, b in zip(old, new)
    )


def respelled(old: Sequence[str], new: Sequence[str], reserved: Collection[str]) -> dict[str, str]:
    """For each name that only `new` has, the one that only `old` has of which it is a spelling, if any."""

    def key(name: str) -> str:
        return re.sub("[^A-Za-z0-9]", "_", name).lower()

    shared = set(old) & set(new)
    gone: defaultdict[str, list[str]] = defaultdict(list)
    for name in old:
        if name not in shared:
            gone[key(name)].append(name)
    meaning: dict[str, str] = {}
    for name in (each for each in new if each not in shared):
        stems = name, name[1:], *(re.sub(f"{_NUMBER}$", "", each) for each in (name, name[1:]))
        candidates = (each for stem in stems for each in gone[key(stem)])
        if (source := next((each for each in candidates if is_spelling(each, name, reserved)), None)) is not None:
            gone[key(source)].remove(source)
            meaning[name] = source
    return meaning


def paired_registers(old: Registers, new: Registers, reserved: Collection[str], by_position: bool) -> str:
    """Check that the k-th bit of one stands for the k-th bit of the other, and say what was taken for what."""
    with suppress(RegisterMismatch):
        return renamings("register", _renamed_or_split(old, new, reserved))
    if sum(size for _, size in old) == sum(size for _, size in new):
        if by_position:
            return f", with the bits of {_listed(old)} paired in order with those of {_listed(new)}"
        if len(new) == 1 < len(old) and re.fullmatch(_JOINED, new[0][0]):
            return f", with all registers joined in order as '{new[0][0]}'"
    raise RegisterMismatch(f"the registers are {_listed(old)} before and {_listed(new)} after")


def _renamed_or_split(old: Registers, new: Registers, reserved: Collection[str]) -> list[tuple[str, str]]:
    pending, changes = new[::-1], list[tuple[str, str]]()
    for name, size in old:
        if pending and pending[-1][1] == size and is_spelling(name, pending[-1][0], reserved):
            changes.append((name, pending.pop()[0]))
            continue
        pieces: Registers = []
        while size > max(_WIDEST_UNSPLIT, sum(width for _, width in pieces)) and pending:
            piece = f"{name}_{len(pieces)}"
            pieces.append(pending.pop())
            if not is_spelling(piece, pieces[-1][0], {piece}):
                raise RegisterMismatch
        if not pieces or sum(width for _, width in pieces) != size:
            raise RegisterMismatch
        changes.append((name, f"{pieces[0][0]}' to '{pieces[-1][0]}"))
    if pending:
        raise RegisterMismatch
    return changes


def renamings(kind: str, pairs: Collection[tuple[str, str]]) -> str:
    """A clause for the verdict."""
    changes = [f", with the {kind} '{old}' written as '{new}'" for old, new in pairs if old != new]
    more = len(changes) - _MOST_LISTED
    return "".join(changes[:_MOST_LISTED]) + (f", and {more:,} more like these" if more > 0 else "")


def _listed(registers: Registers) -> str:
    return ", ".join(f"{name}[{size}]" for name, size in registers) or "none"
