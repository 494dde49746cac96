"""What all commands do around their work. It imports nothing heavy, so that Ctrl-C is handled from the first moment."""

import gc
import os
import sys
from collections.abc import Callable, Sequence


def run_command(name: str, run: Callable[[Sequence[str]], int], argv: Sequence[str] | None) -> int:
    """The exit status of `run`, on the process's own arguments if `argv` is None."""
    if argv is None:
        gc.disable()  # The process is short, and nearly all that it makes lives to its end.
    try:
        return run(sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        print(f"{name}: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # Keep Python from failing again when it flushes standard output on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    finally:
        if argv is None:
            gc.freeze()
