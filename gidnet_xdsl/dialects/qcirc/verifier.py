"""The rules of `qcirc` that span several ops: linear qubits, gate signatures and definitions."""

from itertools import chain

from xdsl.dialects.builtin import Float64Type, ModuleOp
from xdsl.ir import Block, Operation, SSAValue
from xdsl.traits import IsolatedFromAbove, IsTerminator, is_side_effect_free
from xdsl.utils.exceptions import VerifyException

from gidnet_xdsl.dialects.qcirc.definitions import DefineOp, YieldOp
from gidnet_xdsl.dialects.qcirc.gates import GATES
from gidnet_xdsl.dialects.qcirc.quantum import CONTROLS, BarrierOp, GateOp, GlobalPhaseOp
from gidnet_xdsl.dialects.qcirc.registers import CregOp
from gidnet_xdsl.dialects.qcirc.types import CregType, is_qubit
from gidnet_xdsl.errors import GidnetError, counted
from gidnet_xdsl.limits import MAX_NESTING, MAX_QUBITS

Signatures = dict[str, tuple[int, int]]

_BRANCHES = ("scf.if", "scf.index_switch")
_LOOPS = ("scf.for", "scf.while", "scf.parallel", "affine.for")


class InvalidCircuit(GidnetError, VerifyException):
    """IR that breaks a rule of the dialect."""


def verify_circuits(member: Operation) -> None:
    """Check the whole module that holds `member`."""
    top = member.get_toplevel_object()
    if isinstance(top, ModuleOp):
        _verify_module(top)


def _verify_module(module: ModuleOp) -> None:
    signatures: Signatures = {}
    # A definition sees only earlier ones, which rules out recursion.
    for op in module.ops:
        if isinstance(op, DefineOp):
            if op.sym_name.data in signatures:
                raise InvalidCircuit(f"gate @{op.sym_name.data} is defined twice", op=op)
            _verify_definition(op, signatures)
            signatures[op.sym_name.data] = op.signature
    _Checker(signatures).block(module.body.block)


def _verify_definition(definition: DefineOp, signatures: Signatures) -> None:
    angles, qubits = definition.signature
    if not (0 <= angles <= MAX_QUBITS and 0 < qubits <= MAX_QUBITS):
        raise InvalidCircuit(f"a gate acts on 1 to {MAX_QUBITS:,} qubits", op=definition)
    if not definition.body.blocks:
        return
    block = definition.body.blocks[0]
    if len(definition.body.blocks) > 1 or not isinstance(block.last_op, YieldOp):
        raise InvalidCircuit("a gate's body is one block that ends in qcirc.yield", op=definition)
    if len(block.args) != angles + qubits or not _are_angles_then_qubits(block.args, angles):
        raise InvalidCircuit("a gate takes f64 angles, then qubits", op=definition)
    _Checker(signatures).block(block)
    position: dict[SSAValue, int] = {qubit: index for index, qubit in enumerate(block.args[angles:])}
    for op in block.ops:
        carried = [position.pop(value) for value in op.operands if is_qubit(value)]
        if isinstance(op, YieldOp):
            if carried != list(range(qubits)):
                raise InvalidCircuit("a gate yields its qubits in the order of its arguments", op=op)
        elif isinstance(op, GateOp | BarrierOp | GlobalPhaseOp):
            position.update(zip(op.results, carried))
        elif carried or op.regions or any(map(is_qubit, op.results)) or not is_side_effect_free(op):
            raise InvalidCircuit(f"{op.name} is not allowed in a gate definition", op=op)


def _are_angles_then_qubits(values: tuple[SSAValue, ...], angles: int) -> bool:
    return all(type(value.type) is Float64Type for value in values[:angles]) and all(map(is_qubit, values[angles:]))


