"""Commutation analysis: the Pauli, or axis, that each gate commutes with on each of its qubits.

For a defined gate this follows from its body, by exact Pauli algebra. No angle is ever rounded.
"""

from xdsl.dialects.builtin import ModuleOp, StringAttr
from xdsl.ir import Operation, SSAValue

from gidnet_xdsl.dialects.qcirc import CONTROLS, BarrierOp, DefineOp, GateOp
from gidnet_xdsl.dialects.qcirc.classical import constant_angle
from gidnet_xdsl.dialects.qcirc.gates import DIAGONAL_AT_ZERO, GATES, NEITHER, X, Z

_WIDEST_ANALYSED = 4096  # The tableau is quadratic in a gate's qubits.

_FIXED_AXES = {name: facts.axes for name, facts in GATES.items() if name not in DIAGONAL_AT_ZERO}

# Clifford gates up to phase, as H, S and CX: one letter each, acting on the last qubit (C: on both).
_CLIFFORDS = {
    "h": "H",
    "s": "S",
    "z": "SS",
    "sdg": "SSS",
    "x": "HSSH",
    "y": "SSHSSH",
    "sx": "HSH",
    "sxdg": "HSSSH",
    "cx": "C",
    "cz": "HCH",
    "cy": "SSSCS",
}


class GateAxes:
    """Looks up the axes of the gates in one module."""

    def __init__(self, module: Operation | None) -> None:
        self._defined: dict[str, str] = {}
        for op in module.ops if isinstance(module, ModuleOp) else ():
            if isinstance(op, DefineOp):
                self._defined[op.sym_name.data] = self._derive(op)

    def of(self, op: GateOp) -> str:
        """One of `Z`, `X` and `-` per qubit."""
        gate = op.held_properties["gate"]
        if type(gate) is StringAttr and len(op.held_properties) == 1 and gate.data in _FIXED_AXES:
            return _FIXED_AXES[gate.data]
        name = op.standard_name
        if name is None:
            axes = self._defined[op.gate_name]
        else:
            axes = GATES[name].axes
            if name in DIAGONAL_AT_ZERO and constant_angle(op.operands[0]) == 0:
                axes = Z * len(axes)
        if "modifiers" in op.held_properties:
            # A power of a gate commutes with whatever the gate commutes with.
            return Z * sum(modifier in CONTROLS for modifier in op.modifiers) + axes
        return axes

    def _derive(self, definition: DefineOp) -> str:
        angles, qubits = definition.signature
        if not definition.body.blocks or qubits > _WIDEST_ANALYSED:
            return NEITHER * qubits
        block = definition.body.block
        wire_of: dict[SSAValue, int] = {value: wire for wire, value in enumerate(block.args[angles:])}
        tableau = _Tableau(qubits)
        for op in block.ops:
            if isinstance(op, GateOp | BarrierOp):
                wires = [wire_of.pop(value) for value in op.operands[-len(op.results) :]]
                wire_of.update(zip(op.results, wires))
                if isinstance(op, GateOp):
                    clifford = None if op.modifiers else _CLIFFORDS.get(op.standard_name or "")
                    if clifford is None:
                        tableau.require_commuting(wires, self.of(op))
                    else:
                        tableau.conjugate(clifford, wires)
                else:
                    tableau.require_commuting(wires, NEITHER * len(wires))
        return tableau.axes()


class _Tableau:
    """Follows every Z_i (bit i) and X_i (bit n + i) through a circuit, all at once.

    Bit k of `x[w]` and `z[w]` says what Pauli k has become on wire w. One that comes out as it went in,
    sign included, commutes with the circuit.
    """

    def __init__(self, qubits: int) -> None:
        self.qubits = qubits
        self.z = [1 << wire for wire in range(qubits)]
        self.x = [1 << qubits + wire for wire in range(qubits)]
        self.negated = 0
        self.lost = 0

    def conjugate(self, letters: str, wires: list[int]) -> None:
        x, z = self.x, self.z
        control, wire = wires[0], wires[-1]
        for letter in letters:
            if letter == "C":
                self.negated ^= x[control] & z[wire] & ~(x[wire] ^ z[control])
                x[wire] ^= x[control]
                z[control] ^= z[wire]
            else:
                self.negated ^= x[wire] & z[wire]
                x[wire], z[wire] = (z[wire], x[wire]) if letter == "H" else (x[wire], z[wire] ^ x[wire])

    def require_commuting(self, wires: list[int], axes: str) -> None:
        """Give up on every Pauli that a gate with these axes might change."""
        for wire, axis in zip(wires, axes):
            if axis != Z:
                self.lost |= self.z[wire]
            if axis != X:
                self.lost |= self.x[wire]

    def axes(self) -> str:
        changed = self.lost | self.negated
        for wire in range(self.qubits):
            changed |= (self.z[wire] ^ 1 << wire) | (self.x[wire] ^ 1 << self.qubits + wire)
        return "".join(
            Z if not changed >> wire & 1 else X if not changed >> self.qubits + wire & 1 else NEITHER
            for wire in range(self.qubits)
        )
