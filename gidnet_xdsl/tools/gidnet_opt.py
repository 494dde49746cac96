"""The entry point of `gidnet-opt`."""

import sys
from collections.abc import Sequence

from gidnet_xdsl.tools.command import run_command


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    return run_command("gidnet-opt", _run, argv)


def _run(argv: Sequence[str]) -> int:
    # Imported here so that Ctrl-C is handled from the first moment.
    from gidnet_xdsl.errors import GidnetError
    from gidnet_xdsl.tools import many_files, one_file
    from gidnet_xdsl.tools.driver import GidnetOpt

    try:
        driver = GidnetOpt(argv)
        return (one_file if driver.args.output_dir is None else many_files).run(driver)
    except GidnetError as error:
        print(error, file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
