"""Standard gates under any number of controls, in the gates that a target has. No further qubit is used.

Every rule is exact, global phase included, so rules compose under controls.
"""

import math
from collections.abc import Callable, Container, Sequence
from typing import NamedTuple

from gidnet_xdsl.backends import angle_text
from gidnet_xdsl.backends.statements import Expression
from gidnet_xdsl.dialects.qcirc.classical import fold
from gidnet_xdsl.dialects.qcirc.gates import GATES

Angles = tuple[Expression, ...]
Wires = tuple[int, ...]

GLOBAL_PHASE = "gphase"
_MOST_GRAY_CONTROLS = 7
"""Up to here, 2^n CX are fewer than the linear construction needs."""


class Part(NamedTuple):
    name: str
    wires: Wires = (0,)
    angles: Angles = ()


_SYNONYMS = {"U": "u3", "u": "u3", "u1": "p", "phase": "p", "cu1": "cp", "cphase": "cp"}
_CONTROLLED = {facts.controlled: name for name, facts in reversed(GATES.items()) if facts.controlled}
_PHASES = {"z": math.pi, "s": math.pi / 2, "sdg": -math.pi / 2, "t": math.pi / 4, "tdg": -math.pi / 4}

# A gate is a change of basis, a core, and the change undone. Only the core needs the controls.
_CONJUGATES: dict[str, tuple[list[Part], Part]] = {
    "x": ([Part("h")], Part("z")),
    "z": ([Part("h")], Part("x")),
    "y": ([Part("sdg")], Part("x")),
    "h": ([Part("ry", angles=(-math.pi / 4,))], Part("z")),
    "sx": ([Part("h")], Part("s")),
    "sxdg": ([Part("h")], Part("sdg")),
    "rx": ([Part("h")], Part("rz")),
    "ry": ([Part("sdg")], Part("rx")),
    "swap": ([Part("cx", (1, 0))], Part("cx", (0, 1))),
    "rzz": ([Part("cx", (0, 1))], Part("rz", (1,))),
    "rxx": ([Part("h"), Part("h", (1,))], Part("rzz", (0, 1))),
}


def scaled(angle: Expression, factor: float) -> Expression:
    return _computed("*", factor, angle)


def _computed(symbol: str, *operands: Expression) -> Expression:
    return (fold if all(isinstance(each, float) for each in operands) else angle_text.apply)(symbol, operands)


def core_of(name: str) -> tuple[str, int]:
    """The gate that this one controls, and with how many qubits."""
    if name == "c3sqrtx":
        return "sx", 3
    name, count = _SYNONYMS.get(name, name), 0
    while (inner := GATES[name].controlled) is not None:
        name, count = inner, count + 1
    return name, count


def _inverse(name: str, angles: Angles) -> tuple[str, Angles]:
    negated = tuple(_computed("neg", angle) for angle in angles)
    return GATES[name].inverse or name, (negated[0], negated[2], negated[1]) if name == "u3" else negated


def _sequence(name: str, angles: Angles) -> list[Part] | None:
    """The gates that are best taken apart first."""
    if name == "u0":
        return []
    if name == "u2":
        return [Part("u3", angles=(math.pi / 2, *angles))]
    if name == "cu":
        return [Part("p", angles=angles[3:]), Part("cu3", (0, 1), angles[:3])]
    if name in ("rccx", "rc3x"):
        calls = (call.replace(",", "").split() for call in (GATES[name].body or "").split(";")[:-1])
        return [Part(gate, tuple(map("abcd".index, qubits))) for gate, *qubits in calls]
    return None


