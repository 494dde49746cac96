"""Which function of one module is compared with which of the other."""

from typing import NamedTuple

from xdsl.dialects.builtin import ModuleOp
from xdsl.dialects.func import CallOp, FuncOp

from gidnet_xdsl.dialects.qcirc import AllocOp
from gidnet_xdsl.equivalence.budget import Undecided
from gidnet_xdsl.errors import GidnetError


class Counterparts(NamedTuple):
    label: str
    """The name to mention, if there is more than one function."""
    before: FuncOp
    after: FuncOp
    is_called: bool


def module_of(function: FuncOp) -> ModuleOp:
    module = function.parent_op()
    assert isinstance(module, ModuleOp)
    return module


def functions_of(module: ModuleOp) -> dict[str, FuncOp]:
    return {op.sym_name.data: op for op in module.ops if isinstance(op, FuncOp) and op.body.blocks}


def paired_functions(before: ModuleOp, after: ModuleOp) -> list[Counterparts]:
    """Public functions by name, or a lone function with the other module's entry. Private ones count where called."""
    old, new = _all_functions(before), _all_functions(after)
    has_several = max(len(old), len(new)) > 1
    called = _called(before) if has_several else set[FuncOp]()
    if old.keys() != new.keys() and 1 in (len(old), len(new)):
        first, second = _entry(old, called), _entry(new, _called(after))
        if first and second:
            return [Counterparts(first.sym_name.data * has_several, first, second, False)]
    old, new = _public(old), _public(new)
    if lonely := sorted(old.keys() ^ new.keys()):
        raise Undecided(f"only one of the two has a function '{lonely[0]}'")
    return [Counterparts(name * has_several, each, new[name], each in called) for name, each in old.items()]


def _all_functions(module: ModuleOp) -> dict[str, FuncOp]:
    functions = functions_of(module)
    for index, inner in enumerate(op for op in module.ops if isinstance(op, ModuleOp)):
        functions |= {f"{name} of module {index}": each for name, each in _all_functions(inner).items()}
    for op in module.ops:
        if not isinstance(op, ModuleOp | FuncOp) and any(isinstance(inner, AllocOp) for inner in op.walk()):
            raise GidnetError("a circuit must be inside a func.func", op=op)
    return functions


def _called(module: ModuleOp) -> set[FuncOp]:
    names = {op.callee.string_value() for op in module.walk() if isinstance(op, CallOp)}
    return {each for each in _all_functions(module).values() if each.sym_name.data in names}


def _public(functions: dict[str, FuncOp]) -> dict[str, FuncOp]:
    """If there is no public function, all count."""
    private = {name for name, each in functions.items() if getattr(each.sym_visibility, "data", "") == "private"}
    return {name: each for name, each in functions.items() if name not in private} or functions


def _entry(functions: dict[str, FuncOp], called: set[FuncOp]) -> FuncOp | None:
    """The function that a writer takes: `main`, or else the only public one that no other calls."""
    roots = [each for each in _public(functions).values() if each not in called]
    mains = [each for each in functions.values() if each.sym_name.data == "main"]
    return mains[0] if mains else roots[0] if len(roots) == 1 else None
