"""The entry point of `gidnet-opt`."""

import gc
import os
import sys
from collections.abc import Sequence


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    if argv is None:
        gc.disable()  # The process is short, and nearly all that it makes lives to its end.
    try:
        # Imported here so that Ctrl-C is handled from the first moment.
        from gidnet_xdsl.tools.driver import run

        return run(sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        print("gidnet-opt: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # Keep Python from failing again when it flushes standard output on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    finally:
        if argv is None:
            gc.freeze()


if __name__ == "__main__":
    sys.exit(main())
