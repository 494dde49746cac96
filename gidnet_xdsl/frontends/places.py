"""Where each op of a program came from, in 16 bytes an op."""

from array import array
from bisect import bisect_right
from typing import NamedTuple

from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Operation, SSAValue

from gidnet_xdsl.errors import Place
from gidnet_xdsl.frontends.source import Source

NOWHERE = -1
_FIELD = "_gidnet_places"


class File(NamedTuple):
    source: Source
    base: int
    """The position of its first character."""

    def position(self, line: int, column: int) -> int:
        return self.base + self.source.offset_of(line, column)


class Places:
    """A position is an offset into all the files of a program, laid end to end."""

    def __init__(self) -> None:
        self.here = NOWHERE
        """The position of the statement that is being read."""
        self._sources: list[Source] = []
        self._starts = [0]
        self._nodes: list[Operation | SSAValue] = []
        self._positions = array("q")
        self._index: dict[Operation | SSAValue, int] = {}

    def __len__(self) -> int:
        return len(self._nodes)

    def add_file(self, source: Source) -> int:
        """Return the position of the file's first character."""
        self._sources.append(source)
        self._starts.append(self._starts[-1] + len(source.text) + 1)
        return self._starts[-2]

    def record(self, node: Operation | SSAValue) -> None:
        self._nodes.append(node)
        self._positions.append(self.here)

    def attached_to(self, module: ModuleOp) -> ModuleOp:
        """Let `place_of` find these places. They are no part of the IR, so they are neither printed nor cloned."""
        vars(module)[_FIELD] = self
        return module

    def at(self, position: int) -> Place | None:
        if position == NOWHERE:
            return None
        file = bisect_right(self._starts, position) - 1
        return self._sources[file].place(position - self._starts[file])

    def of(self, node: Operation | SSAValue) -> Place | None:
        if not self._index:
            self._index = dict(zip(self._nodes, self._positions))
        return self.at(self._index.get(node, NOWHERE))


def place_of(node: Operation | SSAValue | None) -> Place | None:
    """Where an op or input stood in the text that its module was read from, or else the nearest op around it."""
    ancestors: list[Operation | SSAValue] = []
    while node is not None:
        ancestors.append(node)
        owner = node.owner if isinstance(node, SSAValue) else node.parent
        node = owner if owner is None or isinstance(owner, Operation) else owner.parent_op()
    places: Places | None = vars(ancestors[-1]).get(_FIELD) if ancestors else None
    return None if places is None else next(filter(None, map(places.of, ancestors)), None)
