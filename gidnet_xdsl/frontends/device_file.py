"""The JSON description of a device whose qubits all connect. docs/devices.md has the format."""

import json
import re
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from gidnet_xdsl.device.calibration import DEFAULT_FEED_FORWARD, Coherence, Cost
from gidnet_xdsl.device.uniform import UniformDevice
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.source import Source

_OPERATIONS = ("one_qubit", "two_qubit", "measure", "reset")
_LONGEST = 1e12  # Seconds. Sums of such times stay finite.
_LONGEST_FILE = 1 << 20

_Rule = tuple[str, Callable[[Any], bool]]


def _is_number(value: object) -> bool:
    return type(value) in (int, float)


_SECONDS: _Rule = ("a time in seconds that is not negative", lambda value: _is_number(value) and 0 <= value <= _LONGEST)
_LIFETIME: _Rule = ("a time in seconds above 0", lambda value: _is_number(value) and 0 < value <= _LONGEST)
_OBJECT: _Rule = ('an object with "error" and "seconds"', lambda value: isinstance(value, dict))
_OF_AN_OPERATION: dict[str, _Rule] = {
    "error": ("a probability from 0 to below 1", lambda value: _is_number(value) and 0 <= value < 1),
    "seconds": _SECONDS,
}
_REQUIRED: dict[str, _Rule] = {
    "qubits": ("a whole number of at least 1", lambda value: type(value) is int and value > 0),
    "t1": _LIFETIME,
    "t2": _LIFETIME,
    **dict.fromkeys(_OPERATIONS, _OBJECT),
}
_OPTIONAL: dict[str, _Rule] = {
    "format": ("1", lambda value: type(value) is int and value == 1),
    "feed_forward_seconds": (f"null or {_SECONDS[0]}", lambda value: value is None or _SECONDS[1](value)),
}


class DeviceFile(str):
    """The path of a description, which is read once, when it is first needed."""

    @cached_property
    def described(self) -> UniformDevice:
        return read_device(Source.from_path(str(self)))


def read_device(source: Source) -> UniformDevice:
    data = _parsed(source)
    _check(data, _REQUIRED, _OPTIONAL, source, ())
    for name in _OPERATIONS:
        _check(data[name], _OF_AN_OPERATION, {}, source, (name,))
    one_qubit, two_qubit, measure, reset = (Cost(data[name]["error"], data[name]["seconds"]) for name in _OPERATIONS)
    feed_forward = data.get("feed_forward_seconds", DEFAULT_FEED_FORWARD)
    return UniformDevice(
        data["qubits"], Coherence(data["t1"], data["t2"]), one_qubit, two_qubit, measure, reset, feed_forward
    )


def _parsed(source: Source) -> dict[str, Any]:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise _error(f"has the key '{key}' twice", source, (key, key))
            found[key] = value
        return found

    if len(source.text) > _LONGEST_FILE:
        raise _error("is far too long to be one", source, ())
    try:
        data = json.loads(source.text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise GidnetError(f"the device description is not JSON: {error.msg}", source.place(error.pos)) from None
    except (RecursionError, ValueError):
        raise _error("is nested too deeply, or has a number that is too long", source, ()) from None
    if not isinstance(data, dict):
        raise _error("must be one JSON object", source, ())
    return data


def _check(
    data: dict[str, Any], required: dict[str, _Rule], optional: dict[str, _Rule], source: Source, path: Sequence[str]
) -> None:
    rules = required | optional
    for key, value in data.items():
        name = ".".join((*path, key))
        if key not in rules:
            raise _error(f"has an unknown key '{name}'; the keys are {', '.join(rules)}", source, (*path, key))
        allowed, accepts = rules[key]
        if not accepts(value):
            raise _error(f"needs '{name}' to be {allowed}, not {json.dumps(value)[:40]}", source, (*path, key))
    for key in required:
        if key not in data:
            raise _error(f"lacks the key '{'.'.join((*path, key))}'", source, path)


def _error(fault: str, source: Source, path: Sequence[str]) -> GidnetError:
    """An error at the last key of `path`."""
    start = end = 0
    for key in path:
        if found := re.compile(rf'"{re.escape(key)}"\s*:').search(source.text, end):
            start, end = found.span()
    return GidnetError(f"the device description {fault}", source.place(start))
