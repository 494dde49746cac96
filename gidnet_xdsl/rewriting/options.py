"""Pass options, checked with messages that say what is allowed."""

import os
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from enum import StrEnum, auto
from typing import TYPE_CHECKING, Any, Self, cast

from xdsl.dialects.func import FuncOp
from xdsl.passes import ModulePass
from xdsl.utils.arg_spec import ArgSpec

from gidnet_xdsl.analysis.barriers import Barriers
from gidnet_xdsl.analysis.problem import Rules
from gidnet_xdsl.analysis.timeline import Timeline
from gidnet_xdsl.analysis.unmeasured import Unmeasured
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.limits import MAX_GIDNET_QUBITS
from gidnet_xdsl.reuse.settings import Settings, Strategy

if TYPE_CHECKING:
    from gidnet_xdsl.device.uniform import UniformDevice
    from gidnet_xdsl.frontends.device_file import DeviceFile

_Rule = tuple[str, Callable[[Any], bool]]


class Branches(StrEnum):
    """What a branch that a pass makes may test."""

    ANY = auto()
    SINGLE = auto()
    """One bit of a register."""
    REGISTER = auto()
    """A whole register of one bit."""
    NONE = auto()


def _one_of(*words: str) -> _Rule:
    return f"{', '.join(words[:-1])} or {words[-1]}", lambda value: value in words


def _is_integer(value: object) -> bool:
    return isinstance(value, int) and not isinstance(value, bool)


_COUNT: _Rule = ("a whole number of at least 1", lambda value: value is None or (_is_integer(value) and value > 0))
_AMOUNT: _Rule = (
    "a number that is not negative",
    lambda value: (_is_integer(value) or isinstance(value, float)) and 0 <= value < 1e100,
)
_RULES: dict[str, _Rule] = {
    "strategy": _one_of(*Strategy),
    "commute": ("true or false", lambda value: isinstance(value, bool)),
    "iterations": _COUNT,
    "seed": ("a whole number", _is_integer),
    "effort": _AMOUNT,
    "time_limit": _AMOUNT,
    "max_width": _COUNT,
    "barriers": _one_of(*Barriers),
    "unmeasured": _one_of(*Unmeasured),
    "branches": _one_of(*Branches),
    "device": (
        "the path of a file",
        lambda value: value is None or (isinstance(value, str | os.PathLike) and value != ""),
    ),
}


def _spelled(name: str) -> str:
    return name.replace("_", "-")


@dataclass(frozen=True)
class CheckedPass(ModulePass):
    """A pass whose options are some of those of `gidnet-full`."""

    def __post_init__(self) -> None:
        for option in fields(self):
            allowed, accepts = _RULES[option.name]
            if not accepts(value := getattr(self, option.name)):
                shown = str(value).lower() if isinstance(value, bool) else value
                raise GidnetError(f"option '{_spelled(option.name)}' of {self.name} is {allowed}, not '{shown}'")

    @classmethod
    def from_options(cls, options: dict[str, Any]) -> Self:
        known = [option.name for option in fields(cls)]
        for name in options:
            if name not in known:
                choices = ", ".join(map(_spelled, known))
                raise GidnetError(f"{cls.name} has no option '{_spelled(name)}'; its options are {choices}")
        return cls(**options)

    @classmethod
    def from_spec(cls, spec: ArgSpec) -> Self:
        given = spec.normalize_parameter_names().parameters
        return cls.from_options(
            {name: values[0] if len(values) == 1 else ",".join(map(str, values)) for name, values in given.items()}
        )


@dataclass(frozen=True)
class ReuseOptions(CheckedPass):
    """The options that `gidnet-reuse` and `gidnet-full` share; docs/passes.md describes them."""

    strategy: str = "auto"
    commute: bool = True
    iterations: int | None = None
    seed: int = 0
    effort: float = 1
    time_limit: float = 60
    max_width: int | None = None
    barriers: str = "relax"
    unmeasured: str = "auto"
    device: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.device is not None:
            from gidnet_xdsl.frontends.device_file import DeviceFile

            if not isinstance(self.device, DeviceFile):
                object.__setattr__(self, "device", DeviceFile(os.fspath(self.device)))

    @property
    def described_device(self) -> "UniformDevice | None":
        return None if self.device is None else cast("DeviceFile", self.device).described

    @property
    def width_limit(self) -> int | None:
        """The smaller of `max-width` and the device's size."""
        device = self.described_device
        return self.max_width if device is None else min(device.qubits, self.max_width or device.qubits)

    def rules(self) -> Rules:
        return Rules(self.commute, Barriers(self.barriers), Unmeasured(self.unmeasured))

    def discarding(self) -> Self:
        """These options, but adding no measurement."""
        return self if self.unmeasured == Unmeasured.KEEP else replace(self, unmeasured=Unmeasured.DISCARD)

    def for_trial(self) -> Self:
        """These options for the least width. It is only reported, and so is not worth waiting `time-limit` for."""
        strategy = Strategy.AUTO if self.strategy == Strategy.EXACT else self.strategy
        return replace(self, strategy=strategy, max_width=None, device=None)

    def settings_for(self, function: FuncOp, timeline: Timeline) -> Settings:
        if self.strategy == Strategy.GIDNET and timeline.lifetimes > MAX_GIDNET_QUBITS:
            cause = f"strategy=gidnet is cubic, and has a limit of {MAX_GIDNET_QUBITS:,} qubits; use strategy=auto"
            raise GidnetError(cause, op=function)
        return self.settings(timeline.inner_allocs)

    def settings(self, reserved_wires: int) -> Settings:
        limit = self.width_limit
        capacity = None if limit is None else limit - reserved_wires
        return Settings(Strategy(self.strategy), self.iterations, self.seed, self.effort, self.time_limit, capacity)
