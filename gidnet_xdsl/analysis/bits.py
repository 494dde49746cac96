"""Which classical bits an op reads and writes."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from xdsl.dialects.arith import ConstantOp
from xdsl.ir import BlockArgument, Operation, SSAValue

from gidnet_xdsl.analysis.links import operands_of
from gidnet_xdsl.dialects.qcirc import AllocOp, CregType, DeallocOp, GateOp, LoadIntOp, LoadOp, MeasureOp, StoreOp

_WITHOUT_BITS = frozenset({GateOp, AllocOp, DeallocOp, ConstantOp})


class Access(NamedTuple):
    register: SSAValue | None
    """None stands for all registers that are function arguments, which may be one and the same."""
    bit: int | None
    """None for the whole register."""
    writes: bool


def _access(register: SSAValue, bit: int | None, writes: bool) -> Access:
    return Access(None, None, writes) if type(register) is BlockArgument else Access(register, bit, writes)


def accesses_of(op: Operation) -> tuple[Access, ...]:
    """The accesses of `op` and of all ops in it. An unknown op may write any register that it is given."""
    if type(op) is StoreOp or type(op) is LoadOp:
        *_, register = operands_of(op)
        return (_access(register, op.index.value.data, type(op) is StoreOp),)
    if type(op) is LoadIntOp:
        return (_access(op.register, None, False),)
    found = [_access(value, None, True) for value in operands_of(op) if type(value.type) is CregType]
    for region in op.regions:
        for block in region.blocks:
            for inner in block.ops:
                found += accesses_of(inner)
    return tuple(dict.fromkeys(found))


class LatestTouch:
    """When each bit was last touched (-1 if never), at constant cost even for a whole register."""

    def __init__(self) -> None:
        # By the `id` of a register, since xDSL hashes in Python.
        self._on_bit: defaultdict[int, dict[int | None, int]] = defaultdict(dict)
        self._on_any: dict[int, int] = {}

    def mark(self, access: Access, time: int) -> None:
        register = id(access.register)
        self._on_bit[register][access.bit] = time
        if time > self._on_any.get(register, -1):
            self._on_any[register] = time

    def latest(self, access: Access) -> int:
        register = id(access.register)
        if access.bit is None:
            return self._on_any.get(register, -1)
        on_bit = self._on_bit[register]
        return max(on_bit.get(access.bit, -1), on_bit.get(None, -1))


def paired_stores(ops: Iterable[Operation]) -> dict[Operation, StoreOp]:
    """For the measurements of a block, the store that can be done at once, as in `c[0] = measure q`.

    That is the first store of the outcome, unless something else touches its bit in between.
    """
    measured: dict[int, tuple[MeasureOp, int]] = {}
    touched = LatestTouch()
    pairs: dict[Operation, StoreOp] = {}
    for time, op in enumerate([op for op in ops if type(op) not in _WITHOUT_BITS]):
        if type(op) is MeasureOp:
            _, outcome = op.results
            measured[id(outcome)] = op, time
            continue
        accesses = accesses_of(op)
        if type(op) is StoreOp:
            stored, _ = operands_of(op)
            source = measured.get(id(stored))
            if source is not None and source[1] > touched.latest(accesses[0]):
                pairs[source[0]] = op
                del measured[id(stored)]
        for access in accesses:
            touched.mark(access, time)
    return pairs
