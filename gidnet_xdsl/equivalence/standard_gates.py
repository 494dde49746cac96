"""The standard gates as steps, global phase included. The tests compare each with Qiskit's matrix."""

from collections.abc import Callable
from math import pi

from gidnet_xdsl.equivalence.angles import Angle, scaled
from gidnet_xdsl.equivalence.steps import LETTERS, Pauli, Step


def phase(angle: Angle, *words: str) -> list[Step]:
    """A step on the qubits 0, 1, ..., with each Pauli as a word such as `IZX`."""
    paulis = (Pauli(tuple((q, LETTERS[letter]) for q, letter in enumerate(word) if letter != "I")) for word in words)
    return [Step(angle, tuple(paulis))] if angle != 0 else []


def rotation(angle: Angle, word: str) -> list[Step]:
    """exp(-i angle P / 2)."""
    return phase(angle, word) + phase(scaled(angle, -0.5))


def hadamard(before: str = "") -> list[Step]:
    return [step for letter in "ZXZ" for step in phase(pi / 2, before + letter)] + phase(-pi / 4)


def _u(theta: Angle, phi: Angle, lam: Angle) -> list[Step]:
    return phase(lam, "Z") + rotation(theta, "Y") + phase(phi, "Z")


def _t_ladder(target: int, *controls: int) -> list[Step]:
    """On the target: T, then for each control a `cx` and T's inverse or T in turn."""
    on_target = "I" * target
    steps = phase(pi / 4, on_target + "Z")
    for turn, control in enumerate(controls):
        steps += phase(pi, "I" * control + "Z", on_target + "X") + phase(pi / 4 * (-1) ** (turn + 1), on_target + "Z")
    return steps


def toffoli() -> list[Step]:
    """In six `cx`, as in figure 4.9 of Nielsen and Chuang."""
    on_target = hadamard("II") + phase(pi, "IZ", "IIX") + phase(-pi / 4, "IIZ") + phase(pi, "Z", "IIX")
    on_controls = phase(pi / 4, "Z") + _t_ladder(1, 0) + phase(pi, "Z", "IX")
    return on_target + _t_ladder(2, 1, 0) + hadamard("II") + on_controls


def toffoli_by_roots() -> list[Step]:
    """In three controlled square roots of X, as in lemma 6.1 of Barenco et al., quant-ph/9503016."""
    cx = phase(pi, "Z", "IX")
    return phase(pi / 2, "IZ", "IIX") + cx + phase(-pi / 2, "IZ", "IIX") + cx + phase(pi / 2, "Z", "IIX")


def _rccx() -> list[Step]:
    return hadamard("II") + _t_ladder(2, 1, 0, 1) + hadamard("II")


def _rc3x() -> list[Step]:
    flank = hadamard("III") + _t_ladder(3, 2) + hadamard("III")
    return flank + phase(pi, "Z", "IIIX") + _t_ladder(3, 1, 0, 1) + flank


_BASES: dict[str, Callable[..., list[Step]]] = {
    "id": list,
    "u0": lambda _: [],
    "x": lambda: phase(pi, "X"),
    "y": lambda: phase(pi, "Y"),
    "z": lambda: phase(pi, "Z"),
    "h": hadamard,
    "s": lambda: phase(pi / 2, "Z"),
    "sdg": lambda: phase(-pi / 2, "Z"),
    "t": lambda: phase(pi / 4, "Z"),
    "tdg": lambda: phase(-pi / 4, "Z"),
    "sx": lambda: phase(pi / 2, "X"),
    "sxdg": lambda: phase(-pi / 2, "X"),
    "rx": lambda angle: rotation(angle, "X"),
    "ry": lambda angle: rotation(angle, "Y"),
    "rz": lambda angle: rotation(angle, "Z"),
    **dict.fromkeys(("p", "phase", "u1"), lambda angle: phase(angle, "Z")),
    **dict.fromkeys(("U", "u", "u3"), _u),
    "u2": lambda phi, lam: _u(pi / 2, phi, lam),
    "phased u": lambda theta, phi, lam, gamma: _u(theta, phi, lam) + phase(gamma),
    "swap": lambda: phase(pi, "XX", "ZZ"),
    "rxx": lambda angle: rotation(angle, "XX"),
    "rzz": lambda angle: rotation(angle, "ZZ"),
    "rccx": _rccx,
    "rc3x": _rc3x,
}

STANDARD: dict[str, tuple[int, Callable[..., list[Step]]]] = {
    **{name: (0, steps) for name, steps in _BASES.items()},
    **{f"c{name}": (1, _BASES[name]) for name in _BASES.keys() - {"u"}},
    "cu": (1, _BASES["phased u"]),
    "ccx": (2, _BASES["x"]),
    "c3x": (3, _BASES["x"]),
    "c4x": (4, _BASES["x"]),
    "c3sqrtx": (3, _BASES["sx"]),
}
"""For each name: how many controls come first, and the steps on the other qubits."""
