"""Decomposes a call, with its modifiers and definitions, into the gates of a target."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

from gidnet_xdsl.backends import angle_text
from gidnet_xdsl.backends import statements as st
from gidnet_xdsl.backends.listing import listing_of
from gidnet_xdsl.backends.lowering import matrices
from gidnet_xdsl.backends.lowering.synthesis import Angles, Synthesis, Wires, core_of, scaled
from gidnet_xdsl.backends.profiles import Feature, Profile
from gidnet_xdsl.dialects.qcirc import CONTROLS, DefineOp, GateOp
from gidnet_xdsl.dialects.qcirc.gates import BRANCH_CUT, GATES
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.limits import MAX_NESTING, MAX_OPS

WIDEST_FRACTIONAL_POWER = 5


@dataclass(slots=True)
class Call(st.Gate):
    """A gate of the target's table, or an opaque one. `op` is the call that it is a part of."""

    name: str
    opaque: bool = False


class GateLowering:
    def __init__(self, definitions: Mapping[str, DefineOp], profile: Profile) -> None:
        self._definitions = definitions
        self._profile = profile
        self._written = 0
        self._nested_powers = 0
        self._body = lru_cache(maxsize=1024)(self._body)
        self._matrix = lru_cache(maxsize=1024)(self._matrix)
        self._sizes: dict[str, int] = {}
        for name, definition in definitions.items():
            self._sizes[name] = 1 + sum(self._least_size(op) for op in definition.walk() if isinstance(op, GateOp))

    def lower(self, gate: st.Gate) -> list[st.Statement]:
        """Calls, and the barriers of any definitions."""
        op = gate.op
        name = op.standard_name
        if name is not None and name in self._profile.gates and not op.modifiers:
            return [Call(op, gate.angles, gate.wires, name)]
        out: list[st.Statement] = []
        try:
            self._check_op_limit(self._least_size(op))
            self._decompose([gate], self._synthesis(op, out), out)
        except GidnetError as error:
            error.op = op
            raise
        return out

    def controlled(self, call: Call, values: Mapping[int, bool], inverted: bool) -> list[st.Statement]:
        """The call or its inverse, applied only where these wires have these values."""
        out: list[st.Statement] = []
        synthesis, zeros = self._synthesis(call.op, out), [wire for wire, value in values.items() if not value]
        synthesis.flip(zeros)
        synthesis.gate(call.name, call.angles, call.wires, tuple(values), inverted)
        synthesis.flip(zeros)
        return out

    def _synthesis(self, op: GateOp, out: list[st.Statement]) -> Synthesis:
        def emit(name: str, angles: Angles, wires: Wires) -> None:
            self._written += 1
            self._check_op_limit(0)
            out.append(Call(op, angles, wires, name))

        return Synthesis(self._profile.gates, emit)

    def _check_op_limit(self, more: int) -> None:
        if self._written + more > MAX_OPS:
            raise self._profile.refusal(f"this gate within the limit of {MAX_OPS:,} operations", None)

    def _least_size(self, op: GateOp) -> int:
        """A lower bound, so that a gate that is far too large is refused before it is decomposed."""
        if op.standard_name is not None:
            controls = max(len(op.results) - 8, 0)
            is_linear = core_of(op.standard_name)[0] in ("id", "rx", "ry", "rz", "rxx", "rzz")
            toffolis = 4 * controls * (1 if is_linear else controls)
            return 1 + toffolis * (1 if "ccx" in self._profile.gates else 12)
        repeats = _whole_product(_exponents(op))
        return min(self._sizes[op.gate_name] * (1 if repeats is None else abs(repeats)), MAX_OPS + 1)

    def _body(self, name: str, angles: Angles) -> list[st.Statement]:
        return listing_of(self._definitions[name].body.block, angles, angle_text.apply).statements

    def _decompose(self, statements: list[st.Statement], synthesis: Synthesis, out: list[st.Statement] | None) -> None:
        """`out` takes what is no standard gate. It is None while a matrix is worked out."""
        # A stack instead of recursion, since definitions may nest to any depth.
        pending: list[Callable[[], None]] = []

        def visit(statement: st.Statement, outer: Wires | None, controls: Wires, inverted: bool) -> None:
            if isinstance(statement, st.Phase):
                synthesis.phase(scaled(statement.angle, -1.0) if inverted else statement.angle, controls)
                return
            assert isinstance(statement, st.Gate | st.Barrier)
            wires = statement.wires if outer is None else tuple(outer[wire] for wire in statement.wires)
            if isinstance(statement, st.Barrier):
                if out is not None:
                    out.append(st.Barrier(wires, statement.op))
                return
            op, angles = statement.op, statement.angles
            kinds = [modifier for modifier in op.modifiers if modifier in CONTROLS]
            zeros = [wire for wire, kind in zip(wires, kinds) if kind == "negctrl"]
            controls, wires = controls + wires[: len(kinds)], wires[len(kinds) :]
            exponents = [-1.0] * inverted + _exponents(op)
            repeats = _whole_product(exponents)
            synthesis.flip(zeros)
            pending.append(partial(synthesis.flip, zeros))
            if op.standard_name is not None:
                self._standard(op.standard_name, angles, wires, controls, exponents, synthesis)
            elif not self._definitions[op.gate_name].body.blocks:
                if out is None or controls or repeats is None or repeats < 0:
                    raise self._profile.refusal(f"the opaque gate '{op.gate_name}' under a modifier", None)
                if Feature.OPAQUE_GATES not in self._profile.features:
                    raise self._profile.refusal(f"the opaque gate '{op.gate_name}'", None, Feature.OPAQUE_GATES)
                out.extend([Call(op, angles, wires, op.gate_name, opaque=True)] * repeats)
            elif repeats is None:
                matrix = self._power(op.gate_name, True, angles, len(wires), exponents)
                matrices.synthesise(matrix, wires, controls, synthesis)
            else:
                body = self._body(op.gate_name, angles)
                steps = [partial(visit, each, wires, controls, repeats < 0) for each in body]
                pending.extend((steps if repeats < 0 else steps[::-1]) * abs(repeats))

        pending += [partial(visit, statement, None, (), False) for statement in reversed(statements)]
        while pending:
            pending.pop()()

    def _standard(
        self, name: str, angles: Angles, wires: Wires, controls: Wires, exponents: list[float], synthesis: Synthesis
    ) -> None:
        name, count = core_of(name)
        controls, wires = controls + wires[:count], wires[count:]
        repeats = _whole_product(exponents)
        if repeats is not None and not angles:
            # The eighth power of each of these is the identity.
            repeats = repeats % 2 if GATES[name].inverse == name else (repeats + 4) % 8 - 4
            exponents = [float(repeats)]
        if repeats is not None and abs(repeats) <= 1:
            if repeats:
                synthesis.gate(name, angles, wires, controls, repeats < 0)
        elif GATES[name].rotation and (angle := _angle_of_power(angles[0], exponents)) is not None:
            synthesis.gate(name, (angle,), wires, controls)
        elif repeats is not None and not _are_numbers(angles):
            self._check_op_limit(abs(repeats))
            for _ in range(abs(repeats)):
                synthesis.gate(name, angles, wires, controls, repeats < 0)
        else:
            matrices.synthesise(self._power(name, False, angles, len(wires), exponents), wires, controls, synthesis)

    def _power(self, name: str, defined: bool, angles: Angles, qubits: int, exponents: list[float]) -> matrices.Matrix:
        if not _are_numbers(angles):
            raise self._profile.refusal(f"a fractional power of '{name}' at an unbound parameter", None)
        if qubits > WIDEST_FRACTIONAL_POWER:
            raise self._profile.refusal(f"a fractional power of a gate on over {WIDEST_FRACTIONAL_POWER} qubits", None)
        if self._nested_powers >= MAX_NESTING:
            raise self._profile.refusal(f"fractional powers that nest over {MAX_NESTING} deep", None)
        self._nested_powers += 1
        matrix = self._matrix(name, defined, angles, qubits)
        self._nested_powers -= 1
        return matrices.power(matrix, exponents)

    def _matrix(self, name: str, defined: bool, angles: Angles, qubits: int) -> matrices.Matrix:
        product = matrices.Product(qubits)
        synthesis = Synthesis(product.GATES, product.apply)
        if defined:
            self._decompose(self._body(name, angles), synthesis, None)
        else:
            synthesis.gate(name, angles, tuple(range(qubits)))
        return product.matrix


def _are_numbers(angles: Angles) -> bool:
    return all(isinstance(angle, float) for angle in angles)


def _exponents(op: GateOp) -> list[float]:
    """The outermost first. Controls commute with them all."""
    return [-1.0 if isinstance(each, str) else each for each in op.modifiers if each not in CONTROLS]


def _whole_product(exponents: Sequence[float]) -> int | None:
    return math.prod(map(int, exponents)) if all(exponent.is_integer() for exponent in exponents) else None


def _angle_of_power(angle: st.Expression, exponents: Sequence[float]) -> st.Expression | None:
    """The angle of a rotation's power. None if a root is taken of what may be half a turn or more."""
    for exponent in reversed(exponents):
        if not exponent.is_integer() and not (isinstance(angle, float) and abs(angle) < math.pi - BRANCH_CUT):
            return None
        angle = scaled(angle, exponent)
    return angle
