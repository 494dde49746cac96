"""A function as a circuit, with all that it takes and gives."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from operator import itemgetter

from xdsl.dialects.builtin import DenseArrayBase, StringAttr, f64
from xdsl.dialects.func import FuncOp
from xdsl.ir import BlockArgument

from gidnet_xdsl.dialects import qcirc
from gidnet_xdsl.equivalence.angles import Angle, parameter
from gidnet_xdsl.equivalence.budget import Budget, Undecided
from gidnet_xdsl.equivalence.lowering.arithmetic import Register, Value, width_of
from gidnet_xdsl.equivalence.lowering.boolean_functions import FALSE, BooleanFunction
from gidnet_xdsl.equivalence.lowering.deferred_measurement import Qubit, Tape
from gidnet_xdsl.equivalence.lowering.functions import functions_of, module_of
from gidnet_xdsl.equivalence.lowering.gates import Gates, Style
from gidnet_xdsl.equivalence.lowering.interpreter import Interpreter
from gidnet_xdsl.equivalence.lowering.loops import boxed, unrolled
from gidnet_xdsl.equivalence.lowering.names import Registers
from gidnet_xdsl.equivalence.lowering.symbols import Symbols
from gidnet_xdsl.equivalence.steps import Circuit, Pauli, Step, Z, result, single, whole_qubit


@dataclass(frozen=True)
class Program:
    circuit: Circuit
    declared: Registers
    returned: Registers
    """Returned bits count as a last register `result`."""
    given: Registers
    """Bits that are arguments are tossed like coins, and count as results so that each value is compared."""
    qubits: list[str]
    """The names of the results that are qubits."""
    own_qubits: int
    unmeasured: list[tuple[int, int, qcirc.DeallocOp]]
    """The number and the wire of each qubit that ends without a measurement."""
    is_observed: bool
    """It measures something, or returns a qubit."""
    unfinished: list[Pauli]
    """For each loop that was cut short, the Pauli that is -1 where it would have gone on."""
    has_alternative: bool
    """`Style.ALTERNATIVE` would give other steps."""
    has_boxed_powers: bool

    @property
    def registers(self) -> Registers:
        return self.given + self.declared + self.returned


def parameters_of(function: FuncOp) -> dict[BlockArgument, str]:
    def name(argument: BlockArgument) -> str:
        given = function.arg_attrs.data[argument.index].data.get(qcirc.INPUT_NAME) if function.arg_attrs else None
        return given.data if isinstance(given, StringAttr) else f"argument {argument.index}"

    names: dict[BlockArgument, str] = {}
    taken: dict[str, int] = {}
    for argument in function.args:
        if argument.type == f64:
            names[argument] = unique(name(argument), taken)
    return names


def unique(name: str, taken: dict[str, int]) -> str:
    """The name, or else with the next free number after it. `taken` has the last number used for each."""
    numbered = name
    while numbered in taken:
        taken[name] += 1
        numbered = f"{name}_{taken[name]}"
    taken[numbered] = 0
    return numbered


def lowered(function: FuncOp, gates: Gates, budget: Budget, bound: Mapping[str, Angle], rounds: int | None) -> Program:
    """Parameters are symbols unless they are `bound`, and loops are boxes unless they are cut after `rounds`."""
    module = module_of(function)
    functions = {name: each for name, each in functions_of(module).items() if len(each.body.blocks) == 1}
    if len(function.body.blocks) > 1:
        raise Undecided("the check cannot follow a function of several blocks", function)
    tape = Tape(budget, copies_at_once=gates.style is Style.ALTERNATIVE)
    symbols = Symbols(module, budget)
    interpreter = Interpreter(tape, gates, functions, symbols, boxed if rounds is None else partial(unrolled, rounds))
    names = parameters_of(function)
    interpreter.values.update({argument: bound.get(name, parameter(name)) for argument, name in names.items()})
    given, partners = _give_arguments(interpreter, function)
    try:
        yielded = interpreter.block(function.body.block)
    except OverflowError:
        raise Undecided("an angle is too large", tape.source) from None
    except RecursionError:
        raise Undecided("calls or definitions are nested too deeply", tape.source) from None

    tape.source = function.body.block.last_op
    if not all(isinstance(each, Qubit | tuple) for each in yielded):
        raise Undecided("the check compares only returned bits and qubits", tape.source)
    bits = [bit for each in yielded if isinstance(each, tuple) for bit in each]
    returned = [("result", _register_of(bits))] if bits else []
    taken: dict[str, int] = {}
    groups = [
        [(unique(name, taken), each) for name, each in group] for group in (given, interpreter.registers, returned)
    ]
    results = [step for group in groups for name, register in group for step in _bit_results(tape, name, register)]
    kept = [each for each in yielded if isinstance(each, Qubit)]
    qubits = partners | {f"returned qubit {index}": tape.free_wire(qubit) for index, qubit in enumerate(kept)}
    results += [result(name, whole_qubit(wire), tape.source) for name, wire in qubits.items()]
    results += [result("other effects", whole_qubit(wire), tape.source) for wire in interpreter.effect_token]
    unfinished = [tape.pauli(each) for each in interpreter.unfinished]
    own_qubits, unmeasured = _number_qubits(interpreter, function)
    is_observed = bool(kept) or tape.has_measured or any(isinstance(op, qcirc.MeasureOp) for op in function.walk())
    argument_bits, declared, returned_bits = ([(name, each.size) for name, each in group] for group in groups)
    return Program(
        Circuit(tape.steps, results, tape.wires, tape.error),
        declared=declared,
        returned=returned_bits,
        given=argument_bits,
        qubits=[*qubits],
        own_qubits=own_qubits,
        unmeasured=unmeasured,
        is_observed=is_observed,
        unfinished=unfinished,
        has_alternative=tape.has_copied or gates.has_controlled_a_body or gates.has_boxed_a_power,
        has_boxed_powers=gates.has_boxed_a_power,
    )


def _register_of(bits: list[BooleanFunction]) -> Register:
    return Register(len(bits), dict(enumerate(bits)))


def _give_arguments(interpreter: Interpreter, function: FuncOp) -> tuple[list[tuple[str, Register]], dict[str, int]]:
    """Bits get random values and qubits a Bell partner. Returns the values and the partners' wires."""
    given: list[tuple[str, Register]] = []
    partners: dict[str, int] = {}
    for argument in function.args:
        name = f"argument {argument.index}"
        value: Value
        if qcirc.is_qubit(argument):
            value, partner = interpreter.tape.any_qubit()
            partners[f"partner of {name}"] = partner.wire
        elif isinstance(argument.type, qcirc.CregType):
            bits = [interpreter.tape.any_bit() for _ in range(qcirc.register_size(argument))]
            value = _register_of(bits)
            given += [(name, _register_of(bits)), (f"{name} at the end", value)]
        elif width := width_of(argument):
            value = tuple(interpreter.tape.any_bit() for _ in range(width))
            given.append((name, _register_of(list(value))))
        else:
            continue
        interpreter.values[argument] = value
    return given, partners


