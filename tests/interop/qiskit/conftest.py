"""An exact interpreter of Qiskit circuits, with all the control flow and variables that Aer lacks."""

import operator
from collections import defaultdict

import numpy as np
import pytest
from qiskit import circuit as qk
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator

OPERATORS = {
    **{f"{kind}_{name}": getattr(operator, f"{name.lower()}_") for kind in ("BIT", "LOGIC") for name in ("AND", "OR")},
    **dict(zip(["EQUAL", "NOT_EQUAL", "LESS", "GREATER"], [operator.eq, operator.ne, operator.lt, operator.gt])),
    **dict(zip(["LESS_EQUAL", "GREATER_EQUAL", "BIT_XOR"], [operator.le, operator.ge, operator.xor])),
    **dict(zip(["SHIFT_LEFT", "SHIFT_RIGHT"], [operator.lshift, operator.rshift])),
    **dict(zip(["ADD", "SUB", "MUL", "DIV"], [operator.add, operator.sub, operator.mul, operator.floordiv])),
}


def value_of(node, memory, names):
    def value(inner):
        return value_of(inner, memory, names)

    match node:
        case (target, wanted):
            return value(expr.lift(target)) == wanted
        case expr.Var() if isinstance(node.var, qk.ClassicalRegister):
            return sum(memory.get(names.get(bit, bit), 0) << at for at, bit in enumerate(node.var))
        case expr.Var():
            return memory.get(names.get(node.var, node.var), 0)
        case expr.Value():
            result = node.value
        case expr.Cast():
            result = value(node.operand) if hasattr(node.type, "width") else bool(value(node.operand))
        case expr.Index():
            result = value(node.target) >> value(node.index)
        case expr.Unary():
            result = ~value(node.operand)
        case expr.Binary():
            result = OPERATORS[node.op.name](value(node.left), value(node.right))
    return int(result) % (1 << getattr(node.type, "width", 1))


def stored(memory, target, value, names):
    if isinstance(target, expr.Index):
        at = value_of(target.index, memory, names)
        target, value = target.target, value_of(target.target, memory, names) & ~(1 << at) | value << at
    if isinstance(target.var, qk.ClassicalRegister):
        return memory | {names.get(bit, bit): value >> at & 1 for at, bit in enumerate(target.var)}
    return memory | {names.get(target.var, target.var): value}


def apply(matrix, states, wires):
    axes = [1 + wire for wire in reversed(wires)]
    moved = np.moveaxis(states, axes, range(len(axes)))
    return np.moveaxis((matrix @ moved.reshape(len(matrix), -1)).reshape(moved.shape), range(len(axes)), axes)


def merged(branches):
    """A branch is a memory and the pure states that mix under it."""
    groups = defaultdict(list)
    for memory, states in branches:
        groups[frozenset(item for item in memory.items() if item[1])].append(states)
    result = []
    for memory, group in groups.items():
        rows = np.concatenate(group).reshape(-1, group[0][0].size)
        rows = np.linalg.qr(rows, mode="r") if len(rows) > rows.shape[1] else rows
        if len(rows := rows[np.linalg.norm(rows, axis=1) > 1e-6]):
            result.append((dict(memory), rows.reshape(-1, *group[0].shape[1:])))
    return result


def unshared(circuit):
    """`copy` shares the custom gates of inner blocks, so binding it would change the original."""
    result = circuit.copy_empty_like()
    for each in circuit.data:
        if each.is_control_flow():
            each = each.replace(operation=each.operation.replace_blocks([*map(unshared, each.operation.blocks)]))
        result.append(each)
    return result


def run(circuit, branches, names):
    """`names` takes the circuit's qubits to wires, and its clbits to those of the outermost circuit."""
    for instruction in circuit.data:
        branches = step(instruction, branches, names)
    return branches


def step(instruction, branches, names):
    operation, wires = instruction.operation, [names[qubit] for qubit in instruction.qubits]

    def inside(block, some):
        outer = [names.get(bit, bit) for bit in (*instruction.qubits, *instruction.clbits)]
        return run(block, some, names | dict(zip([*block.qubits, *block.clbits], outer))) if block else some

    def split(condition):
        return [[each for each in branches if value_of(condition, each[0], names) == side] for side in (1, 0)]

    match operation:
        case qk.IfElseOp():
            then, otherwise = map(inside, operation.params, split(operation.condition))
            return merged(then + otherwise)
        case qk.WhileLoopOp():
            finished = []
            while branches:
                looping, leaving = split(operation.condition)
                finished, branches = merged(finished + leaving), inside(operation.blocks[0], looping)
            return finished
        case qk.ForLoopOp(params=(values, variable, block)):
            for value in values:
                if isinstance(variable, expr.Var):
                    branches = [(stored(memory, variable, value, names), states) for memory, states in branches]
                is_bound = isinstance(variable, qk.Parameter)
                branches = inside(unshared(block).assign_parameters({variable: value}) if is_bound else block, branches)
            return branches
        case qk.SwitchCaseOp():
            cases, target = operation.cases(), expr.lift(operation.target)
            default = cases.get(qk.CASE_DEFAULT)
            done = [inside(cases.get(value_of(target, each[0], names), default), [each]) for each in branches]
            return merged(each for some in done for each in some)
        case qk.BoxOp():
            return inside(operation.body, branches)
        case qk.Store(lvalue=target, rvalue=value):
            return merged((stored(each, target, value_of(value, each, names), names), s) for each, s in branches)
        case qk.Barrier() | qk.Delay():
            return branches
    if not operation.name.startswith(("measure", "reset")):
        matrix = Operator(operation).data
        return [(memory, apply(matrix, states, wires)) for memory, states in branches]
    basis, bits = np.eye(2), [names.get(bit, bit) for bit in instruction.clbits]
    jumps = [np.outer(basis[0 if "reset" in operation.name else outcome], basis[outcome]) for outcome in (0, 1)]
    return merged(
        (memory | dict.fromkeys(bits, outcome), apply(jump, states, wires))
        for memory, states in branches
        for outcome, jump in enumerate(jumps)
    )


@pytest.fixture
def outcomes():
    """The exact distribution of a circuit's clbits, the first rightmost."""

    def distribution(circuit):
        start = np.eye(1, 2**circuit.num_qubits, dtype=complex).reshape(1, *[2] * circuit.num_qubits)
        total = defaultdict(float)
        for memory, states in run(circuit, [({}, start)], {qubit: at for at, qubit in enumerate(circuit.qubits)}):
            total["".join(str(memory.get(bit, 0)) for bit in circuit.clbits)[::-1]] += np.linalg.norm(states) ** 2
        return dict(total)

    return distribution