class _Checker:
    """Walks one isolated scope in order, tracking which values exist and which qubits are unspent."""

    def __init__(self, signatures: Signatures) -> None:
        self.signatures = signatures
        self.classical: set[SSAValue] = set()
        self.unspent: set[SSAValue] = set()

    def block(self, block: Block, depth: int = 0) -> set[SSAValue]:
        """Check a block, and return the qubits from outside that it spends."""
        self._define(block.args)
        spent_outside: set[SSAValue] = set()
        for op in block.ops:
            self._spend_operands(op, block, spent_outside, nested=depth > 0)
            if isinstance(op, GateOp):
                self._gate(op)
                self.unspent.update(op.results)
                continue
            if op.regions:
                spent_outside.update(q for q in self._regions(op, depth) if not _defined_in(q, block))
            self._define(op.results)
            if not isinstance(op, CregOp) and any(type(each.type) is CregType for each in op.results):
                raise InvalidCircuit("a register comes from qcirc.creg or is a function argument", op=op)
        self._require_all_spent(block)
        return spent_outside

    def _define(self, values: tuple[SSAValue, ...]) -> None:
        for value in values:
            (self.unspent if is_qubit(value) else self.classical).add(value)

    def _spend_operands(self, op: Operation, block: Block, spent_outside: set[SSAValue], nested: bool) -> None:
        for value in op.operands:
            if value in self.unspent:
                self.unspent.remove(value)
                if nested and not _defined_in(value, block):
                    spent_outside.add(value)
            elif value not in self.classical:
                twice = is_qubit(value) and value.has_more_than_one_use()
                cause = "is used twice" if twice else "is used before it is defined"
                raise InvalidCircuit(f"{_describe(value)} {cause}", op=op)

    def _require_all_spent(self, block: Block) -> None:
        if not self.unspent:
            return
        for value in chain(block.args, *(op.results for op in block.ops)):
            if value in self.unspent:
                owner = value.owner if isinstance(value.owner, Operation) else block.parent_op()
                raise InvalidCircuit(f"{_describe(value)} is dropped without qcirc.dealloc or a return", op=owner)

    def _gate(self, op: GateOp) -> None:
        name = op.standard_name
        if name is None:
            signature = self.signatures.get(op.gate_name)
        else:
            facts = GATES.get(name)
            signature = facts and (facts.angles, facts.qubits)
        if signature is None:
            cause = "is not a standard gate" if name is not None else "has no earlier qcirc.define"
            raise InvalidCircuit(f"{op.gate} {cause}", op=op)
        angles, qubits = signature
        if modifiers := op.modifiers:
            qubits += sum(modifier in CONTROLS for modifier in modifiers)
        operands = tuple(op.operands)
        if (len(op.results), len(operands)) != (qubits, angles + qubits) or not _are_angles_then_qubits(
            operands, angles
        ):
            takes = f"{counted(angles, 'f64 angle')} and {counted(qubits, 'qubit')}"
            raise InvalidCircuit(f"gate {op.gate} takes {takes}", op=op)

    def _regions(self, op: Operation, depth: int) -> set[SSAValue]:
        if isinstance(op, ModuleOp):
            _verify_module(op)
            return set()
        if isinstance(op, DefineOp):
            if not isinstance(op.parent_op(), ModuleOp):
                raise InvalidCircuit("gates are defined at the top of a module", op=op)
            return set()
        if depth >= MAX_NESTING:
            raise InvalidCircuit(f"regions are nested more than {MAX_NESTING} deep", op=op)
        isolated = op.has_trait(IsolatedFromAbove, value_if_unregistered=False)
        checker = _Checker(self.signatures) if isolated else self
        per_region: list[set[SSAValue]] = []
        for region in op.regions:
            if len(region.blocks) > 1:
                _require_no_qubits(op)
                continue
            spent = set[SSAValue]()
            for block in region.blocks:
                if not isolated and any(type(arg.type) is CregType for arg in block.args):
                    raise InvalidCircuit("a register comes from qcirc.creg or is a function argument", op=op)
                spent = checker.block(block, 0 if isolated else depth + 1)
                _require_yield_matches(op, block)
            per_region.append(spent)
            if op.name in _BRANCHES:
                self.unspent |= spent
        captured = set[SSAValue]().union(*per_region)
        self.unspent -= captured
        if op.name in _BRANCHES and any(spent != captured for spent in per_region):
            raise InvalidCircuit("a qubit is used in one branch and dropped in another", op=op)
        if op.name in _LOOPS and captured:
            raise InvalidCircuit("a loop must carry its qubits as arguments, or it uses them twice", op=op)
        return captured


def _require_yield_matches(op: Operation, block: Block) -> None:
    """xDSL does not compare what these ops yield with what they return."""
    last = block.last_op
    if last is None or not last.has_trait(IsTerminator) or op.name not in ("scf.if", "scf.while"):
        return
    if op.name == "scf.if":
        passed, expected = last.operand_types, op.result_types
    elif last.name == "scf.condition":
        passed, expected = last.operand_types[1:], op.result_types
    else:
        passed, expected = last.operand_types, op.operand_types
    if passed != expected:
        raise InvalidCircuit(f"{last.name} passes other types than {op.name} expects", op=last)


def _require_no_qubits(op: Operation) -> None:
    for inner in op.walk():
        if any(map(is_qubit, (*inner.operands, *inner.results))):
            raise InvalidCircuit("qubits need structured control flow: use scf instead of blocks", op=inner)


def _defined_in(value: SSAValue, block: Block) -> bool:
    owner = value.owner
    return owner is block or (isinstance(owner, Operation) and owner.parent is block)


def _describe(value: SSAValue) -> str:
    kind = "qubit" if is_qubit(value) else "value"
    return f"{kind} %{value.name_hint}" if value.name_hint else f"a {kind}"
