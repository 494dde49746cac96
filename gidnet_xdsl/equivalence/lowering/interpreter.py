"""Runs a function on a tape: its gates, measurements, branches, loops and calls."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import repeat

from xdsl.dialects.func import CallOp, FuncOp
from xdsl.ir import Block, Operation

from gidnet_xdsl.dialects import qcirc
from gidnet_xdsl.equivalence.budget import Undecided
from gidnet_xdsl.equivalence.lowering.arithmetic import Arithmetic, Bits, Register, Value, Values, bits_of, width_of
from gidnet_xdsl.equivalence.lowering.boolean_functions import FALSE, TRUE, BooleanFunction, holds_at_zero
from gidnet_xdsl.equivalence.lowering.branches import cases_of, continued_qubits, is_nest
from gidnet_xdsl.equivalence.lowering.deferred_measurement import Qubit, Tape
from gidnet_xdsl.equivalence.lowering.gates import Gates
from gidnet_xdsl.equivalence.lowering.symbols import Symbols
from gidnet_xdsl.equivalence.steps import Box, Kind, Pauli, Step, whole_qubit


@dataclass
class Interpreter:
    tape: Tape
    gates: Gates
    functions: Mapping[str, FuncOp]
    symbols: Symbols
    lower_loop: Callable[["Interpreter", Operation, list[Value]], list[Value]]
    """What stands for the rest of a `while` loop, once its condition depends on outcomes."""
    is_exact: bool = False
    """No gate may be rounded, since nothing bounds how often a loop repeats it."""
    values: Values = field(default_factory=Values)
    registers: list[tuple[str, Register]] = field(default_factory=list)
    """Those whose final value is a result."""
    ended: list[tuple[qcirc.DeallocOp, Qubit]] = field(default_factory=list)
    unfinished: list[BooleanFunction] = field(default_factory=list)
    """For each loop that was cut short, where it would have gone on."""
    effect_token: list[int] = field(default_factory=list)
    """The wire that keeps the effects of foreign ops in order, once there is one."""

    def block(self, block: Block, arguments: Sequence[Value] = ()) -> list[Value]:
        """Run a block, and return what it yields."""
        self.values.update(zip(block.args, arguments))
        *ops, terminator = block.ops
        for op in ops:
            self._op(op)
        return [self.values[operand] for operand in terminator.operands]

    def _op(self, op: Operation) -> None:
        self.tape.source = op
        self.tape.budget.spend(3)
        if isinstance(op, qcirc.QcircOp):
            self._own(op)
        elif (outcome := self._other(op)) is not None:
            self.values.update(zip(op.results, outcome))
            for each in outcome:
                if isinstance(each, Qubit):
                    each.is_measured = False

    def _own(self, op: Operation) -> None:
        tape, values = self.tape, self.values
        if type(op) is qcirc.GateOp:
            operands, count = tuple(op.operands), len(op.results)
            qubits = [values.qubit(each) for each in operands[-count:]]
            steps, error = self.gates.unitary_of(op, [values.angle(each) for each in operands[:-count]], self.is_exact)
            tape.apply(steps, qubits)
            tape.error += error
            for result, qubit in zip(op.results, qubits):
                values[result], qubit.is_measured = qubit, False
            return
        match op:
            case qcirc.AllocOp():
                values[op.qubit] = tape.new_qubit()
            case qcirc.DeallocOp():
                self.ended.append((op, values.qubit(op.qubit)))
            case qcirc.MeasureOp():
                qubit = values[op.output] = values.qubit(op.qubit)
                values[op.bit], qubit.is_measured = (tape.measure(qubit),), True
            case qcirc.ResetOp():
                qubit = values[op.output] = values.qubit(op.qubit)
                qubit.is_measured = False
                tape.reset(qubit)
            case qcirc.BarrierOp() | qcirc.DelayOp():
                values.update(zip(op.results, [values[each] for each in op.operands[-len(op.results) :]]))
            case qcirc.CregOp():
                register = values[op.register] = Register(qcirc.register_size(op.register))
                if op.local is None:
                    self.registers.append((op.label.data, register))
            case qcirc.StoreOp():
                self.store(values.register(op.register), op.index.value.data, values.bits(op.bit)[0], op)
            case qcirc.LoadOp():
                values[op.bit] = (values.register(op.register)[op.index.value.data],)
            case qcirc.LoadIntOp():
                register = values.register(op.register)
                tape.budget.spend(register.size / 10)
                values[op.value] = tuple(map(register.bits.get, range(register.size), repeat(FALSE)))
            case qcirc.GlobalPhaseOp():
                pass
            case _:
                raise Undecided(f"'{op.name}' is not known to the check", op)

    def store(self, register: Register, index: int, bit: BooleanFunction, op: Operation) -> None:
        register.bits[index] = self.tape.select(self.tape.guard, bit, register[index])
        register.sources[index] = op

    def _other(self, op: Operation) -> list[Value] | None:
        if op.name == "scf.if":
            return self._if(op)
        if op.name == "scf.for":
            return self._for(op)
        if op.name == "scf.while":
            return self._while(op)
        if (
            isinstance(op, CallOp)
            and not op.callee.nested_references
            and (callee := self.functions.get(op.callee.string_value()))
        ):
            return replace(self, values=Values()).block(callee.body.block, [self.values[x] for x in op.operands])
        return None if Arithmetic(self.tape, self.values).run(op) else self._foreign(op)

    def _if(self, op: Operation) -> list[Value]:
        if is_nest(op) and (qubits := continued_qubits(op, self.values, self.tape)) is not None:
            for condition, body in cases_of(op, self.values, self.tape, self._op):
                with self.tape.only_if(condition):
                    self.block(body)
            return list(qubits)
        then, otherwise = (lambda arm=arm: self.block(arm.block) if arm.blocks else [] for arm in op.regions)
        return self.branch(self.values.bits(op.operands[0])[0], then, otherwise, op)

    def branch(
        self,
        condition: BooleanFunction,
        then: Callable[[], list[Value]],
        otherwise: Callable[[], list[Value]],
        op: Operation,
    ) -> list[Value]:
        if condition in (TRUE, FALSE):
            return then() if condition == TRUE else otherwise()
        tape = self.tape
        arms = [(condition, then), (tape.negate(condition), otherwise)]
        is_exchanged = holds_at_zero(condition)  # So that it does not matter which arm was written first.
        with tape.only_if(arms[is_exchanged][0]):
            first = arms[is_exchanged][1]()
        with tape.only_if(arms[not is_exchanged][0]):
            second = arms[not is_exchanged][1]()
            tape.source = op
            for index, wanted in enumerate(first):
                # The arms may yield their qubits in different orders.
                if isinstance(wanted, Qubit) and isinstance(given := second[index], Qubit) and given is not wanted:
                    tape.swap(wanted, given)
                    second = [wanted if each is given else given if each is wanted else each for each in second]
        if is_exchanged:
            first, second = second, first
        return [self._merged(condition, a, b, op) for a, b in zip(first, second)]

    def _merged(self, condition: BooleanFunction, then: Value, otherwise: Value, op: Operation) -> Value:
        if isinstance(then, tuple) and isinstance(otherwise, tuple):
            return tuple(self.tape.select(condition, a, b) for a, b in zip(then, otherwise))
        if then != otherwise:
            raise Undecided("the check cannot follow an angle or a register that depends on outcomes", op)
        return then

    def _for(self, op: Operation) -> list[Value]:
        start, stop, stride = (self.values.integer(bound) for bound in op.operands[:3])
        if stride <= 0:
            raise Undecided("this loop's step is not positive", op)
        carried = [self.values[each] for each in op.operands[3:]]
        for index in range(start, stop, stride):
            self.tape.budget.spend(20)
            carried = self.block(op.regions[0].block, [bits_of(index, width_of(op.operands[0]) or 0), *carried])
        return carried

    def _while(self, op: Operation) -> list[Value]:
        state = self.block(op.regions[0].block, [self.values[each] for each in op.operands])
        while state[0] == (TRUE,):
            self.tape.budget.spend(200)
            state = self.iterate(op, state)
        return (state if state[0] == (FALSE,) else self.lower_loop(self, op, state))[1:]

    def iterate(self, loop: Operation, state: Sequence[Value]) -> list[Value]:
        """One more body and test. A state is the loop's condition, then what it carries."""
        test, body = loop.regions
        return self.block(test.block, self.block(body.block, state[1:]))

    def _foreign(self, op: Operation) -> list[Value]:
        """An op of which nothing is known. Its k-th qubit result continues its k-th qubit operand."""
        given = [self.values[operand] for operand in op.operands]
        if op.regions or op.successors or any(isinstance(each, Register) for each in given):
            raise Undecided(f"'{op.name}' is not known to the check", op)
        qubits = [each for each in given if isinstance(each, Qubit)]
        qubits += [self.tape.new_qubit() for _ in range(sum(map(qcirc.is_qubit, op.results)) - len(qubits))]
        name = (
            op.name,
            self.symbols.digest_of(op),
            *(tuple(sorted(named.items())) for named in (op.properties, op.attributes)),
        )
        name += (*op.operand_types, None, *op.result_types, *(x for x in given if not isinstance(x, tuple | Qubit)))
        read = [bit for each in given if isinstance(each, tuple) for bit in each]
        widths = [width_of(result) or 0 for result in op.results]
        written = self.effect(name, qubits, read, widths, has_effects=True)
        continued = iter(qubits)
        for result, bits in zip(op.results, written):
            if qcirc.is_qubit(result) or bits:
                self.values[result] = bits or next(continued)
        for qubit in qubits:
            qubit.is_measured = False
        return []

    def effect(
        self,
        name: Hashable,
        qubits: Sequence[Qubit],
        read: Sequence[BooleanFunction],
        widths: Sequence[int],
        has_effects: bool,
    ) -> list[Bits]:
        """Append a box that acts on qubits, reads bits, and makes integers of the given widths."""
        tape = self.tape
        if has_effects and not self.effect_token:
            self.effect_token.append(tape.new_wire())
        made = [[tape.new_wire() for _ in range(width)] for width in widths]
        wires = [
            *map(tape.free_wire, qubits),
            *(wire for each in made for wire in each),
            *self.effect_token[:has_effects],
        ]
        operands: list[Pauli] = [*map(tape.pauli, read), *(pauli for wire in wires for pauli in whole_qubit(wire))]
        tape.budget.spend(5 * len(operands))
        tape.add(Step(0.0, (), tape.source, Box(Kind.EFFECT, name), tuple(operands)), tape.guard)
        return [tuple(map(tape.record, each)) for each in made]
