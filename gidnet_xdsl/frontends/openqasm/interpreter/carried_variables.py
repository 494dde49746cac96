"""Carries variables through branches and loops that are decided at run time."""

from collections.abc import Callable, Mapping, Sequence

from openqasm3 import ast
from xdsl.dialects import arith
from xdsl.ir import Operation, SSAValue
from xdsl.rewriter import InsertPoint, Rewriter

from gidnet_xdsl.dialects.qcirc.builder import CircuitBuilder
from gidnet_xdsl.dialects.qcirc.classical import Boolean
from gidnet_xdsl.frontends.openqasm.interpreter.blocks import Blocks, no_jumps
from gidnet_xdsl.frontends.openqasm.interpreter.syntax import descendants
from gidnet_xdsl.frontends.openqasm.values import Bits, Cell, Clbits, Table, Value, Variable, is_symbolic

Build = Callable[[], object]

_LOGIC = {arith.AndIOp: "&", arith.OrIOp: "|", arith.XOrIOp: "^"}
_LOOP_INTEGER_BITS = 32


class CarriedVariables:
    def __init__(self, blocks: Blocks) -> None:
        self.program = blocks.program
        self.operators = blocks.program.operators
        self.summaries = blocks.summaries

    def _changed_by(self, keyword: str, statement: ast.Statement) -> dict[str, Variable]:
        """The variables that a statement may change, but for bits and others that are in registers."""
        program = self.program
        program.require_outside_gate(keyword)
        program.spend(1)
        changed: dict[str, Variable] = {}
        for name in dict.fromkeys(self.summaries.of(statement).assigned):
            found = program.find(name)
            if isinstance(found, Clbits) and found.whole is None:
                program.move_to_register(name, found)
            elif isinstance(found, Variable) and found.block is program.builder.block and not found.in_register:
                changed[name] = found
        return changed

    def _run(self, build: Build, variables: Sequence[Variable]) -> list[Value | None]:
        """Build a region that may change these variables. Return what they end as, and put them back."""
        before = [(each.value, each.block, each.divisions) for each in variables]
        for variable in variables:
            variable.block = self.program.builder.block
        with no_jumps():
            build()
        after = [each.value for each in variables]
        for variable, (value, block, divisions) in zip(variables, before):
            variable.value, variable.block = value, block
            variable.divisions |= divisions
        return after

    def branch(self, statement: ast.Statement, condition: SSAValue, then: Build, otherwise: Build) -> None:
        """Afterwards a variable holds one arm's value or the other's, as the condition selects."""
        builder = self.program.builder
        variables = [*self._changed_by("if", statement).values()]
        ends: list[list[Value | None]] = []
        builder.branch(
            condition,
            lambda: ends.append(self._run(then, variables)),
            lambda: ends.append(self._run(otherwise, variables)),
        )
        branch = builder.block.last_op
        assert branch is not None
        outside = _Outside(builder, branch)
        for variable, a, b in zip(variables, *ends):
            if a is None or b is None:
                variable.value = None
            elif a is not b:
                variable.value = self.operators.select(condition, outside.value(a), outside.value(b))

    def loop(
        self,
        statement: ast.WhileLoop,
        condition: Callable[[], Boolean],
        body: Build,
        copies: Mapping[str, Callable[[], Value]],
    ) -> None:
        """A variable that passes from one iteration to the next lives in a local register meanwhile.

        One of `copies` needs none: at each test of the condition, its function can compute it anew from bits.
        """
        changed = self._changed_by("while", statement)
        copied = {name: changed.pop(name) for name in copies if name in changed}

        def refresh() -> None:
            for name, variable in copied.items():
                variable.value = copies[name]()

        def test() -> Boolean:
            refresh()
            return condition()

        def repeat() -> None:
            refresh()
            self._run(body, [*temporaries, *copied.values()])

        subjects = [each.target for each in descendants(statement) if isinstance(each, ast.SwitchStatement)]
        # Qiskit declares the subject of each switch at the top of the file, and sets it just before its use.
        passing = [name for name, each in changed.items() if each.value is None and ast.Identifier(name) in subjects]
        temporaries = [changed.pop(name) for name in passing]
        carried = {name: each for name, each in changed.items() if each.type.kind in ("bool", "int", "uint")}
        for name, variable in carried.items():
            variable.value = self._in_register(name, variable)
        self.program.builder.loop(test, repeat)
        refresh()
        tested = self.summaries.of(statement.while_condition).names
        for name, variable in (carried | copied).items():
            assert variable.value is not None
            variable.value = self.operators.snapshot(variable.value)
            if name in tested:
                variable.unread_since = None

    def _in_register(self, name: str, variable: Variable) -> Clbits:
        kind, width = variable.type
        size = 1 if kind == "bool" else width or _LOOP_INTEGER_BITS
        initial = self.operators.bits(variable.value or 0, size)
        cells = [Cell(None, value=bit) for bit in initial]
        bits = Clbits(cells, kind == "bool", None, kind == "int" and size > 1, width is None and kind != "bool")
        self.program.spend(size)
        self.program.move_to_register(name, bits)
        return bits


class _Outside:
    """Makes values that were computed in the arms of a branch available after it."""

    def __init__(self, builder: CircuitBuilder, branch: Operation) -> None:
        self.builder = builder
        self.branch = branch
        self._bits: dict[SSAValue, Boolean] = {}

    def value(self, value: Value) -> Value:
        if isinstance(value, Bits):
            return value._replace(bits=tuple(map(self._bit, value.bits)))
        if isinstance(value, Table):
            return value._replace(leaves=tuple(self.builder.boolean(self._bit(each)) for each in value.leaves))
        return self._bit(value) if isinstance(value, SSAValue) and not is_symbolic(value) else value

    def _bit(self, bit: Boolean) -> Boolean:
        if isinstance(bit, bool) or not isinstance(bit.owner, Operation) or not self.branch.is_ancestor(bit.owner):
            return bit
        if bit not in self._bits:
            self._bits[bit] = self._again(bit, bit.owner)
        return self._bits[bit]

    def _again(self, bit: SSAValue, op: Operation) -> Boolean:
        builder = self.builder
        if type(op) in _LOGIC:
            return builder.logic(_LOGIC[type(op)], *map(self._bit, op.operands))
        if (holder := builder.history.holder(bit)) is None:
            holder = builder.register("local", 1, scalar=True, local=True), 0
            builder.store(bit, *holder)
            store = builder.block.last_op
            assert store is not None
            store.detach()
            Rewriter.insert_op(store, InsertPoint.after(op))
        return builder.load(*holder)
