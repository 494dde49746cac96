"""Two ways to stand for a `while` loop whose condition depends on outcomes."""

from collections.abc import Hashable
from functools import partial

from xdsl.ir import Operation, SSAValue

from gidnet_xdsl.dialects.qcirc import BitAccessOp, LoadIntOp, LoadOp
from gidnet_xdsl.equivalence.budget import Undecided
from gidnet_xdsl.equivalence.lowering.arithmetic import Register, Value
from gidnet_xdsl.equivalence.lowering.boolean_functions import FALSE, TRUE, BooleanFunction, conjunction
from gidnet_xdsl.equivalence.lowering.deferred_measurement import Qubit, Tape
from gidnet_xdsl.equivalence.lowering.interpreter import Interpreter


def unrolled(rounds: int, outer: Interpreter, loop: Operation, state: list[Value]) -> list[Value]:
    """The first rounds as branches. The chance that the loop goes on is then an error to be accounted for."""
    tape = outer.tape
    written = [(register, index) for register, index, is_written in _bits_used(outer, loop) if is_written]
    for _ in range(rounds):
        # Conditions would otherwise grow with each round.
        state = [tuple(map(tape.as_parity, each)) if isinstance(each, tuple) else each for each in state]
        for register, index in written:
            register.bits[index] = tape.as_parity(register[index])
        state = outer.branch(_condition(state), partial(outer.iterate, loop, state), state.copy, loop)
    outer.unfinished.append(conjunction(tape.guard, _condition(state)))
    return state


def boxed(outer: Interpreter, loop: Operation, state: list[Value]) -> list[Value]:
    """One box, named by what a round does to wires of its own."""
    inner = Interpreter(Tape(outer.tape.budget), outer.gates, outer.functions, outer.symbols, boxed, is_exact=True)
    read: list[BooleanFunction] = []

    def copied(bit: BooleanFunction) -> BooleanFunction:
        read.append(bit)
        return inner.tape.record(inner.tape.new_wire())

    def carried(value: Value) -> Value:
        if isinstance(value, Qubit):
            return Qubit(inner.tape.new_wire())  # In any state, where a new qubit is in |0>.
        return tuple(map(copied, value)) if isinstance(value, tuple) else value

    start = [carried(each) for each in state]
    copies: dict[Register, Register] = {}
    for value in _free_values(loop):
        held = outer.values.get(value)
        if isinstance(held, Register):
            inner.values[value] = copies.setdefault(held, Register(held.size))
        elif isinstance(held, tuple):
            inner.values[value] = tuple(bit if bit in (TRUE, FALSE) else copied(bit) for bit in held)
        elif held is not None:
            inner.values[value] = held
    bits = _bits_used(outer, loop)
    for register, index, _ in bits:
        copies[register].bits[index] = copied(register[index])
    if any(isinstance(each, Register) for each in state):
        raise Undecided("the check cannot follow a loop that carries a register", loop)

    end = inner.iterate(loop, start)
    if inner.registers or any(a != b for a, b in zip(start, end) if not isinstance(a, Qubit | tuple)):
        raise Undecided("the check cannot follow a loop that changes an angle or declares a result", loop)
    written = [(register, index) for register, index, is_written in bits if is_written]
    name: list[Hashable] = ["while", len(read), *(_described(inner.tape, each) for each in end)]
    name += [(is_written, inner.tape.pauli(copies[register][index])) for register, index, is_written in bits]
    name += [*inner.effect_token, *(step._replace(source=None) for step in inner.tape.steps)]
    if inner.tape.error:
        name.append(object())  # Equal steps then need not be equal gates, so the box equals no other.

    outer.tape.source = loop
    qubits = [each for each in state if isinstance(each, Qubit)]
    widths = [len(each) if isinstance(each, tuple) else 0 for each in state]
    *made, stored = outer.effect(tuple(name), qubits, read, [*widths, len(written)], bool(inner.effect_token))
    for (register, index), bit in zip(written, stored):
        outer.store(register, index, bit, loop)
    return [new or old for new, old in zip(made, state)]


def _condition(state: list[Value]) -> BooleanFunction:
    assert isinstance(state[0], tuple)
    return state[0][0]


def _described(tape: Tape, value: Value) -> Hashable:
    if isinstance(value, Qubit):
        return tape.free_wire(value)
    return tuple(map(tape.pauli, value)) if isinstance(value, tuple) else None


def _inner_ops(loop: Operation) -> list[Operation]:
    return [op for region in loop.regions for op in region.walk()]


def _free_values(loop: Operation) -> list[SSAValue]:
    """What the regions use from outside, in the order of first use."""
    used = dict.fromkeys(operand for op in _inner_ops(loop) for operand in op.operands)
    return [value for value in used if not loop.is_ancestor(value.owner)]


def _bits_used(outer: Interpreter, loop: Operation) -> list[tuple[Register, int, bool]]:
    """The bits of outer registers that the loop may touch, and whether it may write them."""
    free = set(_free_values(loop))
    written: dict[tuple[Register, int], bool] = {}
    for op in _inner_ops(loop):
        for operand in op.operands:
            if operand in free and isinstance(register := outer.values.get(operand), Register):
                indices = [op.index.value.data] if isinstance(op, BitAccessOp) else range(register.size)
                outer.tape.budget.spend(len(indices))
                for index in indices:
                    written[register, index] = written.get((register, index)) or not isinstance(op, LoadOp | LoadIntOp)
    return [(register, index, is_written) for (register, index), is_written in written.items()]
