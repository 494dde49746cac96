"""Passes as flags: `--cse --gidnet-reuse="seed=3"` means `-p 'cse,gidnet-reuse{seed=3}'`."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from xdsl.passes import ModulePass, PassPipeline
from xdsl.utils.exceptions import ArgSpecParseError

from gidnet_xdsl.errors import GidnetError, Place
from gidnet_xdsl.frontends.loading import cause_of

Passes = Mapping[str, Callable[[], type[ModulePass]]]

# xDSL wants a path in quotes, which the shell has usually taken off.
_BARE_PATH = re.compile(r'((?:^|\s)device=)([^\s"\\]+)(?=\s|$)')


class Segment(NamedTuple):
    """A part of the pipeline, and the argument that it came from."""

    spec: str
    argument: str


def command_line_error(cause: str, argument: str, column: int = 1) -> GidnetError:
    return GidnetError(cause, Place("<command line>", 1, column, argument))


def split_pipeline(argv: Sequence[str], passes: Passes) -> tuple[list[Segment], list[str]]:
    """The pipeline in the order given, and the other arguments."""
    segments: list[Segment] = []
    others: list[str] = []
    arguments = iter(argv)
    for argument in arguments:
        flag, _, options = argument.partition("=")
        if argument == "--":
            others += [argument, *arguments]
        elif argument in ("-p", "--passes") and (spec := next(arguments, None)) is not None:
            segments.append(Segment(spec, spec))
        elif flag in ("-p", "--passes") and flag != argument:
            segments.append(Segment(options, options))
        elif argument.startswith("-p") and len(argument) > 2:
            segments.append(Segment(argument[2:], argument))
        elif flag.startswith("--") and flag[2:] in passes:
            options = _BARE_PATH.sub(r'\1"\2"', options.strip())
            segments.append(Segment(f"{flag[2:]}{{{options}}}" if options else flag[2:], argument))
        else:
            others.append(argument)
    return [segment for segment in segments if segment.spec], others


def check(segment: Segment, passes: Passes) -> None:
    """Raise a clean error if this part of the pipeline is wrong."""
    try:
        PassPipeline.parse_spec(dict(passes), segment.spec)
    except GidnetError as error:
        quoted = error.message.split("'")[1]
        raise command_line_error(error.message, segment.argument, max(segment.argument.find(quoted), 0) + 1) from None
    except ArgSpecParseError as error:
        cause = str(error).strip().splitlines()[-1].strip()
        raise command_line_error(f"cannot read the passes: {cause}", segment.argument) from None
    except Exception as error:
        raise command_line_error(cause_of(error), segment.argument) from None
