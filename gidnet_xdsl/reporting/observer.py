"""How a driver hears from the reuse passes, which xDSL lets return nothing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from gidnet_xdsl.reporting.report import Report


@dataclass
class Observer:
    progress: Callable[[int, int], None] = lambda width, lower_bound: None
    reports: list[Report] = field(default_factory=list)


_CURRENT: ContextVar[Observer] = ContextVar("observer")


def current_observer() -> Observer:
    return _CURRENT.get(Observer())


@contextmanager
def observing(observer: Observer) -> Iterator[None]:
    token = _CURRENT.set(observer)
    try:
        yield
    finally:
        _CURRENT.reset(token)
