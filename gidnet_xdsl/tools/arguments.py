"""The flags that `gidnet-opt` adds to those of `xdsl-opt`, and what it says about a wrong one."""

import argparse
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import fields
from difflib import get_close_matches
from functools import partial

from gidnet_xdsl.errors import printable
from gidnet_xdsl.frontends.loading import extension_of
from gidnet_xdsl.tools.help import HELP, USAGE
from gidnet_xdsl.tools.pass_flags import command_line_error
from gidnet_xdsl.universe import UNIVERSE

_OPTION = re.compile(r"[a-z][\w-]*=")
_SIMILARITY = 0.7  # difflib's own 0.6 pairs unrelated words among xDSL's many passes.


class DefaultTarget(str):
    """Marks the target as not given, so that a file's extension may choose it."""

    def __str__(self) -> str:
        return self  # argparse passes defaults through `str`.


class _Help(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:  # type: ignore[override]
        print(HELP + ("\n" + parser.format_help().split("\n\n", 1)[1] if self.const else ""), end="", flush=True)
        parser.exit()


def extend(parser: argparse.ArgumentParser, passes: Iterable[str], argv: Sequence[str]) -> None:
    """Make xDSL's parser ours. `argv` is the whole command line, with the passes."""
    parser.prog, parser.usage = "gidnet-opt", USAGE
    parser.set_defaults(target=DefaultTarget("mlir"))
    group = parser.add_argument_group(conflict_handler="resolve")
    add = partial(group.add_argument, help=argparse.SUPPRESS)  # HELP describes these.
    # The abbreviations were released before --help-all and --output-dir made them ambiguous.
    add("-h", *_prefixes("--help"), action=_Help, nargs=0)
    add(*_prefixes("--output-"), dest="output_file")
    add("--help-all", action=_Help, nargs=0, const=True)
    for flag in ("--output-dir", "--backend", "--backend-options", "--report", "--plot"):
        add(flag)
    for flag in ("--explain", "--check-equivalence"):
        add(flag, action="store_true")
    # xDSL's driver makes the parser and calls this method itself.
    parser.parse_args = partial(_parse, parser, passes, argv)  # type: ignore[method-assign]


def _prefixes(flag: str) -> list[str]:
    return [flag[:length] for length in range(len(flag), 2, -1)]


def _parse(
    parser: argparse.ArgumentParser, passes: Iterable[str], argv: Sequence[str], args: Sequence[str]
) -> argparse.Namespace:
    """The arguments, with all files in `inputs`, wherever they stood among the flags."""
    end = args.index("--") if "--" in args else len(args)
    parsed, rest = parser.parse_known_args(args[:end])
    words = rest if parsed.input_file is None else [parsed.input_file, *rest]
    for word in words:
        if word.startswith("-") and word != "-" and not (" " in word and os.path.exists(word)):
            flags = [*parser._option_string_actions, *(f"--{name}" for name in passes)]
            parser.error(printable(f"unrecognized arguments: {word}; {_advice_on_flag(word, flags)}"))
        if _OPTION.match(word) and not os.path.exists(word):
            before = [each for each in argv[: argv.index(word)] if each.partition("=")[0][2:] in passes]
            flag = before[-1].partition("=")[0] if before else "--gidnet-reuse"
            parser.error(printable(f"'{word}' is no file; a pass takes its options after '=', as in {flag}=\"{word}\""))
    parsed.inputs = [*words, *args[end + 1 :]]
    if len(parsed.inputs) > 1 and parsed.output_dir is None:
        parser.error("several input files need --output-dir")
    _check(parsed)
    return parsed


def _advice_on_flag(word: str, flags: Sequence[str]) -> str:
    name = re.split(r"[={ ]", word.lstrip("-"))[0].replace("_", "-").lower()
    if name.replace("-", "_") in (option.name for option in fields(UNIVERSE.all_passes["gidnet-reuse"]())):
        return f'that is an option of a pass, as in --gidnet-reuse="{name}={word.partition("=")[2] or "..."}"'
    abbreviations = _prefixes("--help")[1:] + _prefixes("--output-")
    names = [flag[2:] for flag in flags if flag.startswith("--") and flag not in abbreviations]
    unprefixed = {each.partition("-")[2]: each for each in UNIVERSE.all_passes}
    close = get_close_matches(name, [*names, *unprefixed], 1, _SIMILARITY)
    return f"did you mean --{unprefixed.get(close[0], close[0])}?" if close else "--help lists the flags"


def _check(args: argparse.Namespace) -> None:
    """Refuse flags that do not go together, before any work is done."""
    if args.backend_options is not None and args.backend is None:
        raise command_line_error("--backend-options needs --backend", args.backend_options)
    if args.output_dir is not None:
        for flag, path in (("-o", args.output_file), ("--plot", args.plot)):
            if path is not None:
                raise command_line_error(f"{flag} names one file, so it cannot go with --output-dir", path)
        if not args.inputs or "-" in args.inputs:
            raise command_line_error("--output-dir needs input files, whose names it keeps", args.output_dir)
    if args.plot is not None:
        if extension_of(args.plot) not in ("svg", "png"):
            raise command_line_error("--plot writes .svg or .png", args.plot)
        from gidnet_xdsl.reporting.plots import require_matplotlib

        require_matplotlib()
