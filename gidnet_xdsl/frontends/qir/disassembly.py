"""Has LLVM check a module and print it in one regular form, with opaque pointers.

On damaged input LLVM's readers may abort, overrun their stack or allocate without bound. So they run in a child
process with limits on memory and time.
"""

import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.qir import llvm_process
from gidnet_xdsl.frontends.source import Source
from gidnet_xdsl.limits import MAX_FILE_BYTES

# Several times what valid modules need. Bitcode is denser than text.
_BASE_MEMORY = 1 << 29
_BASE_SECONDS = 5
_MEMORY_PER_BYTE = {"ll": 60, "bc": 300}
_SECONDS_PER_BYTE = 2e-5
_WALL_CLOCK_FACTOR = 20
"""The limit is on CPU time where the system has one. The clock is for the others, and allows for a loaded machine."""

_SYNTAX_ERROR = re.compile(r":(\d+):(\d+): error: (.*)")


def disassemble(source: Source) -> str:
    start = source.place(0)
    pyqir = find_spec("pyqir")
    if pyqir is None or pyqir.origin is None:
        raise GidnetError("reading QIR needs pyqir: pip install 'gidnet-xdsl[qir]'", start)
    if "\0" in source.text:
        raise GidnetError("a NUL character cannot stand in QIR text", source.place(source.text.index("\0")))
    kind, data = ("ll", source.text.encode(errors="replace")) if source.bitcode is None else ("bc", source.bitcode)
    memory = _BASE_MEMORY + _MEMORY_PER_BYTE[kind] * len(data)
    seconds = _BASE_SECONDS + int(_SECONDS_PER_BYTE * len(data))
    arguments = map(str, (kind, memory, seconds, Path(pyqir.origin).parents[1], *sys.path))
    command = [sys.executable, "-I", "-S", llvm_process.__file__, *arguments]
    try:
        child = subprocess.run(command, input=data, capture_output=True, timeout=_WALL_CLOCK_FACTOR * seconds)
    except subprocess.TimeoutExpired:
        raise GidnetError("this file is damaged: LLVM does not finish reading it", start) from None
    except OSError as error:
        raise GidnetError(f"cannot start a process to read QIR: {error.strerror}", start) from None
    if len(child.stdout) > MAX_FILE_BYTES:
        raise GidnetError(f"as text, this module is larger than the limit of {MAX_FILE_BYTES:,} bytes", start)
    output = child.stdout.decode(errors="replace")
    if child.returncode == llvm_process.REFUSED:
        raise _refusal(output, source)
    if failure := re.search(rb"^(?:Import|ModuleNotFound)Error: (.*)", child.stderr, re.MULTILINE):
        raise GidnetError(f"cannot import pyqir: {failure[1].decode(errors='replace')}", start)
    if child.returncode:
        limits = f"{memory >> 20:,} MiB or {seconds} s"
        raise GidnetError(f"this file is damaged: LLVM crashes on it, or needs over {limits} to read it", start)
    return output


def _refusal(message: str, source: Source) -> GidnetError:
    if source.bitcode is not None:
        return GidnetError(f"this is not valid LLVM bitcode: {_shortened(message)}", source.place(0))
    if found := _SYNTAX_ERROR.search(message):
        line = min(int(found[1]), source.text.rstrip().count("\n") + 1)
        place = source.place_on_line(line, 1)
        column = len(place.text.encode(errors="replace")[: int(found[2]) - 1].decode(errors="ignore"))  # From bytes.
        character = place.text[column : column + 1]
        unseen = "" if character.isprintable() else f", but found {character}"
        return GidnetError(_shortened(found[3]) + unseen, place._replace(column=column + 1))
    # LLVM's verifier gives no place, but quotes the instructions that it means.
    quoted = [source.text.find(line.strip().partition(" = ")[0] + " ") for line in message.splitlines()[1:]]
    offset = next((each for each in quoted if each >= 0), 0)
    return GidnetError(f"this is not valid LLVM IR: {_shortened(message)}", source.place(offset))


def _shortened(message: str) -> str:
    return " ".join(message.split())[:300]
