"""Which functions call which."""

from collections.abc import Iterable, Iterator

from xdsl.dialects.builtin import ModuleOp
from xdsl.dialects.func import CallOp, FuncOp
from xdsl.ir import Operation
from xdsl.traits import SymbolTable

from gidnet_xdsl.dialects.qcirc import CregType, MeasureOp


def modules_in(module: ModuleOp) -> Iterator[ModuleOp]:
    """The module and those nested in it, outermost first."""
    found = [module]
    for each in found:
        yield each
        found += (op for op in each.ops if isinstance(op, ModuleOp))


def functions_in(module: ModuleOp) -> list[FuncOp]:
    """The functions that have a body, also in nested modules."""
    return [op for each in modules_in(module) for op in each.ops if isinstance(op, FuncOp) and op.body.blocks]


def ops_within(op: Operation) -> Iterator[Operation]:
    """The ops in the regions of `op`, in no fixed order. On a long body this is much quicker than `walk`."""
    pending = [op]
    while pending:
        for inner in (inner for region in pending.pop().regions for block in region.blocks for inner in block.ops):
            yield inner
            if inner.regions:
                pending.append(inner)


def calls_in(op: Operation) -> list[CallOp]:
    return [op] if isinstance(op, CallOp) else [inner for inner in ops_within(op) if type(inner) is CallOp]


def callee_of(call: CallOp, scope: Operation | None = None) -> FuncOp:
    """The function that is called. For a copy of a call, `scope` is any op in the original's module."""
    callee = SymbolTable.lookup_symbol(scope or call, call.callee)
    assert isinstance(callee, FuncOp)
    return callee


def callees_of(op: Operation) -> list[FuncOp]:
    return [callee_of(call) for call in {call.callee: call for call in calls_in(op)}.values()]


def called_functions(module: ModuleOp) -> set[FuncOp]:
    """Those that another function calls."""
    functions = functions_in(module)
    callers = functions if len(functions) > 1 else ()
    return {callee for caller in callers for callee in callees_of(caller) if callee is not caller}


def callees_first(functions: Iterable[FuncOp]) -> list[FuncOp]:
    """These functions and all that they reach, each after those that it calls unless they call it back."""
    order: list[FuncOp] = []
    seen: set[FuncOp] = set()
    pending = [(function, False) for function in functions][::-1]
    while pending:
        function, is_ready = pending.pop()
        if is_ready:
            order.append(function)
        elif function not in seen:
            seen.add(function)
            pending += [(function, True), *((callee, False) for callee in callees_of(function))]
    return order


def measures(op: Operation) -> bool:
    """Whether something in `op` or in a function that it reaches may measure.

    A function without a body may, if it is given a register.
    """
    functions = callees_first(callees_of(op))
    return any(type(inner) is MeasureOp for each in (op, *functions) for inner in ops_within(each)) or any(
        isinstance(given, CregType) for each in functions if not each.body.blocks for given in each.function_type.inputs
    )
