"""`qcirc-lift-measurements`: measure as early as possible, and let the outcome do the controlling."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import SSAValue

from gidnet_xdsl.analysis.barriers import BarrierFinder, Barriers, guarded_steps
from gidnet_xdsl.analysis.bits import Access
from gidnet_xdsl.analysis.diagonal_blocks import with_diagonal_blocks
from gidnet_xdsl.analysis.timeline import Step, Timeline, circuits, flattened
from gidnet_xdsl.dialects.qcirc import CONTROLS, CregOp, GateOp, Modifier, gate_properties, register_size
from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder
from gidnet_xdsl.dialects.qcirc.classical import Boolean, constant_angle
from gidnet_xdsl.dialects.qcirc.gates import GATES, Z
from gidnet_xdsl.rewriting.options import Branches, CheckedPass
from gidnet_xdsl.rewriting.rebuild import Rebuilder

_PHASE_GATES = ("z", "s", "sdg", "t", "tdg", "p", "phase", "u1")
_CONTROLLED = {facts.controlled: name for name, facts in reversed(GATES.items()) if facts.controlled}


@dataclass(frozen=True)
class LiftMeasurementsPass(CheckedPass):
    """Moves each measurement ahead of the gates and diagonal blocks that commute with it.

    Where the measured qubit was a control, the gate becomes a branch on the outcome; a phase on measured qubits
    alone goes. The hardware needs mid-circuit measurement and feed-forward. A measurement never passes a
    barrier, a region or another use of its bit, and stays put if its outcome is not stored. Defined gates are
    passed but not inlined. Gates with attributes are passed but not changed, and with `barriers=keep` so are those
    that a barrier follows. `branches` limits what the new branches test.
    """

    name = "qcirc-lift-measurements"

    barriers: str = "relax"
    branches: str = "any"

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        holds_barrier = BarrierFinder()
        for _, timeline in circuits(op):
            _lift(timeline, Barriers(self.barriers), Branches(self.branches), holds_barrier)


def _lift(timeline: Timeline, barriers: Barriers, branches: Branches, holds_barrier: BarrierFinder) -> None:
    if branches is Branches.NONE:
        return
    order = _lifted_order(with_diagonal_blocks(timeline.steps), branches)
    if not any(outcomes for _, outcomes in order):
        return
    guarded = guarded_steps(timeline.steps, barriers, holds_barrier)
    builder = Rebuilder(timeline)
    for step, outcomes in order:
        if not outcomes or any(part.op.attributes or part in guarded for part in flattened([step])):
            builder.place(step)
        elif step.parts:
            _place_block(builder, step, outcomes)
        else:
            _place_gate(builder, step, outcomes, branches)
    builder.finish()


def _is_liftable(step: Step, branches: Branches) -> bool:
    """Whether this is a measurement into a bit that a branch may test."""
    if step.store is None:
        return False
    if branches is Branches.ANY:
        return True
    register = step.store.register
    # A local bit has no register of its own in the output.
    is_local = isinstance(register.owner, CregOp) and register.owner.local is not None
    return not is_local and (branches is Branches.SINGLE or register_size(register) == 1)


def _lifted_order(steps: Sequence[Step], branches: Branches) -> list[tuple[Step, Mapping[int, SSAValue]]]:
    """The new order of the steps, each with the outcomes of the measurements that have passed it, oldest first."""
    backwards: list[tuple[Step, list[int], list[Step]]] = []
    carried: dict[int, Step] = {}
    writers: defaultdict[object, dict[int | None, int]] = defaultdict(dict)  # Register, bit: a carried wire.
    # A measurement lands right before the earliest gate that it passed, or where it was.
    landing: dict[int, list[Step]] = {}

    def land(wire: int) -> None:
        measurement = carried.pop(wire)
        register, bit, _ = measurement.accesses[0]
        del writers[register][bit]
        landing.pop(wire).append(measurement)

    def writing(access: Access) -> list[int]:
        wires = writers[access.register]
        return list(wires.values()) if access.bit is None else [wires[access.bit]] if access.bit in wires else []

    for step in reversed(steps):
        for access in step.accesses:
            for wire in writing(access):
                land(wire)
        passed = {wire for wire, axis in zip(step.ins, step.axes) if axis == Z}
        for wire in (*step.ins, *step.outs):
            if wire in carried and wire not in passed:
                land(wire)
        measured = [wire for wire in step.ins if wire in carried]
        ahead: list[Step] = []
        landing.update((wire, ahead) for wire in measured)
        backwards.append((step, measured, ahead))
        if _is_liftable(step, branches):
            wire, (register, bit, _) = step.ins[0], step.accesses[0]
            carried[wire], landing[wire], writers[register][bit] = step, ahead, wire
    for wire in list(carried):
        land(wire)
    order: list[tuple[Step, Mapping[int, SSAValue]]] = []
    measured_at: dict[int, int] = {}
    for step, measured, ahead in reversed(backwards):
        for measurement in ahead:
            measured_at[measurement.ins[0]] = len(order)
            order.append((measurement, {}))
        if not _is_liftable(step, branches):
            measured.sort(key=measured_at.__getitem__)
            order.append((step, {wire: order[measured_at[wire]][0].op.results[1] for wire in measured}))
    return order


def _place_block(builder: Rebuilder, block: Step, outcomes: Mapping[int, SSAValue]) -> None:
    """A two-qubit block applies its inner gates to the parity of its qubits."""
    quantum = [wire for wire in block.ins if wire not in outcomes]
    if not quantum:
        return
    inner = [part.op for part in block.parts[1:-1] if isinstance(part.op, GateOp) and len(part.ins) == 1]
    if len(block.ins) > 2 or len(inner) < len(block.parts) - 2:
        builder.place(block)
        return

    def apply(*modifiers: Modifier) -> None:
        for op in inner:
            properties = gate_properties(op.gate_name, op.standard_name is None, (*modifiers, *op.modifiers))
            builder.gate(properties, op.angles, quantum)

    # On a flipped qubit, a diagonal gate acts as its inverse, up to a phase.
    (outcome,) = outcomes.values()
    builder.branch(outcome, partial(apply, "inv"), apply)


def _place_gate(builder: Rebuilder, step: Step, outcomes: Mapping[int, SSAValue], branches: Branches) -> None:
    op = step.op
    assert isinstance(op, GateOp)
    if len(outcomes) == len(step.ins):
        return
    if not op.modifiers and (op.standard_name == "rzz" or (op.standard_name == "crz" and step.ins[1] in outcomes)):
        _place_rotation(builder, op, step.ins, outcomes)
        return
    controls: list[Modifier] = [modifier for modifier in op.modifiers if modifier in CONTROLS]
    powers = [modifier for modifier in op.modifiers if modifier not in CONTROLS]
    name, wires = op.standard_name, list(step.ins)
    while name is not None and (base := GATES[name].controlled) is not None:
        name = base
        controls.append("ctrl")
    polarity = dict(zip(wires, controls))
    targets = wires[len(controls) :]
    if name in _PHASE_GATES and targets[0] in outcomes:
        # A phase does not tell its controls from its target, so another qubit takes that part.
        stand_in = [wire for wire, kind in polarity.items() if kind == "ctrl" and wire not in outcomes][-1:]
        if stand_in:
            del polarity[stand_in[0]]
            polarity[targets[0]], targets = "ctrl", stand_in
    classical = [wire for wire in polarity if wire in outcomes]
    if not classical:
        builder.place(step)
        return
    if branches is not Branches.ANY:
        # A measured qubit lives on collapsed, so the others can still control. The oldest is freed.
        classical = [wire for wire in outcomes if wire in polarity][:1]
    quantum = [wire for wire in polarity if wire not in classical]
    modifiers = [polarity[wire] for wire in quantum]
    while name is not None and modifiers[-1:] == ["ctrl"] and name in _CONTROLLED:
        name = _CONTROLLED[name]
        modifiers.pop()
    properties = gate_properties(name or op.gate_name, name is None, (*modifiers, *powers))
    tests: list[Boolean] = [outcomes[w] if polarity[w] == "ctrl" else builder.negate(outcomes[w]) for w in classical]
    condition = reduce(partial(builder.logic, "&"), tests)
    builder.branch(condition, lambda: builder.gate(properties, op.angles, quantum + targets))


def _place_rotation(
    builder: CircuitBuilder, op: GateOp, wires: Sequence[int], outcomes: Mapping[int, SSAValue]
) -> None:
    """`rzz`, or `crz` with its target measured, turns the other qubit one way or the other."""
    (outcome,) = outcomes.values()
    other = [wire for wire in wires if wire not in outcomes]
    known = constant_angle(op.operands[0])
    if_zero = op.operands[0] if known is None else known
    if op.standard_name == "crz":
        if_zero = builder.compute("*", -0.5, if_zero)
    if_one = builder.compute("neg", if_zero)
    builder.branch(outcome, *(partial(builder.standard_gate, "rz", [angle], other) for angle in (if_one, if_zero)))
