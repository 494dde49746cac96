"""The entry point of `gidnet-opt`."""

import sys
from collections.abc import Sequence

from gidnet_xdsl.tools.command import run_command


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    return run_command("gidnet-opt", _run, argv)


def _run(argv: Sequence[str]) -> int:
    # Imported here so that Ctrl-C is handled from the first moment.
    from gidnet_xdsl.tools.driver import run

    return run(argv)


if __name__ == "__main__":
    sys.exit(main())
