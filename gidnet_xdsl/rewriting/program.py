"""A module as the one circuit that a back end writes."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

from xdsl.dialects.builtin import ModuleOp, UnitAttr
from xdsl.dialects.func import CallOp, FuncOp
from xdsl.ir import Operation, SSAValue

from gidnet_xdsl.analysis.barriers import BarrierFinder
from gidnet_xdsl.analysis.calls import called_functions, functions_in, ops_within
from gidnet_xdsl.analysis.commutation import GateAxes
from gidnet_xdsl.analysis.timeline import Tracer
from gidnet_xdsl.dialects.qcirc import BarrierOp, definitions_of, is_qubit
from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder
from gidnet_xdsl.errors import GidnetError, Place
from gidnet_xdsl.frontends.places import Places, place_of
from gidnet_xdsl.rewriting.flattening import flat_copy, has_calls_or_loops
from gidnet_xdsl.rewriting.inlining import TooLargeToInline, inline_gates

SCRATCH = "qcirc.scratch"
"""On the allocs and deallocs of called functions and loops, whose qubits take turns on the same wires."""


def entry_function(module: ModuleOp) -> FuncOp:
    """The function to write out: of the outermost ones `main`, or else the only public one that no other calls."""
    functions = functions_in(module)
    functions = [op for op in functions if _depth(op) == _depth(functions[0])]
    chosen = [op for op in functions if op.sym_name.data == "main"]
    if not chosen:
        chosen = [op for op in functions if op.sym_visibility is None or op.sym_visibility.data != "private"]
        called = called_functions(module)
        chosen = [op for op in chosen or functions if op not in called] or chosen or functions
    if len(chosen) != 1:
        which = "several are" if chosen and chosen[0].sym_name.data == "main" else "none is"
        cause = f"has several functions and {which} @main" if chosen else "has no function"
        raise GidnetError(f"cannot write one circuit: the module {cause}", op=chosen[1] if chosen else module)
    if len(chosen[0].body.blocks) > 1:
        raise GidnetError("cannot write a function of several blocks", op=chosen[0])
    return chosen[0]


def _depth(op: Operation) -> int:
    parent = op.parent_op()
    return 0 if parent is None else 1 + _depth(parent)


class _PlacesOfOriginals(Places):
    def __init__(self, originals: Mapping[Operation, Operation]) -> None:
        super().__init__()
        self._origins = originals

    def of(self, node: Operation | SSAValue) -> Place | None:
        return place_of(self._origins.get(node)) if isinstance(node, Operation) else None


@contextmanager
def flat_program(module: ModuleOp, inline_barriers: bool = False) -> Iterator[ModuleOp]:
    """A module with the entry function at its top, free of calls and `scf.for`, beside the gates that it sees.

    The given module is not changed. An error that is raised inside the `with` block names its ops.
    `inline_barriers` inlines the gates that hold a barrier, for a format whose gates cannot.
    """
    function = entry_function(module)
    parent = function.parent_op()
    assert isinstance(parent, ModuleOp)
    bodies = (op for each in definitions_of(parent).values() for op in ops_within(each))
    inline_barriers = inline_barriers and any(isinstance(op, BarrierOp) for op in bodies)
    if not (inline_barriers or has_calls_or_loops(function) or _returns_arguments(function)):
        yield parent
        return
    copy, originals, scratch = flat_copy(function)
    for op in scratch:
        op.attributes[SCRATCH] = UnitAttr()
    definitions = {each.clone(): each for each in definitions_of(parent).values()}
    for new, old in definitions.items():
        originals.update(zip(new.walk(), old.walk()))
    program = _PlacesOfOriginals(originals).attached_to(ModuleOp([*definitions, copy], parent.attributes))
    try:
        _require_flat(copy)
        if inline_barriers:
            with suppress(TooLargeToInline):
                inline_gates(program, BarrierFinder())
        if _returns_arguments(copy):
            _swap_arguments_into_place(copy)
        yield program
    except GidnetError as error:
        error.op = originals.get(error.op, error.op) if isinstance(error.op, Operation) else function
        raise


def _require_flat(function: FuncOp) -> None:
    for op in ops_within(function):
        if isinstance(op, CallOp):
            raise GidnetError(f"cannot write a call of {op.callee}, which has no body or several blocks", op=op)
        if op.name == "scf.for":
            raise GidnetError("cannot write an scf.for without constant bounds and a positive step", op=op)


def _returns_arguments(function: FuncOp) -> bool:
    block = function.body.block
    return block.last_op is not None and any(map(is_qubit, block.args)) and any(map(is_qubit, block.last_op.operands))


def _swap_arguments_into_place(function: FuncOp) -> None:
    """Make argument k the k-th returned qubit, if it is returned and there is one.

    Other qubits start alike, so the writer numbers them to suit the result. An argument's number is given.
    """
    block = function.body.block
    terminator = Tracer(block, GateAxes(function.parent_op())).timeline().terminator
    lifetimes = list(terminator.ins)
    builder = CircuitBuilder(block)
    builder.values.update(enumerate(filter(is_qubit, terminator.op.operands)))
    block.detach_op(terminator.op)
    for argument in range(min(len(lifetimes), sum(map(is_qubit, block.args)))):
        if argument in lifetimes and (place := lifetimes.index(argument)) != argument:
            builder.standard_gate("swap", (), (place, argument))
            values = builder.values
            values[place], values[argument] = values[argument], values[place]
            lifetimes[place], lifetimes[argument] = lifetimes[argument], argument
    qubits = iter(builder.values.values())
    terminator.op.operands = [next(qubits) if is_qubit(value) else value for value in terminator.op.operands]
    block.add_op(terminator.op)