def _bit_results(tape: Tape, name: str, register: Register) -> list[Step]:
    bits = sorted((index, bit) for index, bit in register.bits.items() if bit != FALSE)
    return [result((name, i), (tape.pauli(bit),), register.sources.get(i, tape.source)) for i, bit in bits]


def _number_qubits(interpreter: Interpreter, function: FuncOp) -> tuple[int, list[tuple[int, int, qcirc.DeallocOp]]]:
    """Qubits count in the order of arguments and allocs, and a later lifetime has the number that it resumes."""
    block = function.body.block
    allocs = [op for op in block.ops if isinstance(op, qcirc.AllocOp)]
    first = [*filter(qcirc.is_qubit, block.args), *(op.qubit for op in allocs if op.resumes is None)]
    numbers = {interpreter.values.qubit(value): number for number, value in enumerate(first)}
    numbers |= {interpreter.values.qubit(op.qubit): op.resumes.value.data for op in allocs if op.resumes is not None}
    ended = [
        (op, qubit) for op, qubit in interpreter.ended if op.parent is block and op.discard is None and qubit in numbers
    ]
    return len(first), [(numbers[qubit], qubit.wire, op) for op, qubit in ended if not qubit.is_measured]


def with_final_measurements(program: Program, register: str) -> Program:
    """Each unmeasured qubit i is measured into bit i of a new register."""
    added = {number: result((register, number), (single(wire, Z),), op) for number, wire, op in program.unmeasured}
    circuit = replace(program.circuit, results=[*program.circuit.results, *added.values()])
    return replace(program, circuit=circuit, declared=[*program.declared, (register, program.own_qubits)])


def layout_of(function: FuncOp) -> list[int] | None:
    layout = function.attributes.get(qcirc.LAYOUT)
    return [*map(int, layout.iter_values())] if isinstance(layout, DenseArrayBase) else None


def with_final_states(program: Program, layout: list[int] | None) -> Program:
    """Each qubit of a program that measures nothing is a result. With a layout, each virtual qubit is."""
    ends = sorted(program.unmeasured, key=itemgetter(0))
    if layout is not None:
        physical = {number: (wire, op) for number, wire, op in ends}
        ends = [(virtual, *physical[number]) for virtual, number in enumerate(layout) if number in physical]
    added = {f"qubit {number}": (whole_qubit(wire), op) for number, wire, op in ends}
    results = [*program.circuit.results, *(result(name, *rest) for name, rest in added.items())]
    return replace(program, circuit=replace(program.circuit, results=results), qubits=[*program.qubits, *added])
