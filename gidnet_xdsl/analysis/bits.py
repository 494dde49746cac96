"""Which classical bits an op reads and writes."""

from collections.abc import Iterable
from typing import NamedTuple

from xdsl.ir import BlockArgument, Operation, SSAValue

from gidnet_xdsl.dialects.qcirc import AllocOp, BitAccessOp, CregType, DeallocOp, GateOp, LoadIntOp, MeasureOp, StoreOp

_WITHOUT_BITS = frozenset({GateOp, AllocOp, DeallocOp})


class Access(NamedTuple):
    register: SSAValue | None
    """None stands for all registers that are function arguments, which may be one and the same."""
    bit: int | None
    """None for the whole register."""
    writes: bool


def _access(register: SSAValue, bit: int | None, writes: bool) -> Access:
    if isinstance(register, BlockArgument):
        return Access(None, None, writes)
    return Access(register, bit, writes)


def accesses_of(op: Operation) -> tuple[Access, ...]:
    """The accesses of `op` and of all ops in it. An unknown op may write any register that it is given."""
    if isinstance(op, BitAccessOp):
        return (_access(op.operands[-1], op.index.value.data, type(op) is StoreOp),)
    if isinstance(op, LoadIntOp):
        return (_access(op.register, None, False),)
    found = [_access(value, None, True) for value in op.operands if type(value.type) is CregType]
    for region in op.regions:
        for block in region.blocks:
            for inner in block.ops:
                found += accesses_of(inner)
    return tuple(dict.fromkeys(found))


class LatestTouch:
    """When each bit was last touched (-1 if never), at constant cost even for a whole register."""

    def __init__(self) -> None:
        self._on_bit: dict[tuple[SSAValue | None, int | None], int] = {}
        self._on_any: dict[SSAValue | None, int] = {}

    def mark(self, access: Access, time: int) -> None:
        self._on_bit[access.register, access.bit] = time
        self._on_any[access.register] = max(time, self._on_any.get(access.register, -1))

    def latest(self, access: Access) -> int:
        register, bit, _ = access
        if bit is None:
            return self._on_any.get(register, -1)
        return max(self._on_bit.get((register, bit), -1), self._on_bit.get((register, None), -1))


def paired_stores(ops: Iterable[Operation]) -> dict[Operation, StoreOp]:
    """For the measurements of a block, the store that can be done at once, as in `c[0] = measure q`.

    That is the first store of the outcome, unless something else touches its bit in between.
    """
    measured_at: dict[object, int] = {}
    touched = LatestTouch()
    pairs: dict[Operation, StoreOp] = {}
    for time, op in enumerate(ops):
        if type(op) is MeasureOp:
            measured_at[op] = time
        elif type(op) not in _WITHOUT_BITS:
            accesses = accesses_of(op)
            if type(op) is StoreOp:
                source = op.operands[0].owner
                if measured_at.get(source, -1) > touched.latest(accesses[0]):
                    assert isinstance(source, MeasureOp)
                    pairs[source] = op
                    del measured_at[source]
            for access in accesses:
                touched.mark(access, time)
    return pairs
