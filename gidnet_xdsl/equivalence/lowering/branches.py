"""Nested branches as a list of cases, each body once.

A writer may spell `if (a || b) body` as nested tests with a copy of the body in each. Joining the copies again gives
both spellings the same steps.
"""

from collections.abc import Callable, Hashable, Iterator

from xdsl.ir import Block, Operation, SSAValue

from gidnet_xdsl.dialects.qcirc import AllocOp, LoadIntOp, LoadOp, QcircOp, is_qubit
from gidnet_xdsl.equivalence.lowering.arithmetic import Values
from gidnet_xdsl.equivalence.lowering.boolean_functions import FALSE, TRUE, BooleanFunction, conjunction, holds_at_zero
from gidnet_xdsl.equivalence.lowering.deferred_measurement import Qubit, Tape


def _is_test(op: Operation) -> bool:
    return isinstance(op, LoadOp | LoadIntOp) or (op.dialect_name() == "arith" and not any(map(is_qubit, op.results)))


def _sole_branch(block: Block) -> Operation | None:
    """The branch that is all that a block does, apart from working out its condition."""
    last = block.last_op.prev_op if block.last_op else None
    if last is None or last.name != "scf.if" or not all(map(is_qubit, last.results)):
        return None
    return last if all(map(_is_test, list(block.ops)[:-2])) else None


def is_nest(branch: Operation) -> bool:
    return any(_sole_branch(block) for arm in branch.regions for block in arm.blocks)


def continued_qubits(branch: Operation, values: Values, tape: Tape) -> list[Qubit] | None:
    """The qubit that each result continues, if that is the same on every path."""
    inner: dict[SSAValue, Qubit | None] = {}

    def qubit_of(value: SSAValue) -> Qubit | None:
        held = inner[value] if value in inner else values.get(value) if not branch.is_ancestor(value.owner) else None
        return held if isinstance(held, Qubit) else None

    for op in branch.walk(region_first=True):
        tape.budget.spend(5)
        if op.name == "scf.if" and op.results:
            yields = (arm.block.last_op for arm in op.regions)
            first, second = ([qubit_of(value) for value in each.operands] for each in yields if each)
            inner.update((result, a if a is b else None) for result, a, b in zip(op.results, first, second))
        elif isinstance(op, QcircOp) and not isinstance(op, AllocOp):
            inner.update(zip(op.results, [qubit_of(value) for value in op.operands if is_qubit(value)]))
    qubits = [qubit for result in branch.results if (qubit := inner[result])]
    return qubits if len(qubits) == len(branch.results) else None


def cases_of(
    branch: Operation, values: Values, tape: Tape, run_test: Callable[[Operation], None]
) -> list[tuple[BooleanFunction, Block]]:
    """Bodies with conditions that exclude one another. The case in which no measurement gave 1 comes last."""

    def leaves(op: Operation, path: BooleanFunction) -> Iterator[tuple[BooleanFunction, Block]]:
        condition = values.bits(op.operands[0])[0]
        for arm, holds in zip(op.regions, (condition, tape.negate(condition))):
            if arm.blocks and (here := conjunction(path, holds)) != FALSE:
                if inner := _sole_branch(arm.block):
                    for test in list(arm.block.ops)[:-2]:
                        run_test(test)
                    yield from leaves(inner, here)
                else:
                    yield here, arm.block

    cases: dict[Hashable, tuple[BooleanFunction, Block]] = {}
    for holds, block in leaves(branch, TRUE):
        if body := _fingerprint(block, values):
            earlier, first = cases.get(body, (FALSE, block))
            cases[body] = tape.select(earlier, TRUE, holds), first
    return sorted(cases.values(), key=lambda case: holds_at_zero(case[0]))


def _fingerprint(block: Block, values: Values) -> tuple[Hashable, ...]:
    """The ops of a block but its last, with outer values by what they hold and inner ones by number."""
    numbers: dict[SSAValue, int] = {}
    described: list[Hashable] = []
    for op in (inner for outer in list(block.ops)[:-1] for inner in outer.walk()):
        operands = [("inner", numbers[each]) if each in numbers else values.get(each, each) for each in op.operands]
        blocks = [inner for region in op.regions for inner in region.blocks]
        for value in (*op.results, *(argument for inner in blocks for argument in inner.args)):
            numbers[value] = len(numbers)
        shape = [len(region.blocks) for region in op.regions]
        details = (*op.properties.items(), *op.attributes.items(), *op.result_types)
        described.append((op.name, tuple(operands), tuple(shape), details))
    return tuple(described)
