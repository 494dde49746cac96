"""Labels and other attributes. A pass leaves an op that has one as it is, or else tells the user."""

from collections.abc import Iterable, Sequence

from xdsl.ir import Attribute, Operation

from gidnet_xdsl.analysis.calls import ops_within
from gidnet_xdsl.dialects.qcirc import BarrierOp
from gidnet_xdsl.errors import counted, note
from gidnet_xdsl.frontends.places import place_of


def note_dropped(inlined: Sequence[Operation]) -> None:
    """Say that these ops, which are still in their module, lose their attributes."""
    if inlined:
        first = inlined[0]
        shown = ", ".join(f"{key} = {value}" for key, value in first.attributes.items())
        others = f", and those of {counted(len(inlined) - 1, 'other op')}" if inlined[1:] else ""
        what = first.properties.get("gate") or first.properties.get("callee") or first.name
        note(f"inlining {what} drops its attributes {{{shown[:200]}}}{others}", place_of(first))


def missing_from(copy: Operation, originals: Iterable[Operation]) -> list[Operation]:
    """The ops within `originals` whose attributes no op in `copy` has. Barriers have their own option."""
    marked = [op for each in originals for op in ops_within(each) if op.attributes and type(op) is not BarrierOp]
    kept = {_signature(op) for op in ops_within(copy) if op.attributes} if marked else set()
    return [op for op in marked if _signature(op) not in kept]


def _signature(op: Operation) -> tuple[object, frozenset[tuple[str, Attribute]]]:
    return op.properties.get("gate", op.name), frozenset(op.attributes.items())
