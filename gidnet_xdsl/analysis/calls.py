"""Which functions call which."""

from collections.abc import Callable, Iterable, Iterator

from xdsl.dialects.builtin import ModuleOp, SymbolRefAttr
from xdsl.dialects.func import CallOp, FuncOp
from xdsl.ir import Operation
from xdsl.traits import SymbolTable

from gidnet_xdsl.dialects.qcirc import CregType, DefineOp, MeasureOp

_SYMBOLS = "_gidnet_symbols"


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


def lookup_symbol(scope: Operation, symbol: SymbolRefAttr) -> Operation | None:
    """xDSL's lookup, which goes through the module every time, with an index that is renewed when it is stale."""
    module = scope
    while type(module) is not ModuleOp and (parent := module.parent_op()) is not None:
        module = parent
    if type(module) is not ModuleOp or symbol.nested_references:
        return SymbolTable.lookup_symbol(scope, symbol)
    name = symbol.root_reference.data
    found = vars(module).get(_SYMBOLS, {}).get(name)
    if found is None or found.parent_op() is not module or found.sym_name.data != name:
        named = (op for op in module.ops if isinstance(op, FuncOp | DefineOp))
        index = vars(module)[_SYMBOLS] = {op.sym_name.data: op for op in named}
        return index.get(name) or SymbolTable.lookup_symbol(scope, symbol)
    return found


def callee_of(call: CallOp, scope: Operation | None = None) -> FuncOp:
    """The function that is called. For a copy of a call, `scope` is any op in the original's module."""
    callee = lookup_symbol(scope or call, call.callee)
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


class OpFinder:
    """Tells whether an op is a wanted one or has one in its regions, its definition or its callee, to any depth.

    It remembers what it has seen, so the wanted ops must not come or go while it is in use.
    """

    def __init__(self, is_wanted: Callable[[Operation], bool]) -> None:
        self._is_wanted = is_wanted
        self._found: dict[Operation, bool] = {}

    def __call__(self, op: Operation) -> bool:
        for each in (op, *ops_within(op)) if op.regions else (op,):
            if self._is_wanted(each) or ((body := _referenced(each)) is not None and self._reaches(body)):
                return True
        return False

    def _reaches(self, start: Operation) -> bool:
        if start in self._found:
            return self._found[start]
        caller_of: dict[Operation, Operation | None] = {start: None}
        pending = [start]
        while pending:
            body = pending.pop()
            for op in (body, *ops_within(body)):
                inner = _referenced(op)
                if self._is_wanted(op) or (inner is not None and self._found.get(inner)):
                    while body is not None:
                        self._found[body], body = True, caller_of[body]
                    return True
                if inner is not None and inner not in caller_of and inner not in self._found:
                    caller_of[inner] = body
                    pending.append(inner)
        self._found |= dict.fromkeys(caller_of, False)
        return False


def _referenced(op: Operation) -> Operation | None:
    symbol = op.properties.get("gate") or op.properties.get("callee")
    return lookup_symbol(op, symbol) if type(symbol) is SymbolRefAttr else None


def may_measure(op: Operation) -> bool:
    """A function without a body may, if it is given a register."""
    if isinstance(op, FuncOp) and not op.body.blocks:
        return any(isinstance(given, CregType) for given in op.function_type.inputs)
    return type(op) is MeasureOp
