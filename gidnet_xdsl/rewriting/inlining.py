"""Replaces calls of defined gates by their bodies."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Operation, SSAValue
from xdsl.rewriter import Rewriter

from gidnet_xdsl.analysis.calls import modules_in
from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.dialects.qcirc import (
    CONTROLS,
    BarrierOp,
    DefineOp,
    GateOp,
    GlobalPhaseOp,
    Modifier,
    definitions_of,
    gate_properties,
    is_qubit,
)
from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder
from gidnet_xdsl.dialects.qcirc.classical import ANGLE_OPERATORS, Angle, constant_angle
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.limits import MAX_OPS

Definitions = Mapping[str, DefineOp]


class TooLargeToInline(GidnetError):
    """The result would pass a limit. The module is untouched."""


class TooManyOps(TooLargeToInline):
    """That limit is the one on operations, which the caller chooses."""


def inline_gates(module: ModuleOp, wanted: Callable[[GateOp], bool] = lambda call: True, limit: int = MAX_OPS) -> None:
    """Inline every wanted call that has a body and a whole power, and drop the definitions that are then unused."""
    work: list[tuple[GateOp, Definitions]] = []
    size = 0
    for each in modules_in(module):
        definitions = definitions_of(each)
        calls = [
            op for op in _gates_outside_definitions(each) if repeats_of(op, definitions) is not None and wanted(op)
        ]
        size += _inlined_size(calls, definitions)
        if size > limit:
            raise TooManyOps(f"inlining would make more than the limit of {limit:,} operations", op=calls[0])
        work += ((call, definitions) for call in calls)
    with collector_paused():
        for call, definitions in work:
            _inline(call, definitions)
    remove_unused_definitions(module)


def inlinable_gates(module: ModuleOp) -> Iterator[GateOp]:
    """The calls that inlining does away with, also in definitions."""
    for each in modules_in(module):
        definitions = definitions_of(each)
        gates = (gate for op in each.ops if not isinstance(op, ModuleOp) for gate in _gates(op))
        yield from (gate for gate in gates if repeats_of(gate, definitions) is not None)


def _gates(op: Operation) -> Iterator[GateOp]:
    return (inner for inner in op.walk() if isinstance(inner, GateOp))


def _gates_outside_definitions(module: ModuleOp) -> Iterator[GateOp]:
    return (gate for op in module.ops if not isinstance(op, DefineOp | ModuleOp) for gate in _gates(op))


def repeats_of(op: GateOp, definitions: Definitions) -> int | None:
    """How often the body runs, negative for its inverse. None if it cannot be inlined."""
    if op.standard_name is not None or not definitions[op.gate_name].body.blocks:
        return None
    powers = [-1.0 if isinstance(each, str) else each for each in op.modifiers if each not in CONTROLS]
    return math.prod(map(int, powers)) if all(power % 1 == 0 for power in powers) else None


def _inlined_size(calls: Sequence[GateOp], definitions: Definitions) -> int:
    """How many gates and calls inlining would go through."""
    sizes: dict[str, int] = {}

    def size(op: GateOp) -> int:
        repeats = repeats_of(op, definitions)
        return 1 if repeats is None else min(abs(repeats) * sizes[op.gate_name], MAX_OPS + 1)

    for name, definition in definitions.items():
        sizes[name] = 1 + sum(map(size, _gates(definition)))
    return sum(map(size, calls))


def remove_unused_definitions(module: ModuleOp) -> None:
    for each in modules_in(module):
        used = {gate.gate_name for gate in _gates_outside_definitions(each) if gate.standard_name is None}
        for name, definition in reversed(definitions_of(each).items()):
            if name in used:
                used.update(gate.gate_name for gate in _gates(definition) if gate.standard_name is None)
            else:
                Rewriter.erase_op(definition)


class _Context(NamedTuple):
    """What the calls around an item do to it."""

    wires: Sequence[int]
    controls: tuple[Modifier, ...] = ()
    control_wires: tuple[int, ...] = ()
    inverted: bool = False


class _Item(NamedTuple):
    """A gate, barrier or phase of a body, on the body's own wires."""

    op: Operation
    angles: tuple[Angle, ...]
    wires: tuple[int, ...]


def _body(definition: DefineOp, arguments: Sequence[Angle], builder: CircuitBuilder) -> list[_Item]:
    """The items of a definition at these angles. Symbolic angles are computed in `builder`."""
    block = definition.body.block
    angle = dict[SSAValue, Angle](zip(block.args, arguments))
    wire: dict[SSAValue, int] = {qubit: index for index, qubit in enumerate(block.args[len(arguments) :])}
    items: list[_Item] = []
    for op in block.ops:
        classical = [value for value in op.operands if not is_qubit(value)]
        is_known = all(value in angle for value in classical)
        if isinstance(op, GateOp | BarrierOp | GlobalPhaseOp):
            if not is_known:
                raise GidnetError("cannot inline a gate with this angle", op=op)
            wires = tuple([wire[value] for value in op.operands[len(classical) :]])
            wire.update(zip(op.results, wires))
            items.append(_Item(op, tuple([angle[value] for value in classical]), wires))
        elif op.name in ANGLE_OPERATORS and is_known:
            try:
                angle[op.results[0]] = builder.compute(ANGLE_OPERATORS[op.name], *(angle[each] for each in classical))
            except GidnetError as error:
                raise GidnetError(error.message, op=op) from None
        elif op.results and (constant := constant_angle(op.results[0])) is not None and math.isfinite(constant):
            angle[op.results[0]] = constant
    return items


def _inline(call: GateOp, definitions: Definitions) -> None:
    builder = CircuitBuilder()
    wires = tuple(range(len(call.results)))
    builder.values.update(enumerate(call.qubits))
    angles = tuple(each if (known := constant_angle(each)) is None else known for each in call.angles)
    # A stack instead of recursion, since definitions may nest to any depth.
    pending = [(_Item(call, angles, wires), _Context(wires))]
    while pending:
        (op, angles, wires), context = pending.pop()
        outer = (*context.controls, *["inv"] * context.inverted)
        wires = tuple([context.wires[wire] for wire in wires])
        if isinstance(op, GlobalPhaseOp):
            builder.global_phase(angles[0], outer, context.control_wires)
        elif not isinstance(op, GateOp):
            builder.barrier(wires, op.attributes)
        elif (repeats := repeats_of(op, definitions)) is None:
            properties = gate_properties(op.gate_name, op.standard_name is None, (*outer, *op.modifiers))
            gate = builder.gate(properties, [*map(builder.angle, angles)], (*context.control_wires, *wires))
            gate.location = op.location
            if op.attributes:
                gate.attributes |= op.attributes
        else:
            wires = (*context.control_wires, *wires)
            controls = (*context.controls, *(each for each in op.modifiers if each in CONTROLS))
            inner = _Context(wires[len(controls) :], controls, wires[: len(controls)], context.inverted ^ (repeats < 0))
            body = _body(definitions[op.gate_name], angles, builder)
            pending += [(each, inner) for each in (body if inner.inverted else body[::-1])] * abs(repeats)
    builder.finish()
    results: list[SSAValue] = [builder.values[wire] for wire in range(len(call.results))]
    Rewriter.replace_op(call, [builder.block.detach_op(op) for op in builder.block.ops], results)
