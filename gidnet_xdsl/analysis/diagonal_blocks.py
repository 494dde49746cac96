"""Diagonal blocks: `cx a, b`, diagonal gates on `b`, and `cx a, b` again commute with Z on every wire."""

from collections import defaultdict
from collections.abc import Sequence

from gidnet_xdsl.analysis.timeline import Step, flattened
from gidnet_xdsl.dialects.qcirc import GateOp
from gidnet_xdsl.dialects.qcirc.gates import Z

WIDEST_BLOCK = 32  # Blocks nest, and each level copies the one inside.


def with_diagonal_blocks(steps: Sequence[Step], widest: int = WIDEST_BLOCK) -> list[Step]:
    """An equivalent order of the steps in which each diagonal block is one step.

    A block takes the place of its closing `cx`. Its earlier gates get there by passing only steps that
    commute with Z on the wires they share.
    """
    if widest < 2 or not any(step.axes == "ZX" for step in steps):
        return list(steps)
    placed: list[Step | None] = []
    # Per wire, positions in `placed`: of all steps, and of those that do not commute with Z there.
    visits: defaultdict[int, list[int]] = defaultdict(list)
    blockers: defaultdict[int, list[int]] = defaultdict(lambda: [-1])
    coming = list(reversed(steps))
    while coming:
        step = coming.pop()
        if step.axes == "ZX" and _is_plain_cx(step):
            if members := _block_closed_by(step, placed, visits, blockers, widest):
                target = step.ins[1]
                step = _block([*(each for at in members if (each := placed[at])), step])
                for position in members:
                    placed[position] = None
                blockers[target].pop()
                while visits[target] and visits[target][-1] >= members[0]:
                    visits[target].pop()
            elif len(coming) > 1 and _is_written_in_a_row(step, coming[-1], coming[-2]):
                step = Step(step.op, step.ins, step.ins, Z + Z, 3, (), (), None, (step, coming.pop(), coming.pop()))
        position = len(placed)
        placed.append(step)
        for wire, axis in zip(step.ins, step.axes):
            visits[wire].append(position)
            if axis != Z:
                blockers[wire].append(position)
    return [step for step in placed if step is not None]


def _is_plain_cx(step: Step) -> bool:
    return type(step.op) is GateOp and step.op.standard_name == "cx" and "modifiers" not in step.op.held_properties


def _is_written_in_a_row(opening: Step, inner: Step, closing: Step) -> bool:
    """Most blocks are one gate between their two `cx`, and those need no looking back."""
    is_diagonal_on_target = inner.axes == Z and inner.ins[0] == opening.ins[1] and not inner.uses
    return is_diagonal_on_target and closing.ins == opening.ins and closing.axes == "ZX" and _is_plain_cx(closing)


def _block_closed_by(
    closing: Step, placed: list[Step | None], visits: dict[int, list[int]], blockers: dict[int, list[int]], widest: int
) -> list[int]:
    """The positions of the opening `cx` and the gates after it, or nothing if this is no block."""
    control, target = closing.ins
    start = blockers[target][-1]
    if start <= blockers[control][-1]:
        return []
    opening = placed[start]
    if opening is None or opening.ins != closing.ins or not _is_plain_cx(opening):
        return []
    inner: list[int] = []
    wires = {control, target}
    for position in reversed(visits[target]):
        if position == start:
            break
        step = placed[position]
        if step is not None:
            # A gate whose angle comes from a measurement has classical ties, so it stays where it is.
            if step.uses or step.axes.strip(Z) or any(blockers[wire][-1] > position for wire in step.ins):
                return []
            inner.append(position)
            wires.update(step.ins)
    return [start, *reversed(inner)] if inner and len(wires) <= widest else []


def _block(members: list[Step]) -> Step:
    parts = tuple(flattened(members))
    level: dict[int, int] = {}
    for part in parts:
        after = 1 + max([level.get(wire, 0) for wire in part.ins])
        for wire in part.ins:
            level[wire] = after
    wires = tuple(level)
    return Step(parts[0].op, wires, wires, Z * len(wires), max(level.values()), parts=parts)
