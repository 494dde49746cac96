"""The entry point of `gidnet-verify`."""

import argparse
import io
import sys
from collections.abc import Sequence

from gidnet_xdsl.tools.command import run_command

_STATUS = {"equivalent": 0, "different": 1, "undecided": 3}
_BAD_INPUT = 2
_DESCRIPTION = """\
Prove that two circuits have the same registers and the same distribution over them.
Each is OpenQASM 2 or 3, QIR or MLIR. Nothing is sampled, and nothing of the compiler is trusted.

exit status:
  0  equivalent, with the method
  1  different, with a witness
  2  bad input
  3  undecided, with the first place where the circuits part

Angles may differ by 1e-6 radians, added up over the whole circuit.
Probabilities that are computed may differ by 1e-9, added up over all outcomes."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    return run_command("gidnet-verify", _run, argv)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:  # type: ignore[override]
        from importlib.metadata import version

        print(f"gidnet-verify {version('gidnet-xdsl')}")
        parser.exit()


def _arguments(argv: Sequence[str]) -> argparse.Namespace:
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser("gidnet-verify", description=_DESCRIPTION, formatter_class=layout)
    parser.add_argument("before", metavar="BEFORE", help="the original circuit, or - for standard input")
    parser.add_argument("after", metavar="AFTER", help="what was made of it, or - for standard input")
    policies = ("auto", "discard", "measure", "keep")
    parser.add_argument("--unmeasured", choices=policies, default="auto", help="the option that AFTER was made with")
    parser.add_argument("--effort", type=float, default=1, metavar="N", help="scale the limits on work")
    parser.add_argument("--by-position", action="store_true", help="pair the registers' bits in order, not by name")
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    arguments = parser.parse_args(argv)
    if arguments.before == arguments.after == "-":
        parser.error("only one circuit can come from standard input")
    if not 0 <= arguments.effort < 1e100:
        parser.error("--effort is a number that is not negative")
    return arguments


def _run(argv: Sequence[str]) -> int:
    arguments = _arguments(argv)
    from gidnet_xdsl.api import new_context, verdict_on
    from gidnet_xdsl.errors import GidnetError, printable
    from gidnet_xdsl.frontends.loading import cause_of, format_of, load
    from gidnet_xdsl.frontends.source import Source

    try:
        sources = [
            Source.from_stream(sys.stdin.buffer, "<stdin>") if path == "-" else Source.from_path(path)
            for path in (arguments.before, arguments.after)
        ]
        before, after = (load(source, format_of(source), new_context()).module for source in sources)
        verdict = verdict_on(before, after, arguments.unmeasured, arguments.effort, arguments.by_position)
        report, status = str(verdict), _STATUS[verdict.answer]
    except GidnetError as error:
        print(error, file=sys.stderr)
        return _BAD_INPUT
    except Exception as error:
        # Python's own status for a crash is 1, which here would claim a difference.
        report, status = f"undecided: the check failed: {printable(cause_of(error))}", _STATUS["undecided"]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    print(report, flush=True)
    return status


if __name__ == "__main__":
    sys.exit(main())
