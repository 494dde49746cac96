"""The one table of facts about standard gates. Matrices are Qiskit's, global phase included."""

import math
from dataclasses import dataclass

Z = "Z"
X = "X"
NEITHER = "-"


@dataclass(frozen=True)
class GateFacts:
    angles: int
    axes: str
    """Per qubit, the Pauli that the gate commutes with at every angle: `Z`, `X` or `-`."""
    inverse: str | None = None
    """The gate that undoes this one."""
    rotation: str | None = None
    """Gates of one rotation family have the same matrix, and their angles add."""
    symmetric: bool = False
    """The two qubits can be exchanged."""
    controlled: str | None = None
    """The gate that acts on the other qubits when the first is 1. Nothing happens when it is 0."""
    body: str | None = None
    """A definition on angles `p0, p1, ...` and qubits `a, b, ...` for gates that stdgates.inc lacks."""

    @property
    def qubits(self) -> int:
        return len(self.axes)


_RCCX = "h c; t c; cx b, c; tdg c; cx a, c; t c; cx b, c; tdg c; h c;"
_RC3X_FLANK = "h d; t d; cx c, d; tdg d; h d;"
_RC3X = f"{_RC3X_FLANK} {'cx a, d; t d; cx b, d; tdg d; ' * 2}{_RC3X_FLANK}"
_RZZ = "cx a, b; rz(p0) b; cx a, b;"

GATES: dict[str, GateFacts] = {
    "U": GateFacts(3, "-"),
    "id": GateFacts(0, "Z", inverse="id"),
    "x": GateFacts(0, "X", inverse="x"),
    "y": GateFacts(0, "-", inverse="y"),
    "z": GateFacts(0, "Z", inverse="z"),
    "h": GateFacts(0, "-", inverse="h"),
    "s": GateFacts(0, "Z", inverse="sdg"),
    "sdg": GateFacts(0, "Z", inverse="s"),
    "t": GateFacts(0, "Z", inverse="tdg"),
    "tdg": GateFacts(0, "Z", inverse="t"),
    "sx": GateFacts(0, "X", inverse="sxdg"),
    "rx": GateFacts(1, "X", rotation="rx"),
    "ry": GateFacts(1, "-", rotation="ry"),
    "rz": GateFacts(1, "Z", rotation="rz"),
    "p": GateFacts(1, "Z", rotation="p"),
    "phase": GateFacts(1, "Z", rotation="p"),
    "u1": GateFacts(1, "Z", rotation="p"),
    "u2": GateFacts(2, "-"),
    "u3": GateFacts(3, "-"),
    "cx": GateFacts(0, "ZX", inverse="cx", controlled="x"),
    "cy": GateFacts(0, "Z-", inverse="cy", controlled="y"),
    "cz": GateFacts(0, "ZZ", inverse="cz", symmetric=True, controlled="z"),
    "ch": GateFacts(0, "Z-", inverse="ch", controlled="h"),
    "cp": GateFacts(1, "ZZ", rotation="cp", symmetric=True, controlled="p"),
    "cphase": GateFacts(1, "ZZ", rotation="cp", symmetric=True, controlled="p"),
    "crx": GateFacts(1, "ZX", rotation="crx", controlled="rx"),
    "cry": GateFacts(1, "Z-", rotation="cry", controlled="ry"),
    "crz": GateFacts(1, "ZZ", rotation="crz", controlled="rz"),
    "cu": GateFacts(4, "Z-"),
    "swap": GateFacts(0, "--", inverse="swap", symmetric=True),
    "ccx": GateFacts(0, "ZZX", inverse="ccx", controlled="cx"),
    "cswap": GateFacts(0, "Z--", inverse="cswap", controlled="swap"),
    "u": GateFacts(3, "-", body="U(p0, p1, p2) a;"),
    "u0": GateFacts(1, "Z", body="id a;"),
    "sxdg": GateFacts(0, "X", inverse="sx", body="h a; sdg a; h a;"),
    "cs": GateFacts(0, "ZZ", inverse="csdg", symmetric=True, controlled="s", body="cp(pi / 2) a, b;"),
    "csdg": GateFacts(0, "ZZ", inverse="cs", symmetric=True, controlled="sdg", body="cp(-pi / 2) a, b;"),
    "csx": GateFacts(0, "ZX", controlled="sx", body="h b; cp(pi / 2) a, b; h b;"),
    "cu1": GateFacts(1, "ZZ", rotation="cp", symmetric=True, controlled="p", body="cp(p0) a, b;"),
    "cu3": GateFacts(3, "Z-", controlled="u3", body="cu(p0, p1, p2, 0) a, b;"),
    "rzz": GateFacts(1, "ZZ", rotation="rzz", symmetric=True, body=_RZZ),
    "rxx": GateFacts(1, "XX", rotation="rxx", symmetric=True, body=f"h a; h b; {_RZZ} h a; h b;"),
    "rccx": GateFacts(0, "ZZ-", inverse="rccx", body=_RCCX),
    "rc3x": GateFacts(0, "ZZZ-", body=_RC3X),
    "c3x": GateFacts(0, "ZZZX", inverse="c3x", controlled="ccx", body="ctrl(3) @ x a, b, c, d;"),
    "c4x": GateFacts(0, "ZZZZX", inverse="c4x", controlled="c3x", body="ctrl(4) @ x a, b, c, d, e;"),
    "c3sqrtx": GateFacts(0, "ZZZX", body="h d; ctrl(3) @ p(pi / 2) a, b, c, d; h d;"),
}

BRANCH_CUT = 1e-12
"""A fractional power takes each eigenphase in (-pi, pi]. One this close to -pi is rounding, and counts as pi."""


def principal(phase: float) -> float:
    wrapped = math.remainder(phase, math.tau)
    return math.pi if wrapped < BRANCH_CUT - math.pi else wrapped


STDGATES = frozenset(name for name, facts in GATES.items() if facts.body is None) | {"CX"}
"""The names that `include "stdgates.inc"` takes."""

DIAGONAL_AT_ZERO = frozenset({"U", "u", "u3", "cu", "cu3"})
"""Gates that are diagonal when their first angle is exactly 0."""
