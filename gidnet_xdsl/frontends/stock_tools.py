"""Our errors in xDSL's own `xdsl-opt`, which lets every error end in a traceback."""

import sys
from traceback import walk_tb
from types import TracebackType

from xdsl.utils.exceptions import DiagnosticException, ParseError, VerifyException

_DRIVER = "xdsl.xdsl_opt_main"


def hide_tracebacks() -> None:
    """Print only the message of a diagnostic that leaves the driver from this package. All else stays as it is."""
    if _DRIVER not in sys.modules:
        return
    previous = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, traceback: TracebackType | None) -> None:
        modules = [frame.f_globals.get("__name__", "") for frame, _ in walk_tb(traceback)]
        is_ours = _DRIVER in modules and any(module.startswith("gidnet_xdsl.") for module in modules)
        if is_ours and isinstance(error, DiagnosticException | ParseError):
            print(_message(error), file=sys.stderr)
        else:
            previous(kind, error, traceback)

    sys.excepthook = hook


def _message(error: Exception) -> str:
    from gidnet_xdsl.errors import GidnetError
    from gidnet_xdsl.frontends.places import place_of

    if isinstance(error, GidnetError):
        error.place = error.place or place_of(error.op)
    # xDSL's own parser keeps no places, but its verifier adds a listing that marks the op.
    listing = getattr(error, "__notes__", []) if isinstance(error, VerifyException) else []
    return "\n".join([*listing, str(error)])