class Synthesis:
    def __init__(self, native: Container[str], emit: Callable[[str, Angles, Wires], None]) -> None:
        self._native = native
        self._emit = emit

    def gate(self, name: str, angles: Angles, wires: Wires, controls: Wires = (), inverted: bool = False) -> None:
        name, count = core_of(name)
        controls, wires = controls + wires[:count], wires[count:]
        if (parts := _sequence(name, angles)) is not None:
            self._parts(parts, wires, controls, inverted)
            return
        if inverted:
            name, angles = _inverse(name, angles)
        if (native := self._native_name(name, controls)) is not None:
            self._emit(native, angles, controls + wires)
        elif name in _PHASES and not (name == "z" and self._native_name("x", controls)):
            self.gate("p", (_PHASES[name],), wires, controls)
        elif name == "p":
            self._controlled_phase(angles[0], controls + wires)
        elif name == "rz":
            self._controlled_rz(angles[0], wires[0], controls)
        elif name == "u3":
            self._controlled_u3(angles, wires, controls)
        elif name in ("sx", "sxdg") and not controls:
            quarter = math.pi / (2 if name == "sx" else -2)
            self.gate("rx", (quarter,), wires)
            self.phase(quarter / 2)
        elif name != "id":
            basis, core = _CONJUGATES[name]
            self._parts(basis, wires)
            self._parts([core._replace(angles=angles)], wires, controls)
            self._parts(basis, wires, inverted=True)

    def phase(self, angle: Expression, controls: Wires = ()) -> None:
        """A global phase, which goes unless it is controlled or the target has it."""
        if controls:
            self.gate("p", (angle,), controls[-1:], controls[:-1])
        elif GLOBAL_PHASE in self._native:
            self._emit(GLOBAL_PHASE, (angle,), ())

    def flip(self, wires: Sequence[int]) -> None:
        for wire in wires:
            self.gate("x", (), (wire,))

    def _native_name(self, name: str, controls: Wires) -> str | None:
        for _ in controls:
            if name not in _CONTROLLED:
                return None
            name = _CONTROLLED[name]
        return name if name in self._native else None

    def _parts(self, parts: Sequence[Part], wires: Wires, controls: Wires = (), inverted: bool = False) -> None:
        for part in reversed(parts) if inverted else parts:
            self.gate(part.name, part.angles, tuple(wires[index] for index in part.wires), controls, inverted)

    def _rotate(self, name: str, angle: Expression, wires: Wires, controls: Wires = ()) -> None:
        if angle != 0:
            self.gate(name, (angle,), wires, controls)

    def _controlled_u3(self, angles: Angles, wires: Wires, controls: Wires) -> None:
        theta, phi, lam = angles
        half_sum = scaled(_computed("+", phi, lam), 0.5)
        if len(controls) == 1:
            self._rotate("rz", scaled(_computed("-", lam, phi), 0.5), wires)
            self.gate("x", (), wires, controls)
            self._rotate("rz", _computed("neg", half_sum), wires)
            self._rotate("ry", scaled(theta, -0.5), wires)
            self.gate("x", (), wires, controls)
            self._rotate("ry", scaled(theta, 0.5), wires)
            self._rotate("rz", phi, wires)
        else:
            for name, angle in (("rz", lam), ("ry", theta), ("rz", phi)):
                self._rotate(name, angle, wires, controls)
        if half_sum != 0:
            self.phase(half_sum, controls)

    def _controlled_phase(self, angle: Expression, wires: Wires) -> None:
        """A phase on |1...1> is a controlled `rz` on the last qubit, and half that phase on the others."""
        share = 1.0
        while wires and not self._native_name("p", wires[:-1]):
            self.gate("rz", (angle if share == 1 else scaled(angle, share),), wires[-1:], wires[:-1])
            wires, share = wires[:-1], share / 2
        self.phase(scaled(angle, share), wires)

    def _controlled_rz(self, angle: Expression, target: int, controls: Wires) -> None:
        count = len(controls)
        if count == 1 and "rzz" in self._native:
            self.gate("rz", (scaled(angle, 0.5),), (target,))
            self.gate("rzz", (scaled(angle, -0.5),), (*controls, target))
        elif count <= _MOST_GRAY_CONTROLS:
            # The target passes through its parity with each subset of the controls, in Gray-code order.
            shares = scaled(angle, -(0.5**count)), scaled(angle, 0.5**count)
            for step in range(1, 2**count + 1):
                self.gate("rz", (shares[step % 2],), (target,))
                self.gate("cx", (), (controls[min((step & -step).bit_length(), count) - 1], target))
        else:
            # The four quarters add up if both halves flip the target, and cancel otherwise.
            left, right = controls[: count // 2], controls[count // 2 :]
            for half, other, share in ((left, right, -0.25), (right, left, 0.25)) * 2:
                self._toffoli_ladder(half, other, target)
                self.gate("rz", (scaled(angle, share),), (target,))

    def _toffoli_ladder(self, controls: Wires, borrowed: Wires, target: int) -> None:
        """X under three or more controls. The borrowed qubits may be in any state, and get it back."""
        chain = (controls[0], *borrowed[: len(controls) - 2], target)
        first, *middle, last = zip(controls[1:], chain, chain[1:])
        for wires in (last, *reversed(middle), first, *middle) * 2:
            self.gate("ccx", (), wires)
