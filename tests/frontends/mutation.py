"""Damages a program in a few places."""

import re

_PIECE = re.compile(r"\w+|\s+|.")
_WORDS = """-1 0 1 64 99999999999 1e400 0.5 $0 " /* π \0 ** << / % ~ ! ++ = += ( ) [ ] { } , ; : @ if else gate def
while for switch case box return break measure reset ctrl pow int uint[2] angle[3] bit bool float 1ns "01" true
%0 i1 f64 index !qcirc.qubit scf.yield func.return qcirc.alloc @main ptr null undef phi label i64 double"""


def mutated(text, rng):
    pieces = _PIECE.findall(text)
    for _ in range(rng.randint(1, 3)):
        at, kind = rng.randrange(len(pieces)), rng.random()
        if kind < 0.4:  # A word for a word, or a number for a number, often leaves the syntax whole.
            words = [index for index, piece in enumerate(pieces) if piece.isalnum()] or [at]
            at = rng.choice(words)
            alike = [pieces[index] for index in words if pieces[index].isdigit() == pieces[at].isdigit()]
            pieces[at] = rng.choice(alike)
        elif kind < 0.6:
            lines = "".join(pieces).splitlines(keepends=True) or [""]
            lines[rng.randrange(len(lines))] = rng.choice([*lines, ""]) + rng.choice([*lines, *[""] * len(lines)])
            pieces = _PIECE.findall("".join(lines)) or [""]
        else:
            spare = rng.choice([pieces, _WORDS.split(), [""]])
            pieces[at] = rng.choice(spare) + (pieces[at] if rng.random() < 0.3 else "")
    return "".join(pieces[: rng.randrange(len(pieces))] if rng.random() < 0.05 else pieces)


def mutated_bytes(data, rng):
    """The first four bytes stay, as they say that this is bitcode."""
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at, kind = rng.randrange(4, len(data)), rng.random()
        if kind < 0.7:
            data[at] ^= 1 << rng.randrange(8)
        else:
            data[at : at + 4] = rng.choice([b"\xff" * 4, bytes(4), rng.randbytes(4), b""])
    return bytes(data)
