"""What the symbols stand for that an op of another dialect names, so that equal names alone prove nothing."""

from collections.abc import Iterator
from io import StringIO

from xdsl.dialects.builtin import ArrayAttr, DictionaryAttr, StringAttr, SymbolRefAttr
from xdsl.dialects.func import FuncOp
from xdsl.ir import Operation, ParametrizedAttribute
from xdsl.printer import Printer

from gidnet_xdsl.equivalence.angles import digest
from gidnet_xdsl.equivalence.budget import Budget


class Symbols:
    def __init__(self, top: Operation, budget: Budget) -> None:
        self._top, self._budget = top, budget
        self._known: dict[frozenset[str], str] = {}

    def digest_of(self, op: Operation) -> str:
        """Of the definitions of all symbols that the op names, and of those that they name in turn."""
        named = frozenset(_references(op))
        if named not in self._known:
            self._known[named] = digest([_text(each) for each in self._definitions(set(named))])
        return self._known[named]

    def _definitions(self, names: set[str]) -> list[Operation]:
        found: dict[Operation, str] = {}
        while names:
            ops = list(self._top.walk())
            self._budget.spend(5 * len(ops))
            new = {op: name for op in ops if op not in found and (name := _symbol_name(op)) in names and name}
            found |= new
            names = {name for op in new for inner in op.walk() for name in _references(inner)}
        # A function without a body is known by its name and type alone, which the call has.
        return sorted((op for op in found if not isinstance(op, FuncOp) or op.body.blocks), key=found.__getitem__)


def _symbol_name(op: Operation) -> str | None:
    name = op.properties.get("sym_name") or op.attributes.get("sym_name")
    return name.data if isinstance(name, StringAttr) else None


def _references(op: Operation) -> Iterator[str]:
    pending: list[object] = [*op.properties.values(), *op.attributes.values()]
    while pending:
        match pending.pop():
            case SymbolRefAttr() as reference:
                yield reference.root_reference.data
            case ArrayAttr() as array:
                pending += array.data
            case DictionaryAttr() as dictionary:
                pending += dictionary.data.values()
            case ParametrizedAttribute() as attribute:
                pending += attribute.parameters


def _text(op: Operation) -> str:
    """In generic form, with values and blocks numbered."""
    copy, stream = op.clone(), StringIO()
    for inner in copy.walk():
        blocks = [block for region in inner.regions for block in region.blocks]
        for named in (*inner.results, *blocks, *(argument for block in blocks for argument in block.args)):
            named.name_hint = None
    Printer(stream, print_generic_format=True).print_op(copy)
    return stream.getvalue()
