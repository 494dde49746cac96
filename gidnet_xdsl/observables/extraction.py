"""Copies some steps of a function into a module of their own, and measures qubits in Pauli bases."""

from collections.abc import Iterable, Mapping, Sequence

from xdsl.dialects.builtin import ModuleOp
from xdsl.dialects.func import FuncOp
from xdsl.ir import Block, Operation, SSAValue

from gidnet_xdsl.analysis.calls import ops_within
from gidnet_xdsl.analysis.timeline import Step, flattened, outer_values
from gidnet_xdsl.dialects.qcirc import CregOp, GateOp, definitions_of, is_qubit
from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder, register_op

_TO_Z_BASIS = {"X": "h", "Y": "sx"}


def extracted(
    function: FuncOp,
    registers: Sequence[SSAValue],
    lifetimes: Iterable[int],
    steps: Sequence[Step],
    measured: Mapping[int, str],
) -> ModuleOp:
    """A module with these steps on these lifetimes, and each lifetime in `measured` measured after its last step."""
    copier = _Copier(function.body.block)
    builder = copier.builder
    wire_of = {lifetime: builder.alloc() for lifetime in lifetimes}
    for register in registers:
        copier.copy_of(register)
    outcomes = copier.new_register(len(measured)) if measured else None
    bit_of = {lifetime: index for index, lifetime in enumerate(measured)}

    def measure(lifetime: int) -> None:
        assert outcomes is not None
        if measured[lifetime] in _TO_Z_BASIS:
            builder.standard_gate(_TO_Z_BASIS[measured[lifetime]], (), [wire_of[lifetime]])
        builder.store(builder.measure(wire_of[lifetime]), outcomes, bit_of[lifetime])

    last_step = {lifetime: step for step in steps for lifetime in step.ins}
    for lifetime in measured:
        if lifetime not in last_step:
            measure(lifetime)
    for step in steps:
        for part in flattened([step]):
            copier.add(part, [wire_of[each] for each in part.ins], [wire_of[each] for each in part.outs])
        for lifetime in step.ins:
            if lifetime in measured and last_step[lifetime] is step:
                measure(lifetime)
    copy = builder.function(function.sym_name.data)
    copy.arg_attrs = function.arg_attrs
    copy.attributes |= function.attributes
    return ModuleOp([*_definitions_for(copy, function), copy])


class _Copier:
    def __init__(self, block: Block) -> None:
        self.builder = CircuitBuilder(Block(arg_types=block.arg_types))
        self._copies: dict[SSAValue, SSAValue] = dict(zip(block.args, self.builder.block.args))

    def copy_of(self, value: SSAValue) -> SSAValue:
        """A value that no step makes, such as a constant or a register, is copied when it is first needed."""
        # A stack instead of recursion, since an angle may be a sum of any length.
        pending = [value]
        while value not in self._copies:
            op = pending[-1].owner
            assert isinstance(op, Operation)
            if missing := [each for each in op.operands if each not in self._copies]:
                pending.append(missing[0])
            else:
                self.builder.block.add_op(op.clone(self._copies))
                pending.pop()
        return self._copies[value]

    def new_register(self, size: int) -> SSAValue:
        taken = {op.label.data for op in self.builder.block.ops if isinstance(op, CregOp)}
        name = "paulis"
        while name in taken:
            name += "_"
        return self.builder.add(register_op(name, size))

    def add(self, step: Step, ins: Sequence[int], outs: Sequence[int]) -> None:
        op, builder = step.op, self.builder
        if type(op) is GateOp:
            copy = builder.gate(op.held_properties, [*map(self.copy_of, op.angles)], ins)
            if op.held_attributes:
                copy.attributes |= op.held_attributes
            return
        wires = iter(ins)
        for value in outer_values(op):
            self._copies[value] = builder.values[next(wires)] if is_qubit(value) else self.copy_of(value)
        builder.block.add_op(copy := op.clone(self._copies))
        builder.values.update(zip(outs, filter(is_qubit, copy.results)))
        if step.store is not None:
            builder.block.add_op(step.store.clone(self._copies))


def _definitions_for(copy: FuncOp, original: FuncOp) -> list[Operation]:
    """Copies of the definitions that are used, directly or not. A circuit may have one for each of its gates."""
    module = original.parent_op()
    assert isinstance(module, ModuleOp)
    used = _defined_gates(copy)
    kept: list[Operation] = []
    for name, definition in reversed(definitions_of(module).items()):
        if name in used:
            used |= _defined_gates(definition)
            kept.append(definition.clone())
    return kept[::-1]


def _defined_gates(op: Operation) -> set[str]:
    return {each.gate_name for each in ops_within(op) if type(each) is GateOp and each.standard_name is None}
