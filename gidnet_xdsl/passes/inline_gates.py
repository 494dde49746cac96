"""`qcirc-inline-gates`: replace calls of defined gates by their bodies."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Operation, SSAValue
from xdsl.passes import ModulePass
from xdsl.rewriter import Rewriter

from gidnet_xdsl.analysis.listing import listing_of
from gidnet_xdsl.analysis.statements import Barrier, Gate, Phase, Statement
from gidnet_xdsl.collector import collector_paused
from gidnet_xdsl.dialects.builder import CircuitBuilder
from gidnet_xdsl.dialects.classical import Angle, constant_angle
from gidnet_xdsl.dialects.qcirc import CONTROLS, DefineOp, GateOp, Modifier, gate_properties
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.limits import MAX_OPS

Definitions = Mapping[str, DefineOp]


@dataclass(frozen=True)
class InlineGatesPass(ModulePass):
    """Opens every call of a defined gate, down to standard gates, and drops the definitions that are then unused.

    Controls, inverses and whole powers go onto the gates of the body. It needs nothing of the hardware. Opaque
    gates and fractional powers stay closed, and a result beyond the limit on operations is refused at once.
    """

    name = "qcirc-inline-gates"

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        definitions = _definitions(op)
        calls = [call for call in _gates_outside_definitions(op) if _repeats(call, definitions) is not None]
        if inlined_size(op) > MAX_OPS:
            raise GidnetError(f"inlining would make more than the limit of {MAX_OPS:,} operations", op=calls[0])
        with collector_paused():
            for call in calls:
                _inline(call, definitions)
        remove_unused_definitions(op)


def _definitions(module: ModuleOp) -> dict[str, DefineOp]:
    return {op.sym_name.data: op for op in module.ops if isinstance(op, DefineOp)}


def _gates(op: Operation) -> Iterator[GateOp]:
    return (inner for inner in op.walk() if isinstance(inner, GateOp))


def _gates_outside_definitions(module: ModuleOp) -> Iterator[GateOp]:
    return (gate for op in module.ops if not isinstance(op, DefineOp | ModuleOp) for gate in _gates(op))


def _repeats(op: GateOp, definitions: Definitions) -> int | None:
    """How often the body runs, negative for its inverse. None if the gate stays closed."""
    if op.standard_name is not None or not definitions[op.gate_name].body.blocks:
        return None
    powers = [-1.0 if isinstance(each, str) else each for each in op.modifiers if each not in CONTROLS]
    return math.prod(map(int, powers)) if all(power % 1 == 0 for power in powers) else None


def inlined_size(module: ModuleOp) -> int:
    """How many gates and calls inlining would go through."""
    definitions = _definitions(module)
    sizes: dict[str, int] = {}

    def size(op: GateOp) -> int:
        repeats = _repeats(op, definitions)
        return 1 if repeats is None else min(abs(repeats) * sizes[op.gate_name], MAX_OPS + 1)

    for name, definition in definitions.items():
        sizes[name] = 1 + sum(map(size, _gates(definition)))
    return sum(size(op) for op in _gates_outside_definitions(module) if op.standard_name is None)


def remove_unused_definitions(module: ModuleOp) -> None:
    used = {gate.gate_name for gate in _gates_outside_definitions(module) if gate.standard_name is None}
    for name, definition in reversed(_definitions(module).items()):
        if name in used:
            used.update(gate.gate_name for gate in _gates(definition) if gate.standard_name is None)
        else:
            Rewriter.erase_op(definition)


class _Context(NamedTuple):
    """What the calls around a statement do to it."""

    wires: Sequence[int]
    controls: tuple[Modifier, ...] = ()
    control_wires: tuple[int, ...] = ()
    inverted: bool = False


def _inline(call: GateOp, definitions: Definitions) -> None:
    builder = CircuitBuilder()
    wires = tuple(range(len(call.results)))
    builder.values.update(enumerate(call.qubits))
    angles: tuple[Angle, ...] = tuple(
        each if (known := constant_angle(each)) is None else known for each in call.angles
    )
    # A stack instead of recursion, since definitions may nest to any depth.
    pending: list[tuple[Statement, _Context]] = [(Gate(call, angles, wires), _Context(wires))]
    while pending:
        statement, context = pending.pop()
        outer = (*context.controls, *["inv"] * context.inverted)
        match statement:
            case Phase(angle):
                builder.global_phase(angle, outer, context.control_wires)
            case Barrier():
                builder.barrier([context.wires[wire] for wire in statement.wires])
            case Gate(op, angles):
                wires = (*context.control_wires, *(context.wires[wire] for wire in statement.wires))
                repeats = _repeats(op, definitions)
                if repeats is None:
                    properties = gate_properties(op.gate_name, op.standard_name is None, (*outer, *op.modifiers))
                    builder.gate(properties, [*map(builder.angle, angles)], wires)
                    continue
                controls = (*context.controls, *(each for each in op.modifiers if each in CONTROLS))
                inner = _Context(
                    wires[len(controls) :], controls, wires[: len(controls)], context.inverted ^ (repeats < 0)
                )
                block = definitions[op.gate_name].body.block
                body = listing_of(block, angles, lambda symbol, operands: builder.compute(symbol, *operands)).statements
                pending += [(each, inner) for each in (body if inner.inverted else body[::-1])] * abs(repeats)
    builder.finish()
    results: list[SSAValue] = [builder.values[wire] for wire in range(len(call.results))]
    Rewriter.replace_op(call, [builder.block.detach_op(op) for op in builder.block.ops], results)
