"""Stack variables and global constants: scalars and arrays, each of one type of element."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.qir.paths import Path, Paths, Slot, Storage
from gidnet_xdsl.frontends.qir.syntax import Array, Operand, Type
from gidnet_xdsl.frontends.qir.values import Pointer, Value, Values


@dataclass(eq=False)
class Allocation(Storage):
    type: Type = "void"
    text: bytes | None = None
    """The initial value of a global string."""


@cache
def size_of(type: Type) -> int:
    """In bytes, as on any 64-bit machine."""
    if isinstance(type, Array):
        return type.size * size_of(type.element)
    return 1 << ((int(type[1:]) - 1) // 8).bit_length() if type[0] == "i" else 8


def _element(type: Type) -> Type:
    return _element(type.element) if isinstance(type, Array) else type


def global_variable(initializer: Operand, evaluate: Callable[[Operand], Value]) -> Allocation:
    """Its elements are worked out when they are read, so its size costs nothing."""

    def initial(offset: int) -> Value:
        type, value = initializer
        while isinstance(type, Array):
            if isinstance(value, bytes):
                return int.from_bytes(value[offset : offset + 1], signed=True)
            index, offset = divmod(offset, size_of(type.element))
            type, value = (type.element, None) if value is None else value[index]
        return evaluate(Operand(type, value))

    is_text = isinstance(initializer.type, Array) and initializer.type.element == "i8"
    text = initializer.value or b"" if is_text and not isinstance(initializer.value, tuple) else None
    return Allocation(initial, type=initializer.type, text=text)


def element_pointer(type: Type, pointer: Pointer, *indices: int) -> Pointer:
    offset = pointer.offset
    for index in indices:
        offset += index * size_of(type)
        type = type.element if isinstance(type, Array) else type
    return Pointer(pointer.allocation, offset)


class Memory:
    def __init__(self, values: Values, paths: Paths) -> None:
        self._values = values
        self._paths = paths

    def zero(self, type: Type) -> Value:
        if not isinstance(type, Array):
            return {"ptr": Pointer(None, 0), "double": 0.0}.get(type, 0)
        self._values.spend(count := size_of(type) // size_of(_element(type)))
        return [self.zero(_element(type))] * count

    def load(self, path: Path, type: Type, pointer: Value) -> Value:
        return self._values.apply(partial(self._load, path, type), [pointer], path.guard)

    def store(self, path: Path, type: Type, pointer: Value, value: Value) -> None:
        def slots(known: Pointer) -> list[Slot]:
            found = self._slots(type, known)
            if known.allocation.initial is not None:
                raise GidnetError("a 'store' to a global variable, which would outlast the shot, is not supported")
            return found

        self.assign(path, slots, pointer, value)

    def assign(self, path: Path, slots: Callable[[Pointer], Sequence[Slot]], pointer: Value, value: Value) -> None:
        """Write a scalar or array to the slots of each address that the pointer may have."""
        for (known,), condition in self._values.cases([pointer], path.guard):
            for slot, element in zip(slots(known), flattened([value])):
                path.write(slot, self._values.select(condition, element, self._paths.read(path, slot)))

    def _load(self, path: Path, type: Type, pointer: Pointer) -> Value:
        found = [self._paths.read(path, slot) for slot in self._slots(type, pointer)]
        elements = [self.zero(_element(type)) if value is None else value for value in found]
        return elements if isinstance(type, Array) else elements[0]

    def _slots(self, type: Type, pointer: Pointer) -> list[Slot]:
        allocation, element = pointer.allocation, _element(type)
        if not isinstance(allocation, Allocation) or not 0 <= pointer.offset <= size_of(allocation.type) - size_of(
            type
        ):
            raise GidnetError("this address can lie outside its variable")
        if element != _element(allocation.type) or pointer.offset % size_of(element):
            raise GidnetError(f"access to a variable of '{_element(allocation.type)}' as '{element}' is not supported")
        self._values.spend(size_of(type) // size_of(element))
        offsets = range(pointer.offset, pointer.offset + size_of(type), size_of(element))
        return [Slot(allocation, offset, element) for offset in offsets]


def flattened(values: Iterable[Value]) -> list[Value]:
    return [scalar for each in values for scalar in (each if isinstance(each, list) else [each])]
