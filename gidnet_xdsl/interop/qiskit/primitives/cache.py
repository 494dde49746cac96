"""Keeps what was compiled, so that an optimiser's loop compiles once."""

import gc
import time
from collections.abc import Callable, Hashable, Iterable, Sequence
from threading import Lock
from typing import Generic, TypeVar

from qiskit.circuit import QuantumCircuit

_Key = TypeVar("_Key", bound=Hashable)
_Value = TypeVar("_Value")
_KEPT = 32  # Besides those of the latest run. A loop that binds its own parameters brings a new circuit at each step.
_LONG_COMPILATION = 1.0  # Seconds, beside which one full garbage collection is small.


class Snapshot:
    """A copy of a circuit as a key, so that whatever the user does to the original later makes another key."""

    def __init__(self, circuit: QuantumCircuit) -> None:
        self.circuit = circuit.copy()

    def __hash__(self) -> int:
        return hash((self.circuit.num_qubits, len(self.circuit.data)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Snapshot):
            return NotImplemented
        ours, theirs = self.circuit, other.circuit
        if (ours.qubits, ours.clbits, ours.cregs) != (theirs.qubits, theirs.clbits, theirs.cregs):
            return False
        # Comparing whole circuits takes thirty times as long, but only that sees the conditions of branches.
        return ours == theirs if ours.has_control_flow_op() else ours.data == theirs.data


class Cache(Generic[_Key, _Value]):
    def __init__(self, make: Callable[[Sequence[_Key]], Iterable[_Value]]) -> None:
        """`make` gets all that is missing at once, so that it can work in parallel."""
        self._make = make
        self._entries: dict[_Key, _Value] = {}
        self._lock = Lock()

    def values(self, keys: Sequence[_Key]) -> list[_Value]:
        with self._lock:
            missing = list(dict.fromkeys(key for key in keys if key not in self._entries))
            start = time.monotonic()
            self._entries.update(zip(missing, self._make(missing), strict=True))
            if time.monotonic() - start > _LONG_COMPILATION:
                gc.collect()  # The IR is full of cycles, so it would stay in memory and stall a later step of the loop.
            values: list[_Value] = []
            for key in keys:
                values.append(self._entries.pop(key))
                self._entries[key] = values[-1]
            for key in list(self._entries)[: -len(keys) - _KEPT]:
                del self._entries[key]
            return values
