"""The states of symbolic execution: each has a path condition, splits at a branch and merges where blocks join."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import reduce
from itertools import takewhile
from typing import NamedTuple

from gidnet_xdsl.frontends.qir.bdd import FALSE, TRUE, Node
from gidnet_xdsl.frontends.qir.syntax import Type
from gidnet_xdsl.frontends.qir.values import Value, Values


@dataclass(eq=False)
class Storage:
    """An allocation, the results, or the SSA values of one call."""

    initial: Callable[[int], Value] | None = None
    written: set[Slot] = field(default_factory=set)


class Slot(NamedTuple):
    storage: Storage
    key: Hashable
    type: Type


@dataclass(frozen=True, eq=False)
class Fork:
    guard: Node
    share: Fraction


@dataclass
class Path:
    guard: Node = TRUE
    """The path condition."""
    changes: dict[Slot, Value] = field(default_factory=dict)
    """What differs from the state that all paths share."""
    forks: tuple[Fork, ...] = ()
    """The splits that it came from, outermost first, whose paths have not all met again."""
    share: Fraction = Fraction(1)
    """Each split divides this evenly. So the sum tells when all paths have met, even where the guards cannot."""

    def copy(self) -> Path:
        return replace(self, changes=dict(self.changes))

    def write(self, slot: Slot, value: Value) -> None:
        slot.storage.written.add(slot)
        self.changes[slot] = value


class Paths:
    def __init__(self, values: Values) -> None:
        self._values = values
        self._shared: dict[Slot, Value] = {}

    def read(self, path: Path, slot: Slot) -> Value:
        """None if nothing has written the slot."""
        value = path.changes.get(slot)
        if value is None:
            value = self._shared.get(slot)
        if value is None and slot.storage.initial and isinstance(slot.key, int):
            value = slot.storage.initial(slot.key)
        return value

    def commit(self, path: Path) -> None:
        """Make the changes of the only path the shared state, so that later splits need not copy them."""
        self._shared |= path.changes
        path.changes.clear()

    def free(self, path: Path, storage: Storage) -> None:
        for slot in storage.written:
            path.changes.pop(slot, None)
            self._shared.pop(slot, None)

    def split(self, path: Path, conditions: Sequence[Node]) -> dict[int, Path]:
        """A path for each condition that can hold, by its index. Exactly one of the conditions does hold."""
        if TRUE in conditions:
            return {conditions.index(TRUE): path}
        guards = (self._values.diagrams.both(path.guard, each) for each in conditions)
        possible = {index: guard for index, guard in enumerate(guards) if guard != FALSE}
        if len(possible) < 2:
            return {next(iter(possible), 0): path}
        self._values.spend(len(possible) * len(path.changes) // _COPIES_PER_STEP)
        forks, share = (*path.forks, Fork(path.guard, path.share)), path.share / len(possible)
        return {index: Path(guard, dict(path.changes), forks, share) for index, guard in possible.items()}

    def merge(self, paths: Sequence[Path]) -> Path:
        *others, merged = paths
        if not others:
            return merged
        for other in reversed(others):
            slots = [slot for slot, value in other.changes.items() if merged.changes.get(slot) is not value]
            for slot in slots + [slot for slot in merged.changes if slot not in other.changes]:
                merged.changes[slot] = self._values.select(other.guard, self.read(other, slot), self.read(merged, slot))
        common = takewhile(lambda forks: len({*forks}) == 1, zip(*(path.forks for path in paths)))
        forks, share = tuple(fork for fork, *_ in common), sum((path.share for path in paths), Fraction())
        if forks and forks[-1].share == share:
            return Path(forks[-1].guard, merged.changes, forks[:-1], share)
        return Path(reduce(self._values.diagrams.either, (path.guard for path in paths)), merged.changes, forks, share)


_COPIES_PER_STEP = 20
"""Copying and comparing so many slots takes about as long as an instruction."""
