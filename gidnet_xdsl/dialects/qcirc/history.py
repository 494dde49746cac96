"""What can be told about classical bits while a circuit is being built."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from xdsl.ir import SSAValue

Address = tuple[SSAValue, int]
"""A register and an index."""


class _State(NamedTuple):
    stores: int = 0
    constant: bool | None = None


class _Load(NamedTuple):
    address: Address
    state: _State
    loop: int


class BitHistory:
    """Follows loads and stores in the order in which they are built.

    In a loop, a store that is built later may already have run, so nothing from before the loop holds there.
    """

    def __init__(self) -> None:
        self.zeroed: set[SSAValue] = set()
        """The registers that are known to start as zeros."""
        self._states: dict[Address, _State] = {}
        self._loads: dict[SSAValue, _Load] = {}
        self._loop = self._loops = 0

    def _state(self, address: Address) -> _State:
        return self._states.get(address) or _State(0, False if address[0] in self.zeroed else None)

    def store(self, address: Address, constant: bool | None) -> None:
        """`constant` is what the bit holds from here on, if that is the same on every run."""
        self._states[address] = _State(self._state(address).stores + 1, constant)

    def load(self, address: Address, bit: SSAValue) -> None:
        self._loads[bit] = _Load(address, self._state(address), self._loop)

    @contextmanager
    def loop(self) -> Iterator[None]:
        self._loops += 1
        outer, self._loop = self._loop, self._loops
        try:
            yield
        finally:
            self._loop = outer

    def constant(self, bit: SSAValue) -> bool | None:
        """What a load gives, if that is the same on every run."""
        load = self._loads.get(bit)
        return None if load is None or load.loop else load.state.constant

    def holder(self, bit: SSAValue) -> Address | None:
        """Where a loaded value can still be read."""
        load = self._loads.get(bit)
        unchanged = load is not None and load.loop == self._loop and load.state == self._state(load.address)
        return load.address if load and unchanged else None
