"""Writing several files so that a failure leaves all of them as they were."""

import io
import os
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

from gidnet_xdsl.errors import GidnetError, Place


@contextmanager
def writing(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise GidnetError(f"cannot write this file: {error.strerror}", Place(path, 1, 1, "")) from None


def is_stream(path: str) -> bool:
    """Whether this is written in place. /dev/stdout counts even when it leads to a file."""
    is_descriptor = os.path.abspath(path).startswith(("/dev/std", "/dev/fd/", "/proc/self/fd/"))
    return is_descriptor or (os.path.exists(path) and not os.path.isfile(path))


def write_all(contents: Mapping[str, bytes]) -> None:
    """Write each file beside its target first, and move them into place once all are complete."""
    staged: dict[str, str] = {}
    try:
        for index, (path, data) in enumerate(contents.items()):
            if is_stream(path):
                continue
            folder = os.path.dirname(os.path.realpath(path))
            temporary = os.path.join(folder, f".gidnet-opt-{os.urandom(6).hex()}-{index}")
            with writing(path), open(temporary, "xb") as stream:
                staged[path] = temporary
                stream.write(data)
                if os.path.exists(path):
                    shutil.copymode(path, temporary)
        # A device or pipe cannot be replaced, and a folder fails here, before any file has changed.
        for path in sorted(contents.keys() - staged.keys(), key=lambda path: not os.path.isdir(path)):
            with writing(path), open(path, "ab") as stream:
                stream.write(contents[path])
        for path, temporary in staged.items():
            with writing(path):
                os.replace(temporary, os.path.realpath(path))
    finally:
        for temporary in staged.values():
            with suppress(FileNotFoundError):
                os.remove(temporary)


def print_as_utf8(text: str) -> None:
    """All our languages are UTF-8, whatever the locale is."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    sys.stdout.write(text)
    sys.stdout.flush()
