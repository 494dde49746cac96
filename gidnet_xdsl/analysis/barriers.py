"""What becomes of barriers under the option `barriers`."""

from collections.abc import Sequence
from enum import StrEnum, auto

from xdsl.dialects.builtin import SymbolRefAttr
from xdsl.ir import Operation
from xdsl.traits import SymbolTable

from gidnet_xdsl.analysis.calls import ops_within
from gidnet_xdsl.analysis.timeline import Step
from gidnet_xdsl.dialects.qcirc import QUBIT, BarrierOp, DeallocOp, MeasureOp
from gidnet_xdsl.dialects.qcirc.gates import NEITHER


class Barriers(StrEnum):
    RELAX = auto()
    KEEP = auto()
    DROP = auto()


def with_barriers(steps: Sequence[Step], policy: Barriers) -> Sequence[Step]:
    """The steps with their barriers kept, dropped or relaxed. The IR is not touched."""
    if policy is Barriers.KEEP or not any(type(step.op) is BarrierOp for step in steps):
        return steps
    if policy is Barriers.DROP:
        return [step for step in steps if type(step.op) is not BarrierOp]
    relaxed: list[Step] = []
    finishing: set[int] = set()  # Wires on which only measurements are still to come.
    for step in reversed(steps):
        op = step.op
        if type(op) is DeallocOp:
            finishing.update(step.ins)
        elif type(op) is BarrierOp and finishing.issuperset(step.ins) and not op.attributes:
            continue
        elif type(op) is not MeasureOp:
            finishing.difference_update(step.ins)
        if type(op) is BarrierOp and len(step.ins) > 1:
            relaxed += (_single_barrier(op, wire) for wire in reversed(step.ins))
        else:
            relaxed.append(step)
    return relaxed[::-1]


def guarded_steps(steps: Sequence[Step], policy: Barriers) -> set[Step]:
    """Under `keep`, the steps that hold a barrier or that one follows on any of their wires."""
    guarded: set[Step] = set()
    wires: set[int] = set()
    holds_barrier = BarrierFinder()
    for step in reversed(steps) if policy is Barriers.KEEP else ():
        if holds_barrier(step.op):
            wires.update(step.ins)
        if not wires.isdisjoint(step.ins):
            guarded.add(step)
    return guarded


class BarrierFinder:
    """Tells whether an op is a barrier or has one in its regions, its definition or its callee, to any depth.

    It remembers what it has seen, so it is for one module as it stands.
    """

    def __init__(self) -> None:
        self._found: dict[SymbolRefAttr, bool] = {}

    def __call__(self, op: Operation) -> bool:
        if op.regions:
            return any(self(inner) for inner in ops_within(op) if not inner.regions)
        symbol = _symbol_of(op)
        if symbol is not None and symbol not in self._found:
            self._search(symbol, op)
        return type(op) is BarrierOp if symbol is None else self._found[symbol]

    def _search(self, start: SymbolRefAttr, scope: Operation) -> None:
        pending, seen = [start], {start}
        while pending:
            body = SymbolTable.lookup_symbol(scope, pending.pop())
            for op in ops_within(body) if body else ():
                symbol = _symbol_of(op)
                if type(op) is BarrierOp or (symbol is not None and self._found.get(symbol)):
                    self._found[start] = True
                    return
                if symbol is not None and symbol not in seen and symbol not in self._found:
                    seen.add(symbol)
                    pending.append(symbol)
        self._found |= dict.fromkeys(seen, False)


def _symbol_of(op: Operation) -> SymbolRefAttr | None:
    symbol = op.properties.get("gate") or op.properties.get("callee")
    return symbol if isinstance(symbol, SymbolRefAttr) else None


def _single_barrier(whole: Operation, wire: int) -> Step:
    return Step(BarrierOp.create(result_types=[QUBIT], attributes=whole.attributes), (wire,), (wire,), NEITHER, 0)
