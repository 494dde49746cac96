"""Borrows scratch bits for local values from the circuit's own registers, so that the output needs no more of them."""

import heapq
from bisect import bisect_right
from collections.abc import Hashable, Iterator
from typing import Generic, TypeVar

from gidnet_xdsl.backends.conditions import Bit

_Key = TypeVar("_Key", bound=Hashable)


class BitUsage(Generic[_Key]):
    """Records when bits are touched. Time counts the statements at the top level."""

    def __init__(self) -> None:
        self._last_touch: dict[Bit | int, int] = {}
        self._unread: list[tuple[int, int, Bit]] = []
        self._needed: dict[_Key, tuple[int, int]] = {}
        self._starts_unset: set[_Key] = set()

    def touch(self, target: Bit | int, time: int, overwrites: bool = False) -> None:
        """Record a use of a bit, or of a whole register. `overwrites` means on every run of the circuit."""
        if overwrites and isinstance(target, Bit):
            since = max(self._last_touch.get(target, -1), self._last_touch.get(target.register, -1))
            self._unread.append((since, time, target))
        self._last_touch[target] = time

    def touch_local(self, key: _Key, time: int, sets: bool) -> None:
        if key not in self._needed and not sets:
            self._starts_unset.add(key)
        self._needed[key] = (self._needed.get(key, (time,))[0], time)

    def idle_at(self, time: int) -> Iterator[Bit]:
        """The bits that are not touched at this time, and that nothing reads until they are overwritten."""
        for index in range(bisect_right(self._unread, time, key=lambda span: span[1]), len(self._unread)):
            since, _, bit = self._unread[index]
            if since < time:
                yield bit

    def borrowed(self) -> dict[_Key, Bit]:
        """For as many local bits as possible, a bit that nothing reads until it is overwritten afterwards."""
        upcoming = [(since, until, bit.register, bit.index) for since, until, bit in self._unread]
        heapq.heapify(upcoming)
        idle: list[tuple[int, int, int]] = []
        scratch: dict[_Key, Bit] = {}
        for key, (first, last) in self._needed.items():
            while upcoming and upcoming[0][0] < first:
                _, until, register, index = heapq.heappop(upcoming)
                heapq.heappush(idle, (-until, register, index))
            if idle and -idle[0][0] > last and key not in self._starts_unset:
                until, register, index = heapq.heappop(idle)
                scratch[key] = Bit(register, index)
                heapq.heappush(upcoming, (last, -until, register, index))
        return scratch
